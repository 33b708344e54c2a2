"""A value with its standard error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from . import _checks


@dataclass(frozen=True, repr=False)
class Estimate:
    """A Monte Carlo estimate. It prints with only the digits that its error supports.

    Attributes
    ----------
    value : float or ndarray
        The estimate. With an array, `std_error` and what the methods return have its shape.
    std_error : float or ndarray
        The estimated standard deviation of `value` over repeats of the whole run.
    degrees_of_freedom : float
        One less than the number of values behind `std_error`, if they are few enough to matter.
        `interval` and `z_score` then use Student's t. The default, infinity, gives the normal.
    doubt : str or None
        Why the error bar may be wrong, if a check found a reason. It then prints as doubtful.

    Examples
    --------
    >>> mc.Estimate(3.14192, 0.0071)
    3.142 ± 0.007
    >>> mc.Estimate(3.3981e-6, 2.4e-8)
    (3.40 ± 0.02)e-06
    >>> mc.Estimate([1.234, 56.7], [0.05, 3], doubt="The terms have a heavy tail.")
    [1.23 ± 0.05, 57 ± 3] (doubtful)
    """

    value: Any
    std_error: Any
    degrees_of_freedom: float = math.inf
    doubt: str | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        for name in ("value", "std_error"):
            given = getattr(self, name)
            object.__setattr__(
                self, name, np.array(given, float) if np.ndim(given) else float(given)
            )
        if np.shape(self.value) != np.shape(self.std_error):
            raise ValueError(
                f"value has the shape {np.shape(self.value)}, and std_error"
                f" {np.shape(self.std_error)}. They must match."
            )
        if np.any(self.std_error < 0):
            raise ValueError(f"std_error must not be negative, but it is {self.std_error}.")
        if self.degrees_of_freedom != math.inf:
            degrees = _checks.number("degrees_of_freedom", self.degrees_of_freedom, above=0)
            object.__setattr__(self, "degrees_of_freedom", degrees)

    def __getitem__(self, index: Any) -> "Estimate":
        """Some entries of an array-valued estimate."""
        value, error = self.value[index], self.std_error[index]
        return Estimate(value, error, self.degrees_of_freedom, doubt=self.doubt)

    __iter__ = None  # or indexing would make a single estimate pass for a sequence

    def interval(self, level: float = 0.95) -> tuple[Any, Any]:
        """The confidence interval that the central limit theorem gives, or Student's t.

        Examples
        --------
        >>> np.round(mc.Estimate(10, 1).interval(), 2)
        array([ 8.04, 11.96])
        >>> np.round(mc.Estimate(10, 1, degrees_of_freedom=3).interval(), 2)
        array([ 6.82, 13.18])
        """
        level = _checks.number("level", level, above=0, below=1)
        if np.ndim(self.value):
            ends = np.array([entry.interval(level) for entry in self._entries()]).T
            return tuple(ends.reshape(2, *self.value.shape))
        if math.isinf(self.std_error):
            return -math.inf, math.inf
        tail = (1 - level) / 2
        if self.degrees_of_freedom == math.inf:
            multiple = -float(scipy.special.ndtri(tail))
        else:
            multiple = -float(scipy.special.stdtrit(self.degrees_of_freedom, tail))
        return self.value - multiple * self.std_error, self.value + multiple * self.std_error

    def z_score(self, exact: Any) -> Any:
        """How many standard errors the estimate lies above an exact value.

        A correct method with a normal error is beyond ±4 once in 16,000 runs. The score is NaN
        if the error is infinite, so that a useless estimate cannot pass ``abs(z) < 4``.

        With finite degrees of freedom the ratio follows Student's t, whose tails are heavier.
        The score is then the normal value that is just as rare, so that ±4 keeps its meaning.

        Examples
        --------
        >>> mc.Estimate(10, 0.5).z_score(11)
        -2.0
        >>> round(mc.Estimate(10, 0.5, degrees_of_freedom=3).z_score(11), 2)
        -1.48
        """
        if np.ndim(self.value):
            pairs = zip(self._entries(), np.broadcast_to(exact, self.value.shape).flat, strict=True)
            return np.reshape([entry.z_score(truth) for entry, truth in pairs], self.value.shape)
        error = self.value - float(exact)
        if self.std_error == 0:
            return 0.0 if error == 0 else error * math.inf
        ratio = error / self.std_error if math.isfinite(self.std_error) else math.nan
        if self.degrees_of_freedom == math.inf:
            return ratio
        tail = scipy.special.stdtr(self.degrees_of_freedom, -abs(ratio))
        return math.copysign(scipy.special.ndtri(tail), ratio)

    def __float__(self) -> float:
        return float(self.value)

    def __format__(self, spec: str) -> str:
        return self._text(spec) if spec[-1:] in set("eEfFgG%") else format(str(self), spec)

    def __repr__(self) -> str:
        return self._text("")

    def _entries(self) -> list["Estimate"]:
        return [self[index] for index in np.ndindex(self.value.shape)]

    def _text(self, spec: str) -> str:
        if np.ndim(self.value):
            texts = np.reshape([entry._digits(spec) for entry in self._entries()], self.value.shape)
            text = np.array2string(texts, separator=", ", formatter={"all": str})
        else:
            text = self._digits(spec)
        return f"{text} (doubtful)" if self.doubt else text

    def _digits(self, spec: str) -> str:
        value, error = self.value, self.std_error
        if spec:
            return f"{value:{spec}} ± {error:{spec}}"
        if not (math.isfinite(value) and 0 < error < math.inf):
            return f"{value:.6g} ± {error:g}"
        last_place = last_supported_place(value, error)
        exponent = math.floor(math.log10(max(abs(value), error)))
        if -5 < exponent < 6:
            return f"{rounded(value, last_place)} ± {rounded(error, last_place)}"
        unit, place = 10.0**exponent, last_place - exponent
        return f"({rounded(value / unit, place)} ± {rounded(error / unit, place)})e{exponent:+03d}"


def stacked(entries: Sequence[Estimate], shape: tuple[int, ...]) -> Estimate:
    """Estimates of the entries of an array, as one. It carries the first of their doubts."""
    values, errors = np.reshape([(e.value, e.std_error) for e in entries], (-1, 2)).T
    degrees = min(entry.degrees_of_freedom for entry in entries)
    doubt = next((entry.doubt for entry in entries if entry.doubt), None)
    return Estimate(values.reshape(shape), errors.reshape(shape), degrees, doubt=doubt)


def last_supported_place(value: float, error: float) -> int:
    """The power of ten of the error's first digit, or of its second if the first is a 1."""
    return math.floor(math.log10(max(error, abs(value) * 1e-15) / 2) + 1e-9)


def rounded(value: float, place: int) -> str:
    """The value, written down to the digit for 10**place."""
    return f"{round(value, -place):z.{max(0, -place)}f}"
