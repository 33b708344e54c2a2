"""Resampling: trading unequal weights for whole numbers of copies.

A scheme maps probabilities W and a total n to counts that sum to n and have the means n W.
Each takes time linear in the number of weights and in n.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._types import Array, Seed

from .discrete import cumulative

Scheme: TypeAlias = Callable[[Array, int, np.random.Generator], Array]


def count_pointers(probabilities: Array, offsets: Array) -> Array:
    """How many of the n pointers j + offsets[j] fall in each piece of the interval [0, n).

    This serves stratified and systematic resampling, which put one pointer in each unit. With
    independent pointers the counts are multinomial, and `_multinomial` has NumPy draw them.
    """
    n = len(offsets)
    # 1. The draws come from importance sampling, and `probabilities` are their weights W.
    # 2. Form the cumulative sums. Times n, these are the right ends of the pieces.
    ends = n * cumulative(probabilities)
    # 3. Give each draw a copy for every pointer in its piece. Below an end lie the pointers of
    #    all the whole strata, and perhaps that of the next.
    whole = ends.astype(int)
    below = whole + (offsets[np.minimum(whole, n - 1)] < ends - whole)
    return np.diff(below, prepend=0)


def _multinomial(probabilities: Array, n: int, rng: np.random.Generator) -> Array:
    counts = np.zeros(len(probabilities), dtype=int)
    possible = probabilities > 0  # NumPy gives its rounding error to the last outcome
    counts[possible] = rng.multinomial(n, probabilities[possible])
    return counts


def _residual(probabilities: Array, n: int, rng: np.random.Generator) -> Array:
    expected = n * probabilities
    certain = (expected * (1 + 1e-13)).astype(int)  # 49 * (1 / 49) falls just short of 1
    if certain.sum() == n:
        return certain
    remainders = np.maximum(expected - certain, 0)
    return certain + _multinomial(remainders / remainders.sum(), n - certain.sum(), rng)


def _stratified(probabilities: Array, n: int, rng: np.random.Generator) -> Array:
    return count_pointers(probabilities, rng.random(n))


def _systematic(probabilities: Array, n: int, rng: np.random.Generator) -> Array:
    return count_pointers(probabilities, rng.random(1).repeat(n))


SCHEMES: dict[str, Scheme] = {
    "multinomial": _multinomial,
    "residual": _residual,
    "stratified": _stratified,
    "systematic": _systematic,
}


def scheme_named(method: str) -> Scheme:
    """The scheme that the argument `method` asks for."""
    if not isinstance(method, str) or method not in SCHEMES:
        raise ValueError(f"method must be one of {list(SCHEMES)}, not {_checks.show(method)}.")
    return SCHEMES[method]


def resample(
    weights: ArrayLike, size: int | None = None, *, method: str = "systematic", rng: Seed = None
) -> Array:
    """Choose indices so that index i appears size · Wᵢ times on average.

    Parameters
    ----------
    weights : array_like
        Non-negative weights, not their logarithms. W is these, scaled to sum to 1.
    size : int, optional
        How many indices to choose. The default is as many as there are weights.
    method : {"systematic", "stratified", "residual", "multinomial"}
        Multinomial chooses independently. Residual gives out the whole part of each size · Wᵢ,
        and chooses the rest independently. Stratified inverts the CDF at one uniform point in
        each of `size` equal strata. Systematic does so at evenly spaced points, so that every
        count is size · Wᵢ rounded up or down.
    rng
        As in `buffon_needle`.

    Returns
    -------
    ndarray
        The indices, in increasing order. Shuffle them before using only some.

    Examples
    --------
    >>> mc.resample([1, 0, 3], 8)
    array([0, 0, 2, 2, 2, 2, 2, 2])
    """
    probabilities, scheme = _checks.weights("weights", weights), scheme_named(method)
    n = len(probabilities) if size is None else _checks.count("size", size, minimum=0)
    _checks.fits_in_memory(f"size={n}", n)
    generator = _checks.generator(rng)
    counts = scheme(probabilities, n, generator) if n else 0
    return np.repeat(np.arange(len(probabilities)), counts)
