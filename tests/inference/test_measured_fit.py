"""Fits under a measurement: against a grid of likelihoods, on real series, and the refusals."""

import math

import numpy as np
import pandas as pd
import pytest
from posteriors import by_gaussian_quadrature
from scipy import special, stats

import fsde_lit as fs
from fsde_lit.engines import parallel, tempering
from fsde_lit.likelihood.gaussian.posterior import GaussianPosterior
from fsde_lit.likelihood.problem import pose
from fsde_lit.likelihood.routes import likelihood_of

QUIET = {"rng": 1, "progress": False}
# These tests are of the posterior of the model as stated, whether or not the checks find fault with it.
unchecked = pytest.mark.filterwarnings("ignore::fsde_lit.validation.FitWarning")


def assert_H(post, mean, sd):
    """To the three decimals of the reference, and four Monte Carlo errors."""
    row = post.summary().loc["H"]
    assert row["mean"] == pytest.approx(mean, abs=5e-4 + 4 * sd / row["ess"] ** 0.5)
    assert row["sd"] == pytest.approx(sd, abs=5e-4 + 4 * sd / row["ess"] ** 0.5)


def test_the_nile():
    with pytest.warns(fs.FitWarning, match="FGN"):
        fs.fit(fs.datasets.nile_minima(), fs.FBM(), **QUIET)


@unchecked
def test_the_nile_as_a_stationary_series():
    assert_H(fs.fit(fs.datasets.nile_minima(), fs.FGN(), **QUIET), 0.838, 0.025)


@unchecked
@pytest.mark.parametrize(("exposure", "mean", "sd"), [(0, 0.625, 0.052), (1, 0.479, 0.053)])
def test_the_quarterly_rates_lose_their_memory(exposure, mean, sd):
    x, measurement = 2 * np.sqrt(fs.datasets.tbill_quarterly()), fs.Measurement(exposure=exposure)
    assert_H(fs.fit(x, fs.FBM(), measurement=measurement, **QUIET), mean, sd)


@unchecked
def test_temperatures(data_dir):
    north = fs.read_series(data_dir / "nhemi_temp.csv")
    post = fs.fit(north, fs.FGN(), measurement=fs.Measurement(trend=1), **QUIET)
    assert_H(post, 0.811, 0.016)
    assert post.summary().loc["trend_1", ["mean", "sd"]].tolist() == pytest.approx([0.0038, 0.0010], abs=1e-4)
    england = fs.read_series(data_dir / "cet_monthly.csv").iloc[-1800:]
    assert_H(fs.fit(england, fs.FGN(), measurement=fs.Measurement(trend=1, season=1), **QUIET), 0.655, 0.016)


@unchecked
def test_an_ice_core_at_its_true_ages(data_dir):
    core = pd.read_csv(data_dir / "gisp2_d18o.csv").iloc[::-1]
    assert_H(fs.fit(core["d18O"].to_numpy(), fs.FBM(), times=-core["age_yr_bp"], **QUIET), 0.216, 0.009)


@unchecked
@pytest.mark.parametrize(
    ("options", "mean", "sd"),
    [({}, 0.217, 0.016), ({"exposure": 1}, 0.019, 0.013), ({"exposure": 1, "error": "fit"}, 0.186, 0.051)],
)
def test_rough_volatility(options, mean, sd, data_dir):
    x = np.log(fs.read_series(data_dir / "spx_rv5.csv").iloc[-1000:]) / 2
    assert_H(fs.fit(x, fs.FBM(), measurement=fs.Measurement(**options), **QUIET), mean, sd)


def steps_loglik(x, H, sigma, error):
    """For fBM with no drift, at one H and on arrays of sigma and the error's sd, by eigenvalues."""
    n = x.size - 1
    noise, errors = (
        np.array(acf)[np.abs(np.arange(n)[:, None] - np.arange(n))]
        for acf in (fs.fgn_acf(np.arange(n), H), [2, -1] + [0] * n)
    )
    root = np.linalg.cholesky(noise)
    values, vectors = np.linalg.eigh(np.linalg.solve(root, np.linalg.solve(root, errors).T))
    sds = np.sqrt(sigma[..., None] ** 2 + error[..., None] ** 2 * values)
    white = vectors.T @ np.linalg.solve(root, np.diff(x))
    return stats.norm.logpdf(white, 0, sds).sum(axis=-1) - np.log(root.diagonal()).sum()


@unchecked
@pytest.mark.parametrize("method", ["direct", "tempered"])
@pytest.mark.parametrize("error", ["fit", 0.5])
def test_the_posterior_is_that_of_a_grid(error, method):
    truth, known = {"mu": 0, "sigma": 1, "H": 0.6}, fs.Measurement(error=0.5)
    x = fs.simulate(fs.FBM(), truth, 0, 40, 1, rng=2, measurement=known)
    post = fs.fit(x, fs.FBM(), 1, method=method, bounds={"mu": 0}, measurement=fs.Measurement(error), **QUIET)
    # The prior is uniform in H and in w, the error's share of the variance of a step.
    H, w = (np.arange(50) + 0.5) / 50, (np.arange(120)[:, None] + 0.5) / 120
    ratio = np.sqrt(w / (1 - w) / 2)
    sigma = np.geomspace(0.02, 12, 90) * np.ones_like(w) if error == "fit" else 0.5 / ratio
    logs = np.array([steps_loglik(x, h, sigma, sigma * ratio) for h in H])
    weights = special.softmax(logs - (0 if error == "fit" else np.log(w)))
    wanted = {"H": H[:, None, None], "sigma": sigma} | (
        {"sigma_obs": sigma * ratio} if error == "fit" else {}
    )
    for name, values in wanted.items():
        row = post.summary().loc[name]
        below = (weights * np.clip((row["median"] - values) / (0.02 * values) + 0.5, 0, 1)).sum()
        assert below == pytest.approx(0.5, abs=0.02 + 2 / row["ess"] ** 0.5), name
    assert post.draws["H"].mean() == pytest.approx((weights * wanted["H"]).sum(), abs=0.015)


@unchecked
def test_a_tiny_error_changes_nothing():
    x = fs.simulate(fs.FOU(), {"gamma": 0.3, "mu": 1, "sigma": 1, "H": 0.4}, 0, 150, 1, rng=3)
    options = {"k": 3, "scheme": "trapezoid", "prior": "weak", "bounds": {"H": 0.4}, **QUIET}
    plain = fs.fit(x, fs.FOU(), 1, **options).summary()
    measured = fs.fit(x, fs.FOU(), 1, measurement=fs.Measurement(error=1e-4), **options).summary()
    allowed = 2 * (plain["upper"] - plain["lower"]) / np.minimum(plain["ess"], measured["ess"]) ** 0.5
    assert ((plain["median"] - measured["median"]).abs() <= allowed).all()


@unchecked
def test_the_default_call_is_calibrated_on_short_series():
    n, rng, inside = 15, np.random.default_rng(15), []
    for H in rng.uniform(size=25):
        share = rng.uniform()
        truth = {"mu": 0.3, "sigma": 2, "H": H, "sigma_obs": 2 * (share / (1 - share) / 2) ** 0.5}
        measurement = fs.Measurement(error="fit")
        x = fs.simulate(fs.FBM(), truth, 0, n, 1, rng=rng, measurement=measurement)
        draws = fs.fit(x, fs.FBM(), 1, measurement=measurement, **QUIET).draws
        inside.append([(draws[name] < value).mean() for name, value in truth.items()])
    assert min(stats.kstest(ranks, "uniform").pvalue for ranks in np.transpose(inside)) > 0.002


WALK = np.random.default_rng(0).normal(size=30).cumsum()
RAIN = np.cos(np.arange(30.0))


@pytest.mark.parametrize(
    ("options", "times", "message"),
    [
        ({}, [0, 1, 1, *range(3, 30)], "repeat|twice"),
        ({}, [0, 2, 1, *range(3, 30)], "order|increas"),
        ({}, range(29), "29"),
        ({"error": np.ones(29)}, None, "error has 29 rows"),
        ({"error": -1}, None, "cannot be negative"),
        ({"error": "auto"}, None, "'fit', 'axes' or 'columns'"),
        ({"error": np.where(RAIN > 0.99, np.nan, 1)}, None, "error is NaN at position 0"),
        ({"exposure": 1.5}, None, "from 0 to 1"),
        ({"season": 1.5}, None, "less than two steps"),
        ({"filter": True}, np.arange(30) + 0.3 * RAIN, "not whole steps"),
        ({"covariates": pd.DataFrame({"rain": np.where(RAIN > 0.99, np.nan, RAIN)})}, None, "'rain'.*NaN"),
        ({"covariates": pd.DataFrame({"rain": RAIN, "inches": RAIN / 25})}, None, "inches repeats"),
        ({"covariates": pd.DataFrame({"one": np.ones(30)})}, None, "one repeats"),
        ({"covariates": pd.DataFrame({"sigma": RAIN})}, None, "two parameters named 'sigma'"),
        ({"covariates": pd.DataFrame({"rain": RAIN[:20]})}, None, "covariates has 20 rows"),
    ],
)
def test_refusals(options, times, message):
    with pytest.raises(ValueError, match=message):
        fs.fit(WALK, fs.FBM(), 1, measurement=fs.Measurement(**options), times=times, **QUIET)


@unchecked
@pytest.mark.parametrize("error", ["fit", 0.5])
def test_many_values_take_few_evaluations_and_give_the_answer_of_quadrature(error):
    truth, measurement = {"mu": 0.1, "sigma": 1, "H": 0.6}, fs.Measurement(error=0.5)
    tracks = list(fs.simulate(fs.FBM(), truth, [0, 0], 40, 1, size=40, rng=0, measurement=measurement))
    post = fs.fit(tracks, fs.FBM(), 1, measurement=fs.Measurement(error), **QUIET)
    problem, narrow = post._record.problem, post._record.sample
    wanted = by_gaussian_quadrature(problem, 4, 1000, np.random.default_rng(2))
    assert 0 < narrow.evidence_error < 0.02  # quadrature has none
    assert narrow.log_evidence == pytest.approx(wanted.log_evidence, abs=0.04)
    for name, draws in wanted.draws.items():
        assert stats.ks_2samp(draws.ravel(), post.draws[name].ravel()).pvalue > 1e-3, name


@unchecked
def test_a_long_tail_towards_one_is_not_cut_off():
    """With an unknown error, this series has a narrow peak, and 1.5% of its mass in a ridge behind it."""
    truth, error = {"mu": 0, "sigma": 1, "H": 0.7}, fs.Measurement(error=0.5)
    x = fs.simulate(fs.FBM(), truth, 0, 400, 1, size=7, rng=0, measurement=error)[5]
    post = fs.fit(x, fs.FBM(), 1, measurement=fs.Measurement(error="fit"), **QUIET)
    wanted = by_gaussian_quadrature(post._record.problem, 4, 10_000, np.random.default_rng(2))
    beyond = np.mean(post.draws["H"] > np.quantile(wanted.draws["H"], 0.99))
    assert beyond == pytest.approx(0.01, abs=4 * np.sqrt(0.01 / 4000))


@unchecked
def test_a_filter_alone_is_found_and_not_its_ridge(data_dir):
    y, measurement = 2 * np.sqrt(fs.datasets.tbill_daily().iloc[:124]), fs.Measurement(filter=True)
    post = fs.fit(y, fs.FBM(), 1 / 252, bounds={"H": 0.5}, measurement=measurement, **QUIET)
    plain = fs.fit(y, fs.FBM(), 1 / 252, bounds={"H": 0.5}, **QUIET)
    draws = pd.DataFrame({name: values[0, :20] for name, values in post.draws.items()})
    logs = [fs.loglik(y, fs.FBM(), p, 1 / 252, measurement=measurement) for _, p in draws.iterrows()]
    # No filter is a special case, so typical draws fit about as well, or better.
    assert np.median(logs) > fs.loglik(y, fs.FBM(), plain.summary()["median"], 1 / 252) - 4


@pytest.mark.filterwarnings("ignore::fsde_lit.validation.FitWarning")
def test_the_emulated_posterior_of_a_noisy_fou_has_the_exact_density():
    truth = {"gamma": 0.2, "mu": 0, "sigma": 1, "H": 0.6}
    x = fs.simulate(fs.FOU(), truth, 0, 150, 1, rng=0, measurement=fs.Measurement(error=0.5))
    problem = pose(x, fs.FOU(), 1, 0, "continuous", prior="weak", measurement=fs.Measurement(error="fit"))
    target = GaussianPosterior(problem, likelihood_of(problem).regression, "tempering")
    found = tempering.draw_emulated(target, 1, 400, np.random.default_rng(0))
    misses = target.log_density_given(found.statistics[0], found.points[0]) - target.log_density(
        found.points[0]
    )
    assert 0 < np.sqrt(np.mean(misses**2)) < 0.05  # which bounds the shift of every mean, in sds


@pytest.mark.parametrize(("patience", "progress"), [(0, True), (0, False), (math.inf, True)])
def test_only_a_slow_fit_shows_its_progress(patience, progress, monkeypatch, capsys):
    monkeypatch.setattr(parallel, "PATIENCE", patience)
    x = fs.simulate_fgn(100, 0.5, rng=0).cumsum()
    post = fs.fit(x, fs.FBM(), 1, measurement=fs.Measurement(error=0.01), rng=0, progress=progress)
    assert ("evaluating" in capsys.readouterr().err) == (progress and patience == 0)
    post.smooth()
    assert ("smoothing" in capsys.readouterr().err) == (patience == 0)


@pytest.mark.parametrize("gaps", [False, True])
def test_a_narrow_peak_at_uneven_times_is_that_of_the_quadrature(gaps, monkeypatch):
    rng = np.random.default_rng(0)
    times = np.flatnonzero(rng.random(2500) > 0.02) if gaps else rng.exponential(size=300).cumsum()
    x = fs.simulate(fs.FOU(), {"gamma": 0.3, "mu": 0, "sigma": 1, "H": 0.4}, 0, rng=0, times=times)
    options = {"times": times, "draws": 5000, "rng": 0, "progress": False}
    surveyed = fs.fit(x, fs.FOU(), **options)
    monkeypatch.setattr("fsde_lit.likelihood.routes.DEAR_SURVEY", 100)
    monkeypatch.delattr("fsde_lit.engines.quadrature.draw")  # so that only the narrow engine can answer
    for name, found in fs.fit(x, fs.FOU(), **options).draws.items():
        wanted = np.quantile(surveyed.draws[name], [0.16, 0.5, 0.84])
        assert np.quantile(found, [0.16, 0.5, 0.84]) == pytest.approx(wanted, abs=0.05 * np.ptp(wanted) / 2)


@unchecked
def test_mass_far_from_the_peak_of_a_filter_is_found():
    measurement = fs.Measurement(filter=True)
    truth = {"mu": 0.05, "sigma": 1.0, "H": 0.35, "ar": 0.4, "ma": 0.1}
    x = fs.simulate(fs.FBM(), truth, 4.0, 150, 1, k=3, rng=7191, measurement=measurement)
    options = {"measurement": measurement, "bounds": {"ar": (-0.5, 0.5)}, "progress": False}
    fits = [fs.fit(x, fs.FBM(), 1, rng=seed, **options) for seed in range(3)]

    # The answer is a sum over a grid, on which the prior is uniform.
    problem = fits[0]._record.problem
    target = GaussianPosterior(problem, likelihood_of(problem).regression, "tempering")
    middles = (np.arange(20) + 0.5) / 20
    grid = dict(zip(["H", "ar", "ma"], np.meshgrid(middles, middles - 0.5, 2 * middles - 1), strict=True))
    axes = {name: variable.axis for name, variable in target.variables.items()}
    u = np.column_stack([axis.coordinate(grid[name].ravel()) for name, axis in axes.items()])
    log_slopes = sum(axis.log_slope(column) for axis, column in zip(axes.values(), u.T, strict=True))
    masses = special.softmax(target.log_density(u) - log_slopes)
    wanted = masses[grid["ma"].ravel() < -0.4].sum()
    assert wanted > 0.04
    assert [np.mean(post.draws["ma"] < -0.4) for post in fits] == pytest.approx([wanted] * 3, abs=0.03)
