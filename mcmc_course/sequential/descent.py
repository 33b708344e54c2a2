"""What the diffusion samplers share: the score, the start, and the walk down the noise levels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcmc_course import _checks
from mcmc_course._functions import Batched, values_of_any_shape
from mcmc_course._progress import repeat
from mcmc_course._types import Array, Function
from mcmc_course.errors import SamplingError, see, warned
from mcmc_course.estimate import Estimate
from mcmc_course.integration.average import entry_by_entry, mean_of

VISIBLE_SIGNAL = 0.2  # as a fraction of the first noise level
NUMBERS_TO_JUDGE_SIGN = 20  # fewer could look reversed by chance


@dataclass(frozen=True, eq=False, repr=False)
class DiffusionResult:
    """What `reverse_diffusion` and `annealed_langevin` return.

    Attributes
    ----------
    draws : ndarray
        The points at the last level reached, laid out ``(size, *shape)``.
    noise_levels : ndarray
        The levels reached: all of them, unless the run was interrupted.
    path : ndarray or None
        With ``keep_path=True``, the points at each level, laid out ``(level, size, *shape)``.
    doubt : str or None
        Why the draws may be biased, if a check found a reason. Every estimate carries it.

    Examples
    --------
    >>> score = lambda x, sigma: -x / (1 + sigma**2)
    >>> mc.reverse_diffusion(score, [50, 5, 0.5, 0], 10, shape=(8, 8), rng=1)
    DiffusionResult(10 draws of shape (8, 8), at noise level 0)
    """

    draws: Array
    noise_levels: Array
    path: Array | None
    doubt: str | None = None

    def expectation(self, f: Function, *, vectorized: bool = True) -> Estimate:
        """The mean of f over the draws, which are independent. It may return an array for each.

        The error is that of sampling alone. It leaves out the bias from the steps, the start and
        the score: to judge the first, run again with twice as many levels.

        Examples
        --------
        >>> score = lambda x, sigma: (3 - x) / (1 + sigma**2)
        >>> result = mc.reverse_diffusion(score, np.geomspace(100, 0.01, 200), 1000, rng=1)
        >>> abs(result.expectation(lambda x: x).z_score(3)) < 4
        True
        """
        return entry_by_entry(mean_of, values_of_any_shape(f, self.draws, vectorized), self.doubt)

    def __repr__(self) -> str:
        return (
            f"DiffusionResult({len(self.draws):,} draws of shape {self.draws.shape[1:]},"
            f" at noise level {self.noise_levels[-1]:g}){' (doubtful)' if self.doubt else ''}"
        )


class Score:
    """A user's score(x, sigma), called on a whole cloud and checked."""

    def __init__(self, function: Any, vectorized: bool, shape: tuple[int, ...]) -> None:
        _checks.function_of("score", function, "x", "sigma")
        self.sigma, self._known_to_fit = 0.0, False
        self.batched = Batched("score", lambda x: function(x, self.sigma), vectorized, shape)

    def __call__(self, x: Array, sigma: float) -> Array:
        self.sigma = float(sigma)
        values = self.batched(x) if self._known_to_fit else self._first_call(x)
        values = values.astype(float, copy=False)
        if not np.isfinite(values).all():
            bad = np.argwhere(~np.isfinite(values))[0, 0]
            raise ValueError(
                f"score returned {_checks.show(values[bad])} at x = {_checks.show(x[bad])} with"
                f" sigma = {sigma:g}. It must be finite everywhere: work with log densities, so"
                " that nothing underflows. If x is huge, check the sign and take smaller steps."
            )
        return values

    def _first_call(self, x: Array) -> Array:
        try:
            values = self.batched(x)
            # A score for vectors takes a cloud of numbers for one vector, if the lengths agree.
            if x.ndim == 1 and self.batched.vectorized:
                self.batched(np.resize(x, 3 if len(x) == 2 else 2))
        except (ValueError, IndexError) as error:
            raise ValueError(
                f"score does not fit draws of shape {x.shape[1:]}. Give the shape of one draw as"
                " shape=, or a start with the points on its first axis. If the shape is right,"
                f" the fault is this: {error}"
            ) from error
        self._known_to_fit = True
        return values


def first_cloud(
    function: Any,
    vectorized: bool,
    levels: Array,
    size: Any,
    shape: Any,
    start: Any,
    keep_path: bool,
    rng: np.random.Generator,
) -> tuple[Score, Array, str | None]:
    """The checked score, the first points (the user's own, or pure noise) and any doubt of them."""
    if (size is None) == (start is None):
        raise TypeError("Give either size, to start from pure noise, or start, but not both.")
    lengths = shape if np.iterable(shape) and not isinstance(shape, str) else [shape]
    shape = tuple(_checks.count("shape", length) for length in lengths)
    if start is not None:
        start = _checks.finite("start", start)
        if start.ndim == 0 or start.size == 0 or shape not in ((), start.shape[1:]):
            raise ValueError(
                f"start must hold points on its first axis, but has shape {start.shape},"
                f" with shape={shape}."
            )
        size, shape = len(start), start.shape[1:]
    size = _checks.count("size", size)
    clouds = len(levels) if keep_path else 1
    _checks.fits_in_memory(f"size={size} with {keep_path=}", clouds * size * math.prod(shape))
    score = Score(function, vectorized, shape)
    if start is not None:
        return score, start, None
    x = levels[0] * rng.standard_normal((size, *shape))
    with np.errstate(all="ignore"):
        doubt = _check_noise_hides_data(x / levels[0], levels[0] * score(x, levels[0]), levels[0])
    return score, x, warned(doubt)


def _check_noise_hides_data(noise: Array, pull: Array, sigma: float) -> str | None:
    """If noise is all there is to see, the score is -x / σ², and so pull = -noise."""
    signal, if_reversed = (np.sqrt(np.mean((noise + sign * pull) ** 2)) for sign in (1, -1))
    if if_reversed < VISIBLE_SIGNAL < signal and noise.size >= NUMBERS_TO_JUDGE_SIGN:
        raise ValueError(
            f"At sigma = {sigma:g} the score is close to +x / sigma², and points away from the"
            " data. It must be the gradient of the log density: change its sign."
        )
    if signal > VISIBLE_SIGNAL:
        return (
            f"The first noise level, {sigma:g}, does not hide the data: denoising the start gives"
            f" values of size {signal * sigma:.3g}. Pure noise is then a biased start. Begin at a"
            " higher level, centre the data, or check that score is the gradient of the log of the"
            " noised density." + see("diffusion", "Four sources of bias")
        )
    return None


def descend(
    clouds: Iterator[Array],
    shape: tuple[int, ...],
    levels: Array,
    keep_path: bool,
    progress: bool,
    doubt: str | None,
) -> DiffusionResult:
    """Follow a sampler down the levels. `clouds` gives its points, of this shape, at each."""
    path = np.empty((len(levels), *shape)) if keep_path else None
    x, reached = np.empty(0), 0

    def next_level(k: int) -> int:
        nonlocal x, reached
        moved = next(clouds)
        if not np.isfinite(moved).all():
            raise SamplingError(
                f"The points overflowed at noise level {levels[k]:g}. Check the sign and the scale"
                " of score, and take smaller steps."
            )
        if path is not None:
            path[k] = moved
        x, reached = moved, k + 1
        return 1

    with np.errstate(all="ignore"):
        repeat(next_level, len(levels), "noise levels", progress)
    return DiffusionResult(x, levels[:reached], None if path is None else path[:reached], doubt)
