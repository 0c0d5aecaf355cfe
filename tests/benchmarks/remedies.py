"""The kinds of call that are slow, each timed as it stands and after the change that the speed page advises.

`make survey` runs it, and it writes book/results/slow_calls.csv.
"""

import math
import warnings
from functools import partial

import numpy as np
import pandas as pd

import fsde_lit as fs

from .survey import POSITIVE, STORED, fit_of, timed


def fit_simulated(model, truth, x0):
    x = fs.simulate(model, truth | {"H": 0.6}, x0, 199, 1, rng=0)
    return partial(fs.fit, x, model, 1, rng=0, n_jobs=1)


def cases():
    """Each call and why it is slow; what helps; and the two calls."""
    call = fit_of("FCIR", "none", "uneven", 10)
    yield (
        "FCIR at 2,000 uneven times",
        "Every weighted point needs dense factors of all the values.",
        "FOU on 2 sqrt(x), if x stays far from zero",
        call,
        partial(call, x=2 * np.sqrt(call.keywords["x"]), model=fs.FOU()),
    )
    call = fit_of("FCIR", "covariate", "uneven")
    yield (
        "FCIR at 200 uneven times, with a covariate",
        "The posterior of a short series has a long ridge towards H = 1, which takes many points.",
        'bounds={"H": (0, 0.9)}',
        call,
        partial(call, bounds={"H": (0, 0.9)}),
    )
    call = fit_of("logistic", "filter", "gaps")
    yield (
        "The logistic equation, 200 values with gaps and a filter",
        "ar and ma cancel along a ridge, and each point has a linearisation of its own.",
        'bounds={"ma": 0}',
        call,
        partial(call, bounds={"ma": 0}),
    )
    call = fit_of("FOU", "wander", "uneven")
    yield (
        "FOU with a wander, at 500 uneven times",
        "The wander trades off with both gamma and H.",
        "a fixed tau_wander",
        call,
        partial(call, bounds={"tau_wander": 20}),
    )
    call = fit_of("FOU", "fitted error", "gaps", 10)
    yield (
        'FOU with error="fit", 5,000 values with 500 gaps',
        "Each point pays for all the gaps.",
        'missing="drop", if the gaps are holidays',
        call,
        partial(call, missing="drop"),
    )
    hill = fs.SDE("s - V*x^n/(K^n + x^n)", "sqrt(x)", POSITIVE)
    call = fit_simulated(hill, {"s": 1.0, "V": 2.0, "K": 4.0, "n": 2.0, "sigma": 0.1}, 4.0)
    yield (
        "A Hill drift, 200 values at rest",
        "The data see too little of the curve, so the posterior is a long, bent ridge.",
        "fixed K and n",
        call,
        partial(call, bounds={"K": 4, "n": 2}),
    )
    call = fit_simulated(fs.SDE("-g*x", "sqrt(1 + c*x^2)"), {"g": 0.2, "c": 0.5, "sigma": 0.5}, 0.0)
    yield (
        "The diffusion sqrt(1 + c*x^2), 200 values",
        "Its transform has no rule, so every point needs a numerical table.",
        "a fixed c",
        call,
        partial(call, bounds={"c": 0.5}),
    )


def seconds(call):
    """Infinite if the call was stopped."""
    outcome, spent, _ = timed(call)
    return spent if outcome == "done" else math.inf


def main():
    warnings.simplefilter("ignore", fs.FitWarning)
    rows = [(*words, seconds(slow), seconds(helped)) for *words, slow, helped in cases()]
    table = pd.DataFrame(rows, columns=["call", "why", "what helps", "seconds", "then"])
    table.to_csv(STORED.with_name("slow_calls.csv"), index=False, float_format="%.3g")


if __name__ == "__main__":
    main()
