"""Fits and results of nonlinear and forced models under a measurement."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import fsde_lit as fs
from fsde_lit.inference.posterior import Posterior
from fsde_lit.likelihood.arguments import observe
from fsde_lit.likelihood.nonlinear.hidden_paths import POINTS_IN_A_TASK
from fsde_lit.likelihood.problem import Run, Sample, pose
from fsde_lit.likelihood.routes import likelihood_of

pytestmark = pytest.mark.filterwarnings("ignore::fsde_lit.FitWarning")
QUICK = {"draws": 150, "rng": 0, "n_jobs": 1, "progress": False, "missing": "impute"}
OU = {"gamma": 0.5, "mu": 0.3, "sigma": 0.8, "H": 0.7}
CIR = {"gamma": 0.5, "mu": 2.0, "sigma": 0.4, "H": 0.6}
FORCED = {"a": 3.0, "b": 1.0, "sigma": 0.2, "H": 0.7}


class Disguised(fs.FOU):
    """FOU, without saying that it is Gaussian."""

    gaussian, linear_in_y = False, True


def at_params(x, model, p, dt, k, measurement=None, times=None):
    """A posterior all of whose draws are `p`."""
    data, measurement, labels, *_ = observe(x, model, dt, times, "impute", measurement)
    problem = pose(data, model, data.dt, k, "trapezoid", measurement=measurement)
    return Posterior(problem, Sample({n: np.full((2, 20), v) for n, v in p.items()}), "tempered", labels)


@pytest.mark.parametrize(
    ("options", "x0", "bounds"),
    [
        ({"error": "fit"}, 0.0, {"H": 0.7, "gamma": 0.5}),
        ({"error": 0.3, "trend": 1}, [0.0, 1.0], {"H": 0.7, "gamma": (0.2, 1)}),
    ],
)
def test_a_linear_drift_gets_the_gaussian_posterior_and_evidence(options, x0, bounds):
    x = fs.simulate(fs.FOU(), OU, x0, 30, 1.0, rng=0, measurement=fs.Measurement(error=0.3))
    x[[4, 5, 17]] = np.nan
    given = QUICK | {"bounds": bounds, "prior": "weak", "measurement": fs.Measurement(**options)}
    ours, theirs = (fs.fit(x, model, 1.0, 1, "trapezoid", **given) for model in (Disguised(), fs.FOU()))
    one, two = ours._record.sample, theirs._record.sample
    assert (
        abs(one.log_evidence - two.log_evidence)
        < 4 * np.hypot(one.evidence_error, two.evidence_error or 0)
        < 0.3
    )
    for name, draws in one.draws.items():
        below = np.mean(draws[..., None] < np.quantile(two.draws[name], [0.2, 0.5, 0.8]), axis=(0, 1))
        error = 0.5 * np.sqrt(1 / ours.summary().loc[name, "ess"] + 1 / theirs.summary().loc[name, "ess"])
        assert np.abs(below - [0.2, 0.5, 0.8]).max() < 4 * error, name


def test_a_nonlinear_posterior_and_its_evidence_agree_with_a_grid_of_likelihoods():
    model, noisy = fs.SDE("-b*x^3"), fs.Measurement(error=0.2)
    x = fs.simulate(model, {"b": 1.0, "sigma": 0.8, "H": 0.6}, 1.5, 11, 0.3, rng=0, measurement=noisy)
    x[5], fixed, law = np.nan, {"sigma": 0.8, "H": 0.6}, stats.uniform(0.1, 2.4)
    post = fs.fit(x, model, 0.3, 1, "trapezoid", priors={"b": law}, bounds=fixed, measurement=noisy, **QUICK)
    nodes, weights = special.roots_sh_legendre(6)
    given, b = {"measurement": noisy, "missing": "impute", "rng": 0}, law.ppf(nodes)
    weights *= np.exp([fs.loglik(x, model, fixed | {"b": v}, 0.3, 1, "trapezoid", **given) for v in b])
    sample, row = post._record.sample, post.summary().loc["b"]
    assert abs(sample.log_evidence - np.log(weights.sum())) < 4 * sample.evidence_error < 0.2
    assert abs(row["mean"] - weights @ b / weights.sum()) < 4 * row["sd"] / np.sqrt(row["ess"])


@pytest.mark.parametrize(
    ("options", "extra", "uneven"),
    [
        ({"error": 0.4}, {}, False),
        ({"error": 0.2, "exposure": 0.6, "trend": 1}, {"trend_1": 0.1}, True),
        ({"error": 0.2, "filter": True}, {"ar": 0.4, "ma": 0.1}, False),
    ],
)
def test_a_linear_drift_gets_the_gaussian_paths_futures_and_residuals(options, extra, uneven):
    p, measurement = OU | extra, fs.Measurement(**options)
    times = np.arange(25) + 0.3 * np.cos(np.arange(25)) if uneven else None
    x = fs.simulate(fs.FOU(), p, 2.0, 24, 1.0, rng=0, measurement=measurement, times=times)
    x[[8, 9, 24]] = np.nan
    ours, theirs = (at_params(x, model, p, 1.0, 3, measurement, times) for model in (Disguised(), fs.FOU()))
    assert np.allclose(ours.residuals(), theirs.residuals())
    # The filter's start, and its path across a gap, are approximate on the fine grid.
    rows = np.r_[3:7, 13:25] if "filter" in options else slice(None)
    pairs = [(ours.smooth().iloc[rows], theirs.smooth().iloc[rows])]
    for one, two in [*pairs, (ours.forecast(4, rng=0), theirs.forecast(4, rng=0))]:
        misses = (one - two).div((two["upper"] - two["lower"]) / 3.92, axis=0)
        assert one.index.equals(two.index)
        assert misses.abs().max().max() < 0.45  # four errors of a tail quantile of 640 draws
        assert misses.mean().abs().max() < 0.2


def test_the_default_call_on_a_short_series_with_gaps(tmp_path):
    dates = pd.date_range("2020-01-01", periods=30, freq="MS")
    x = pd.Series(fs.simulate(fs.FCIR(), CIR | {"gamma": 3.0}, 2.0, 29, 1 / 12, rng=0), dates)
    x.iloc[[0, 10, 11, 29]] = np.nan
    post = fs.fit(x, fs.FCIR(), **QUICK)
    assert (post.method, post.prior, post.scheme) == ("tempered", "weak", "trapezoid")
    path, seen = post.smooth(), x.notna()
    assert np.allclose(path[seen], x[seen].to_numpy()[:, None])
    assert (path.iloc[[0, 10, 11, 29]].eval("upper - lower") > 0.1).all()
    post.save(tmp_path / "fit.fsde")
    loaded = fs.load(tmp_path / "fit.fsde")
    pd.testing.assert_frame_equal(loaded.smooth(), path)
    futures = loaded.sample_paths(2, 5, rng=0)
    assert futures.index[0] == pd.Timestamp("2022-07-01") and (futures > 0).all().all()


@pytest.mark.parametrize("model", [fs.FCIR(), fs.SDE("gamma*(mu - x)", "x^0.7", (0, np.inf))], ids=repr)
def test_tracks_have_standard_residuals_bands_and_replicates(model):

    p = {"gamma": 0.5, "mu_x": 2.0, "mu_y": 4.0, "sigma": 0.2, "H": 0.6}
    measurement = fs.Measurement(error=0.05, exposure=1)
    tracks = [fs.simulate(model, p, [2, 3], n, 1.0, rng=n, measurement=measurement) for n in (50, 70)]
    post = at_params(tracks, model, p, 1.0, 2, measurement)
    errors = post.residuals()
    assert errors.shape == (120, 2) and stats.kstest(errors.to_numpy().ravel(), "norm").pvalue > 0.001
    assert post.checks()["p"].drop("changes").notna().all()  # that check is for one track
    far = post.forecast(12, rng=0).loc[1].iloc[-1]
    assert abs(far["x_median"] - 2) < 0.15 and abs(far["y_median"] - 4) < 0.25
    again = likelihood_of(post._record.problem).replicate(p, np.random.default_rng(0))
    assert np.array_equal(again[[0, 51]], [tracks[0][0], tracks[1][0]])
    assert np.allclose(again.mean(axis=0), [2, 4], rtol=0.15)


def test_a_force_is_fitted_continued_in_phase_and_saved(tmp_path):
    model = fs.SDE("a*sin(2*pi*t) - b*x", time="t")
    x = fs.simulate(model, FORCED, 0.0, 53, 0.1, rng=0)
    post = fs.fit(x[:44], model, 0.1, **QUICK)
    table = post.summary()
    assert ((table["mean"] - pd.Series(FORCED)).abs() < 4 * table["sd"]).all() and table.loc["a", "sd"] < 0.3
    post.save(tmp_path / "fit.fsde")
    loaded = fs.load(tmp_path / "fit.fsde")
    band = loaded.forecast(10, rng=0, level=0.999)
    assert repr(loaded.model) == repr(model) == "SDE(drift='a*sin(2*pi*t) - b*x', time='t')"
    assert ((band["lower"] < x[44:]) & (x[44:] < band["upper"])).all()
    assert np.corrcoef(band["median"], x[44:])[0, 1] > 0.9


@pytest.mark.parametrize("method", ["direct", "bridge", "gibbs", "hmc"])
def test_other_methods_say_that_they_do_not_apply(method):
    x = 2 + np.sin(np.arange(20.0))
    for model, measurement in [(fs.FCIR(), fs.Measurement(error=0.1)), (fs.SDE("a*t - x", time="t"), None)]:
        with pytest.raises(ValueError, match="use method='auto'"):
            fs.fit(x, model, 1.0, method=method, measurement=measurement)


@pytest.mark.parametrize("scheme", ["euler", "trapezoid"])
def test_a_forced_series_at_level_zero_has_the_density_of_its_hidden_route(scheme):
    model = fs.SDE("a*sin(t) - b*x^3", time="t")
    x = np.append(np.nan, np.sin(np.arange(40.0) / 2) + np.random.default_rng(0).normal(0, 0.2, 40))
    likelihood = likelihood_of(pose(x, model, 0.5, 0, scheme))
    rng = np.random.default_rng(0)
    _, target = next(likelihood.attempts("tempered", Run(1, 10, rng)))
    for u in target.starts:
        p, log_prior = target.coordinates.evaluate(u)
        assert target.log_density(u[None])[0] == pytest.approx(log_prior + likelihood.log_density(p, rng))


def test_a_forced_series_is_forecast_under_eulers_scheme():
    x = np.sin(np.arange(30.0) / 2) + np.random.default_rng(0).normal(0, 0.2, 30)
    bounds = {"a": 2.0, "b": 0.5, "H": 0.5}
    post = fs.fit(
        x, fs.SDE("a*sin(t) - b*x", time="t"), 1, k=0, bounds=bounds, draws=8, rng=0, progress=False
    )
    futures = post.sample_paths(1, 2000, rng=0).to_numpy()
    assert futures.mean() == pytest.approx(x[-1] / 2 + 2 * np.sin(29), abs=4 * futures.std() / 2000**0.5)


def test_the_bar_moves_all_through_a_fit_with_hidden_paths(monkeypatch):
    bar = mock.MagicMock()
    monkeypatch.setattr("tqdm.auto.tqdm", lambda **_: bar)
    x = fs.simulate(fs.FCIR(), CIR, 2.0, 40, 1, rng=0)
    x[10] = np.nan
    fs.fit(x, fs.FCIR(), 1, **QUICK | {"progress": True})
    moves = [call.args[0] for call in bar.__enter__().update.call_args_list]
    assert sum(moves) > 500 and max(moves) <= POINTS_IN_A_TASK
