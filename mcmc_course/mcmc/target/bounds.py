"""Bounded parameters, by a change of variables.

A chain moves a free point u, which may be anywhere. The user's functions see x(u), which is inside
the bounds, and the density of u is that of x times the Jacobian |dx/du|. In each coordinate, x is

    low + exp(u)                      with a lower bound alone,
    high - exp(u)                     with an upper bound alone,
    low + (high - low) logistic(u)    with both.

If 0 lies between the bounds, u is shifted so that x(0) = 0, and x is measured from there. Floats
are densest near 0, and measured from a distant bound a small x would lose all its digits.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import scipy

from mcmc_course import _checks
from mcmc_course._progress import batch_size
from mcmc_course._types import Array, BatchFunction
from mcmc_course.errors import warn

from .parameters import check_known

LARGEST_SCALE = 1e100  # a state or a step beyond this has run away


class Bounds:
    """The map between free and bounded states. Its methods take batches of states."""

    def __init__(self, bounds: Any, shape: tuple[int, ...], labels: Sequence[str] = ()) -> None:
        self.labels = labels
        self.low, self.high = _checked(bounds, shape)
        has_low, has_high = np.isfinite(self.low.ravel()), np.isfinite(self.high.ravel())
        self.one, self.two = _columns(has_low ^ has_high), _columns(has_low & has_high)
        self.binding = bool((has_low | has_high).any())
        self.edge = np.where(has_low, self.low.ravel(), self.high.ravel())[self.one]
        self.inwards = np.where(has_low, 1.0, -1.0)[self.one]
        self.left, self.right = self.low.ravel()[self.two], self.high.ravel()[self.two]
        self.width = self.right - self.left
        self.least = np.nextafter(self.low, self.high).ravel()
        self.greatest = np.nextafter(self.high, self.low).ravel()
        around_zero = (has_low | has_high) & (self.low.ravel() < 0) & (self.high.ravel() > 0)
        self.around_zero = _columns(around_zero)
        self.below, self.above = -self.low.ravel()[around_zero], self.high.ravel()[around_zero]
        # The formulas for two bounds hold for one too, if u is read backwards under an upper bound.
        self.sense = np.where(has_low, 1.0, -1.0)[around_zero]
        with np.errstate(all="ignore"):  # in the other coordinates, 0 is out of bounds
            at_zero = self._from_the_bounds(np.zeros((1, self.low.size)))[0]
        self.shift = np.where(around_zero, at_zero, 0)

    def moved_inside(self, start: Array) -> Array:
        """The starts. One that is on a bound, where u is infinite, moves well inside."""
        outside = np.argwhere((start < self.low) | (start > self.high))
        if len(outside):
            chain, *index = outside[0].tolist()
            name = self.labels[np.ravel_multi_index(index, self.low.shape) if index else 0]
            raise ValueError(
                f"The start of chain {chain} is {_checks.show(start[chain])}, but bounds confines"
                f" {name} to ({self.low[*index]:g}, {self.high[*index]:g})."
                " Start inside the bounds."
            )
        inside = self.to_bounded(np.zeros(start.shape) - self.shift.reshape(self.low.shape))
        return np.where((start == self.low) | (start == self.high), inside, start)

    def to_free(self, x: Array) -> Array:
        """u for each x."""
        flat = x.reshape(len(x), self.low.size)
        u, near = self._from_the_bounds(flat), flat[:, self.around_zero]
        if len(self.sense):
            from_zero = np.log1p(near / self.below) - np.log1p(-near / self.above)
            u[:, self.around_zero] = self.sense * from_zero
        return u.reshape(x.shape)

    def _from_the_bounds(self, x: Array) -> Array:
        u = x.astype(float)
        u[:, self.one] = np.log(self.inwards * (u[:, self.one] - self.edge))
        u[:, self.two] = np.log(u[:, self.two] - self.left) - np.log(self.right - u[:, self.two])
        return u

    def _unshifted(self, u: Array) -> Array:
        flat = u.reshape(len(u), self.low.size)
        return flat + self.shift if len(self.sense) else flat

    def _from_zero(self, u: Array) -> Array:
        """(exp(u) - 1) / (1 / below + exp(u) / above), with no digits lost and no overflow."""
        u = self.sense * u
        rising, fall = u > 0, -abs(u)
        near = np.where(rising, self.above, self.below)
        far = np.where(rising, self.below, self.above)
        return np.sign(u) * -np.expm1(fall) / (1 / near + np.exp(fall) / far)

    def to_bounded(self, u: Array) -> Array:
        """x for each u."""
        if not self.binding:
            return u
        x = u.reshape(len(u), self.low.size).copy()
        if len(self.edge):
            x[:, self.one] = self.edge + self.inwards * np.exp(x[:, self.one])
        if len(self.width):
            free = x[:, self.two]
            gap = self.width * scipy.special.expit(-abs(free))  # from the nearer bound, for digits
            x[:, self.two] = np.where(free < 0, self.left + gap, self.right - gap)
        if len(self.sense):
            x[:, self.around_zero] = self._from_zero(u.reshape(x.shape)[:, self.around_zero])
        # Rounding must not put x on a bound, where a density may well be infinite.
        return np.minimum(np.maximum(x, self.least), self.greatest).reshape(u.shape)

    def log_jacobian(self, u: Array) -> Array:
        """log |det dx/du|, less the constant that the widths add."""
        u = self._unshifted(u)
        total = u[:, self.one].sum(axis=1)
        if len(self.width):
            size = abs(u[:, self.two])
            total -= (size + 2 * np.log1p(np.exp(-size))).sum(axis=1)
        return total

    def free_log_density(self, log_density: BatchFunction) -> BatchFunction:
        """The log density of u, given that of x."""
        if not self.binding:
            return log_density
        return lambda u: log_density(self.to_bounded(u)) + self.log_jacobian(u)

    def free_gradient(self, u: Array, gradient: Array) -> Array:
        """The gradient of the log density of u, by the chain rule. It reuses that of x."""
        flat, slope = self._unshifted(u), gradient.reshape(len(u), -1)
        if len(self.edge):
            stretch = self.inwards * np.exp(flat[:, self.one])
            slope[:, self.one] = slope[:, self.one] * stretch + 1
        if len(self.width):
            free = flat[:, self.two]
            up, down = scipy.special.expit(free), scipy.special.expit(-free)
            slope[:, self.two] = slope[:, self.two] * self.width * up * down + down - up
        return slope.reshape(u.shape)

    def escaped(self, u: Array) -> bool:
        """Whether a chain is far out on an open side, where modest steps in u can take it."""
        return self.binding and bool(abs(self.to_bounded(u)).max() > LARGEST_SCALE)

    def restore(self, draws: Array, log_p: Array) -> None:
        """Put draws laid out (chain, draw, ...) and their log density on the original scale."""
        if self.binding:
            with np.errstate(all="ignore"):  # a chain that ran away has been warned of
                at_once = batch_size(self.low.size)
                for chain, first in product(range(len(draws)), range(0, draws.shape[1], at_once)):
                    part = np.s_[chain, first : first + at_once]
                    log_p[part] -= self.log_jacobian(draws[part])
                    draws[part] = self.to_bounded(draws[part])


def _columns(chosen: Array) -> Array | slice:
    """The chosen coordinates. Neighbours become a slice, which is several times quicker."""
    i = np.flatnonzero(chosen)
    return slice(i[0], i[-1] + 1) if len(i) and i[-1] - i[0] == len(i) - 1 else i


def by_name(bounds: Mapping[str, Any], shapes: Mapping[str, Any]) -> tuple[Array, Array]:
    """Bounds given by name, as a pair of flat vectors. A name that is left out has none."""
    check_known("bounds", bounds, list(shapes))
    pairs = [
        _checked(bounds.get(name), shape, f"bounds[{name!r}]") for name, shape in shapes.items()
    ]
    low, high = (np.concatenate(side, axis=None) for side in zip(*pairs, strict=True))
    return low, high


def _checked(bounds: Any, shape: tuple[int, ...], name: str = "bounds") -> tuple[Array, Array]:
    """The lower and the upper bound of each coordinate."""
    usage = (
        f"{name} must be a pair (low, high), each a number or an array shaped like a state,"
        f" {shape}, with None for no bound. It is {_checks.show(bounds)}."
    )
    try:
        given = zip((None, None) if bounds is None else bounds, (-np.inf, np.inf), strict=True)
        sides = [_checks.floats(name, _in_place_of_none(*side)) for side in given]
        low, high = (np.broadcast_to(side, shape) for side in sides)
    except (TypeError, ValueError) as error:
        raise (TypeError if isinstance(error, TypeError) else ValueError)(usage) from None
    if np.isnan(low).any() or np.isnan(high).any():
        raise ValueError(usage)
    if not (low < high).all():
        raise ValueError(
            f"{name} is (low, high), with low below high in every coordinate, but low is"
            f" {_checks.show(low)} and high is {_checks.show(high)}."
        )
    if _could_be_scipy_style(bounds, np.array([low, high])):
        warn(
            f"bounds is (low, high), so x[0] is confined to ({low[0]:g}, {high[0]:g}). If you gave"
            " a pair for each coordinate, as in scipy.optimize, pass np.transpose(bounds)."
            " If not, write it as a tuple."
        )
    return low, high


def _in_place_of_none(side: Any, infinity: float) -> Any:
    if isinstance(side, list | tuple):
        return [_in_place_of_none(entry, infinity) for entry in side]
    return infinity if side is None else side


def _could_be_scipy_style(bounds: Any, sides: Array) -> bool:
    """Whether a list of two pairs makes different sense as one (low, high) for each coordinate."""
    if not (isinstance(bounds, list) and sides.shape == (2, 2)):
        return False
    return bool((sides[:, 0] < sides[:, 1]).all() and sides[0, 1] != sides[1, 0])
