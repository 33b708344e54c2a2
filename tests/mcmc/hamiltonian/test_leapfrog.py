"""Exact properties of the integrator, the metric and the U-turn test."""

import numpy as np
import pytest

from mcmc_course.mcmc.hamiltonian.leapfrog import energy, leapfrog, leapfrog_points
from mcmc_course.mcmc.hamiltonian.mass_matrix import Metric, fitted_metric
from mcmc_course.mcmc.hamiltonian.trajectory import JOINS, u_turns

METRICS = [Metric(np.array([0.5, 2.0])), Metric(np.array([[0.7, 0], [-0.9, 1.3]]))]
START = np.array([[0.3, -0.8, 1.1, 0.4]])  # a position and a momentum


def log_p(x):
    return 2 * x[:, 0] - np.exp(x[:, 0]) - (x[:, 1] - x[:, 0]) ** 2 / 8


def gradient(x):
    pull = (x[:, 1] - x[:, 0]) / 4
    return np.column_stack([2 - np.exp(x[:, 0]) + pull, -pull])


def flow(z, step_size, steps, metric):
    x, momentum = np.hsplit(z, 2)
    return np.hstack(leapfrog(x, momentum, gradient(x), step_size, steps, gradient, metric)[:2])


@pytest.mark.parametrize("metric", METRICS)
class TestLeapfrog:
    def test_it_is_reversible(self, metric):
        flip = [1, 1, -1, -1]
        there = flow(START, 0.4, 25, metric)
        np.testing.assert_allclose(flow(there * flip, 0.4, 25, metric) * flip, START, atol=1e-12)

    def test_it_preserves_volume(self, metric):
        jacobian = flow(START + 1e-30j * np.eye(4), 0.4, 25, metric).imag / 1e-30  # complex step
        assert np.linalg.det(jacobian) == pytest.approx(1, abs=1e-12)

    def test_it_is_of_second_order(self, metric):
        ends = np.vstack([flow(START, 1 / n, n, metric) for n in (100, 200, 400)])
        errors = energy(log_p(ends), ends[:, 2:]) - energy(log_p(START), START[:, 2:])
        np.testing.assert_allclose(errors[:-1] / errors[1:], 4, rtol=1e-3)
        np.testing.assert_allclose((ends[0] - ends[1]) / (ends[1] - ends[2]), 4, rtol=1e-3)

    def test_merging_half_kicks_changes_nothing(self, metric):
        one_by_one = flow(flow(flow(START, 0.4, 1, metric), 0.4, 1, metric), 0.4, 1, metric)
        np.testing.assert_allclose(flow(START, 0.4, 3, metric), one_by_one)

    def test_the_points_that_nuts_visits_are_exactly_those_of_single_steps(self, metric):
        z, (x, momentum) = START, np.hsplit(START, 2)
        points = leapfrog_points(x, momentum, gradient(x), 0.4, gradient, metric)
        for x, momentum, _ in [next(points) for _ in range(5)]:
            z = flow(z, 0.4, 1, metric)
            np.testing.assert_array_equal(np.hstack([x, momentum]), z)

    def test_one_step_has_the_hastings_ratio_of_a_langevin_proposal(self, metric):
        covariance = metric.covariance if metric.dense else np.diag(metric.covariance)

        def log_q(x, y):
            miss = (y - x - 0.4**2 / 2 * gradient(x) @ covariance)[0]
            return -miss @ np.linalg.solve(covariance, miss) / (2 * 0.4**2)

        (x, r), (y, s) = np.hsplit(START, 2), np.hsplit(flow(START, 0.4, 1, metric), 2)
        log_ratio = log_p(y) + log_q(y, x) - log_p(x) - log_q(x, y)
        np.testing.assert_allclose(energy(log_p(x), r) - energy(log_p(y), s), log_ratio)


def test_a_few_points_far_from_the_bulk_give_the_covariance_of_a_normal_target():
    sd = np.array([1e-3, 1, 1e3])
    correlation = np.array([[1, 0.99, -0.3], [0.99, 1, -0.2], [-0.3, -0.2, 1]])
    points = np.random.default_rng(1).uniform(5, 6, (10, 3)) * sd
    gradients = -(points / sd) @ np.linalg.inv(correlation) / sd
    metric = fitted_metric(points, gradients, True, Metric(np.ones(3)))
    np.testing.assert_allclose(metric.covariance / np.outer(sd, sd), correlation, rtol=1e-5)


def test_the_u_turn_test_is_the_recursive_one():
    def turns(r):
        return min(r[0] @ r.sum(axis=0), r[-1] @ r.sum(axis=0)) <= 0

    def at_join(r):
        return turns(r) or turns(r[: len(r) // 2 + 1]) or turns(r[len(r) // 2 - 1 :])

    def inside(r):
        return len(r) > 1 and (at_join(r) or any(map(inside, np.split(r, 2))))

    momenta = np.random.default_rng(1).normal(0, 0.7, (16, 300, 3)).cumsum(axis=0)
    turned, paths = u_turns(momenta), momenta.swapaxes(0, 1)
    expected = np.array([(inside(r[8:]), at_join(r)) for r in paths]).T
    assert (expected.any(axis=1) & ~expected.all(axis=1)).all()
    np.testing.assert_array_equal([turned[:-JOINS].any(0), turned[-JOINS:].any(0)], expected)
