"""What the tests share: refusing output that cannot be judged, and passing judgement."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mcmc_course import _checks
from mcmc_course._types import Array
from mcmc_course.diagnostics.ess import ess

FEWEST_DRAWS = 10  # with fewer, hardly anything could fail
FEWEST_EFFECTIVE_DRAWS = 100  # with fewer, a stuck chain would pass on its wide error bars


class Finding(NamedTuple):
    """The result of one comparison, with the words to use if it proves to be a failure."""

    p_value: float
    text: str


def rate(false_alarm: Any) -> float:
    """A false-alarm rate."""
    return _checks.number("false_alarm", false_alarm, above=0, below=1)


def conclude(findings: Sequence[Finding], false_alarm: float, advice: str = "") -> float:
    """The p-value of all the findings together, by the union bound, unless it is a failure."""
    worst = min(findings, key=lambda finding: finding.p_value)
    p_value = float(np.minimum(1, worst.p_value * len(findings)))
    if not p_value > false_alarm:
        size = f"= {p_value:.1g}" if p_value > 1e-99 else "< 1e-99"
        raise AssertionError(
            f"{worst.text} That is too far for chance (p {size}, false_alarm={false_alarm:g})."
            + (f" {advice}" if advice else "")
        )
    return p_value


def numbers(name: str, output: Any) -> Array:
    """A sampler's output as a new array, which must hold finite real numbers."""
    try:
        array = np.array(output)
    except ValueError:  # ragged
        array = np.array(None)
    if array.dtype.kind not in "biuf":
        raise AssertionError(
            f"{name} must be real numbers in a regular array, not {_checks.show(output)}."
        )
    bad = array[~np.isfinite(array)]
    if bad.size:
        raise AssertionError(
            f"{name} must be finite, but {bad.size:,} of {array.size:,} values are not:"
            f" the first is {bad[0]}."
        )
    return array


def one_quantity(name: str, output: Any, correlated: bool, shape: Any, fewest: int) -> Array:
    """Independent draws as a vector, or correlated ones laid out (chain, draw)."""
    if hasattr(output, "draws"):
        raise TypeError(f"{name} must be an array, not {type(output).__name__}: pass its .draws.")
    x = numbers(name, output).astype(float)
    if shape is not None:
        expected = tuple(_checks.count("shape", length) for length in np.ravel(shape))
        if x.shape != expected:
            raise AssertionError(f"{name} has shape {x.shape} where {expected} was expected.")
    if not (x.ndim == 1 or (correlated and x.ndim == 2 and x.shape[0] <= x.shape[1])):
        raise AssertionError(
            f"{name} has shape {x.shape}, but must be one quantity: a vector or, with"
            " correlated=True, long chains laid out (chain, draw). Choose a coordinate, as in"
            f" {name}[..., 0], or flatten independent draws with ravel()."
        )
    if x.size < fewest:
        raise AssertionError(f"{name} has length {x.size}. The test needs at least {fewest}.")
    return np.atleast_2d(x) if correlated else x


def check_varies(name: str, x: Array) -> None:
    """Fail if every value is the same."""
    if x.min() == x.max():
        raise AssertionError(f"The {name} are constant: all {x.size:,} of them are {x.flat[0]:g}.")


def effective_draws(name: str, chains: Array, kind: str) -> float:
    """The effective sample size, which must be enough for the test to mean something."""
    check_varies(name, chains)
    size = float(np.nan_to_num(ess(chains, kind=kind)))
    if size < FEWEST_EFFECTIVE_DRAWS:
        raise AssertionError(
            f"The {chains.size:,} {name} are worth only {size:.0f} independent ones, and the test"
            f" needs {FEWEST_EFFECTIVE_DRAWS}. The chains are stuck, drifting or too short."
        )
    return size
