"""Calling the user's functions on a batch of points, whichever way they were written.

A batch is an array with one point to each index of its first axis, or a dict of such arrays.
"""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ._checks import show, unmasked
from ._types import Array
from .errors import warn

Batch: TypeAlias = Any
Result = TypeVar("Result")

FLOAT = np.dtype(float)

# How the math module words its ValueError, before Python 3.14 and since.
DOMAIN_ERRORS = ("math domain error", "expected a positive input", "expected a nonnegative input")


def take(batch: Batch, index: Any) -> Any:
    """A copy of one point, or of several, which the user's function is free to edit."""
    if isinstance(batch, dict):
        return {name: take(block, index) for name, block in batch.items()}
    part = batch[index]
    return part.copy() if isinstance(part, np.ndarray) else part


def arrays(batch: Batch) -> list[Array]:
    """The arrays that a batch is made of."""
    return list(batch.values()) if isinstance(batch, dict) else [batch]


def each_block(state: Any, convert: Callable[[Any], Array]) -> Batch:
    """An array converted, or each array of a dict."""
    if isinstance(state, dict) and state:
        return {name: convert(block) for name, block in state.items()}
    return convert(state)


def length(batch: Batch) -> int:
    """The number of points in a batch."""
    return len(arrays(batch)[0] if isinstance(batch, dict) else batch)


def where(chosen: Array, new: Array, old: Array) -> Array:
    """Point i of `new` where chosen[i], and of `old` elsewhere."""
    return np.where(chosen.reshape((-1,) + (1,) * (old.ndim - 1)), new, old)


def all_finite(values: Array) -> bool:
    """np.isfinite(values).all(), at half the cost for the small arrays of an inner loop."""
    return bool(np.count_nonzero(np.isfinite(values)) == values.size)


@dataclass(frozen=True, eq=False)
class WithArgs:
    """A user's function, with their further arguments put last in every call."""

    function: Any
    args: tuple[Any, ...]

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments, *self.args)


def with_args(function: Any, args: Any) -> Any:
    """As in SciPy, anything but a tuple is a single argument."""
    args = args if isinstance(args, tuple) else (args,)
    return WithArgs(function, args) if args and callable(function) else function


def renumber(error: BaseException, rows: Any) -> None:
    """Row i of the batch that raised this error is row rows[i] of a larger one."""
    if hasattr(error, "failed_row"):
        error.failed_row = int(rows[error.failed_row % len(rows)])


class Batched:
    """A user's function, made to map a batch of n points to an array of shape (n, *shape).

    math.log(-1) and math.exp(1000) raise, where NumPy carries on. With `may_be_undefined`, the
    result at such a point is NaN. `unpack` turns our points into those that the function takes.
    """

    def __init__(
        self,
        name: str,
        function: Any,
        vectorized: bool,
        shape: tuple[int, ...] = (),
        *,
        may_be_undefined: bool = False,
        unpack: Callable[[Array], Batch] | None = None,
    ) -> None:
        if not callable(function):
            raise TypeError(f"{name} must be a function, not {show(function)}.")
        self.name, self.function, self.vectorized, self.shape = name, function, vectorized, shape
        self.may_be_undefined, self.unpack = may_be_undefined, unpack
        self._known_to_fit = self._was_squeezed = False

    def __call__(self, batch: Batch, *rng: np.random.Generator) -> Array:
        if self.unpack:
            batch = self.unpack(batch)
        if self._known_to_fit:
            return self._evaluate(batch, self.vectorized, rng)
        return self._first_call(batch, rng)

    def _evaluate(self, batch: Batch, vectorized: bool, rng: tuple[Any, ...]) -> Array:
        if not vectorized:
            return np.array([self._at_row(batch, i, rng) for i in range(length(batch))])
        named = isinstance(batch, dict)
        try:
            result = self.function(take(batch, slice(None)) if named else batch.copy(), *rng)
        except Exception as error:
            error.add_note(f"{self.name} raised this at one of the points {show(batch)}.")
            raise
        return self.shaped(result, (length(batch) if named else len(batch),))

    def _at_row(self, batch: Batch, row: int, rng: tuple[Any, ...]) -> Any:
        try:
            result = self.function(take(batch, row), *rng)
        except Exception as error:
            if self.may_be_undefined and _is_undefined(error):
                return np.full(self.shape, np.nan)
            self.note(error, show(take(batch, row)), row)
            raise
        return self.shaped(result, ())

    def describe(self, point: Any) -> str:
        """One of our points as the function sees it, for a message."""
        return show(self.unpack(point) if self.unpack else point)

    def note(self, error: Exception, point: str, row: int) -> None:
        """Say where the function failed. The loop that runs the chains adds which chain it was."""
        error.add_note(f"{self.name} raised this at {point}.")
        vars(error)["failed_row"] = row

    def shaped(self, result: Any, points: tuple[int, ...]) -> Any:
        """The result for one point (points = ()) or for n of them (points = (n,))."""
        expected = points + self.shape
        if type(result) is np.ndarray and result.dtype is FLOAT and result.shape == expected:
            return result.copy()  # since the function may reuse its buffer
        if not expected and isinstance(result, float):
            return result
        values = np.array(unmasked(result), order="C")
        if values.dtype.kind not in "biuf":
            raise TypeError(f"{self.name} must return real numbers, but returned {show(result)}.")
        if values.shape == expected:
            return values
        if values.shape == (*expected, 1) or (*values.shape, 1) == expected != (*points,):
            return values.reshape(expected)
        if points == (1,) and values.shape == self.shape:  # as from SciPy's multivariate_normal
            self._was_squeezed = True
            return values[None]
        raise ValueError(
            f"{self.name} returned shape {values.shape} where {expected} was expected."
            f" {self._convention()}"
        )

    def _convention(self) -> str:
        if self.vectorized:
            return (
                "With vectorized=True it gets all points at once, on the first axis, and returns"
                " one result for each: write x[:, 0] and sum(axis=1), or pass vectorized=False."
            )
        return (
            "With vectorized=False it gets one point at a time and returns one result."
            " If it was written for many points at once, pass vectorized=True."
        )

    def _first_call(self, batch: Batch, rng: tuple[Any, ...]) -> Array:
        # Trial calls get a generator of their own, so that they leave the run's draws alone.
        spare_rng = tuple(np.random.default_rng(0) for _ in rng)
        sizes = {size for array in arrays(batch) for size in array.shape[1:]}
        unlike_any_axis = min(set(range(2, len(sizes) + 3)) - sizes)
        trial = take(batch, np.arange(unlike_any_axis) % length(batch))
        try:
            values = self._evaluate(batch, self.vectorized, rng)
            # With 2 points in 2 dimensions, x[0] * x[1] has the right shape by accident.
            # So has a sum over everything, with 1 point.
            if self.vectorized and (length(batch) in sizes or self._was_squeezed):
                self._evaluate(trial, True, spare_rng)
        except (TypeError, ValueError, IndexError) as error:
            if "vectorized" in str(error) or not _works(
                lambda: self._evaluate(trial, not self.vectorized, spare_rng)
            ):
                raise
            raise ValueError(f"{self.name} failed ({error}). {self._convention()}") from error
        self._known_to_fit = True
        return values


def _is_undefined(error: Exception) -> bool:
    if isinstance(error, ValueError):
        return str(error).startswith(DOMAIN_ERRORS)
    return isinstance(error, OverflowError)


def _works(call: Callable[[], Any]) -> bool:
    try:
        call()
    except Exception:
        return False
    return True


def finite_values(function: Batched, batch: Batch) -> Array:
    """The function's values, for averaging: a single NaN or infinity would spoil the result."""
    values = function(batch).astype(float, copy=False)
    bad = np.nonzero(~np.isfinite(values))[0]
    if len(bad):
        raise ValueError(
            f"{function.name} returned {values[bad[0]]} at {show(take(batch, bad[0]))}."
            " It must be finite at every point that can be drawn."
        )
    return values


def values_of_any_shape(f: Any, batch: Batch, vectorized: bool) -> Array:
    """The finite values of f, laid out (point, *shape), where its first results set the shape.

    A result of shape (1,) counts as a number.
    """
    shape: tuple[int, ...] = ()
    with np.errstate(all="ignore"), suppress(Exception):  # a fault will recur below, explained
        if vectorized:
            shape = np.shape(f(take(batch, np.arange(2) % length(batch))))[1:]
        else:
            shape = np.shape(f(take(batch, 0)))
    return finite_values(Batched("f", f, vectorized, () if shape == (1,) else shape), batch)


class LogDensity:
    """A user's log density. NaN counts as -inf and is reported once; +inf is an error."""

    def __init__(
        self,
        function: Any,
        vectorized: bool,
        name: str = "log_density",
        unpack: Callable[[Array], Batch] | None = None,
    ) -> None:
        self.unchecked = Batched(name, function, vectorized, may_be_undefined=True, unpack=unpack)
        self.forget_nans()

    def forget_nans(self) -> None:
        """Start afresh the count of NaNs, and the description of the first point that gave one."""
        self.nan_count, self.first_nan = 0, ""

    def __call__(self, batch: Batch) -> Array:
        values = self.unchecked(batch).astype(float, copy=False)
        # argmax finds a NaN too, and on a small array is several times quicker than max.
        return values if values[values.argmax()] < math.inf else self.screened(values, batch)

    def at_start(self, batch: Batch) -> Array:
        """The values at the starts of the chains, which must be inside the support."""
        with np.errstate(all="ignore"):
            values = self.unchecked(batch).astype(float)
        for chain in np.flatnonzero(~np.isfinite(values))[:1]:
            raise ValueError(
                f"{self.unchecked.name} is {values[chain]} at the start of chain {chain},"
                f" {self.unchecked.describe(take(batch, chain))}."
                " Start where the density is positive and finite."
            )
        return values

    def at_point(self, point: Any, row: int) -> float:
        """The same for one row of a batch, with no array made in the usual case."""
        given, own = self.unchecked, point.copy() if point.ndim else point
        try:
            value = given.function(given.unpack(own) if given.unpack else own)
        except Exception as error:
            if not _is_undefined(error):
                given.note(error, given.describe(point), row)
                raise
            value = math.nan
        value = float(value if isinstance(value, float) else given.shaped(value, ()))
        return value if value < math.inf else self.screened(np.array([value]), point[None]).item()

    def screened(self, values: Array, batch: Batch) -> Array:
        """The values at these points, with -inf for NaN."""
        if (values == np.inf).any():
            point = take(batch, np.argmax(values == np.inf))
            raise ValueError(
                f"{self.unchecked.name} is +inf at {self.unchecked.describe(point)}."
                " It must be finite inside the support and -inf outside; check its sign."
                " If the density is infinite at an edge, and a draw was rounded onto it, write it"
                " for the log or the logit of that parameter."
            )
        is_nan = np.isnan(values)
        if is_nan.any() and not self.first_nan:
            self.first_nan = self.unchecked.describe(take(batch, np.argmax(is_nan)))
        self.nan_count += int(is_nan.sum())
        return np.where(is_nan, -np.inf, values)

    def join(self, other: "LogDensity") -> None:
        """Count the NaNs that a copy met in another job."""
        self.nan_count += other.nan_count
        self.first_nan = self.first_nan or other.first_nan

    def report(self) -> None:
        """Warn of the NaNs that were met, if any."""
        if self.nan_count:
            warn(
                f"{self.unchecked.name} was NaN at {self.nan_count:,} proposals, first at"
                f" {self.first_nan}. They were rejected as outside the support."
                " If they are, return -inf there."
            )


def quietly(probe: Callable[[], Result]) -> Result | None:
    """The result of a probe, or None if it fails.

    A probe asks the user's functions about points that the run did not need. They are free to
    fail there, and that must not spoil the run.
    """
    with suppress(Exception), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return probe()
    return None
