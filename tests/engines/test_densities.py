import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from fsde_lit.engines.densities import Axis, tabulate

AXES = [Axis(0, 1), Axis(-3, 5), Axis(2, np.inf, scale=3), Axis(-np.inf, 1), Axis(-np.inf, np.inf, 4, 0.5)]


@pytest.mark.parametrize("axis", AXES)
def test_axis_inverts_and_has_its_slope(axis):
    u = np.linspace(-6, 6, 13)
    np.testing.assert_allclose(axis.coordinate(axis.value(u)), u, atol=1e-10)
    slope = (axis.value(u + 1e-5) - axis.value(u - 1e-5)) / 2e-5
    np.testing.assert_allclose(np.exp(axis.log_slope(u)), slope, rtol=1e-6)
    assert list(axis.coordinate(np.array([axis.low, axis.high]))) == [-np.inf, np.inf]


@given(st.floats(-9, 9), st.floats(-7, -1), st.floats(-1e5, 1e5))
def test_a_peak_is_found_wherever_it_is(centre, log_width, height):
    law = stats.norm(centre, 10**log_width)
    density = tabulate(lambda rows, u: law.logpdf(u) + height, np.array([[-10.0, 10.0]]))
    q = np.array([0.001, 0.3, 0.975])
    assert density.log_total[0] == pytest.approx(height, abs=1e-6)
    np.testing.assert_allclose(law.cdf(density.quantile(np.zeros(3, int), q)), q, atol=1e-6)


def test_each_density_of_a_batch_is_its_own():
    shapes = np.array([1.0, 1.5, 2.0, 7.0, 60.0])
    density = tabulate(
        lambda rows, u: stats.gamma.logpdf(u, shapes[rows, None]), np.tile([0.0, 300.0], (5, 1))
    )
    rows, q = np.repeat(np.arange(5), 3), np.tile([0.01, 0.5, 0.99], 5)
    np.testing.assert_allclose(density.log_total, 0, atol=1e-6)
    np.testing.assert_allclose(density.mean(lambda u: u), shapes, rtol=1e-6)
    np.testing.assert_allclose(stats.gamma.cdf(density.quantile(rows, q), shapes[rows]), q, atol=1e-6)


def test_rounding_noise_is_not_chased():
    rng, counts = np.random.default_rng(0), []

    def noisy(rows, u):
        counts.append(u.size)
        return stats.norm.logpdf(u) + 1e-3 * rng.standard_normal(u.shape)

    assert tabulate(noisy, np.array([[-9.0, 9.0]])).log_total[0] == pytest.approx(0, abs=1e-3)
    assert sum(counts) < 1500


def test_a_density_without_mass_leaves_the_others_alone():
    edges = np.array([[-9.0, 9.0], [-9.0, 9.0], [1.0, 1.0]])
    density = tabulate(lambda rows, u: np.where(rows[:, None] == 1, stats.norm.logpdf(u), -np.inf), edges)
    np.testing.assert_allclose(density.log_total, [-np.inf, 0, -np.inf], atol=1e-7)
    assert density.quantile(np.array([1]), np.array([0.5]))[0] == pytest.approx(0, abs=1e-7)


@pytest.mark.parametrize("law", [stats.norm(), stats.t(3), stats.expon(-9), stats.uniform(-9, 18)])
def test_quantiles_hold_from_one_end_to_the_other(law):
    density = tabulate(lambda rows, u: law.logpdf(u), np.array([[-9.0, 9.0]]), 1e-10)
    q, (low, high) = np.linspace(0, 1, 2001), law.cdf([-9, 9])
    found = law.cdf(density.quantile(np.zeros(q.size, int), q))
    np.testing.assert_allclose((found - low) / (high - low), q, atol=1e-9, rtol=0)
