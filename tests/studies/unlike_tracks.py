"""Tracks that move together, or are not alike: is the cause named, and does the advice help?

Run it with `make unlike-tracks`. Every path is Brownian, or an Ornstein-Uhlenbeck process, so H is 1/2. Data
set number i of a case is the same in every run. Each adds a row to book/results/unlike_tracks.csv, so a run
resumes; delete that file to start again. The checks were tuned on the sets from number 1000 on.
"""

import argparse
import math
import warnings
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import fsde_lit as fs

STORED = Path(__file__).resolve().parents[2] / "book" / "results" / "unlike_tracks.csv"
COLUMNS = ["case", "set", "warned", "named", "covered before", "H covered", "other covered", "warned after"]
DT = 0.02
D = 0.5
STEP = math.sqrt(2 * D * DT)
GAMMA = 20.0


def fit(x, model=None, vary=(), bounds=None, draws=100, **options):
    """A fit, and its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fs.FitWarning)
        post = fs.fit(
            x,
            model or fs.FBM(),
            DT,
            bounds=bounds,
            missing="impute",
            draws=draws,
            rng=0,
            n_jobs=1,
            progress=False,
            measurement=fs.Measurement(**options),
            vary=vary,
        )
    return post, [str(each.message) for each in caught if issubclass(each.category, fs.FitWarning)]


def covers(post, name, truth, robust=False):
    row = post.summary(robust=robust).loc[name]
    return float(row["lower"] <= truth <= row["upper"])


# The data.
def walks(rng, count=20, frames=50, axes=2, sizes=1.0):
    """Tracks (track, frame, axis) whose steps have these `sizes`, in units of the usual one."""
    return (STEP * sizes * rng.standard_normal((count, frames, axes))).cumsum(axis=1)


def with_error(tracks, rng, sd):
    return tracks + STEP * sd * rng.standard_normal(tracks.shape)


def ragged(tracks, rng):
    """The tracks, each seen for a random part of the film, and with a twentieth of its frames lost."""
    count, frames, _ = tracks.shape
    first = rng.integers(0, frames // 3, (count, 1))
    last = frames - rng.integers(0, frames // 3, (count, 1))
    seen = (first <= np.arange(frames)) & (np.arange(frames) < last) & (rng.random((count, frames)) > 0.05)
    return np.where(seen[..., None], tracks, np.nan)


def on_a_stage(rng):
    """The stage's velocity has half the size of a step, and a memory of twenty frames."""
    pushes = STEP / 2 * math.sqrt(1 - 0.95**2) * rng.standard_normal((160, 2))
    velocity = lfilter([1], [1, -0.95], pushes, axis=0)[-80:]
    return ragged(walks(rng, frames=80) + velocity.cumsum(axis=0), rng)


def correlated(rng):
    return list((math.sqrt(0.9) * walks(rng, 1, 300, 1) + math.sqrt(0.1) * walks(rng, 8, 300, 1))[..., 0])


def own_errors(rng):
    return with_error(walks(rng, 40), rng, 0.7 * np.exp(0.4 * rng.standard_normal((40, 1, 1))))


def trapped(rng, spread=2.0):
    decay = math.exp(-GAMMA * DT)
    pushes = math.sqrt(D / GAMMA * (1 - decay**2)) * rng.standard_normal((20, 80, 2))
    return lfilter([1], [1, -decay], pushes, axis=1)[:, -50:] + rng.normal(0, spread, (20, 1, 2))


def bound_and_free(rng):
    """40% of the tracks have a fiftieth of the D of the others."""
    sizes = np.where(rng.random((100, 1, 1)) < 0.4, math.sqrt(1 / 50), 1.0)
    return walks(rng, 100, 12, sizes=sizes)


def stop_and_go(rng):
    """Each track switches between D and a fiftieth of it, about every ten frames."""
    stopped = (rng.integers(0, 2, (20, 1, 1)) + (rng.random((20, 50, 1)) < 0.1).cumsum(axis=1)) % 2
    return walks(rng, sizes=np.where(stopped, math.sqrt(1 / 50), 1.0))


# What a user does next. Each gives the coverage of H; that of D, gamma or the slow share; and the number of
# warnings.
def refit(other="D", truth=D, **call):
    done = {}  # the two cases of traps have the same data, and mostly the same advice

    def follow(x, first, said):
        also = {"error": "fit"} if any('error="fit"' in text for text in said) else {}
        if (key := (x.tobytes(), *also)) not in done:
            post, said = fit(x, draws=1000, **also | call)
            done[key] = covers(post, "H", 0.5), covers(post, other, truth), len(said)
        return done[key]

    return follow


def read_robust(x, first, said):
    return covers(first, "H", 0.5, robust=True), covers(first, "D", D, robust=True), math.nan


def fit_each_axis(x, first, said):
    each = [refit(truth=truth)(x[..., [j]], first, []) for j, truth in enumerate([D, D / 4])]
    return np.mean(each, axis=0)


def find_states(slow_share, switching):
    def follow(x, first, said):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", fs.FitWarning)
            found = fs.states(x, DT, switching=switching, rng=0, n_jobs=1, progress=False)
        slow = found.share(D_step=(0, D / 7))  # half way between the two, as ratios go
        return math.nan, float(slow["lower"] <= slow_share <= slow["upper"]), len(caught)

    return follow


class Case(NamedTuple):
    make: Callable
    call: dict  # of the first fit
    phrases: tuple = ()  # all of which one warning must hold, to name the cause
    follow: Callable | None = None
    sets: int = 200


AS_TRAPS = refit("gamma", GAMMA, model=fs.FOU(), vary=("mu",))
CASES = {
    "a wandering stage": Case(
        on_a_stage, {}, ("move together", "shared_drift=True"), refit(shared_drift=True)
    ),
    "correlated series": Case(correlated, {}, ("move together", "robust=True"), read_robust),
    "errors that differ": Case(
        own_errors, {"error": "fit"}, ('vary=("sigma_obs",)',), refit(error="fit", vary=("sigma_obs",))
    ),
    "traps under FOU": Case(trapped, {"model": fs.FOU()}, ('vary=("mu",)',), AS_TRAPS),
    "traps under FBM": Case(trapped, {}, ("confined", "FOU"), AS_TRAPS),
    "D differs by axis": Case(
        lambda rng: walks(rng, sizes=np.array([1, 0.5])), {}, ("axes", "Fit each axis"), fit_each_axis
    ),
    "a larger error in z": Case(
        lambda rng: with_error(walks(rng, 80, axes=3), rng, np.array([0.5, 0.5, 2.5])),
        {"error": "fit"},
        ("axes", 'error="axes"'),
        refit(error="axes"),
    ),
    "bound and free": Case(
        bound_and_free, {"vary": ("sigma",)}, ("two groups", "switching=False"), find_states(0.4, False)
    ),
    "stop and go": Case(stop_and_go, {}, ("stop and go", "fs.states("), find_states(0.5, True)),
    "clean: plain": Case(walks, {}, sets=100),
    "clean: short, in space": Case(lambda rng: walks(rng, 150, 8, 3), {}, sets=100),
    "clean: gaps and error": Case(
        lambda rng: ragged(with_error(walks(rng), rng, 0.5), rng), {"error": "fit"}, sets=60
    ),
    "clean: eight series": Case(lambda rng: list(walks(rng, 8, 300, 1)[..., 0]), {}, sets=100),
    "clean: one trap": Case(lambda rng: trapped(rng, spread=0.0), {"model": fs.FOU()}, sets=100),
    "clean: sigma varies": Case(
        lambda rng: walks(rng, 100, 12, sizes=np.exp(0.5 * rng.standard_normal((100, 1, 1)))),
        {"vary": ("sigma",)},
        sets=40,
    ),
}


def generator(name, number):
    return np.random.default_rng([zlib.crc32(name.encode()), number])


def one_set(name, number):
    case = CASES[name]
    x = case.make(generator(name.partition(" under ")[0], number))
    post, said = fit(x, **case.call)
    named = any(all(phrase in text for phrase in case.phrases) for text in said) if case.phrases else math.nan
    followed = case.follow(x, post, said) if case.follow else [math.nan] * 3
    return [len(said), float(named), covers(post, "H", 0.5), *followed]


# For contrast, the cells of a group are picked from many that were fitted once.
CELLS = (3, 6, 20)
CONTRASTS = 400
POOL = 400
BETWEEN_CELLS = 0.3  # the sd of log D
GROUPS = {"control": D, "treated": D / 2}


@cache
def pool(group):
    """Fits of cells with 5 to 40 short tracks each."""
    rng = generator(group, 0)
    sizes = np.sqrt(GROUPS[group] / D * np.exp(BETWEEN_CELLS * rng.standard_normal(POOL)))
    return [
        fit(walks(rng, rng.integers(5, 41), 12, sizes=size), bounds={"H": 0.5}, draws=250)[0]
        for size in sizes
    ]


def one_contrast(name, number):
    """Whether the interval of the difference holds the truth, as the column "other covered"."""
    rng = generator(name, number)
    cells = int(name.split()[1])
    groups = {group: [pool(group)[i] for i in rng.choice(POOL, cells, replace=False)] for group in GROUPS}
    row = fs.contrast(groups, "D").loc["treated - control"]
    covered = float(row["lower"] <= GROUPS["treated"] - GROUPS["control"] <= row["upper"])
    return [*[math.nan] * 4, covered, math.nan]


SETS = {name: case.sets for name, case in CASES.items()} | {f"contrast: {n} cells": CONTRASTS for n in CELLS}


def summarise(rows):
    """For each case, the number of sets and the share of them in each column."""
    counts = ["warned", "warned after"]
    groups = rows.assign(**{name: rows[name].clip(upper=1) for name in counts}).groupby("case", sort=False)
    return groups[COLUMNS[2:]].mean().assign(sets=groups.size())


def main(stored=STORED):
    if not stored.exists():
        stored.write_text(",".join(COLUMNS) + "\n")
    done = set(pd.read_csv(stored)[["case", "set"]].itertuples(index=False, name=None))
    for name, count in SETS.items():
        for number in range(count):
            if (name, number) not in done:
                row = [name, number, *(one_set if name in CASES else one_contrast)(name, number)]
                pd.DataFrame([row]).to_csv(stored, mode="a", header=False, index=False, float_format="%.3g")
    print(summarise(pd.read_csv(stored)).round(3).to_string())


if __name__ == "__main__":
    argparse.ArgumentParser(description=__doc__).parse_args()
    main()
