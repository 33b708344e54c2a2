"""Antithetic variates: each uniform point is used together with its mirror image."""

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._functions import Batched
from mcmc_course._types import Array, Function, Seed
from mcmc_course._uniforms import open_uniforms
from mcmc_course.estimate import Estimate

from .box import Box
from .replicates import average_replicates


def integrate_antithetic(
    f: Function,
    low: ArrayLike,
    high: ArrayLike,
    n: int,
    *,
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> Estimate:
    """Integrate f over a box, from uniform points and their mirror images in its centre.

    This cannot raise the variance if f is monotone in each coordinate. It doubles the variance if
    f is symmetric about the centre.

    Parameters
    ----------
    n : int
        The most evaluations of f to spend, on ``n // 2`` pairs. Memory does not grow with it.
    f, low, high, vectorized, rng, progress
        As in `integrate`.

    Examples
    --------
    >>> mc.integrate_antithetic(np.exp, 0, 1, 10_000, rng=1)  # e - 1
    1.71... ± 0.0009
    """
    box, integrand = Box(low, high), Batched("f", f, vectorized)
    n, generator = _checks.count("n", n, minimum=4), _checks.generator(rng)

    def pairs(first: int, m: int) -> Array:
        # 1. Draw a uniform point U for each pair, and put 1 - U beside it.
        u = open_uniforms((m // 2, box.dimension), generator)
        return np.stack([u, 1 - u], axis=1).reshape(m, -1)

    # 2. Average f over each pair, which is a replicate of two points.
    # 3. Return the mean of those averages, with the standard error of n / 2 independent terms.
    return average_replicates(integrand, box, pairs, 2, n // 2, progress)
