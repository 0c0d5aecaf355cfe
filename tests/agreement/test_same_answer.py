"""One question, put in two ways, gets one answer from fit, checks, smooth, forecast and the evidence.

`make test` runs a few of the cases, and `make agreement` runs them all.
"""

import os
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from scipy import stats

import fsde_lit as fs
from fsde_lit.likelihood.problem import pose
from fsde_lit.likelihood.starting_point import first_guesses
from tests.agreement import questions as q
from tests.agreement.answers import faults

WHOLE = bool(os.environ.get("FSDE_LIT_AGREEMENT"))
SERIES = [name for name in q.QUESTIONS if "tracks" not in name]
WITHOUT_ERROR = [name for name, (_, _, has, _) in q.QUESTIONS.items() if not has.error]


def for_any_series(test):
    """Run `test` for a value of H and a seed that are its own, and the same in every run."""
    few = settings(max_examples=1, phases=[Phase.generate])
    seeds = st.integers(0, 10**6).filter(bool)  # or every test would get the simplest example, seed 0
    return few(given(H=st.sampled_from([0.65, 0.35, 0.5, 0.8]), seed=seeds)(test))


def cases(names, every, quick):
    assert set(quick) <= set(every)
    return pytest.mark.parametrize(names, every if WHOLE else quick)


@cases(
    "name, method",
    [(name, "tempered") for name in q.QUESTIONS if "fCIR" not in name and name != "logistic"]
    + [("fCIR at level 0", "tempered"), ("fCIR", "bridge"), ("fOU", "bridge"), ("Gompertz", "bridge")],
    [("fOU", "tempered"), ("fitted error", "tempered"), ("fCIR at level 0", "tempered")],
)
@for_any_series
def test_every_method(name, method, H, seed):
    way = q.question(name, H, seed)
    if method == "bridge":  # a chain mixes too slowly near H = 1 to be compared, and warns of that
        way = way.but(bounds={"H": (0, 0.9)})
    assert faults(way, way.but(method=method), seed, evidence=method != "bridge") == {}


@cases("name", ["walk", "fOU", "fOU at level 0", "fCIR at level 0", "fCIR"], ["fOU at level 0"])
@for_any_series
def test_a_series_or_one_track(name, H, seed):
    way = q.question(name, H, seed)
    assert faults(way, replace(way, x=[way.x]), seed) == {}


@cases("name", ["fOU", "fOU at level 0", "fCIR at level 0", "fCIR"], ["fCIR at level 0"])
@pytest.mark.parametrize("drift", ["a - g*x", "g*(m - x)"])
@for_any_series
def test_a_built_in_model_or_its_formula(name, drift, H, seed):
    way = q.question(name, H, seed)
    if "fCIR" in name:  # the weak prior weighs the gamma of FCIR, but the mean slope of a formula
        way = way.but(prior="paper")
    assert faults(way, q.as_formula(way, drift), seed) == {}


@cases("drift", list(q.SPELLINGS), ["(m - x)/tau", "-exp(l)*(x - m)", "r*x*log(K/x)", "s - c*x/(1 + q*x)"])
@for_any_series
def test_every_spelling(drift, H, seed):
    assert faults(*q.respelled(drift, H, seed), seed) == {}


@cases("name", ["fOU at level 0", "fOU"], ["fOU at level 0"])
@for_any_series
def test_a_law_for_the_rate_in_either_spelling(name, H, seed):
    way = q.question(name, H, seed)
    formula = q.as_formula(way, "g*(m - x)").but(priors={"g": stats.expon()})
    assert faults(way.but(priors={"gamma": stats.expon()}), formula, seed) == {}


@cases(
    "name, parameter",
    [(name, parameter) for name in q.QUESTIONS for parameter in q.free_parameters(name)],
    [("fitted error", "sigma_obs"), ("known error", "sigma"), ("season", "cos_1"), ("fOU at level 0", "mu")],
)
@for_any_series
def test_a_bound_that_does_not_bind(name, parameter, H, seed):
    way = q.question(name, H, seed)
    assert faults(way, q.with_bound(way, parameter), seed) == {}


@cases(
    "name, parameter",
    [(name, "H") for name in q.QUESTIONS]
    + [(name, "sigma") for name in q.QUESTIONS if name != "known error"]
    + [("walk", "mu"), ("season", "sin_1"), ("filter", "ar"), ("filter", "ma"), ("linear", "a")]
    + [("tracks that differ", "sigma_spread")],
    [("fitted error", "sigma"), ("walk", "mu")],
)
@for_any_series
def test_a_law_that_equals_the_default(name, parameter, H, seed):
    way = q.question(name, H, seed)
    assert faults(way, q.with_law(way, parameter), seed) == {}


@cases("name", WITHOUT_ERROR, ["walk", "noise"])
@for_any_series
def test_a_negligible_error(name, H, seed):
    way = q.question(name, H, seed)
    if name in ("linear", "logistic"):  # or each way would choose a level of its own
        way = way.but(k=2, scheme="trapezoid", prior="weak")
    assert faults(way, q.with_negligible_error(way), seed) == {}


@cases("name", list(q.QUESTIONS), ["known error"])
@pytest.mark.parametrize("factor", [1e-6, 1e6])
@for_any_series
def test_any_unit_of_x(name, factor, H, seed):
    way = q.question(name, H, seed)
    assert faults(way, q.in_another_unit_of_x(way, factor), seed) == {}


@cases("name", list(q.QUESTIONS), ["fitted error"])
@pytest.mark.parametrize("dt", [1e-6, 1e9])
@for_any_series
def test_any_unit_of_time(name, dt, H, seed):
    way = q.question(name, H, seed)
    assert faults(way, q.in_another_unit_of_time(way, dt), seed) == {}


@cases("name", SERIES, ["fOU at level 0", "Gompertz"])
@for_any_series
def test_a_gap_at_the_end(name, H, seed):
    way = q.question(name, H, seed)
    if name in ("linear", "logistic"):
        way = way.but(k=2, scheme="trapezoid", prior="weak")
    assert faults(way, q.with_gap_at_the_end(way), seed) == {}


def test_two_different_questions_are_told_apart():
    way = q.question("fitted error", 0.5, 0)
    rougher = replace(way, x=way.x + np.random.default_rng(0).normal(0, 1, way.x.size))
    assert {"location of sigma_obs", "smooth", "forecast"} <= faults(way, rougher, 0).keys()
    # The Bayes factor moves by the posterior mean of the new prior's density, so that must be far from 1.
    other_prior = way.but(priors={"H": stats.beta(2, 12)}, measurement=fs.Measurement(error="fit"))
    assert {"location of H", "bayes_factor"} <= faults(way, other_prior, 0).keys()


# Series on which two ways once differed, each for a reason of its own.
@pytest.mark.parametrize(
    "name, other_way",
    [
        ("linear", partial(q.in_another_unit_of_time, dt=1e9)),
        ("logistic", partial(q.in_another_unit_of_x, factor=1e6)),
        ("tracks that differ", partial(q.in_another_unit_of_time, dt=1e9)),
        ("tracks that differ", partial(q.with_bound, name="mu")),
        ("fCIR", partial(q.with_bound, name="H")),
    ],
)
def test_a_hard_series(name, other_way):
    way = q.question(name, 0.65, 0)
    assert faults(way, other_way(way), 0, evidence=False) == {}


@pytest.mark.parametrize(
    "drift, H, seed",
    [("g*(m - x)", 0.35, 906907), ("a - x/tau", 0.35, 1099), ("s - c*x/(1 + q*x)", 0.8, 7136)],
)
def test_a_hard_spelling(drift, H, seed):
    assert faults(*q.respelled(drift, H, seed), seed, evidence=False) == {}


def test_the_level_suits_both_explanations():
    way = q.question("linear", 0.35, 906907)
    assert faults(way, way.but(k=6, scheme="trapezoid", prior="weak"), 0) == {}


@pytest.mark.parametrize("drift", ["a*x - b*x^3", "s - V*x^2/(K^2 + x^2)", "a*exp(-c*x) - x/tau"])
@pytest.mark.parametrize("unit, dt", [(1e-7, 1), (1e7, 1e-8), (1, 1e9)])
def test_a_first_guess_fits_as_well_in_any_unit(drift, unit, dt):
    x = q.question("linear", 0.5, 0).x
    model = fs.SDE(drift)
    with np.errstate(all="ignore"):  # a search may overflow, as it may in a fit
        usual, other = (first_guesses(pose(u * x, model, d))[0] for u, d in [(1, 1), (unit, dt)])
    assert other["sigma"] * dt ** other["H"] / unit == pytest.approx(usual["sigma"], rel=0.01)


def test_own_values_of_many_tracks_suit_their_draws_in_any_unit_of_time():
    rng = np.random.default_rng(0)
    tracks = (rng.lognormal(0, 0.5, (90, 1, 1)) * rng.standard_normal((90, 12, 2))).cumsum(axis=1)
    with warnings.catch_warnings(action="ignore", category=fs.FitWarning):
        fits = [fs.fit(tracks, fs.FBM(), dt, vary=("sigma",), rng=0, progress=False) for dt in (1, 1e-12)]
    usual, other = (post.sample_paths(1, 640, rng=0).std(axis=1) for post in fits)
    assert np.median(np.abs(np.log(other.to_numpy() / usual.to_numpy()))) < 0.04
