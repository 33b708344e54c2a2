"""New distributions from old by a change of variables."""

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._progress import in_batches
from mcmc_course._types import Array, Seed, Size
from mcmc_course._uniforms import open_uniforms


def standard_normals(n: int, rng: np.random.Generator) -> Array:
    """The Box-Muller transform."""
    # 1. Draw independent uniforms U and V, one of each for every two normals.
    u, v = open_uniforms((2, (n + 1) // 2), rng)
    # 2. Set the radius R = √(-2 log U) and the angle Θ = 2π V.
    radius, angle = np.sqrt(-2 * np.log(u)), 2 * np.pi * v
    # 3. Return R cos Θ and R sin Θ.
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]).ravel()[:n]


def box_muller(size: Size, *, loc: float = 0.0, scale: float = 1.0, rng: Seed = None) -> Array:
    """Draw normals with mean `loc` and standard deviation `scale`, two from two uniforms.

    Examples
    --------
    >>> draws = mc.box_muller((3, 33_333), loc=3, scale=2, rng=1)
    >>> print(draws.shape, draws.mean().round(1), draws.std().round(1))
    (3, 33333) 3.0 2.0
    """
    loc, scale = _checks.number("loc", loc), _checks.number("scale", scale, above=0)
    shape, generator = _checks.shape(size), _checks.generator(rng)
    return in_batches(lambda n: loc + scale * standard_normals(n, generator), shape)[()]


def multivariate_normal(
    mean: ArrayLike, covariance: ArrayLike, size: Size, *, rng: Seed = None
) -> Array:
    """Draw correlated normals as mean + L z, where L Lᵀ is the covariance.

    Returns
    -------
    ndarray
        Of shape ``(*size, len(mean))``.

    Examples
    --------
    >>> draws = mc.multivariate_normal([5, -1], [[1, 1], [1, 4]], 200_000, rng=1)
    >>> np.cov(draws.T).round(1)
    array([[1., 1.],
           [1., 4.]])
    """
    centre = _checks.finite("mean", mean)
    covariance = _checks.aligned(covariance, _checks.labels_of(mean))
    # 1. Find the Cholesky factor L of the covariance.
    factor = _checks.cholesky_factor("covariance", covariance)
    d = len(factor)
    if centre.shape != (d,):
        raise ValueError(
            f"mean must have shape ({d},) to match the covariance, but has shape {centre.shape}."
        )
    shape, generator = _checks.shape(size, d), _checks.generator(rng)
    # 2. For each draw, take d independent standard normals z, and return mean + L z.
    return in_batches(lambda n: centre + box_muller((n, d), rng=generator) @ factor.T, shape, (d,))


def dirichlet(alpha: ArrayLike, size: Size, *, rng: Seed = None) -> Array:
    """Draw probability vectors from the Dirichlet distribution, as gammas divided by their sum.

    Returns
    -------
    ndarray
        Of shape ``(*size, len(alpha))``.

    Examples
    --------
    >>> mc.dirichlet([1, 2, 7], 100_000, rng=1).mean(axis=0).round(2)
    array([0.1, 0.2, 0.7])
    """
    shapes = _checks.positive("alpha", alpha)
    if shapes.ndim != 1 or shapes.size == 0:
        raise ValueError(f"alpha must be a non-empty vector, not {_checks.show(alpha)}.")
    shape, generator = _checks.shape(size, len(shapes)), _checks.generator(rng)
    return in_batches(lambda n: _gamma_shares(shapes, n, generator), shape, shapes.shape)


def _gamma_shares(shapes: Array, n: int, rng: np.random.Generator) -> Array:
    # For small alpha every gamma can underflow to 0. Gamma(a) is Gamma(a + 1) U^(1/a) in
    # distribution, and the logarithm of that cannot.
    log_gammas = np.log(rng.standard_gamma(shapes + 1, (n, len(shapes))))
    log_gammas += np.log(open_uniforms(log_gammas.shape, rng)) / shapes
    gammas = np.exp(log_gammas - log_gammas.max(axis=-1, keepdims=True))
    return gammas / gammas.sum(axis=-1, keepdims=True)
