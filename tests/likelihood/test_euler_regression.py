import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from posteriors import by_regression
from scipy import linalg, optimize, special, stats

import fsde_lit as fs
from fsde_lit.engines.quadrature import Quadrature
from fsde_lit.inference.methods import worded_errors
from fsde_lit.likelihood.problem import pose
from fsde_lit.likelihood.regression import euler_regression
from fsde_lit.likelihood.regression.euler_regression import RegressionPosterior, regression_obstacle

QUARTERS = fs.datasets.tbill_quarterly().to_numpy()
SHORT = QUARTERS[100:140]
CUBIC = "a + b*x - c*x**2"
LOGISTIC = "b*x + c*x**2"


def draws_of(x, model, dt=1.0, count=4000, **options):
    problem = pose(np.asarray(x, float), model, dt, **options)
    assert regression_obstacle(problem) is None
    found = by_regression(problem, 1, count, np.random.default_rng(0)).draws
    return {name: values[0] for name, values in found.items()}


def summary_of_H(x, model, dt, bounds=None):
    """The mean and standard deviation of H, with no Monte Carlo error."""
    problem = pose(np.asarray(x, float), model, dt, bounds=bounds)
    posterior = RegressionPosterior(problem)
    axis, density = [*posterior.variables.values()][-1].axis, Quadrature(posterior).density
    mean, square = (density.mean(lambda u, p=p: axis.value(u) ** p)[0] for p in (1, 2))
    return mean, np.sqrt(square - mean**2)


def importance_sample(problem, draws, count=30_000):
    """Points and log weights for the posterior, from the model's drift, the prior and dense algebra alone.

    At each value of a lattice in the noise's parameter, it proposes a wide t in coefficients and log sigma.
    """
    model, prior, rng = problem.model, problem.prior, np.random.default_rng(1)
    noise = [name for name in model.noise.names if name in prior.free]
    drift = [name for name in model.drift_names if name in prior.free]
    coefficients = model.to_coefficients(prior.fixed | draws, prior.free)
    columns = [coefficients[name] for name in drift] + ([np.log(draws["sigma"])] if "sigma" in draws else [])
    y, (low, high) = model.transform(problem.x, prior.fixed), prior.bounds[noise[0]] if noise else (0, 1)
    if high == np.inf:
        lattice = np.geomspace(draws[noise[0]].min() / 2, draws[noise[0]].max() * 2, 121)
    else:
        lattice = low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 121)) ** 2
    points, log_weights = [], []
    for left, right in zip(lattice[:-1], lattice[1:], strict=True):
        value, size = (left + right) / 2, count // 120
        near = np.argsort(np.abs(draws[noise[0]] - value))[:200] if noise else slice(None)
        cloud = np.array(columns)[:, near]
        proposal = stats.multivariate_t(np.median(cloud, axis=1), 1.5 * np.cov(cloud), df=3)
        z = proposal.rvs(size, rng).reshape(size, -1)
        p = prior.fixed | dict.fromkeys(noise, np.full(size, value))
        p |= {"sigma": np.exp(np.clip(z[:, -1], -30, 30))} if "sigma" in draws else {}
        p |= model.from_coefficients(dict(zip(drift, z.T, strict=False)), p)
        wide = {name: np.broadcast_to(p[name], size)[:, None] for name in model.names}
        shocks = (np.diff(y) - problem.dt * model.drift(y[:-1], wide)) / wide["sigma"]
        acf = model.noise.covariance(y.size - 1, problem.dt, prior.fixed | dict.fromkeys(noise, value))
        log_p = stats.multivariate_normal(cov=linalg.toeplitz(acf)).logpdf(shocks)
        log_p += model.log_jacobian(problem.x[1:], p).sum() - (y.size - 1) * np.log(wide["sigma"][:, 0])
        log_p += sum(law.logpdf(p[name]) for name, law in prior.laws.items())
        rate = prior.rate({name: values[:, 0] for name, values in wide.items()})
        log_p += np.where(rate < prior.max_rate(p), prior.log_weight(rate), -np.inf)
        log_p += np.log(p["sigma"]) if "sigma" in prior.laws else 0
        log_weight = log_p - proposal.logpdf(z) + np.log((right - left) / size)
        log_weights.append(np.where(prior.within_bounds(p), log_weight, -np.inf))
        points.append(pd.DataFrame({name: wide[name][:, 0] for name in prior.free}))
        for name in noise:
            points[-1][name] = rng.uniform(left, right, size)
    return pd.concat(points), np.concatenate(log_weights)


CASES = {
    "fBM": (fs.FBM, {}),
    "fBM without drift": (fs.FBM, {"bounds": {"mu": 0, "H": (0.3, 0.8)}}),
    "fOU": (fs.FOU, {}),
    "fOU with mu in a range": (fs.FOU, {"bounds": {"mu": (7, 9), "gamma": (0.1, None)}}),
    "fOU with mu fixed": (fs.FOU, {"bounds": {"mu": 6}}),
    "fOU with gamma fixed": (fs.FOU, {"bounds": {"gamma": 0.5, "mu": (None, 5)}}),
    "fOU with H fixed": (fs.FOU, {"bounds": {"H": 0.6, "sigma": (1.3, 2)}}),
    "fOU with a prior on H": (fs.FOU, {"priors": {"H": stats.beta(8, 12)}, "bounds": {"H": (0.4, 1)}}),
    "fOU with a prior on sigma": (fs.FOU, {"priors": {"sigma": stats.gamma(30, scale=0.03)}}),
    "fOU with coloured noise": (lambda: fs.FOU(noise=fs.ColouredNoise()), {}),
    "fCIR": (fs.FCIR, {}),
    "fCIR with sigma fixed": (fs.FCIR, {"bounds": {"sigma": 0.5}}),
    "fCIR after Ito": (lambda: fs.FCIR(ito=True), {"bounds": {"mu": (0, 6)}}),
    "SDE bounded last": (lambda: fs.SDE(CUBIC, "1"), {"bounds": {"c": (0, None)}}),
    "SDE bounded thrice": (
        lambda: fs.SDE(CUBIC, "1"),
        {"bounds": {"a": (None, 5), "b": (-2, None), "c": (0, None), "H": 0.6}},
    ),
    "weak fCIR": (fs.FCIR, {"prior": "weak"}),
    "weak fCIR after Ito": (lambda: fs.FCIR(ito=True), {"prior": "weak", "bounds": {"H": 0.6}}),
    "weak fOU with mu in a range": (fs.FOU, {"prior": "weak", "bounds": {"mu": (7, 9)}}),
    "weak fOU with coloured noise": (lambda: fs.FOU(noise=fs.ColouredNoise()), {"prior": "weak"}),
    "weak SDE": (lambda: fs.SDE(CUBIC + " - x**3/100"), {"prior": "weak", "bounds": {"c": (None, 0.1)}}),
    "weak logistic": (
        lambda: fs.SDE(LOGISTIC, "x", (0, np.inf)),
        {"prior": "weak", "bounds": {"c": (None, 0)}},
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_draws_and_evidence_match_importance_sampling(case):
    model, options = CASES[case][0](), CASES[case][1]
    problem, draws = pose(SHORT, model, 0.25, **options), draws_of(SHORT, model, 0.25, **options)
    assert (
        tuple(draws) == problem.prior.free and problem.prior.within_bounds(problem.prior.fixed | draws).all()
    )
    points, log_weights = importance_sample(problem, draws)
    weights = special.softmax(log_weights)
    spread = np.sqrt(weights @ weights)
    assert spread < 0.035
    for name, values in draws.items():
        for q in [0.1, 0.5, 0.9]:
            share = weights @ (points[name] < np.quantile(values, q))
            assert abs(share - q) < 4.5 * np.sqrt(q * (1 - q) * (spread**2 + 1 / values.size)), (name, q)
    evidence = by_regression(problem, 1, 1, np.random.default_rng(0)).log_evidence
    assert evidence == pytest.approx(special.logsumexp(log_weights), abs=4 * spread)


def test_a_narrow_prior_of_the_noise_has_the_evidence_of_a_fixed_value_times_its_mass():
    def evidence(**options):
        return by_regression(pose(SHORT, fs.FOU(), 0.25, **options)).log_evidence

    narrow, law = {"H": (0.59999, 0.60001)}, stats.beta(2, 9)
    fixed = evidence(bounds={"H": 0.6})
    assert evidence(bounds=narrow) - np.log(2e-5) == pytest.approx(fixed, abs=1e-6)
    mass = np.ptp(law.cdf(narrow["H"]))
    assert evidence(bounds=narrow, priors={"H": law}) - np.log(mass) == pytest.approx(fixed, abs=1e-6)
    assert evidence(priors={"H": stats.norm(0.6, 1e-5)}) == pytest.approx(fixed, abs=1e-4)


def test_a_prior_that_is_infinite_at_its_end():
    hurst = draws_of(SHORT, fs.FBM(), priors={"H": stats.beta(0.5, 1, 0.6, 0.3)})["H"]
    grid = 0.6 + 0.3 * ((np.arange(40) + 0.5) / 40) ** 2  # the prior's quantiles
    weights = special.softmax(
        [by_regression(pose(SHORT, fs.FBM(), 1, bounds={"H": H})).log_evidence for H in grid]
    )
    assert hurst.mean() == pytest.approx(weights @ grid, abs=4 * hurst.std() / np.sqrt(hurst.size))


def test_quarterly_reference():
    assert summary_of_H(QUARTERS, fs.FCIR(), 0.25) == pytest.approx((0.711, 0.082), abs=1e-3)


@pytest.mark.parametrize(
    ("end", "cir", "ou"),
    [
        ("1969-12-31", (0.634, 0.022), (0.644, 0.022)),
        ("1999-12-31", (0.489, 0.020), (0.483, 0.020)),
        ("2008-12-31", (0.552, 0.031), (0.326, 0.018)),
    ],
)
def test_daily_references(data_dir, end, cir, ou):
    daily = fs.datasets.tbill_daily()
    x = daily[daily > 0][:end].iloc[-1260:]
    assert summary_of_H(x, fs.FCIR(), 1 / 252) == pytest.approx(cir, abs=1e-3)
    assert summary_of_H(np.log(x), fs.FOU(), 1 / 252) == pytest.approx(ou, abs=1e-3)


def test_volatility_reference_and_its_second_mode(data_dir):
    x = np.log(pd.read_csv(data_dir / "spx_rv5.csv")["rv5"].to_numpy()[-2000:]) / 2
    assert summary_of_H(x, fs.FOU(), 1 / 252, {"H": (0, 0.9)}) == pytest.approx((0.197, 0.012), abs=1e-3)

    def dense(H):
        root = np.linalg.cholesky(linalg.toeplitz(fs.fgn_acf(np.arange(1999), H)))
        white = linalg.solve_triangular(
            root, np.column_stack([x[:-1], np.ones(1999), np.diff(x)]), lower=True
        )
        return -np.log(np.diag(root)).sum() - np.log(np.abs(np.diag(np.linalg.qr(white, "r")))) @ [1, 1, 1997]

    # The density near H = 1 is of the order of that at the main mode. At both, gamma > 0 is nearly sure.
    hurst = draws_of(x, fs.FOU(), 1 / 252, 100_000)["H"]
    near_one, at_mode = np.sum(np.abs(hurst - 0.99) < 0.002), np.sum(np.abs(hurst - 0.197) < 0.002)
    assert np.log(near_one / at_mode) == pytest.approx(dense(0.99) - dense(0.197), abs=4 / np.sqrt(near_one))


def test_nile_reference(data_dir):
    """McLeod, Yu and Krougly (2007) give the maximum likelihood estimate."""
    minima = pd.read_csv(data_dir / "NileMin.csv").iloc[:, -1].to_numpy(float)
    z = minima - minima.mean()
    best = optimize.minimize(
        lambda p: -fs.fgn_loglik(z, p[0], sigma=np.exp(p[1])), [0.8, np.log(z.std())], method="Nelder-Mead"
    )
    assert best.x[0] == pytest.approx(0.8315, abs=1e-4)
    mean, sd = summary_of_H(np.append(0, np.cumsum(minima)), fs.FBM(), 1)
    assert abs(mean - 0.8315) < sd / 2


@settings(max_examples=8)
@given(st.sampled_from([fs.FBM(), fs.FOU(), fs.FCIR()]), st.floats(-30, 30), st.floats(-9, 9))
def test_units_do_not_change_H(model, log_unit, log_dt):
    plain = draws_of(SHORT, model, 1.0, 200)["H"]
    np.testing.assert_allclose(draws_of(SHORT * 10**log_unit, model, 10**log_dt, 200)["H"], plain, atol=1e-5)


def test_under_ito_only_the_unit_of_x_is_free():
    """Ito's term has the units of a drift at H = 1/2 alone, so the model changes with the unit of time."""
    plain = summary_of_H(SHORT, fs.FCIR(ito=True), 0.25)
    assert summary_of_H(SHORT / 100, fs.FCIR(ito=True), 0.25) == pytest.approx(plain, abs=1e-6)


def test_fit_warns_of_the_mode_near_one_in_spring_2013(data_dir):
    daily = fs.datasets.tbill_daily()
    with pytest.warns(fs.FitWarning) as caught:
        fs.fit(daily[daily > 0][:"2013-03-21"].iloc[-1260:], fs.FCIR(), 1 / 252, k=0, rng=0)
    assert any("within 0.02 of H = 1" in str(warning.message) for warning in caught)


def test_a_high_level_does_not_change_H():
    walk = np.round(np.cumsum(fs.simulate_fgn(300, 0.6, rng=0)), 2)
    assert summary_of_H(walk + 1e9, fs.FOU(), 1) == pytest.approx(summary_of_H(walk, fs.FOU(), 1), abs=1e-5)


@pytest.mark.parametrize(("k", "scheme"), [(3, "euler"), (2, "trapezoid"), (0, "exact")])
def test_fbm_is_the_same_at_every_level(k, scheme):
    level_0, other = (
        draws_of(SHORT, fs.FBM(), count=50),
        draws_of(SHORT, fs.FBM(), count=50, k=k, scheme=scheme),
    )
    np.testing.assert_array_equal(list(other.values()), list(level_0.values()))


def test_the_posterior_is_calibrated():
    """With H from its prior, the true H is a uniform quantile; the other priors are those of a group."""
    rng, ranks = np.random.default_rng(0), []
    for H in rng.random(120):
        found = draws_of(np.cumsum(3 + 2 * fs.simulate_fgn(40, H, rng=rng)), fs.FBM(), count=300)
        ranks.append([np.mean(found[name] < truth) for name, truth in {"H": H, "mu": 3, "sigma": 2}.items()])
    assert min(stats.kstest(rank, "uniform").pvalue for rank in np.transpose(ranks)) > 0.003


@pytest.mark.parametrize("model", [fs.FOU(), fs.FCIR(), fs.FCIR(ito=True)], ids=repr)
def test_an_explosive_series_still_gets_draws(model):
    x = 1.02 ** np.arange(300) * np.exp(1e-4 * np.cumsum(fs.simulate_fgn(300, 0.5, rng=0)))
    found = draws_of(x, model, count=200, bounds={"H": (0, 0.6)})
    assert pose(x, model, 1).prior.within_bounds(found).all() and np.unique(found["gamma"]).size == 200


@pytest.mark.parametrize("n", [10, 3000])
@pytest.mark.parametrize("times", [-1, 0, 2, 3])
@pytest.mark.parametrize("model", [fs.FBM(), fs.FOU()], ids=repr)
def test_series_at_the_edges_of_H_give_finite_draws(model, times, n):
    x = np.random.default_rng(0).standard_normal(n + 1)
    x = np.diff(x) if times < 0 else x
    for _ in range(times):
        x = np.cumsum(x)
    found = draws_of(x, model, count=100)
    assert np.isfinite(list(found.values())).all() and ((found["H"] > 0) & (found["H"] < 1)).all()


@pytest.mark.parametrize(
    ("x", "model", "message"),
    [
        (np.linspace(0.1, 7, 50), fs.FBM(), "fits x perfectly"),
        (1e6 + 0.1 * np.arange(50), fs.FBM(), "fits x perfectly"),
        (3 + 0.9 ** np.arange(50), fs.FOU(), "fits x perfectly"),
        (np.append(np.ones(20), 2), fs.FOU(), "collinear.*gamma"),
        (SHORT * 1e200, fs.FOU(), "change the unit"),
        (SHORT * 1e-200, fs.FBM(), "change the unit"),
    ],
)
def test_data_without_a_posterior_are_refused(x, model, message):
    with pytest.raises(ValueError, match=message):
        draws_of(x, model)


def test_a_drift_with_a_redundant_term_is_refused():
    with pytest.raises(ValueError, match="collinear"):
        draws_of(SHORT, fs.SDE("a + b*x + c*(1 - x)", "1"))


def test_no_draw_is_rounded_onto_a_bound():
    assert draws_of(SHORT, fs.FOU(), count=1000, bounds={"gamma": (0, 1e-14), "H": 0.6})["gamma"].min() > 0
    with pytest.raises(ValueError, match="widen"):
        draws_of(SHORT, fs.FOU(), count=100, bounds={"gamma": (0.5, np.nextafter(0.5, 1)), "H": 0.6})


def test_bounds_that_the_noise_forbids_are_refused():
    with pytest.raises(ValueError, match="leave no value"), worded_errors():
        draws_of(SHORT, fs.FOU(noise=fs.ColouredNoise()), bounds={"gamma": (2, None), "tau": (1, 5)})


def test_other_problems_get_a_reason():
    def reason(model, x=SHORT, **options):
        return regression_obstacle(pose(x, model, 1.0, **options))

    two = fs.Noise(lambda lags, dt, r, s: s * r**lags, {"r": stats.uniform(), "s": stats.uniform()})
    signs = dict.fromkeys("abc", (0, None))
    assert "k=0" in reason(fs.FOU(), k=1) and "k=0" in reason(fs.FCIR(), scheme="trapezoid")
    assert "gaps" in reason(fs.FBM(), np.where(np.arange(40) == 7, np.nan, SHORT))
    assert "flat prior for gamma" in reason(fs.FOU(), priors={"gamma": stats.gamma(2)})
    assert "not linear" in reason(fs.SDE("-x**a", "1", (0, np.inf)))
    assert "more than one" in reason(fs.FBM(noise=two))
    assert reason(fs.FBM(noise=two), bounds={"s": 0.5}) is None
    assert "no bounds" in reason(fs.SDE(CUBIC), prior="weak", bounds={"b": (0, None), "c": (0, None)})
    assert "three" in reason(fs.SDE(CUBIC, "1"), bounds=signs | {"sigma": (0, 1)})


@pytest.mark.parametrize("prior_name", ["paper", "weak"])
def test_a_noise_that_fails_at_one_value_leaves_the_others_as_they_were(prior_name):
    """A correlation at lag 1 alone is a covariance only up to 1/2."""
    noise = fs.Noise(lambda lags, dt, c: dt * ((lags == 0) + c * (lags == 1)), {"c": stats.uniform(0, 1)})

    def statistics(values):
        posterior = RegressionPosterior(pose(SHORT, fs.FOU(noise), 1.0, prior=prior_name))
        return posterior.statistics(np.outer(special.logit(values), np.ones(len(posterior.variables))))

    mixed = statistics([0.1, 0.9, 0.3])
    assert np.isnan(mixed[1]).all()
    np.testing.assert_allclose(mixed[::2], statistics([0.1, 0.3]), rtol=1e-12, equal_nan=False)


@pytest.mark.parametrize("case", ["clean", "misled", "too smooth", "bounded away"])
def test_a_pilot_leaves_the_posterior_of_a_long_series_as_it_is(case, monkeypatch):
    steps = fs.simulate_fgn(8192, 0.7, rng=0)
    if case == "misled":  # within the highest band, which takes its spectrum to be level
        steps += 2 * np.cos(0.999 * np.pi * np.arange(steps.size))
    if case == "too smooth":
        steps = steps.cumsum()
    bounds = {"H": (0.72, 1)} if case == "bounded away" else None
    problem = pose(np.append(0, steps.cumsum()), fs.FBM(), 1, bounds=bounds)
    surveyed = Quadrature(euler_regression.RegressionPosterior(problem))
    monkeypatch.setattr(euler_regression, "_PILOTED_FROM", 8000)
    piloted = Quadrature(euler_regression.RegressionPosterior(problem))
    wanted, found = (
        own.density.quantile(np.zeros(3, np.intp), np.array([0.025, 0.5, 0.975]))
        for own in (surveyed, piloted)
    )
    assert found == pytest.approx(wanted, abs=0.01 * np.ptp(wanted) / 4)
    assert piloted.log_evidence == pytest.approx(surveyed.log_evidence, abs=0.01)


@pytest.mark.parametrize(("H", "seed", "most"), [(0.3, 1, 4), (0.7, 1, 4), (0.9, 100_000, 5)])
def test_a_few_exact_points_give_the_posterior_of_a_very_long_series(H, seed, most, monkeypatch):
    problem = pose(np.append(0, fs.simulate_fgn(100_000, H, rng=seed).cumsum()), fs.FBM(), 1)
    target = euler_regression.RegressionPosterior(problem)
    quick = Quadrature(target)
    assert len(target._known) <= most
    monkeypatch.setattr(euler_regression, "_WIDEST_PILOTS", {})
    surveyed = Quadrature(euler_regression.RegressionPosterior(problem))
    wanted, found = (
        own.density.quantile(np.zeros(3, np.intp), np.array([0.025, 0.5, 0.975])) for own in (surveyed, quick)
    )
    assert found == pytest.approx(wanted, abs=0.05 * np.ptp(wanted) / 4)
    assert quick.log_evidence == pytest.approx(surveyed.log_evidence, abs=0.02)
