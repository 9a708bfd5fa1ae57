"""The spline machinery against scipy's B-splines and dense linear algebra."""

import numpy as np
import pytest
from scipy.interpolate import BSpline

from skwlct._numerics import skyline
from skwlct._numerics.banded import penalised_fits
from skwlct._numerics.phasor import turned
from skwlct._numerics.smoothing import Prior, Samples, smooth, smoothest
from skwlct._numerics.spline import DEGREE, Knots, Spline

KNOTS = Knots.over(10, 110, 12.5)
TIMES = np.arange(10.0, 110)


def reference(coefs):
    return BSpline(KNOTS.origin + KNOTS.step * np.arange(-DEGREE, KNOTS.size + 1), coefs, DEGREE)


@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_values_match_scipy(derivative):
    coefs = np.random.default_rng(0).standard_normal(KNOTS.size)
    found = Spline(KNOTS, coefs).sampled(10, 110, derivative)
    np.testing.assert_allclose(found, reference(coefs)(TIMES, derivative), atol=1e-12)


@pytest.mark.parametrize(("edge", "lag"), [(9.5, -30.0), (109.5, 30.0)])
def test_continues_as_a_parabola_past_the_knots(edge, lag):
    coefs = np.random.default_rng(1).standard_normal(KNOTS.size)
    value, slope, bend = (reference(coefs)(edge, order) for order in range(3))
    found = Spline(KNOTS, coefs)(np.array([edge + lag]))
    assert found == pytest.approx(value + slope * lag + bend * lag**2 / 2)


@pytest.mark.parametrize("order", [1, 2, 3, 5])
def test_penalised_fit_matches_the_dense_solution(order):
    rng = np.random.default_rng(order)
    values, weights = rng.standard_normal(100), rng.uniform(0.5, 2, 100)
    design = reference(np.eye(KNOTS.size))(TIMES)
    differences = np.diff(np.eye(KNOTS.size), order, axis=0)
    matrix = design.T * weights @ design + 3 * differences.T @ differences
    best = np.linalg.solve(matrix, design.T @ (weights * values))
    least = weights @ (values - design @ best) ** 2 + 3 * np.sum((differences @ best) ** 2)

    coefs, misfit, log_det = penalised_fits(
        KNOTS.places(TIMES), values, weights, KNOTS.size, np.array([order]), np.array([3.0])
    )
    np.testing.assert_allclose(coefs[0], best, atol=1e-9)
    assert (misfit[0], log_det[0]) == pytest.approx((least, np.linalg.slogdet(matrix)[1]))


@pytest.mark.parametrize(("wiggle", "fewest", "most"), [(0.0, 0, 8), (1.0, 25, 70)])
def test_smoothness_follows_the_data(wiggle, fewest, most):
    times = np.arange(1000.0)
    truth = 1e-4 * times**2 + wiggle * np.sin(times / 15)
    data = Samples(times, truth + np.random.default_rng(2).normal(0, 0.1, 1000), np.ones(1000))
    knots = Knots.over(0, 1000, 10 if wiggle else 50)
    first = smooth(data, knots, order=3, cutoff=1 / knots.step)
    fit = smoothest(data, knots, first, Prior((2, 3, 4), 10.0, 200.0), 0.01)
    assert fewest < fit.freedom < most
    assert np.std(fit.spline(times) - truth) < 0.03


def test_skyline_solve_matches_numpy():
    rng = np.random.default_rng(3)
    first = np.maximum(np.arange(30) - rng.integers(0, 12, 30), 0)
    lower = np.tril(rng.standard_normal((30, 30))) * (np.arange(30) >= first[:, None])
    matrix = lower + lower.T + 30 * np.eye(30)
    data = np.concatenate([matrix[i, first[i] : i + 1] for i in range(30)])
    rhs = rng.standard_normal(30)
    solution = rhs.copy()
    skyline.solve(data, first, skyline.layout(first)[0], solution)
    np.testing.assert_allclose(solution, np.linalg.solve(matrix, rhs))


def test_phasor_matches_the_exponential():
    turns = np.random.default_rng(4).uniform(-1e3, 1e3, 1000)
    truth = np.exp(2j * np.pi * turns)
    np.testing.assert_allclose([turned(own) for own in turns], truth, atol=1e-11)
