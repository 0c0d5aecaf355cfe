"""Run the benchmarks on one thread: python -m tests.benchmarks [AREA ...] [--store]."""

import argparse
import dataclasses
import json
import os
import platform
import subprocess
import sys
import tempfile
import warnings
from importlib import import_module, metadata
from pathlib import Path

HERE = Path(__file__).parent
STORE = HERE.parents[1] / "book" / "results" / "benchmark.json"
AREAS = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
PACKAGES = {
    "fsde_lit",
    "numpy",
    "scipy",
    "pandas",
    "matplotlib",
    "stochastic",
    "whittlehurst",
    "bayesmsd",
}
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")


def measure(area, path):
    """Run one area in this process, and write its rows to `path`."""
    warnings.simplefilter("ignore")  # the doubts of a fit, and the peers' own
    rows = import_module(f"{__package__}.bench_{area}").run()
    records = [{"area": area, **dataclasses.asdict(row), "met": row.met} for row in rows]
    Path(path).write_text(json.dumps(records, default=lambda value: value.tolist()))


def measure_apart(area):
    """The rows of one area, or None if it fails. A fresh process keeps caches from carrying over."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rows.json"
        command = [sys.executable, "-m", __package__, area, "--rows", path]
        failed = subprocess.run(command, env=os.environ | ONE_THREAD, cwd=HERE.parents[1]).returncode
        return None if failed else json.loads(path.read_text())


def number(value):
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def show(area, rows):
    print(f"\n{area:<80} {'ratio':>9} {'at most':>9}  met")
    for row in rows:
        target = "" if row["target"] is None else number(row["target"])
        met = {None: "", True: "yes", False: "NO"}[row["met"]]
        print(f"  {row['measure']:<78} {number(row['value']):>9} {target:>9}  {met}")
        print(f"    {number(row['seconds'])} s, beside {row['baseline']}")
        if row["note"]:
            print(f"    {row['note']}")
    sys.stdout.flush()


def versions():
    installed = {dist.name.replace("-", "_"): dist.version for dist in metadata.distributions()}
    return {"Python": platform.python_version()} | {
        p: installed[p] for p in sorted(PACKAGES & set(installed))
    }


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return {
        "processor": next(names, platform.processor()),
        "cores": os.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
    }


def store(rows):
    """Write the stored run. Areas that were not run keep their rows."""
    fresh = {row["area"] for row in rows}
    stored = json.loads(STORE.read_text())["rows"] if STORE.exists() else []
    rows = sorted(
        [row for row in stored if row["area"] in set(AREAS) - fresh] + rows, key=lambda r: r["area"]
    )
    text = json.dumps({"versions": versions(), "hardware": hardware(), "rows": rows})
    rounded = json.loads(text, parse_float=lambda digits: float(f"{float(digits):.4g}"))
    STORE.parent.mkdir(parents=True, exist_ok=True)
    STORE.write_text(json.dumps(rounded, indent=1) + "\n")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("areas", nargs="*", metavar="AREA", help=f"any of {', '.join(AREAS)}; all by default")
    parser.add_argument("--store", action="store_true", help="write book/results/benchmark.json")
    parser.add_argument("--rows", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.areas) - set(AREAS):
        parser.error(f"no benchmark for {', '.join(sorted(unknown))}; there are {', '.join(AREAS)}")
    if options.rows:
        return measure(*options.areas, options.rows)
    rows, broken = [], []
    for area in options.areas or AREAS:
        if (measured := measure_apart(area)) is None:
            broken.append(area)
        else:
            show(area, measured)
            rows += measured
    verdicts = [row["met"] for row in rows if row["met"] is not None]
    print(f"\n{sum(verdicts)} of {len(verdicts)} targets met.")
    if options.store:
        store(rows)
    return f"These benchmarks did not finish: {', '.join(broken)}." if broken else None


if __name__ == "__main__":
    sys.exit(main())
