"""Comparing distributions by counting the draws in intervals.

A count of independent draws has a known distribution, binomial or hypergeometric, whatever the
target. So the p-values need no approximation, and hold however far out in the tail they are read.
"""

from typing import NamedTuple

import numpy as np
import scipy

from mcmc_course._types import Array

from .verdict import Finding

# Intervals run between any two of these quantiles, so that shifts, scales and tails all show.
_TAIL = np.array([1e-4, 1e-3, 0.01, 0.03])
LEVELS = np.concatenate([_TAIL, np.arange(1, 10) / 10, 1 - _TAIL[::-1]])


class Intervals(NamedTuple):
    """The sets low < x <= high."""

    low: Array
    high: Array

    def counts(self, x: Array) -> Array:
        """How many of the values lie in each."""
        below_low, below_high = np.searchsorted(np.sort(x, axis=None), self, side="right")
        return below_high - below_low

    def describe(self, i: int, name: str, whole: bool) -> str:
        """Interval i as a condition, in terms of whole numbers if that is what the values are."""
        low, high = self.low[i], self.high[i]
        if whole and high - low == 1:
            return f"{name} = {high:.0f}"
        digits = 12 if whole else 4
        while digits < 17 and f"{low:.{digits - 1}g}" == f"{high:.{digits - 1}g}":
            digits += 1
        if high == np.inf:
            return f"{name} > {low:.{digits}g}"
        return (f"{low:.{digits}g} < " if low > -np.inf else "") + f"{name} <= {high:.{digits}g}"


def between(cuts: Array) -> Intervals:
    """Every interval that ends at these points. Of a half-line and its complement, the smaller."""
    cuts = np.unique(cuts)
    first, second = np.triu_indices(len(cuts), 1)
    lower, upper = np.array_split(cuts, 2)
    return Intervals(
        np.concatenate([np.full(len(lower), -np.inf), upper, cuts[first]]),
        np.concatenate([lower, np.full(len(upper), np.inf), cuts[second]]),
    )


def binomial_p_value(count: Array, n: Array | float, probability: Array) -> Array:
    """Twice the smaller tail. The beta function allows an effective n that is not whole."""
    rest = n - count
    at_least = np.where(count > 0, scipy.special.betainc(count, rest + 1, probability), 1)
    at_most = np.where(rest > 0, scipy.special.betainc(rest, count + 1, 1 - probability), 1)
    return np.minimum(1, 2 * np.minimum(at_least, at_most))


def percentages(found: float, expected: float) -> tuple[str, str]:
    """Two fractions, with enough digits to show how they differ."""
    places = int(np.clip(-np.floor(np.log10(abs(found - expected) + 1e-12)) - 1, 1, 6))
    return f"{found:.{places}%}", f"{expected:.{places}%}"


def against_distribution(
    name: str,
    x: Array,
    intervals: Intervals,
    probability: Array,
    effective: Array | None = None,
    unit: str = "draws",
) -> Finding:
    """The interval whose count fits the distribution worst, with a p-value that allows for all."""
    counts = intervals.counts(x)
    fraction = counts / x.size
    if effective is None:
        p_values = binomial_p_value(counts, x.size, probability)
    else:
        p_values = binomial_p_value(fraction * effective, effective, probability)
    i = int(np.lexsort([-abs(fraction - probability), p_values])[0])
    whole = _are_whole(x) and _are_whole(intervals.high)
    found, expected = percentages(fraction[i], probability[i])
    return Finding(
        p_values[i] * len(p_values),
        f"{found} of the {x.size:,} {unit} have {intervals.describe(i, name, whole)},"
        f" where {expected} should.",
    )


def against_sample(name: str, x: Array, exact: Array) -> Finding:
    """The same, with as many exact draws in place of the distribution.

    If both samples have one distribution then, given the pooled values, every way of dealing them
    into two halves is equally likely. The cuts depend on the pooled values alone.
    """
    n, pooled = len(x), np.concatenate([x, exact])
    intervals = between(np.quantile(pooled, LEVELS, method="inverted_cdf"))
    ours, theirs = intervals.counts(x), intervals.counts(exact)
    both = ours + theirs
    i = int(np.argmax((ours - theirs) ** 2 / np.maximum(both * (2.0 * n - both), 1)))
    as_uneven = np.arange(max(ours[i], theirs[i]), min(both[i], n) + 1)
    tail = np.exp(scipy.stats.hypergeom.logpmf(as_uneven, 2 * n, both[i], n)).sum()
    found, expected = percentages(ours[i] / n, theirs[i] / n)
    return Finding(
        2 * tail * len(both),
        f"{found} of the {n:,} states have {intervals.describe(i, name, _are_whole(pooled))},"
        f" against {expected} of as many exact draws.",
    )


def _are_whole(x: Array) -> bool:
    return bool((x == np.round(x)).all())
