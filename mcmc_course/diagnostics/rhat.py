"""R-hat, as in Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).

It works on ranks mapped to normal quantiles, which have a variance whatever the tails of the draws.
Past the public function, arrays are laid out (quantity, chain, draw).
"""

from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mcmc_course._types import Array

from .chains import as_chains, per_quantity, split, variances


def rhat(draws: ArrayLike) -> Any:
    """Rank-normalised, split and folded R-hat: near 1 if the halves of all chains agree.

    Parameters
    ----------
    draws : array_like
        Laid out ``(chain, draw, ...)``. A vector counts as one chain.

    Returns
    -------
    float or ndarray
        One value for each quantity. Above 1.01 is a sign of trouble. It is NaN for a quantity that
        is constant or not finite, and for chains of fewer than four draws.

    Examples
    --------
    >>> draws = np.random.default_rng(1).normal(size=(4, 1000))
    >>> mc.rhat(draws) < 1.01
    True
    >>> draws[0] += 1
    >>> mc.rhat(draws) < 1.01
    False
    """
    return per_quantity(rank_rhat, as_chains(draws))


def rank_rhat(x: Array) -> Array:
    """The worse of R-hat for location and R-hat for spread."""

    def plain(scores: Array) -> Array:
        within, total = variances(scores)
        return np.sqrt(total / within)

    return np.fmax(*map(plain, plain_and_folded_scores(split(x))))


def far_from_mixed(chains: Array, limit: float = 1.3) -> bool:
    """A quick look for gross failure: R-hat above the limit, from 100 or so draws a chain."""
    stride = chains.shape[1] // 100 | 1  # odd, in case a chain alternates
    halves = np.array_split(chains[:, ::stride], 2, axis=1)
    within = np.mean([half.var(axis=1).mean(axis=0) for half in halves], axis=0)
    between = np.concatenate([half.mean(axis=1) for half in halves]).var(axis=0, ddof=1)
    return bool((within + between > limit**2 * within).any())


def normal_scores(x: Array) -> Array:
    """The score of each draw."""
    table, scores = _table(x[0].size), np.empty((len(x), x[0].size))
    for draws, out in zip(x.reshape(scores.shape), scores, strict=True):
        order = draws.argsort()
        out[order] = _scores_of_sorted(draws[order], table)
    return scores.reshape(x.shape)


def plain_and_folded_scores(x: Array) -> Array:
    """The scores of the draws, and those of their distances from the median."""
    n = x[0].size
    table, scores = _table(n), np.empty((2, len(x), n))
    for draws, plain, folded in zip(x.reshape(len(x), n), *scores, strict=True):
        order = draws.argsort()
        rising = draws[order]
        plain[order] = _scores_of_sorted(rising, table)
        # The distances fall and then rise, so a stable sort has only to merge two runs.
        distances = abs(rising - (rising[(n - 1) // 2] + rising[n // 2]) / 2)
        merged = distances.argsort(kind="stable")
        folded[order[merged]] = _scores_of_sorted(distances[merged], table)
    return scores.reshape(2, *x.shape)


def _table(n: int) -> Array:
    """The scores of the ranks 1, 1.5, 2, ..., n. Ties share their mean rank, hence the halves."""
    lower = scipy.special.ndtri((np.arange(2, n + 2) / 2 - 3 / 8) / (n + 1 / 4))
    return np.concatenate([lower, -lower[-2::-1]])


def _scores_of_sorted(rising: Array, table: Array) -> Array:
    differs = rising[1:] != rising[:-1]
    if differs.all():
        return table[::2]
    edges = np.flatnonzero(np.concatenate([[True], differs, [True]]))  # of the runs of equal draws
    return table[edges[:-1] + edges[1:] - 1].repeat(np.diff(edges))
