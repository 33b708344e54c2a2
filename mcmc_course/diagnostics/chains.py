"""What R-hat and the ESS share: the layout of the draws, split chains, and their variances."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._types import Array
from mcmc_course.errors import warn

FEWEST_DRAWS = 4  # two for each half of a chain
NUMBERS_AT_ONCE = 2**19  # quantities are taken a few at a time, to keep the working arrays small


def as_chains(draws: ArrayLike, name: str = "draws", doubt: bool = True) -> Array:
    """Floats laid out (chain, draw, ...). With `doubt`, it warns if the axes look swapped."""
    if hasattr(draws, "draws") or isinstance(draws, dict):
        raise TypeError(f"{name} must be an array: pass trace.draws, or trace.draws[name].")
    chains = _checks.floats(name, draws)
    if chains.ndim == 0 or chains.size == 0:
        raise ValueError(f"{name} must be laid out (chain, draw, ...), not as {chains.shape}.")
    chains = np.atleast_2d(chains)
    if doubt and chains.shape[0] > chains.shape[1]:
        warn(
            f"{name} has shape {chains.shape}: more chains than draws."
            " The layout is (chain, draw, ...); if yours is (draw, chain), swap the axes."
        )
    return chains


def per_quantity(diagnostic: Callable[[Array], Array], chains: Array) -> Any:
    """Apply a diagnostic to each quantity for which it is defined."""
    state_shape = chains.shape[2:]
    result = np.full(state_shape, np.nan).ravel()
    if chains.shape[1] >= FEWEST_DRAWS:
        quantities = np.moveaxis(chains.reshape(*chains.shape[:2], -1), -1, 0)
        at_once = max(1, NUMBERS_AT_ONCE // (chains.shape[0] * chains.shape[1]))
        for first in range(0, len(result), at_once):
            x = quantities[first : first + at_once].astype(float, order="C")
            defined = np.isfinite(x).all(axis=(1, 2)) & (x != x[:, :1, :1]).any(axis=(1, 2))
            if defined.any():
                with np.errstate(divide="ignore", invalid="ignore"):
                    result[first : first + at_once][defined] = diagnostic(x[defined])
    return result.reshape(state_shape) if state_shape else float(result[0])


def unit(x: Array, axis: tuple[int, int] = (1, 2)) -> Array:
    """A power of two near the largest draw. In that unit, squares neither overflow nor vanish."""
    return np.ldexp(0.5, np.frexp(abs(x).max(axis=axis, keepdims=True))[1])


def split(x: Array) -> Array:
    """Each half of a chain as a chain of its own, so that a drift shows as disagreement."""
    half = x.shape[2] // 2
    return np.concatenate([x[:, :, :half], x[:, :, -half:]], axis=1)


def variances(x: Array) -> tuple[Array, Array]:
    """The variance within chains, and an estimate of the target's that adds that between them."""
    n = x.shape[2]
    within = x.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (n - 1) / n + x.mean(axis=2).var(axis=1, ddof=1)
