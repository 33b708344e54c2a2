"""Whether a log density has digits enough to show the shape of its target."""

from collections.abc import Callable

import numpy as np

from mcmc_course._functions import quietly
from mcmc_course._types import Array
from mcmc_course.errors import see

COARSEST_SPACING = 0.5  # rounding to this changes a density by up to 28%
PROBES, PLAUSIBLE = 200, 20  # a point is plausible within this of the highest log density


def too_coarse(log_values: Array) -> str | None:
    """A doubt if floats of this size and precision lie too far apart. -inf is ignored."""
    if not 1e6 <= abs(typical := log_values.max(initial=-np.inf)) < np.inf:
        return None
    values = log_values[np.isfinite(log_values)]
    with np.errstate(over="ignore"):
        single = bool((values == values.astype(np.float32)).all())
    spacing = abs(np.spacing(np.float32(typical) if single else typical))
    if spacing < COARSEST_SPACING:
        return None
    return (
        f"The log density is about {typical:.3g}, where floats of {32 if single else 64} bits lie"
        f" {spacing:.3g} apart, so its shape may be lost to rounding. Drop its constant terms,"
        f" {'compute it in float64, ' if single else ''}or centre the data."
    ) + see("convergence", "Checks on the target itself")


def lost_digits(
    points: Array, log_values: Array, log_density: Callable[[Array], Array]
) -> str | None:
    """The same doubt, or one about a coarse term that later arithmetic has hidden.

    Adding a prior in float64 hides it, and so does subtracting a constant. The density then still
    climbs in steps. If the values allow that, it is probed along a line through two of the points.
    """
    return too_coarse(log_values) or quietly(lambda: _staircase(points, log_values, log_density))


def _staircase(
    points: Array, log_values: Array, log_density: Callable[[Array], Array]
) -> str | None:
    top = log_values.max()
    step = float(abs(np.spacing(np.float32(top))))
    if points.dtype.kind != "f" or not (step >= COARSEST_SPACING or top % 2 == 0):
        return None
    plausible = log_values > top - PLAUSIBLE
    if step < COARSEST_SPACING:
        if (log_values[plausible] % 2).any():
            return None
        step = 2
    x = points[plausible]
    if (x == np.round(x)).all():
        return None
    first = x.reshape(len(x), -1)[:, 0]
    a, b = x[first.argmin()], x[first.argmax()]
    with_margins = a + np.multiply.outer(np.linspace(-0.5, 1.5, PROBES), b - a)
    line = log_density(with_margins)
    rises = np.diff(line[np.isfinite(line)]) / step
    stairs = np.round(rises)
    if abs(rises - stairs).max() > 0.1 or len(set(stairs.cumsum())) < 3:
        return None
    return (
        f"The log density changes in steps of {step * abs(stairs[stairs != 0]).min():.3g}, so its"
        " shape may be lost to rounding. That happens to a large term in floats of 32 bits or"
        " fewer. Compute it in float64, and drop its constant terms."
    ) + see("convergence", "Checks on the target itself")


def are_whole(x: Array) -> Array:
    """For each column, whether it holds only whole numbers. Huge floats are whole by rounding."""
    return ((x == np.round(x)) & (abs(x) < 2**45)).all(axis=0)
