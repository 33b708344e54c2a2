"""The tail of importance weights: its shape, and smoothing it."""

import math
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._types import Array


def pareto_threshold(n: int) -> float:
    """The k above which n weights are too few to trust (Vehtari et al. 2024)."""
    return min(1 - 1 / math.log10(max(n, 10)), 0.7)


def tail_size(n: int) -> int:
    """How many of n values count as the tail."""
    return math.ceil(min(n / 5, 3 * math.sqrt(n)))


def tail_shape(excesses: Array) -> float:
    """The Pareto k of sorted excesses over a threshold, or -inf if ties leave no tail to fit."""
    excesses = excesses[excesses > 1e-12 * excesses[-1]]
    if len(excesses) < 5 or excesses[-5] > excesses[-1] * (1 - 1e-9):
        return -math.inf
    return shape_and_scale(excesses / excesses[-1])[0]


class _Tail(NamedTuple):
    """A generalised Pareto distribution for the `size` weights above a cutoff, the largest 1."""

    shape: float
    scale: float = math.nan
    cutoff: float = math.nan
    size: int = 0


def pareto_k(log_weights: ArrayLike) -> float:
    """The shape k of a generalised Pareto distribution fitted to the largest weights.

    Weights with such a tail have moments only of order below 1 / k. So below 0.5 their variance
    is finite, and above 0.7 an average converges too slowly to use (Vehtari, Simpson, Gelman, Yao
    and Gabry 2024). With n weights, the limit is min(1 - 1 / log10(n), 0.7).

    Returns
    -------
    float
        k; -inf if the largest weights are tied, so that there is no tail; inf if fewer than five
        weights carry everything; NaN for 20 weights or fewer, which are too few to fit.

    Examples
    --------
    >>> u = (np.arange(10_000) + 0.5) / 10_000
    >>> round(mc.pareto_k(np.log(u**-0.8)), 1)
    0.8
    """
    return _fit_tail(_checked(log_weights)).shape


def pareto_smooth(log_weights: ArrayLike) -> Array:
    """Replace the largest weights by evenly spaced quantiles of `pareto_k`'s fitted distribution.

    This trades a little bias for less variance. No weight ends above the largest raw one.

    Returns
    -------
    ndarray
        Log weights, in the same order and on the same scale. Once normalised, they are those of
        ``psislw`` in ArviZ 0.23; ArviZ 1 may fit one weight fewer. They are unchanged if
        `pareto_k` is not finite.

    Examples
    --------
    >>> weights = np.append(np.linspace(0.01, 1, 99) ** -0.5, 1000)
    >>> smoothed = np.exp(mc.pareto_smooth(np.log(weights)))
    >>> print(smoothed.max() < 100, np.allclose(smoothed[20:99], weights[20:99]))
    True True
    """
    logs = _checked(log_weights)
    # 1. Fit a generalised Pareto distribution to the m largest weights.
    tail = _fit_tail(logs)
    if math.isfinite(tail.shape):
        # 2. Replace them by its quantiles at (j - ½) / m. If e is that of the exponential, the
        #    quantile is scale · (exp(k e) - 1) / k, which exprel gets right at k = 0 too.
        exponential = -np.log1p(-(np.arange(tail.size) + 0.5) / tail.size)
        excesses = tail.scale * exponential * scipy.special.exprel(tail.shape * exponential)
        # 3. Cut back any that now exceeds the largest raw weight, which is 1 on this scale.
        smoothed = np.minimum(tail.cutoff + excesses, 1)
        logs[np.argsort(logs)[-tail.size :]] = logs.max() + np.log(smoothed)
    return logs


def _checked(log_weights: ArrayLike) -> Array:
    logs = _checks.floats("log_weights", log_weights)
    if logs.ndim != 1 or logs.size == 0 or not np.isfinite(logs.max()):
        raise ValueError(
            "log_weights must be a vector with a finite entry, and without NaN or +inf,"
            f" not {_checks.show(log_weights)}."
        )
    return logs


def _fit_tail(logs: Array) -> _Tail:
    size = tail_size(len(logs))
    if size < 5:
        return _Tail(math.nan)
    largest = np.exp(np.sort(logs)[-size - 1 :] - logs.max())
    cutoff = max(largest[0], np.finfo(float).tiny)
    excesses = largest[largest > cutoff * (1 + 1e-9)] - cutoff
    if len(excesses) < 5:
        return _Tail(-math.inf if cutoff * len(logs) > size else math.inf)
    # Weights on a few values tie at the top, as no distribution with a tail does.
    if largest[-5] > 1 - 1e-9:
        return _Tail(-math.inf)
    return _Tail(*shape_and_scale(excesses), cutoff, len(excesses))


def shape_and_scale(excesses: Array) -> tuple[float, float]:
    """Zhang and Stephens's (2009) estimate, from sorted excesses over a threshold."""
    n = len(excesses)
    grid_size = 30 + int(math.sqrt(n))
    quartile = excesses[int(n / 4 + 0.5) - 1]
    if quartile < 1e-300:
        return math.inf, math.nan
    # Given b = -k / scale the best k is known, so average b over a grid, weighted by likelihood.
    offsets = 1 - np.sqrt(grid_size / (np.arange(grid_size) + 0.5))
    b = 1 / excesses[-1] + offsets / (3 * quartile)
    b = b[b != 0]
    k = np.log1p(-np.outer(b, excesses)).mean(axis=1)
    log_likelihood = n * (np.log(-b / k) - k - 1)
    best_b = np.average(b, weights=np.exp(log_likelihood - log_likelihood.max()))
    shape = np.log1p(-best_b * excesses).mean()
    steadied = (n * shape + 10 * 0.5) / (n + 10)  # a weak prior at 0.5, for short tails
    return float(steadied), float(-shape / best_b)
