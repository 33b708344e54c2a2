"""Diffusion: noise added to data, and two ways back, given the score at every noise level."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._types import Array, Seed, Size

from .descent import DiffusionResult, Score, descend, first_cloud


def langevin_steps(
    score: Score, x: Array, levels: Array, steps: int, c: float, rng: np.random.Generator
) -> Iterator[Array]:
    """Annealed Langevin. It gives the points at the end of each level."""
    # 1. `first_cloud` has drawn the points x from N(0, σ₀² I), unless a start was given.
    for sigma in levels:
        # 2. At each level put h = c σ², and make some unadjusted Langevin steps.
        h = c * sigma**2
        for _ in range(steps):
            x = x + h * score(x, sigma) + np.sqrt(2 * h) * rng.standard_normal(x.shape)
        # 3. Return x. The points of the last level are the draws.
        yield x


def reverse_steps(
    score: Score, x: Array, levels: Array, deterministic: bool, rng: np.random.Generator
) -> Iterator[Array]:
    """Reverse diffusion, or the probability flow. It gives the points at each level."""
    # 1. `first_cloud` has drawn the points x from N(0, σ₀² I), unless a start was given.
    yield x
    for high, low in pairwise(levels):
        if deterministic:  # the probability flow, which adds no noise
            x = x + high * (high - low) * score(x, high)
        else:
            # 2. From each level to the next, follow the score, and add some fresh noise.
            drop, noise = high**2 - low**2, rng.standard_normal(x.shape)
            x = x + drop * score(x, high) + low / high * np.sqrt(drop) * noise
        # 3. Return x. The points of the last level are the draws.
        yield x


def reverse_diffusion(
    score: Callable[[Any, float], Any],
    noise_levels: ArrayLike,
    size: int | None = None,
    *,
    shape: Size = (),
    start: ArrayLike | None = None,
    deterministic: bool = False,
    keep_path: bool = False,
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> DiffusionResult:
    """Undo `add_noise`, with one step from each noise level to the next.

    The draws are independent and approximate. With an exact score, their bias falls as the levels
    get closer together, the first higher and the last lower.

    Parameters
    ----------
    score : callable
        ``score(x, sigma)`` is the gradient at x of the log density of the data plus normal noise
        of standard deviation sigma. It gets all points at once, on the first axis, and returns
        an array of the same shape.
    noise_levels : array_like
        Two or more falling standard deviations. The first should dwarf the data. The last may
        be 0, since the score is not called there.
    size : int
        The number of draws, which start as pure noise.
    shape : int or tuple of int
        The shape of one draw. The default is a number.
    start : array_like, optional
        Points at the first level, on the first axis. It takes the place of `size` and `shape`.
    deterministic : bool
        True follows the probability flow, which adds no noise after the start.
    keep_path : bool
        True stores the points at every level.
    vectorized : bool
        False passes one point at a time.
    rng, progress
        As in `buffon_needle`. After Ctrl-C the points come back with the noise they still have.

    Examples
    --------
    Noise turns N(3, 2²) into N(3, 2² + σ²):

    >>> score = lambda x, sigma: (3 - x) / (4 + sigma**2)
    >>> x = mc.reverse_diffusion(score, np.geomspace(100, 0.01, 500), 10_000, rng=1).draws
    >>> print(x.mean().round(), x.std().round())
    3.0 2.0
    """
    levels, generator = checked_levels(noise_levels, falling=True), _checks.generator(rng)
    if len(levels) < 2:
        raise ValueError(f"noise_levels needs two levels or more, not {_checks.show(levels)}.")
    checked, x, doubt = first_cloud(
        score, vectorized, levels, size, shape, start, keep_path, generator
    )
    clouds = reverse_steps(checked, x, levels, deterministic, generator)
    return descend(clouds, x.shape, levels, keep_path, progress, doubt)


def annealed_langevin(
    score: Callable[[Any, float], Any],
    noise_levels: ArrayLike,
    size: int | None = None,
    *,
    shape: Size = (),
    start: ArrayLike | None = None,
    steps_per_level: int = 20,
    relative_step: float = 0.1,
    keep_path: bool = False,
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> DiffusionResult:
    """Run unadjusted Langevin on each level's noised distribution, from where the last one ended.

    The draws are independent, and aim at the distribution with the last level's noise still in it.
    Short runs at each level and long steps both bias them.

    Parameters
    ----------
    noise_levels : array_like
        Falling, positive standard deviations.
    steps_per_level : int
        The number of Langevin steps at each level.
    relative_step : float
        A step is x + h score + √(2h) ξ with h = relative_step · σ². It must be below 2, where the
        steps become unstable for data concentrated at a point.
    score, size, shape, start, keep_path, vectorized, rng, progress
        As in `reverse_diffusion`.

    Examples
    --------
    >>> score = lambda x, sigma: (3 - x) / (4 + sigma**2)
    >>> x = mc.annealed_langevin(score, np.geomspace(30, 0.1, 30), 2000, rng=1).draws
    >>> print(x.mean().round(), x.std().round())
    3.0 2.0
    """
    levels, generator = checked_levels(noise_levels, falling=True), _checks.generator(rng)
    if levels[-1] == 0:
        raise ValueError("noise_levels ends in 0, where a Langevin step has length 0. Drop it.")
    steps = _checks.count("steps_per_level", steps_per_level)
    relative_step = _checks.number("relative_step", relative_step, above=0, below=2)
    checked, x, doubt = first_cloud(
        score, vectorized, levels, size, shape, start, keep_path, generator
    )
    clouds = langevin_steps(checked, x, levels, steps, relative_step, generator)
    return descend(clouds, x.shape, levels, keep_path, progress, doubt)


def checked_levels(noise_levels: Any, *, falling: bool) -> Array:
    """Standard deviations that fall strictly, or rise strictly."""
    levels = _checks.finite("noise_levels", noise_levels)
    if levels.ndim != 1 or levels.size == 0 or (levels < 0).any():
        raise ValueError(
            "noise_levels must be a vector of standard deviations, none negative, not"
            f" {_checks.show(noise_levels)}."
        )
    wrong = np.flatnonzero(np.diff(levels) >= 0 if falling else np.diff(levels) <= 0)
    if len(wrong):
        way, ends = ("fall", "100, 0.01") if falling else ("rise", "0.01, 100")
        raise ValueError(
            f"noise_levels must {way} at every step, as np.geomspace({ends}, 200) does, but"
            f" {levels[wrong[0]]:g} is followed by {levels[wrong[0] + 1]:g}."
        )
    return levels


def add_noise(x: ArrayLike, noise_levels: ArrayLike, *, rng: Seed = None) -> Array:
    """Bury data in normal noise, a little at a time.

    Parameters
    ----------
    x : array_like
        The data, of any shape. Every number gets noise of its own.
    noise_levels : float or array_like
        The standard deviation of the total noise, or a rising sequence of them.
    rng
        As in `buffon_needle`.

    Returns
    -------
    ndarray
        For one level, the shape of `x`. For a sequence, the path, laid out ``(level, *x.shape)``:
        each stage is the one before it plus fresh noise.

    Examples
    --------
    >>> path = mc.add_noise(np.zeros(100_000), [0, 3, 5], rng=1)
    >>> path.std(axis=1).round(1), np.std(path[2] - path[1]).round(1).item()
    (array([0., 3., 5.]), 4.0)
    """
    data, given = _checks.finite("x", x), _checks.finite("noise_levels", noise_levels)
    levels = checked_levels(np.atleast_1d(given), falling=False)
    _checks.fits_in_memory(f"{len(levels):,} noise_levels", len(levels) * data.size)
    path = _checks.generator(rng).standard_normal((len(levels), *data.shape))
    path *= np.sqrt(np.diff(levels**2, prepend=0)).reshape(-1, *[1] * data.ndim)
    np.cumsum(path, axis=0, out=path)
    path += data
    return path if given.ndim else path[0]
