"""Files of format 3, which every release must read. Add to them; never write them again."""

import json
from pathlib import Path

import numpy as np
import pytest

import fsde_lit as fs
from fsde_lit.likelihood.problem import pose

FOLDER = Path(__file__).parent / "format_3"
# What the result must still say, and its last residual.
KEPT = {
    "traps": ("Each track has its own mu", 0.672521),
    "own_errors": ("Each track has its own sigma_obs", -0.0241986),
    "axes": ("unknown sd along each axis", 0.604379),
    "shared_drift": ("a drift that all tracks share", 0.676672),
    "wander": ("a slow wander", -1.290552),
    "logistic": ("r*x*(1 - x/K)", -0.430982),
}


@pytest.mark.parametrize("name", KEPT)
def test_a_file_keeps_its_draws_its_assumptions_and_its_values(name):
    post = fs.load(FOLDER / f"{name}.fsde")
    phrase, residual = KEPT[name]
    assert phrase in repr(post)
    with np.load(FOLDER / f"{name}.fsde") as raw:
        manifest = json.loads(raw["manifest.json"])
        assert manifest["version"] == 3
        for free, draws in zip(manifest["free"], raw["draws"], strict=True):
            assert np.array_equal(post.draws[free], draws)
    assert post.residuals().to_numpy().ravel()[-1] == pytest.approx(residual, rel=1e-4)


def test_saved_traps_keep_their_factor_in_gamma_and_new_ones_have_none():
    saved = fs.load(FOLDER / "traps.fsde")._record.problem
    new = pose(saved.data, fs.FOU(), 1, scheme="exact", prior="weak", vary=("mu",))
    p = {"gamma": np.array([0.5, 1.0]), "mu_x": 0.0, "mu_y": 0.0, "mu_spread": 1.0, "sigma": 1.0, "H": 0.5}
    weak = 2 * np.log((0.5 + 2 / 19) / (1 + 2 / 19))
    assert np.diff(new.prior.log_density(p)) == pytest.approx(weak)
    assert np.diff(saved.prior.log_density(p)) == pytest.approx(weak + 2 * np.log(2))
