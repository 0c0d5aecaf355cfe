"""Residuals, the path, futures and saved files under a measurement, against dense algebra."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from dense_measured import DenseMeasured

import fsde_lit as fs
from fsde_lit.likelihood.gaussian import prediction

pytestmark = pytest.mark.filterwarnings("ignore::fsde_lit.validation.FitWarning")  # the values are a sine

X = np.sin(np.arange(16.0))
MODELS = {
    "fBM": (fs.FBM(), {"mu": 0.2, "sigma": 1.1, "H": 0.7}),
    "fOU": (fs.FOU(), {"gamma": 0.3, "mu": 0.2, "sigma": 1.1, "H": 0.7}),
}
TIMES = {"even": np.arange(16.0), "uneven": np.append(0, np.cumsum(np.resize([8, 33, 21, 15], 15))) / 20}


def pinned(model, p, times, **options):
    """A posterior that sits at `p`."""
    bounds = p | {"H": (p["H"] - 1e-6, p["H"] + 1e-6)}
    measurement = fs.Measurement(**options)
    return fs.fit(X, model, 1, bounds=bounds, measurement=measurement, times=times, rng=0, progress=False)


@pytest.mark.parametrize("times", TIMES)
@pytest.mark.parametrize("case", MODELS)
def test_residuals_path_and_futures(case, times):
    (model, p), t = MODELS[case], TIMES[times]
    post = pinned(model, p, t, error=0.4)
    dense = DenseMeasured(model, p, np.append(t, t[-1] + np.arange(1, 4)), error=0.4)
    assert post.residuals().to_numpy() == pytest.approx(dense.residuals(X), abs=2e-3)
    mean, sd = dense.given(X)
    path = post.smooth()
    assert path["median"].to_numpy() == pytest.approx(mean[19:35], abs=2e-3)
    assert (path["upper"] - path["lower"]).to_numpy() == pytest.approx(2 * 1.959964 * sd[19:35], abs=4e-3)
    futures = post.sample_paths(3, 20_000, rng=1)
    assert futures.index.to_numpy() == pytest.approx(t[-1] + np.arange(1, 4))
    assert np.abs((futures.mean(axis=1) - mean[16:19]) / sd[16:19]).max() < 4 / 20_000**0.5
    assert futures.std(axis=1).to_numpy() == pytest.approx(sd[16:19], rel=4 / 40_000**0.5)


@pytest.mark.parametrize("filtered", [False, True])
@pytest.mark.parametrize("rate", [0, 0.02, 0.3])  # none, and each of the two kernels of reversion
def test_the_path_is_freed_of_the_lag_of_an_exposure_and_a_filter(filtered, rate):
    model, p = (fs.FOU(), MODELS["fOU"][1] | {"gamma": rate, "mu": 4.0}) if rate else MODELS["fBM"]
    p = p | ({"ar": 0.3, "ma": 0.1} if filtered else {})
    path = pinned(model, p, TIMES["even"], error=0.2, exposure=1, filter=filtered).smooth()
    mean, sd = DenseMeasured(model, p, TIMES["even"], 0.2, 1).given(X)
    assert path["median"].to_numpy() == pytest.approx(mean[16:], abs=5e-3)
    assert (path["upper"] - path["lower"]).to_numpy() == pytest.approx(2 * 1.959964 * sd[16:], abs=1e-2)


def test_the_path_fills_absent_months_and_the_forecast_goes_on_by_months():
    months = pd.date_range("2000-01-31", periods=60, freq="ME")
    x = pd.Series(fs.simulate(*MODELS["fBM"], 0, 59, 1, rng=0), months).drop(months[[10, 11, 40]])
    post = fs.fit(x, fs.FBM(), measurement=fs.Measurement(error=0.01), rng=0, progress=False)
    width = post.smooth().eval("upper - lower")
    assert width.index.equals(months)
    assert set(width.nlargest(3).index) == set(months[[10, 11, 40]])
    assert list(post.forecast(2, rng=0).index) == list(pd.to_datetime(["2005-01-31", "2005-02-28"]))


def test_a_forecast_needs_the_future_of_the_covariates_and_follows_it():
    rain = pd.DataFrame({"rain": np.random.default_rng(0).normal(size=200)})
    x = 5 * rain["rain"] + fs.simulate_fgn(200, 0.7, rng=1)
    post = fs.fit(x, fs.FGN(), 1, measurement=fs.Measurement(covariates=rain), rng=0, progress=False)
    with pytest.raises(ValueError, match="2 rows and the columns"):
        post.forecast(2)
    ahead = post.forecast(2, rng=0, covariates=pd.DataFrame({"rain": [10, -10]}))
    assert ((ahead["lower"] < [50, -50]) & (ahead["upper"] > [50, -50])).all()
    assert (ahead["upper"] - ahead["lower"]).max() < 10


def saved_cases():
    rng = np.random.default_rng(5)
    walk, dates = (
        rng.normal(size=60).cumsum(),
        pd.Timestamp(2020, 1, 1) + pd.to_timedelta(np.arange(60) ** 1.5, "h"),
    )
    rain = pd.DataFrame({"rain": rng.normal(size=60)}, dates)
    measurement = fs.Measurement(error=rng.uniform(0.1, 0.3, 60), trend=2, covariates=rain)
    yield pd.Series(walk, dates, name="depth"), fs.FBM(), None, measurement
    yield np.diff(walk), fs.FGN(), 1, fs.Measurement(season=12, exposure=0.5)
    tracks = [rng.normal(size=(n, 2)).cumsum(axis=0) for n in (30, 2, 41)]
    yield tracks, fs.FBM(), 0.1, fs.Measurement(error="fit")


@pytest.mark.parametrize(
    ("x", "model", "dt", "measurement"), list(saved_cases()), ids=["bars", "FGN", "tracks"]
)
def test_a_saved_result_comes_back_whole(x, model, dt, measurement, tmp_path):
    post = fs.fit(x, model, dt, measurement=measurement, rng=0, progress=False)
    post.save(tmp_path / "post.fsde")
    again = fs.load(tmp_path / "post.fsde")
    assert repr(again) == repr(post)
    for part in (lambda r: r.data, fs.Posterior.summary, fs.Posterior.residuals, fs.Posterior.smooth):
        assert part(again).equals(part(post))


@pytest.mark.parametrize("model", [fs.FBM(), fs.FOU(), fs.FGN()], ids=repr)
def test_the_path_from_one_inverse_is_that_from_blocks(model, monkeypatch):
    x = fs.simulate_fgn(120, 0.7, rng=0).cumsum().reshape(60, 2)
    bounds = {"gamma": 0.3} if model.rate else {}
    measurement = fs.Measurement(error=0.4, season=7, harmonics=1)
    post = fs.fit(x, model, 1, bounds=bounds, measurement=measurement, draws=8, rng=0, progress=False)
    quick = post.smooth()
    monkeypatch.setattr(prediction, "_only_blurred_by_error", lambda *_: False)
    pd.testing.assert_frame_equal(quick, post.smooth(), atol=1e-6)


def test_the_same_holds_beside_a_shared_drift(monkeypatch):
    rng = np.random.default_rng(0)
    tracks = (rng.standard_normal((8, 20, 2)) + rng.standard_normal((20, 2))).cumsum(axis=1)
    measurement = fs.Measurement(error=0.4, shared_drift=True)
    x = tracks + rng.normal(0, 0.4, tracks.shape)
    post = fs.fit(x, fs.FBM(), 1, measurement=measurement, draws=8, rng=0, progress=False)
    quick = post.smooth()
    monkeypatch.setattr(prediction, "_only_blurred_by_error", lambda *_: False)
    pd.testing.assert_frame_equal(quick, post.smooth(), atol=1e-6)


def test_the_band_behind_a_filter_holds_its_heavy_tail():
    measurement = fs.Measurement(filter=True)
    truth = {"mu": 0.0, "sigma": 1.0, "H": 0.65, "ar": 0.4, "ma": 0.1}
    x = fs.simulate(fs.FBM(), truth, 0, 60, 1, rng=0, measurement=measurement)
    post = fs.fit(x, fs.FBM(), 1, measurement=measurement, rng=0, progress=False)
    # With no error, the filter can be undone for each draw. It soon forgets its start.
    ar, ma = (post.draws[name].ravel() for name in ("ar", "ma"))
    path = np.full(ar.size, x[0])
    for before, value in pairwise(x):
        path = (value - ar * before - ma * path) / (1 - ar - ma)
    lower, upper = np.quantile(path, [0.025, 0.975])
    found = post.smooth().iloc[-1]
    assert [found["lower"], found["upper"]] == pytest.approx([lower, upper], abs=0.03 * (upper - lower))
