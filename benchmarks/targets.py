"""The laws that every side samples, in plain NumPy, with their exact means and covariances."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

Array = np.ndarray


@dataclass(frozen=True)
class Target:
    name: str
    start: float | Array
    log_density: Callable[[Any], float]  # of one state
    gradient: Callable[[Any], Any]
    log_densities: Callable[[Array], Array]  # of many states, on the first axis
    gradients: Callable[[Array], Array]
    moments: Callable[[], tuple[Array, Array]]  # the mean and the covariance

    @property
    def dimension(self) -> int:
        return np.size(self.start)

    def ideal_walk(self) -> Array:
        """L such that x + L z is a well-tuned proposal: a gift to peers that cannot learn one."""
        return 2.38 / math.sqrt(self.dimension) * np.linalg.cholesky(self.moments()[1])


def normal() -> Target:
    """N(3, 2²). The same expressions serve for one state and for many."""

    def log_density(x: Any) -> Any:
        return -0.125 * (x - 3.0) ** 2

    def gradient(x: Any) -> Any:
        return 0.75 - 0.25 * x

    def moments() -> tuple[Array, Array]:
        return np.array([3.0]), np.array([[4.0]])

    return Target("normal", 0.0, log_density, gradient, log_density, gradient, moments)


CORRELATION = 0.9
SPREAD = (1 - CORRELATION**2) ** 0.5  # of one coordinate of `pair`, given the other


def autoregression(name: str, dimension: int) -> Target:
    """Standard normals, with correlation 0.9^k between those that are k apart."""
    index = np.arange(dimension)
    covariance = CORRELATION ** abs(index[:, None] - index)
    hessian = -np.linalg.inv(covariance)
    half = hessian / 2
    return Target(
        name,
        start=np.zeros(dimension),
        log_density=lambda x: x.dot(half).dot(x),
        gradient=lambda x: x.dot(hessian),
        log_densities=lambda x: np.einsum("ij,ij->i", x.dot(half), x),
        gradients=lambda x: x.dot(hessian),
        moments=lambda: (np.zeros(dimension), covariance),
    )


# Eight schools, non-centred. A state is (μ, log τ, η₁, ..., η₈), and the model is
# μ ~ N(0, 5²), τ ~ half-Cauchy(5), ηⱼ ~ N(0, 1), effectⱼ ~ N(μ + τ ηⱼ, errorⱼ²).
EFFECTS = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
ERRORS = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])
WEIGHTS = ERRORS**-2
ONES = np.ones(8)  # on short rows, a product with ones is quicker than a sum


def schools_log_density(x: Array) -> float:
    mu, log_tau, eta = x.item(0), x.item(1), x[2:]
    tau = math.exp(min(log_tau, 300))  # a diverging trajectory must not raise an OverflowError
    miss = EFFECTS - mu - tau * eta
    squares = (miss * WEIGHTS).dot(miss) + eta.dot(eta) + mu * mu / 25
    return log_tau - math.log1p(tau * tau / 25) - squares / 2


def schools_gradient(x: Array) -> Array:
    mu, log_tau, eta = x.item(0), x.item(1), x[2:]
    tau = math.exp(min(log_tau, 300))
    pull = (EFFECTS - mu - tau * eta) * WEIGHTS
    gradient = np.empty(10)
    gradient[0] = pull.dot(ONES) - mu / 25
    gradient[1] = tau * pull.dot(eta) + 50 / (25 + tau * tau) - 1
    gradient[2:] = tau * pull - eta
    return gradient


def schools_log_densities(x: Array) -> Array:
    mu, log_tau, eta = x[:, 0], x[:, 1], x[:, 2:]
    tau = np.exp(log_tau)
    miss = EFFECTS - mu[:, None] - tau[:, None] * eta
    squares = (miss * miss).dot(WEIGHTS) + (eta * eta).dot(ONES) + mu * mu / 25
    return log_tau - np.log1p(tau * tau / 25) - squares / 2


def schools_gradients(x: Array) -> Array:
    mu, tau, eta = x[:, 0], np.exp(x[:, 1]), x[:, 2:]
    shifts = tau[:, None] * eta
    pull = (EFFECTS - mu[:, None] - shifts) * WEIGHTS
    gradients = np.empty(x.shape)
    gradients[:, 0] = pull.dot(ONES) - mu / 25
    gradients[:, 1] = (pull * shifts).dot(ONES) + 50 / (25 + tau * tau) - 1
    gradients[:, 2:] = tau[:, None] * pull - eta
    return gradients


@cache
def schools_moments() -> tuple[Array, Array]:
    """Given τ the rest is Gaussian, so the posterior is a mixture over a grid of log τ."""
    grid, others = np.linspace(-20, 8, 141), np.array([0, *range(2, 10)])
    means, covariances = np.zeros((len(grid), 10)), np.zeros((len(grid), 10, 10))
    log_weights = np.empty(len(grid))
    for i, log_tau in enumerate(grid):
        design = np.column_stack([ONES, math.exp(log_tau) * np.eye(8)])
        precision = np.diag([1 / 25, *ONES]) + (design.T * WEIGHTS) @ design
        covariances[i][np.ix_(others, others)] = np.linalg.inv(precision)
        means[i, others] = np.linalg.solve(precision, design.T @ (WEIGHTS * EFFECTS))
        means[i, 1] = log_tau
        # A Gaussian's integral is its height times its width.
        log_weights[i] = schools_log_density(means[i]) - np.linalg.slogdet(precision)[1] / 2
    weights = np.exp(log_weights) / np.exp(log_weights).sum()
    between = np.cov(means.T, aweights=weights, ddof=0)
    return weights @ means, between + np.tensordot(weights, covariances, 1)


TARGETS = {
    "normal": normal(),
    "ar10": autoregression("ar10", 10),
    "schools": Target(
        "schools",
        np.zeros(10),
        schools_log_density,
        schools_gradient,
        schools_log_densities,
        schools_gradients,
        schools_moments,
    ),
    "pair": autoregression("pair", 2),
}
LEGEND = (
    "The targets are `normal`, N(3, 2²); `ar10`, a 10-dimensional Gaussian with AR(1) correlation"
    " 0.9; `schools`, non-centred eight schools; and `pair`, two normals with correlation 0.9."
)
