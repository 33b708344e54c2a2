"""The leapfrog integrator, and the energy that it nearly conserves."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mcmc_course._types import Array, BatchFunction

from .mass_matrix import Metric

DIVERGENCE = 1000  # an energy error above this is no inaccuracy, but a breakdown


class Point(NamedTuple):
    """Where each chain is, with the log density and its gradient there."""

    x: Array
    log_p: Array
    gradient: Array


class Outcome(NamedTuple):
    """What one transition did, in each chain."""

    point: Point
    accepted: Array
    acceptance_probability: Array  # less noisy than `accepted`, and so better to tune by
    diverging: Array
    steps: Array
    energy: Array


def leapfrog(
    x: Array,
    momentum: Array,
    gradient: Array,
    step_size: Array,
    steps: int,
    gradient_at: BatchFunction,
    metric: Metric,
) -> tuple[Array, Array, Array]:
    """The position, momentum and gradient after some steps. Each costs one gradient.

    `leapfrog_points`, below, is quicker where every point on the way is wanted.
    """
    half = step_size / 2
    momentum = momentum + half * metric.force(gradient)  # a half kick
    for left in reversed(range(steps)):
        x = x + step_size * metric.velocity(momentum)  # a drift
        gradient = gradient_at(x)
        # The half kick that ends one step and the half that begins the next make a whole one.
        momentum += (step_size if left else half) * metric.force(gradient)
    return x, momentum, gradient


def leapfrog_points(
    x: Array,
    momentum: Array,
    gradient: Array,
    step_size: Array,
    gradient_at: BatchFunction,
    metric: Metric,
) -> Iterator[tuple[Array, Array, Array]]:
    """The same steps without end, for NUTS, which needs the momentum after every one."""
    half = step_size / 2
    kick = half * metric.force(gradient)
    while True:
        momentum = momentum + kick
        x = x + step_size * metric.velocity(momentum)
        gradient = gradient_at(x)
        kick = half * metric.force(gradient)
        momentum += kick
        yield x, momentum, gradient


def energy(log_p: Array, momentum: Array) -> Array:
    """The Hamiltonian. NaN counts as infinite, so that it is rejected and called a divergence."""
    return np.fmin(0.5 * np.add.reduce(momentum * momentum, axis=-1) - log_p, np.inf)
