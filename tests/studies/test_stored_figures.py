"""The stored studies are complete, and meet the figures that the book claims for them."""

from itertools import product

import pandas as pd
import pytest
from scipy import stats
from studies import andi, comparing_models, tracks

from fsde_lit.data.stored import read_stored
from tests.benchmarks import survey

CHECKS = pd.read_csv(andi.RESULT.with_name("checks.csv")).set_index(["model", "case"]).loc["FBM()"]


def test_noisy_tracks_by_the_andi_recipe():
    fits = pd.read_csv(andi.RESULT)
    assert len(fits) == andi.TRACKS
    assert (fits["fit"] - fits["alpha"]).abs().mean() <= 0.10
    assert 0.93 <= fits["fit covers"].mean() <= 0.97 and fits["exact covers"].mean() < 0.5
    assert andi.one_track(0)["fit"] == pytest.approx(fits["fit"][0], abs=0.02)


@pytest.mark.parametrize(
    ("case", "least"),
    [
        ("whole-step means", 0.85),
        ("error of 1 sd", 0.8),
        ("season of 12 steps", 0.95),
        ("1% outliers of 8 sd", 0.95),
    ],
)
def test_the_checks_find_a_fault(case, least):
    assert CHECKS.loc[case, "warned"] >= least


def test_the_checks_spare_clean_series_and_the_robust_interval_covers():
    assert CHECKS.loc["clean", "warned"] <= 0.05
    assert CHECKS.filter(like="GARCH", axis=0)["covered_robust"].min() >= 0.92


def test_compare_puts_the_true_model_first():
    leads = read_stored("compare_simulated.csv").groupby(["true", "rival"])["lead"]
    assert leads.size().tolist() == [comparing_models.SERIES] * len(comparing_models.PAIRS)
    assert leads.agg(lambda lead: (lead > 0).mean()).min() >= 0.9


def test_the_intervals_for_tracks_cover():
    table = read_stored("tracks.csv")
    pd.testing.assert_frame_equal(table, tracks.summarise(pd.read_csv(tracks.FITS)))
    assert (table["sets"] == table["case"].map(tracks.SETS)).all()
    judged = table.dropna()
    many = judged["sets"] >= 200
    assert judged.loc[many, "covered"].between(0.92, 0.98).all()
    # The smaller cases cannot resolve that range, so they are tested against 95%.
    for sets, share in judged.loc[~many, ["sets", "covered"]].itertuples(index=False):
        assert stats.binomtest(round(sets * share), sets, 0.95).pvalue > 0.01


def test_states_on_the_second_andi_challenge():
    scores = read_stored("states_andi.csv")
    assert sorted(set(scores["experiment"])) == list(range(1, 10))
    assert scores["jaccard"].mean() > 0.758 and scores["alpha_error"].mean() <= 0.10


def test_states_seldom_finds_a_change_that_is_not_there():
    table = read_stored("states_steady.csv")
    is_steady = table["case"].str.startswith("steady")
    for by in ("case", "H"):
        totals = table[is_steady].groupby(by)[["cut", "count"]].sum()
        assert (totals["cut"] <= 0.05 * totals["count"]).all()
    assert table[~is_steady]["new_H"].sum() <= 0.05 * table[~is_steady]["count"].sum()


def test_the_bound_share_covers_and_is_as_accurate_as_that_of_saspt():
    films = read_stored("states_mixtures.csv")
    assert films["share"].between(films["lower"], films["upper"]).mean() >= 0.9
    both = films.dropna()
    errors = both[["median", "saspt_tracks", "saspt_steps"]].sub(both["share"], axis=0).abs().mean()
    assert errors.idxmin() == "median"


def test_the_survey_is_complete_and_a_slow_call_soon_shows_a_bar():
    rows = pd.read_csv(survey.STORED)
    usual = rows[rows["times usual"] == 1].set_index(survey.KEY[:-1])
    assert set(usual.index) == set(product(survey.MODELS, survey.MEASUREMENTS, survey.LAYOUTS))
    assert (rows["times usual"] == 10).sum() == (usual["outcome"] == "done").sum()
    assert rows["silent"].max() < 5
