"""Uniform draws: those that other draws are made from, and those that accept a proposal."""

import numpy as np

from ._types import Array


def open_uniforms(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Uniforms strictly inside (0, 1). NumPy can return 0, whose quantile is often infinite."""
    return np.maximum(rng.random(shape), 2.0**-53)


def log_uniforms(size: int | tuple[int, ...], rng: np.random.Generator) -> Array:
    """Logs of uniform draws, which are exponential draws with the sign changed."""
    return -rng.standard_exponential(size)


def accept(log_ratio: Array, rng: np.random.Generator) -> Array:
    """True with probability min(1, exp(log_ratio)), and never for NaN."""
    return log_uniforms(len(log_ratio), rng) < log_ratio
