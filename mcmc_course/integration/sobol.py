"""Randomised quasi-Monte Carlo."""

from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._functions import Batched
from mcmc_course._types import Array, Function, Seed
from mcmc_course._uniforms import open_uniforms
from mcmc_course.estimate import Estimate

from .box import Box
from .replicates import REPLICATES, average_replicates, power_of_two_within

BITS = 30  # the binary digits of a coordinate that SciPy supplies


def integrate_sobol(
    f: Function,
    low: ArrayLike,
    high: ArrayLike,
    n: int,
    *,
    replicates: int = REPLICATES,
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> Estimate:
    """Integrate f over a box, from independent scramblings of Sobol's points.

    The first coordinates are spread most evenly, so give them to the variables that matter most.

    Parameters
    ----------
    n : int
        The most evaluations of f to spend. Memory does not grow with it.
        A few more are made if f seems to have a singularity, to check that it does.
    replicates : int
        The fewest scramblings to use. Each has the largest power of two points that allows this
        many, and as many are made as fit in n. Fewer give a smaller error, less surely known.
    f, low, high, vectorized, rng, progress
        As in `integrate`.

    Returns
    -------
    Estimate
        The mean of the scramblings, with one degree of freedom fewer than their number.

    Examples
    --------
    >>> f = lambda x: np.exp(x.sum(axis=1))
    >>> round(mc.integrate_sobol(f, [0] * 3, [1] * 3, 2**16, rng=1).value, 3)  # (e - 1)³
    5.073
    """
    box, integrand = Box(low, high), Batched("f", f, vectorized)
    replicates = _checks.count("replicates", replicates, minimum=2)
    n, generator = _checks.count("n", n), _checks.generator(rng)
    if n < replicates:
        raise ValueError(f"n={n} is too few points for replicates={replicates}. Raise n.")
    sobol = scipy.stats.qmc.Sobol
    if box.dimension > sobol.MAXDIM:
        raise ValueError(
            f"low and high have {box.dimension:,} coordinates, and SciPy has Sobol points for at"
            f" most {sobol.MAXDIM:,}. Use integrate."
        )
    # 1. Choose K, a power of two. Each replicate is the first K Sobol points.
    size = min(power_of_two_within(n // replicates), 2**BITS)
    engine: Any = None

    def scramblings(first: int, m: int) -> Array:
        nonlocal engine
        blocks = []
        for start in range(first, first + m, size):
            # 2. Randomise the whole set afresh for each replicate. f is averaged over each below.
            if start % size == 0:
                seed = int(generator.integers(2**63))
                engine = sobol(box.dimension, bits=BITS, rng=seed)
            blocks.append(engine.random(min(m, size)))
        # Random further digits make each point exactly uniform. Zeros would bias the result.
        return np.concatenate(blocks) + open_uniforms((m, box.dimension), generator) / 2**BITS

    # 3. Return the mean of the replicates' averages, with Student's interval.
    return average_replicates(integrand, box, scramblings, size, n // size, progress)
