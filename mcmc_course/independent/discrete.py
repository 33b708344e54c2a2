"""Distributions on finitely many outcomes: by search, and by alias table."""

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._progress import in_batches
from mcmc_course._types import Array, Seed, Size


def cumulative(probabilities: Array) -> Array:
    """Running sums along the last axis that end at exactly 1, which ten times 0.1 does not."""
    sums = np.cumsum(probabilities, axis=-1)
    return sums / sums[..., -1:]


def categorical(weights: ArrayLike, size: Size, *, rng: Seed = None) -> Array:
    """Draw indices with probabilities in proportion to `weights`, by binary search.

    Examples
    --------
    >>> indices = mc.categorical([1, 0, 4], 100_000, rng=1)
    >>> (np.bincount(indices) / len(indices)).round(2)
    array([0.2, 0. , 0.8])
    """
    cdf = cumulative(_checks.weights("weights", weights))
    shape, generator = _checks.shape(size), _checks.generator(rng)
    # The first sum strictly above u, so that even u = 0 skips outcomes of weight 0.
    indices = in_batches(lambda n: cdf.searchsorted(generator.random(n), "right"), shape, kind=int)
    return indices[()]  # a plain number for size=()


class AliasTable:
    """Walker's alias method: linear time to set up, then constant time for each draw.

    Parameters
    ----------
    weights : array_like
        Non-negative weights. They need not sum to 1.

    Attributes
    ----------
    keep : ndarray
        The probability that column i gives outcome i.
    alias : ndarray
        The outcome that column i gives otherwise.

    Examples
    --------
    >>> table = mc.AliasTable([1, 3])
    >>> table.keep, table.alias
    (array([0.5, 1. ]), array([1, 1]))
    """

    def __init__(self, weights: ArrayLike) -> None:
        probabilities = _checks.weights("weights", weights)
        n = len(probabilities)
        heights = (n * probabilities).tolist()
        self.keep: Array = np.ones(n)  # a column left over is full, up to rounding
        self.alias: Array = np.arange(n)
        short = [i for i in range(n) if heights[i] < 1]
        tall = [i for i in range(n) if heights[i] >= 1]
        while short and tall:
            receiver, donor = short.pop(), tall.pop()
            self.keep[receiver], self.alias[receiver] = heights[receiver], donor
            heights[donor] -= 1 - heights[receiver]
            (short if heights[donor] < 1 else tall).append(donor)

    def sample(self, size: Size, *, rng: Seed = None) -> Array:
        """Draw indices.

        Examples
        --------
        >>> mc.AliasTable([0, 0, 5]).sample(4)
        array([2, 2, 2, 2])
        """
        shape, generator = _checks.shape(size), _checks.generator(rng)
        return in_batches(lambda n: self._draw(n, generator), shape, kind=int)

    def _draw(self, n: int, rng: np.random.Generator) -> Array:
        # 1. Draw a column uniformly, and a uniform U.
        column, u = rng.integers(len(self.keep), size=n), rng.random(n)
        # 2. Return the column if U is below its `keep`, and its alias otherwise. Arithmetic is
        #    quicker here than np.where, whose branches the processor cannot guess.
        to_alias = u >= self.keep.take(column)
        return column + to_alias * (self.alias.take(column) - column)
