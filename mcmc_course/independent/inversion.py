"""Sampling by the inverse CDF: in closed form, numerically, and within limits."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._functions import Batched, finite_values
from mcmc_course._progress import in_batches
from mcmc_course._types import Array, Function, Seed, Size
from mcmc_course._uniforms import open_uniforms


def inverse_cdf(
    quantile: Function, size: Size, *, vectorized: bool = True, rng: Seed = None
) -> Array:
    """Draw from the distribution with the given quantile function.

    Parameters
    ----------
    quantile : callable
        Gets a vector of probabilities in (0, 1), and returns the quantile of each.
    size : int or tuple of int
        The shape of the result.
    vectorized : bool
        False passes one probability at a time.
    rng : None, int or numpy.random.Generator
        The source of randomness.

    Examples
    --------
    >>> mc.inverse_cdf(np.sqrt, (2, 3), rng=1).shape  # density 2x on (0, 1)
    (2, 3)
    """
    # 1. The caller has found the quantile function F⁻¹, on paper or by `numerical_quantile`.
    function, shape = Batched("quantile", quantile, vectorized), _checks.shape(size)
    # 2. For each draw, take a uniform U and return F⁻¹(U).
    u = open_uniforms(shape, _checks.generator(rng)).ravel()
    return finite_values(function, u).reshape(shape) if u.size else np.empty(shape)


def _inverse_cdf_in_batches(quantile: Function, size: Size, rng: Seed) -> Array:
    """The same draws in less memory, for a function that need not see all the points at once."""
    shape, generator = _checks.shape(size), _checks.generator(rng)
    return in_batches(lambda n: inverse_cdf(quantile, n, rng=generator), shape)


def exponential(size: Size, *, rate: float = 1.0, rng: Seed = None) -> Array:
    """Draw from the exponential distribution with mean 1 / rate.

    Examples
    --------
    >>> print(mc.exponential(100_000, rate=2, rng=1).mean().round(1))
    0.5
    """
    rate = _checks.number("rate", rate, above=0)
    return _inverse_cdf_in_batches(lambda u: -np.log1p(-u) / rate, size, rng)


def cauchy(size: Size, *, loc: float = 0.0, scale: float = 1.0, rng: Seed = None) -> Array:
    """Draw from the Cauchy distribution with median `loc` and quartiles ``loc ± scale``.

    Examples
    --------
    >>> np.quantile(mc.cauchy(100_000, loc=5, rng=1), [0.25, 0.75]).round(1)
    array([4., 6.])
    """
    loc, scale = _checks.number("loc", loc), _checks.number("scale", scale, above=0)
    return _inverse_cdf_in_batches(lambda u: loc + scale * np.tan(np.pi * (u - 0.5)), size, rng)


def numerical_quantile(
    cdf: Function, low: float = -np.inf, high: float = np.inf, *, vectorized: bool = True
) -> Callable[[ArrayLike], Array]:
    """Turn a CDF into its quantile function, u ↦ min{x : cdf(x) ≥ u}, by bisection.

    The search runs to the last bit of a float, and copes with jumps and flat stretches.

    Parameters
    ----------
    cdf : callable
        Gets a vector of points, and returns the probability up to each.
    low, high : float
        Limits of the support. `cdf` is never called outside them.
    vectorized : bool
        False passes one point at a time.

    Examples
    --------
    >>> quantile = mc.numerical_quantile(lambda x: x**2, 0, 1)
    >>> quantile([0.25, 0.81]).round(12)
    array([0.5, 0.9])
    >>> draws = mc.inverse_cdf(quantile, 1000, rng=1)
    """
    low, high = _limits(low, high)
    function = Batched("cdf", cdf, vectorized)

    def probability(x: Array) -> Array:
        values = finite_values(function, x)
        worst = np.argmax(abs(values - 0.5))
        if abs(values[worst] - 0.5) > 0.5 + _checks.FLOAT_ERROR:
            raise ValueError(
                f"cdf({x[worst]}) is {values[worst]}, which is not a probability."
                " Normalise it, and give the limits of its support as low and high."
            )
        return values

    def quantile(u: ArrayLike) -> Array:
        levels = _checks.floats("u", u)
        if not ((levels > 0) & (levels < 1)).all():
            raise ValueError(f"u must lie strictly between 0 and 1, not {_checks.show(u)}.")
        if levels.size == 0:
            return levels
        left, right = _bracket(probability, levels.min(), levels.max(), low, high)
        return _bisect(probability, levels.ravel(), left, right).reshape(levels.shape)[()]

    return quantile


def _limits(low: float, high: float) -> tuple[float, float]:
    lower, upper = _checks.floats("low", low), _checks.floats("high", high)
    if lower.ndim or upper.ndim or not lower < upper:
        raise ValueError(f"low={low} and high={high} must be two numbers, with low below high.")
    return float(lower), float(upper)


def _bracket(
    cdf: Function, smallest: float, largest: float, low: float, high: float
) -> tuple[float, float]:
    """A finite interval that holds the quantiles of all levels from `smallest` to `largest`."""
    centre = min(max(0.0, low), high)
    for power in range(1023):
        left, right = max(centre - 2.0**power, low), min(centre + 2.0**power, high)
        at_left, at_right = cdf(np.array([left, right]))
        if at_left > at_right + _checks.FLOAT_ERROR:
            raise ValueError(f"cdf must not decrease, but it does between {left} and {right}.")
        reaches_top = at_right >= largest - (_checks.FLOAT_ERROR if right == high else 0)
        if reaches_top and (at_left < smallest or left == low):
            return left, right
    raise ValueError(
        f"cdf must rise from 0 to 1, but from low={low} to high={high} it goes from {at_left:.6g}"
        f" to {at_right:.6g}. Normalise it, or widen the limits."
    )


def _bisect(cdf: Function, u: Array, low: float, high: float) -> Array:
    """Keep cdf(left) < u ≤ cdf(right), and halve until no float lies between the two."""
    left = np.full(len(u), low)
    right = np.where(cdf(left[:1]) >= u, low, high)  # the lower limit may be an atom
    unfinished = np.arange(len(u))
    while True:
        middle = left[unfinished] / 2 + right[unfinished] / 2
        has_room = (left[unfinished] < middle) & (middle < right[unfinished])
        unfinished, middle = unfinished[has_room], middle[has_room]
        if not len(unfinished):
            return right
        reached = cdf(middle) >= u[unfinished]
        right[unfinished[reached]] = middle[reached]
        left[unfinished[~reached]] = middle[~reached]
