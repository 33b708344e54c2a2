"""Integrals as averages."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._functions import Batched, finite_values
from mcmc_course._progress import batch_size
from mcmc_course._proposal import ProposalDistribution
from mcmc_course._types import Array, Function, Seed
from mcmc_course._uniforms import open_uniforms
from mcmc_course.errors import warned
from mcmc_course.estimate import Estimate

from .average import average_of
from .box import Box


def integrate(
    f: Function,
    low: ArrayLike,
    high: ArrayLike,
    n: int,
    *,
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> Estimate:
    """Integrate f over an interval or a box, from n uniform points.

    Parameters
    ----------
    f : callable
        Gets points of shape (m,) for an interval or (m, d) for a box, and returns m values.
    low, high : float or array_like
        The ends of the interval, or opposite corners of the box.
    n : int
        The number of points. Memory does not grow with it.
    vectorized : bool
        False passes one point at a time.
    rng, progress
        As in `buffon_needle`.

    Examples
    --------
    >>> mc.integrate(lambda x: x[:, 0] * x[:, 1], [0, 0], [1, 3], 100_000, rng=1)
    2.2... ± 0.006
    """
    box = Box(low, high)
    integrand, generator = Batched("f", f, vectorized), _checks.generator(rng)

    def terms(m: int) -> Array:
        # 1. Draw points independently from q, which is uniform on the box.
        u = open_uniforms((m, box.dimension), generator)
        # 2. Compute the terms f / q. Here q is 1 over the volume.
        return box.terms(integrand, u)

    # 3. Return their mean, with the standard error s / √n.
    average = average_of(terms, _checks.count("n", n), batch_size(box.dimension), progress)
    return replace(average.estimate(), doubt=warned(average.doubt()))


def integrate_under(
    f: Function,
    proposal: Any,
    n: int,
    *,
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> Estimate:
    """Integrate f over the support of a proposal q, as the average of f / q under q.

    Parameters
    ----------
    f : callable
        The integrand itself, not its logarithm: it may be negative.
    proposal : distribution
        A `scipy.stats` distribution, or any object with ``rvs(size, random_state)`` and
        ``logpdf(x)``. Its density must be normalised.
    n, vectorized, rng, progress
        As in `integrate`.

    Examples
    --------
    >>> from scipy import stats
    >>> mc.integrate_under(lambda x: np.exp(-x**2), stats.norm(), 100_000, rng=1)  # √π
    1.77... ± 0.002
    """
    integrand, q = Batched("f", f, vectorized), ProposalDistribution(proposal)
    generator, f_varies = _checks.generator(rng), False

    def terms(m: int) -> Array:
        nonlocal f_varies
        # 1. Draw points independently from q.
        points, log_q = q.sample(m, generator)
        # 2. Compute the terms f / q.
        values = finite_values(integrand, points)
        f_varies = f_varies or values.min() < values.max()
        with np.errstate(divide="ignore"):  # 1 / q alone overflows in many dimensions
            return np.sign(values) * np.exp(np.log(abs(values)) - log_q)

    # 3. Return their mean, with the standard error s / √n.
    average = average_of(terms, _checks.count("n", n), batch_size(q.point_size), progress)
    return replace(average.estimate(), doubt=warned(average.doubt(exact_if_equal=f_varies)))
