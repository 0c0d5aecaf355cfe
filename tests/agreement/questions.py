"""Questions for `fit`, and other ways to put each of them."""

from dataclasses import replace

import numpy as np
from scipy import stats

import fsde_lit as fs
from tests.agreement.answers import Way

M = fs.Measurement
POSITIVE = (0, np.inf)
REVERTING = {"gamma": 0.3, "mu": 4.0, "sigma": 0.5}
WALK = {"mu": 0.05, "sigma": 1.0}
LOGISTIC = fs.SDE("a*x - b*x^2", "x", POSITIVE)
GOMPERTZ = fs.SDE("a*x - b*x*log(x)", "x", POSITIVE)
SATURATING = fs.SDE("s - V*x/(K + x)", "x", POSITIVE)

# For each question: the model, its parameters but H, the measurement, and the other arguments of fit. As ar
# nears 1 the path behind a filter grows without limit, and Monte Carlo error would decide its band.
QUESTIONS = {
    "walk": (fs.FBM(), WALK, M(), {}),
    "noise": (fs.FGN(), WALK, M(), {}),
    "fOU": (fs.FOU(), REVERTING, M(), {"k": 2, "scheme": "trapezoid", "prior": "weak"}),
    "fOU at level 0": (fs.FOU(), REVERTING, M(), {"k": 0, "prior": "weak"}),
    "fCIR at level 0": (fs.FCIR(), REVERTING, M(), {"k": 0, "prior": "weak"}),
    "fCIR": (fs.FCIR(), REVERTING, M(), {"k": 2, "scheme": "trapezoid", "prior": "weak"}),
    "linear": (fs.SDE("a - g*x"), {"a": 1.2, "g": 0.3, "sigma": 0.5}, M(), {}),
    "logistic": (LOGISTIC, {"a": 0.3, "b": 0.03, "sigma": 0.1}, M(), {}),
    "Gompertz": (GOMPERTZ, {"a": 0.6, "b": 0.3, "sigma": 0.1}, M(), {"k": 0, "prior": "weak"}),
    "saturating": (
        SATURATING,
        {"s": 1.0, "V": 2.0, "K": 4.0, "sigma": 0.2},
        M(),
        {"k": 0, "prior": "weak", "bounds": {"K": POSITIVE}},
    ),
    "fitted error": (fs.FBM(), WALK | {"sigma_obs": 0.7}, M(error="fit"), {}),
    "known error": (fs.FBM(), WALK, M(error=0.7), {}),
    "exposed fOU": (fs.FOU(), REVERTING, M(exposure=1), {}),
    "season": (fs.FGN(), WALK | {"cos_1": 1.0, "sin_1": 0.5}, M(season=12, harmonics=1), {}),
    "filter": (
        fs.FBM(),
        WALK | {"ar": 0.4, "ma": 0.1},
        M(filter=True),
        {"bounds": {"ar": (-0.5, 0.5)}, "draws": 4000},
    ),
    "wander": (fs.FGN(), WALK | {"sigma_wander": 2.0, "tau_wander": 10.0}, M(wander=True), {}),
    "noisy fCIR": (
        fs.FCIR(),
        REVERTING | {"sigma_obs": 0.2},
        M(error="fit"),
        {"k": 1, "scheme": "trapezoid", "prior": "weak"},
    ),
    "tracks": (fs.FBM(), WALK | {"sigma_obs": 0.5}, M(error="fit"), {}),
    "tracks that differ": (fs.FBM(), WALK | {"sigma_obs": 0.5}, M(error="fit"), {"vary": ("sigma",)}),
    "tracks with their own H": (fs.FBM(), WALK, M(), {"vary": ("sigma", "H")}),
    "tracks in traps": (fs.FOU(), REVERTING, M(), {"vary": ("mu",)}),
}


def question(name, H, seed):
    """The first way to put the question `name`, for data simulated with this H."""
    model, truth, measurement, options = QUESTIONS[name]
    shape = {"x0": [4.0, 4.0], "n": 40, "size": 6} if "tracks" in name else {"x0": 4.0, "n": 150}
    x = fs.simulate(model, truth | {"H": H}, dt=1, k=3, rng=seed, measurement=measurement, **shape)
    return Way(x, model, options=options | {"measurement": measurement})


def free_parameters(name):
    _, truth, _, options = QUESTIONS[name]
    return [*truth, "H", *(f"{varied}_spread" for varied in options.get("vary", ()))]


def with_bound(way, name):
    """With a bound on `name` far beyond all of its mass."""
    inside = {"H": (1e-7, 1 - 1e-7), "ar": (-0.5 + 1e-7, 0.5 - 1e-7), "ma": (-1 + 1e-7, 1 - 1e-7)}
    if name == "gamma":  # an upper bound would replace the default one
        return way.but(bounds={name: (1e-12, None)})
    low = way.options.get("bounds", {}).get(name, (-1e6,))[0]
    return way.but(bounds={name: inside.get(name, (low, 1e6))})


def with_law(way, name):
    """With a law that equals the default wherever there is mass."""
    laws = {"H": stats.uniform(), "sigma": stats.loguniform(1e-4, 1e4), "sigma_spread": stats.expon()}
    laws |= {"ar": stats.uniform(-0.9, 1.8), "ma": stats.uniform(-1, 2)}
    return way.but(priors={name: laws.get(name, stats.uniform(-1e3, 2e3))})


def with_negligible_error(way):
    has = way.options["measurement"]
    options = {name: getattr(has, name) for name in ("exposure", "filter", "season", "harmonics", "wander")}
    return way.but(measurement=M(error=1e-7, **options))


def with_gap_at_the_end(way):
    return replace(way.but(missing="impute"), x=np.append(way.x, [np.nan, np.nan]), extra=2)


def hurst_alone(draws):
    return {"H": draws["H"]}


def in_another_unit_of_x(way, factor):
    has = way.options["measurement"]
    if has.error and has.error != "fit":
        way = way.but(measurement=M(error=has.error * factor))
    return replace(way, x=way.x * factor, unit=1 / factor, common=hurst_alone)


def in_another_unit_of_time(way, dt):
    def common(draws):
        rates = {name: draws[name] * dt for name in ("gamma", "a", "b", "g", "s", "V") if name in draws}
        factor = 1 if way.model.differenced else dt ** draws["H"]  # the sigma of FGN is that of a value
        return rates | {"H": draws["H"], "sigma": draws["sigma"] * factor}

    if (has := way.options["measurement"]).season:
        way = way.but(measurement=M(season=has.season * dt, harmonics=has.harmonics))
    return replace(way, dt=dt, common=common)


# For each other drift: its question, the bounds under which the two cover the same drifts, and the map back.
SPELLINGS = {
    "g*(m - x)": ("linear", {}, {}, lambda p: {"g": p["g"], "a": p["g"] * p["m"]}),
    "(m - x)/tau": ("linear", {}, {}, lambda p: {"g": 1 / p["tau"], "a": p["m"] / p["tau"]}),
    "a - x/tau": ("linear", {"g": POSITIVE}, {"tau": POSITIVE}, lambda p: {"g": 1 / p["tau"], "a": p["a"]}),
    "-exp(l)*(x - m)": ("linear", {"g": POSITIVE}, {}, lambda p: {"g": np.exp(p["l"])}),
    "a - w^2*x": ("linear", {"g": POSITIVE}, {"w": POSITIVE}, lambda p: {"g": p["w"] ** 2, "a": p["a"]}),
    "a + (0.7 - b)*x": ("linear", {}, {}, lambda p: {"g": p["b"] - 0.7, "a": p["a"]}),
    "a - x*g^3": ("linear", {"g": (0.5, 0.8)}, {"g": (0.5 ** (1 / 3), 0.8 ** (1 / 3))}, hurst_alone),
    "r*x*(1 - x/K)": ("logistic", {}, {}, lambda p: {"a": p["r"], "b": p["r"] / p["K"]}),
    "b*x*(K - x)": ("logistic", {}, {}, lambda p: {"a": p["b"] * p["K"], "b": p["b"]}),
    "r*x*log(K/x)": ("Gompertz", {}, {}, lambda p: {"a": p["r"] * np.log(p["K"]), "b": p["r"]}),
    "s - c*x/(1 + q*x)": ("saturating", {}, {"q": POSITIVE}, lambda p: {"K": 1 / p["q"], "s": p["s"]}),
}


def respelled(drift, H, seed):
    """A question with its drift as it was first written, and as `drift`."""
    name, first_bounds, bounds, back = SPELLINGS[drift]
    way = question(name, H, seed).but(bounds=first_bounds)
    model = fs.SDE(drift, way.model.formulas[1], way.model.domain)

    def common(draws):
        return back(draws) | {"H": draws["H"], "sigma": draws["sigma"]}

    return way, replace(way, model=model, options=way.options | {"bounds": bounds}, common=common)


def as_formula(way, drift):
    """FOU or FCIR as the SDE with this `drift`, in a rate g and a mean m or their product a."""
    positive = ["g"] if way.model.gaussian else ["g", "m" if "m" in drift else "a"]
    model = fs.SDE(drift) if way.model.gaussian else fs.SDE(drift, "sqrt(x)", POSITIVE)

    def common(draws):
        mean = draws["m"] if "m" in draws else draws["a"] / draws["g"]
        return {"gamma": draws["g"], "mu": mean, "H": draws["H"], "sigma": draws["sigma"]}

    return replace(way.but(bounds=dict.fromkeys(positive, POSITIVE)), model=model, common=common)
