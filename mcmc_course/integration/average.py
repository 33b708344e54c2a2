"""The mean of independent values and its standard error, in constant memory."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from mcmc_course._progress import repeat
from mcmc_course._types import Array
from mcmc_course.diagnostics.terms import (
    LONGEST_TAIL,
    Terms,
    all_equal,
    could_dominate,
    heavy_tail,
    too_few,
)
from mcmc_course.errors import warned
from mcmc_course.estimate import Estimate, stacked


class RunningAverage:
    """Takes values in batches, and keeps only what the estimate and its checks need."""

    def __init__(self) -> None:
        self.n = 0
        self.mean = 0.0
        self.spread = 0.0  # root of the sum of squared deviations; its square could underflow
        self.lowest, self.highest = math.inf, -math.inf
        self._extremes: Array = np.empty(0)

    def add(self, values: Array) -> None:
        """Merge a batch. Working with deviations keeps the digits that Σx² - n·mean² loses."""
        n, mean = self.n + len(values), float(values.mean())
        shift = mean - self.mean
        between = shift * math.sqrt(self.n * len(values) / n)
        lowest, highest = float(values.min()), float(values.max())
        within = _norm(values - mean, max(highest - mean, mean - lowest))
        self._keep_extremes(values)
        spread = math.hypot(self.spread, within, between)
        self.n, self.mean, self.spread = n, self.mean + shift * (len(values) / n), spread
        self.lowest, self.highest = min(self.lowest, lowest), max(self.highest, highest)

    def _keep_extremes(self, values: Array) -> None:
        kept = self._extremes
        if len(kept) > 2 * (LONGEST_TAIL + 1):  # only now, since most runs have a single batch
            kept = _both_ends(kept)
            values = values[(values < kept[LONGEST_TAIL]) | (values > kept[-LONGEST_TAIL - 1])]
        self._extremes = np.concatenate([kept, values]) if len(kept) else values

    @property
    def varies(self) -> bool:
        """Whether the values differ by more than rounding."""
        return self.highest - self.lowest > 1e-12 * abs(self.mean)

    @property
    def farthest(self) -> float:
        """The largest distance of a value from the mean."""
        return max(self.highest - self.mean, self.mean - self.lowest)

    def terms(self) -> Terms:
        """The values, which must vary, as the checks see them."""
        return Terms(self.n, self.spread, (_both_ends(self._extremes) - self.mean) / self.spread)

    def estimate(self) -> Estimate:
        """The mean, with the standard error s / √n."""
        if self.n < 2:
            return Estimate(self.mean, math.inf)
        if self.lowest == self.highest:  # the sums may hold rounding errors
            return Estimate(self.lowest, 0)
        return Estimate(self.mean, self.spread / math.sqrt(self.n * (self.n - 1)))

    def doubt(self, exact_if_equal: bool = False) -> str | None:
        """Why the values seen so far say little about their own variance, if they do.

        `exact_if_equal` says that the user's function did vary, so that equal terms are the
        method's success.
        """
        if self.lowest == self.highest and self.n > 1 and not exact_if_equal:
            return all_equal(self.n, self.lowest)
        if not (self.varies and could_dominate((self.farthest / self.spread) ** 2)):
            return None
        terms = self.terms()
        return too_few(terms) or heavy_tail(terms)


def mean_of(terms: Array) -> Estimate:
    """The mean of independent terms. It carries any doubt about them, but gives no warning."""
    average = RunningAverage()
    average.add(terms)
    return replace(average.estimate(), doubt=average.doubt())


def log_mean_weight(weights: Array, log_total: Any) -> Estimate:
    """The log of the mean of weights, given as shares of their total, and the log of that total."""
    average = RunningAverage()
    average.add(weights)
    mean = average.estimate()
    # By the delta method, the error of a logarithm is the relative error.
    return Estimate(float(log_total) - math.log(average.n), mean.std_error / mean.value)


def entry_by_entry(
    estimate_of: Callable[[Array], Estimate], values: Array, known_doubt: str | None
) -> Estimate:
    """Estimate each entry of values laid out (point, *shape), and warn of the first new doubt.

    A `known_doubt` is about the whole run. The user has been told, so it is only carried.
    """
    columns = values.reshape(len(values), -1).T
    estimate = stacked([estimate_of(column) for column in columns], values.shape[1:])
    return replace(estimate, doubt=known_doubt or warned(estimate.doubt))


def average_of(terms: Callable[[int], Array], n: int, batch: int, progress: bool) -> RunningAverage:
    """The average of n terms, where terms(m) makes m new ones."""
    average = RunningAverage()

    def add_batch(done: int) -> int:
        average.add(terms(min(batch, n - done)))
        return average.n - done

    repeat(add_batch, n, "points", progress)
    return average


def _norm(values: Array, scale: float) -> float:
    if not scale:
        return 0.0
    values /= scale
    return scale * math.sqrt(np.square(values, out=values).sum())


def _both_ends(values: Array) -> Array:
    ordered, each = np.sort(values), LONGEST_TAIL + 1
    return np.concatenate([ordered[:each], ordered[each:][-each:]])
