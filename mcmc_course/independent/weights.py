"""Arithmetic on weights. The last axis runs over the points of one sample."""

import numpy as np

from mcmc_course._types import Array, BatchFunction


def normalize(log_weights: Array) -> tuple[Array, Array]:
    """Weights that sum to 1, and the logarithm of the sum that they had."""
    log_largest = log_weights.max(axis=-1, keepdims=True)
    relative = np.exp(log_weights - log_largest)  # the largest is 1: no overflow
    total = relative.sum(axis=-1, keepdims=True)
    return relative / total, (log_largest + np.log(total))[..., 0]


def weight_ess(weights: Array) -> Array:
    """The effective sample size of weights that sum to 1."""
    return 1 / np.square(weights).sum(axis=-1)


def where_weighted(f: BatchFunction, points: Array, weighted: Array) -> Array:
    """f at the points that have weight, and 0 at the others, where it need not be defined."""
    found = f(points[weighted])
    values = np.zeros((len(points), *found.shape[1:]))
    values[weighted] = found
    return values


def flattened(log_weights: Array, least_ess: float) -> Array:
    """The log weights, halved until they leave this ESS, which must be below the number finite."""
    while weight_ess(normalize(log_weights)[0]) < least_ess:
        log_weights = log_weights / 2
    return log_weights
