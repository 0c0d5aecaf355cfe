"""Where are the cliffs? Time the default fit of every model, under every measurement, at every kind of times.

Run it with `make survey`. Each call adds a row to book/results/survey.csv, so a run resumes; delete that file
to start again. A call is timed at a usual size, and at ten times that size.
"""

import argparse
import math
import signal
import time
import warnings
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd

import fsde_lit as fs

STORED = Path(__file__).resolve().parents[2] / "book" / "results" / "survey.csv"
KEY = ["model", "measurement", "layout", "times usual"]
COLUMNS = [*KEY, "values", "outcome", "seconds", "silent"]
SLOW = 20.0  # seconds at the usual size
GROWTH = 15.0  # the most that ten times the data should cost
LONGEST = 60.0  # seconds, after which any call is stopped
POSITIVE = (0, math.inf)
NOISE = {"H": 0.6}


class Subject(NamedTuple):
    """A model, its true parameters, a first value, the usual number of values and the sd of a step."""

    model: object
    truth: dict
    x0: float
    values: int
    step: float  # on the scale of constant diffusion


MODELS = {
    "FBM": Subject(fs.FBM(), {"mu": 0.0, "sigma": 1.0}, 0.0, 500, 1.0),
    "FGN": Subject(fs.FGN(), {"mu": 0.0, "sigma": 1.0}, 0.0, 500, 1.0),
    "FOU": Subject(fs.FOU(), {"gamma": 0.2, "mu": 0.0, "sigma": 1.0}, 0.0, 500, 1.0),
    "FCIR": Subject(fs.FCIR(), {"gamma": 0.2, "mu": 4.0, "sigma": 0.3}, 4.0, 200, 0.3),
    "logistic": Subject(
        fs.SDE("r*x*(1 - x/K)", "x", POSITIVE), {"r": 0.2, "K": 10.0, "sigma": 0.1}, 10.0, 200, 0.1
    ),
}
MEASUREMENTS = [
    "none",
    "known error",
    "fitted error",
    "exposure",
    "filter",
    "trend",
    "season",
    "covariate",
    "wander",
]
LAYOUTS = ["even", "gaps", "uneven", "tracks"]
TRACK = 25  # values in a track
GAPS = 0.1  # the share of the values


def measured(name, step, rows, rng):
    """The measurement of this `name` for a series of so many `rows`, and its true parameters."""
    covariate = pd.DataFrame({"dose": rng.standard_normal(rows)})
    return {
        "none": ({}, {}),
        "known error": ({"error": step / 2}, {}),
        "fitted error": ({"error": "fit"}, {"sigma_obs": step / 2}),
        "exposure": ({"exposure": 0.5}, {}),
        "filter": ({"filter": True}, {"ar": 0.3, "ma": 0.2}),
        "trend": ({"trend": 2}, {"trend_1": step / rows, "trend_2": step / rows**2}),
        "season": ({"season": 12, "harmonics": 1}, {"cos_1": step, "sin_1": step}),
        "covariate": ({"covariates": covariate}, {"dose": step}),
        "wander": ({"wander": True}, {"sigma_wander": 2 * step, "tau_wander": 20.0}),
    }[name]


def arguments(model, measurement, layout, size):
    """Those of `fit`, with data that are simulated from the same model."""
    subject = MODELS[model]
    rng = np.random.default_rng(0)
    values = size * subject.values
    rows = TRACK if layout == "tracks" else values
    options, truth = measured(measurement, subject.step, rows, rng)
    if model == "FBM":
        truth.pop("trend_1", None)  # it is mu
    when = {"n": rows - 1, "dt": 1}
    if layout == "uneven":
        when = {"times": rng.uniform(0.5, 1.5, rows).cumsum(), "dt": 1}
    x = fs.simulate(
        subject.model,
        subject.truth | NOISE | truth,
        subject.x0,
        size=values // rows if layout == "tracks" else None,
        rng=rng,
        measurement=fs.Measurement(**options),
        **when,
    )
    if layout == "gaps":
        x[rng.choice(np.arange(1, rows - 1), round(GAPS * rows), replace=False)] = np.nan
    if layout == "tracks":
        x = list(x)
        if "covariates" in options:
            options["covariates"] = pd.concat([options["covariates"]] * len(x), ignore_index=True)
    call = {"x": x, "model": subject.model, "dt": 1, "times": when.get("times"), "missing": "impute"}
    return call | {"measurement": fs.Measurement(**options)}


class OutOfTime(BaseException):
    """No `except Exception` of the library may catch it."""


@contextmanager
def time_limit(seconds):
    def stop(*_):
        raise OutOfTime

    signal.signal(signal.SIGPROF, stop)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def timed(call, limit=LONGEST):
    """The outcome of `call`, its CPU seconds, and how many of them passed before it showed a progress bar."""
    start = time.process_time()
    bars = []

    def bar(*_, **__):
        bars.append(time.process_time() - start)
        return mock.MagicMock()

    try:
        with mock.patch("tqdm.auto.tqdm", bar), mock.patch("builtins.print"), time_limit(limit):
            call()
        outcome = "done"
    except OutOfTime:
        outcome = "stopped"
    seconds = time.process_time() - start
    return outcome, seconds, min(bars, default=seconds)


def fit_of(model, measurement, layout, size=1):
    """The default fit of one case, ready to be called."""
    return partial(fs.fit, **arguments(model, measurement, layout, size), rng=0, n_jobs=1)


def one_call(model, measurement, layout, size, limit):
    values = size * MODELS[model].values
    try:
        return values, *timed(fit_of(model, measurement, layout, size), limit)
    except ValueError as error:
        print(f"{model}, {measurement}, {layout}, {values} values: {error}")
        return values, "refused", math.nan, math.nan


def main(models, sizes, stored=STORED):
    warnings.simplefilter("ignore", fs.FitWarning)
    if not stored.exists():
        stored.write_text(",".join(COLUMNS) + "\n")
    timed(fit_of("FOU", "fitted error", "even"))  # so that no call pays for the imports
    for size, *case in product(sizes, models, MEASUREMENTS, LAYOUTS):
        done = pd.read_csv(stored).set_index(KEY).sort_index()
        if (*case, size) in done.index:
            continue
        limit = LONGEST
        if size > 1:
            usual = done.loc[(*case, 1)]
            if usual["outcome"] != "done":
                continue
            limit = np.clip(GROWTH * usual["seconds"], SLOW, LONGEST)  # enough to tell a cliff
        row = [*case, size, *one_call(*case, size, limit)]
        pd.DataFrame([row]).to_csv(stored, mode="a", header=False, index=False, float_format="%.3g")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "models", nargs="*", metavar="MODEL", help=f"any of {', '.join(MODELS)}; all by default"
    )
    main(parser.parse_args().models or MODELS, sizes=(1, 10))
