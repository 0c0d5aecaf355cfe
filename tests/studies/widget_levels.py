"""Regenerate the stored posteriors of `widgets.levels`. It takes seconds."""

from itertools import product
from pathlib import Path

import pandas as pd

from fsde_lit.views.widgets.inference import SHOWN_SCHEMES, TOP_LEVEL, level_posterior

PATH = Path(__file__).parents[2] / "fsde_lit/data/results/widget_levels.csv"

if __name__ == "__main__":
    settings = [(0, "exact"), *product(range(TOP_LEVEL + 1), SHOWN_SCHEMES)]
    curves = {
        f"{name} {scheme} {k}": density
        for k, scheme in settings
        for name, density in level_posterior(k, scheme).items()
    }
    pd.DataFrame(curves).to_csv(PATH, index=False, float_format="%.3f", lineterminator="\n")
    print("Wrote", PATH)
