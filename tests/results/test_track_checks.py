"""The checks of tracks that move together or are not alike. The stored study gives their rates."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from scipy.signal import lfilter
from studies import unlike_tracks as study
from studies.unlike_tracks import fit, walks, with_error

import fsde_lit as fs
from fsde_lit.results.checks.differences import two_groups, variation_along_tracks
from fsde_lit.results.checks.together import between_tracks


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize("name", [name for name, case in study.CASES.items() if case.phrases])
def test_the_cause_is_named_and_no_other(name, rng):
    case = study.CASES[name]
    _, said = fit(case.make(rng), **case.call)
    assert len(said) == 1 and all(phrase in said[0] for phrase in case.phrases), said


def test_the_stored_study_is_complete_and_agrees_with_the_guide():
    table = study.summarise(pd.read_csv(study.STORED))
    assert table["sets"].to_dict() == study.SETS
    assert table["named"].min() >= 0.85
    assert table[["H covered", "other covered"]].min().min() >= 0.9
    clean = table.filter(like="clean", axis=0)
    assert np.average(clean["warned"], weights=clean["sets"]) <= 0.07
    assert table.filter(like="contrast", axis=0)["other covered"].between(0.92, 0.98).all()


def test_a_side_effect_is_listed_but_not_advised(rng):
    post, _ = fit(study.on_a_stage(rng))
    table = post.checks()
    assert list(table.index[-3:]) == ["together", "axes", "groups"]
    assert list(table.index[table["doubtful"]]) == ["together"]
    assert table["advice"].str.contains("mend that first").any()
    assert table.loc["together", "H"] == pytest.approx(0.5, abs=0.04)


def test_copies_of_one_series_are_worth_one(rng):
    x = walks(rng, 1, 400, 1)[0, :, 0]
    alone = fit(x, draws=500)[0].summary(robust=True)
    for copies in ([x] * 4, [x] * 36):
        together = fit(copies, draws=500)[0].summary(robust=True)
        assert together.loc["H", "sd"] == pytest.approx(alone.loc["H", "sd"], rel=0.15)


def test_columns_that_move_against_each_other_are_found(rng):
    x = walks(rng, 1, 400, 3)[0] @ linalg.cholesky(linalg.toeplitz([1, -0.8, 0.7]))
    _, said = fit(x)
    assert len(said) == 1 and "coordinates move together" in said[0] and "Forecasts" in said[0]


def test_films_do_not_share_their_frames(rng):
    index = pd.MultiIndex.from_product([[0], range(200)], names=["track", "frame"])
    x = walks(rng, 1, 200)[0]
    films = [pd.DataFrame(x + 0.01 * each, index, ["x", "y"]) for each in walks(rng, 4, 200)]
    assert not fit(films)[0].checks().loc["together", "doubtful"]


def test_traps_that_lie_close_are_not_taken_for_memory(rng):
    _, said = fit(study.trapped(rng, spread=0.2), fs.FOU())
    assert any('vary=("mu",)' in text for text in said)


@pytest.mark.parametrize("number", [1000, 1001, 1010, 1015, 1027])
def test_traps_are_not_blamed_on_the_camera(number):
    _, [said] = fit(study.trapped(study.generator("traps", number)))
    assert "confined" in said and "Measurement" not in said


def test_sizes_that_differ_are_not_taken_for_errors_that_do(rng):
    tracks = with_error(walks(rng, 40, sizes=np.exp(0.4 * rng.standard_normal((40, 1, 1)))), rng, 0.5)
    _, said = fit(tracks, error="fit")
    assert any('vary=("sigma",' in text for text in said) and not any("sigma_obs" in text for text in said)


def test_with_H_held_an_error_is_judged_by_D(rng):
    _, [said] = fit(with_error(walks(rng, 60), rng, 0.4), bounds={"H": 0.5})
    change = float(said.partition("changes D by about ")[2].partition("%")[0]) / 100
    assert change == pytest.approx(1 / 1.32 - 1, abs=0.07) and 'error="fit"' in said


def test_tracks_of_very_different_sizes_are_not_called_together(rng):
    tracks, frames = np.repeat(np.arange(6), 80), np.tile(np.arange(80), 6)
    sizes = np.exp(np.arange(6.0))[tracks, None]
    chances = [between_tracks(sizes * rng.standard_normal((480, 2)), tracks, frames).p for _ in range(300)]
    assert np.mean(np.less(chances, 0.02)) < 0.04


def test_the_split_is_the_best_of_all(rng):
    x = np.sort(np.append(rng.normal(0, 1, 14), rng.normal(5, 1, 26)))
    ratios = [stats.f_oneway(x[:cut], x[cut:]).statistic / 38 for cut in range(4, 37)]
    found = two_groups(rng.permutation(x))
    assert found.separation == pytest.approx(max(ratios))
    assert found.slow_share == (4 + np.argmax(ratios)) / 40


def test_the_variation_is_that_of_the_variance(rng):
    variances = np.tile(np.repeat([0.4, 1.6], 100), 200)
    errors = np.sqrt(variances) * rng.standard_normal(variances.size)
    assert variation_along_tracks(errors, np.arange(errors.size) // 400) == pytest.approx(0.6, abs=0.05)


def test_a_filter_is_judged_by_the_D_of_the_path_behind_it(rng):
    smoothed = lfilter([0.8], [1, -0.2], walks(rng, 40, 120), axis=1)[:, 20:]
    rivals = fit(smoothed, bounds={"H": 0.5})[0]._checked.rivals
    [filtered] = [rival for rival in rivals.everything if rival.causes == ("filter",)]
    assert rivals.none.scale / filtered.scale == pytest.approx(0.8**2 / (1 - 0.2**2), rel=0.1)


@pytest.mark.parametrize("count", [15, 100])
def test_one_normal_peak_is_seldom_split(count, rng):
    chances = [two_groups(rng.standard_normal(count)).p for _ in range(2000)]
    assert np.mean(np.less(chances, 0.05)) < 0.07
