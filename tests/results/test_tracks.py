"""The check that tracks are alike, the mean squared displacement, and the beads."""

import warnings

import numpy as np
import pandas as pd
import pytest

import fsde_lit as fs
from fsde_lit.results.checks.differences import differences
from fsde_lit.results.tracks import displacements

QUICK = {"draws": 100, "rng": 1, "progress": False, "n_jobs": 1}


def draw_tracks(count, n, model=None, measurement=None, **own):
    rng, table = np.random.default_rng(0), pd.DataFrame({"mu": 0, "sigma": 1, "H": 0.4} | own, range(count))
    return [
        fs.simulate(model or fs.FBM(), p, (0, 0), n, 1, k=0, rng=rng, measurement=measurement)
        for p in table.to_dict("records")
    ]


@pytest.mark.parametrize(("count", "longest", "dof"), [(5, 100, 1e6), (200, 12, 1e6), (50, 80, 8)])
def test_alike_tracks_raise_few_false_alarms(count, longest, dof):
    rng = np.random.default_rng(0)
    runs = np.repeat(np.arange(2 * count), np.repeat(rng.integers(5, longest, count), 2))
    each = [differences(rng.standard_t(dof, runs.size), runs // 2, runs)[0] for _ in range(300)]
    for name in ("sigma", "H", "mean"):
        p = np.array([tests[name].p for tests in each])
        assert np.mean(p < 0.01) < 0.035, name
        assert 0.35 < np.mean(p < 0.5) < 0.65, name


@pytest.mark.parametrize(
    ("name", "values"), [("sigma", [0.8, 1.25]), ("H", [0.3, 0.5]), ("mu", [-0.15, 0.15])]
)
def test_the_warning_names_what_differs_and_its_advice_helps(name, values):
    tracks = draw_tracks(30, 100, **{name: np.tile(values, 15)})
    with pytest.warns(fs.FitWarning) as caught:
        pooled = fs.fit(tracks, fs.FBM(), 1, **QUICK)
    assert any(f'vary=("{name}",)' in str(warning.message) for warning in caught)
    assert pooled.checks().loc["tracks", "doubtful"]
    post = fs.fit(tracks, fs.FBM(), 1, vary=(name,), **QUICK)
    spread = np.std(np.log(values) if name == "sigma" else values)
    assert np.median(post.draws[f"{name}_spread"]) == pytest.approx(spread, rel=0.3)


@pytest.mark.parametrize(
    ("model", "options", "own", "vary"),
    [
        (fs.FBM(), {"error": 0.7, "exposure": 1}, {"mu": 0.1}, ()),
        (fs.FOU(), {"error": 0.5}, {"gamma": 1.0}, ()),
        (fs.FBM(), {"season": 5, "harmonics": 1}, {"cos_1": 3.0, "sin_1": 0.0}, ()),
        (fs.FBM(), {}, {"H": np.tile([0.15, 0.45], 20), "sigma": np.tile([1.5, 1], 20)}, ("H", "sigma")),
    ],
)
@pytest.mark.filterwarnings("ignore::fsde_lit.FitWarning")  # a check may fire by chance
def test_the_posterior_expects_the_measured_displacements(model, options, own, vary):
    measurement = fs.Measurement(**options)
    post = fs.fit(
        draw_tracks(40, 60, model, measurement, **own), model, 1, measurement=measurement, vary=vary, **QUICK
    )
    curves = displacements(post._record.problem, post._record.sample)
    assert curves.recorded[1, :8] == pytest.approx(curves.measured[:8], rel=0.08)
    if "exposure" in options:
        assert curves.path[1] == pytest.approx(2 * curves.lags**0.8 + 0.02 * curves.lags**2, rel=0.15)
    assert len(post.plot("msd").axes[0].collections) == 2 + ("error" in options)


def test_the_measured_displacement_counts_every_pair_and_none_across_tracks():
    table = fs.datasets.water_beads().loc[:5]
    with warnings.catch_warnings(action="ignore"):
        post = fs.fit(table, fs.FBM(), 0.5, **QUICK)
    curves, wide = (
        displacements(post._record.problem, post._record.sample),
        table.unstack(0).reindex(range(300)),
    )
    by_hand = [np.nanmean(wide.diff(round(2 * lag)) ** 2) * 2 for lag in curves.lags]
    assert curves.measured == pytest.approx(by_hand)
    drawn = post.plot("path").axes[0].collections[0].get_segments()
    assert np.array_equal(np.vstack(drawn), table.to_numpy())


@pytest.mark.filterwarnings("ignore::fsde_lit.FitWarning")
def test_tracks_that_revert_at_a_difference_of_parameters_have_no_diffusion_constant():
    tracks = list(np.random.default_rng(0).standard_normal((3, 30)))
    bounds = {"a": 0.1, "b": 0.9, "H": 0.5}
    post = fs.fit(tracks, fs.SDE("c + (a - b)*x"), 1, bounds=bounds, draws=50, rng=0, progress=False)
    assert list(post.summary().index) == ["c", "a", "b", "sigma", "H"]
