"""Weighted draws, and what can be estimated from them."""

import copy
import math
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from mcmc_course import _checks
from mcmc_course._functions import quietly, values_of_any_shape
from mcmc_course._types import Array, Function, Seed
from mcmc_course.diagnostics.far_tails import FarTail, doubt_of_tails
from mcmc_course.diagnostics.pareto import pareto_k, pareto_smooth, pareto_threshold
from mcmc_course.diagnostics.terms import FEW, all_equal
from mcmc_course.diagnostics.unseen import Unseen
from mcmc_course.errors import see, warn, warned
from mcmc_course.estimate import Estimate
from mcmc_course.integration.average import RunningAverage, entry_by_entry, log_mean_weight, mean_of

from .resampling import resample
from .weights import normalize, weight_ess, where_weighted


class ImportanceResult:
    """What `importance_sample` returns: draws from the proposal, with their weights.

    Attributes
    ----------
    draws : ndarray
        The points, on the first axis. They follow the proposal, not the target.
    log_weights : ndarray
        log p - log q at each point.
    weights : ndarray
        The weights, scaled to sum to 1.
    ess : float
        The effective sample size of the weights, 1 / Σ weights².
    pareto_k : float
        How heavy the weights' tail is: see `pareto_k`.
    normalized : bool
        Whether the target was declared to integrate to 1.
    proposal : distribution
        The distribution of the draws.
    doubt : str or None
        Why the run is not to be trusted, if a check found a reason. Every estimate carries it.

    Examples
    --------
    >>> from scipy import stats
    >>> result = mc.importance_sample(stats.norm.logpdf, stats.norm(), 1000)
    >>> round(result.ess)
    1000
    """

    doubt: str | None = None
    _unseen: Unseen | None = None
    _rounding: str | None = None  # a doubt about the digits of the log density
    _too_low: str | None = None  # one about its integral, which holds unless f is 0 where unseen
    _far_tails: tuple[FarTail, ...] = ()

    def __init__(self, draws: Array, log_weights: Array, normalized: bool, proposal: Any) -> None:
        self.draws, self.normalized, self.proposal = draws, normalized, proposal
        self._set_weights(log_weights)
        self.pareto_k = pareto_k(log_weights)

    def _set_weights(self, log_weights: Array) -> None:
        self.log_weights = log_weights
        self.weights, self._log_total = normalize(log_weights)
        self.ess = float(weight_ess(self.weights))

    @property
    def _heavy_tailed(self) -> bool:
        return self.pareto_k > pareto_threshold(len(self.draws))

    def _doubt_of_weights(self) -> str | None:
        n, remedy = len(self.draws), "Use a proposal that is nearer the target"
        if self._heavy_tailed:
            return (
                f"The importance weights have Pareto k = {self.pareto_k:.2f}, above"
                f" {pareto_threshold(n):.2g}, so estimates and their errors are unreliable."
                f" {remedy} and has heavier tails."
                + see("importance", "Infinite variance and the Pareto k")
            )
        if self.ess < min(FEW, n / 4):
            return (
                f"The {n:,} weighted draws are worth only {self.ess:.1f}, so estimates and their"
                f" errors are unreliable. {remedy}, or more draws."
                + see("importance", "The effective sample size")
            )
        return None

    def _log_mean_weight(self) -> Estimate:
        return log_mean_weight(self.weights, self._log_total)

    @cached_property
    def log_normalizer(self) -> Estimate:
        """The logarithm of the target's integral, from the mean weight.

        Examples
        --------
        >>> from scipy import stats
        >>> mc.importance_sample(lambda x: -x**2 / 2, stats.t(3), 100_000, rng=1).log_normalizer
        0.9... ± 0.00...
        """
        # A plain estimator needs only f·w to behave, and a rare-event proposal has wild weights
        # on purpose. So its weights are judged only now that they are averaged alone.
        doubt = self.doubt or warned(self._doubt_of_weights() if self.normalized else None)
        return replace(self._log_mean_weight(), doubt=doubt)

    def expectation(self, f: Function, *, vectorized: bool = True) -> Estimate:
        """The mean of f under the target: plain if `normalized`, and self-normalised otherwise.

        `f` gets all points of positive weight at once, or one at a time if not `vectorized`.
        It may return an array for each.

        Examples
        --------
        >>> from scipy import stats
        >>> result = mc.importance_sample(lambda x: -x**2 / 8, stats.t(3, 0, 2), 100_000, rng=1)
        >>> round(result.expectation(lambda x: x**2).value)
        4
        """
        at = partial(values_of_any_shape, f, vectorized=vectorized)
        values = where_weighted(at, self.draws, self.log_weights > -np.inf)
        estimate = entry_by_entry(self._mean, values, self.doubt)
        if estimate.doubt:
            return estimate
        doubt = quietly(lambda: self._doubt_of_unseen(estimate, at))
        return replace(estimate, doubt=warned(doubt or doubt_of_tails(self._far_tails, at)))

    def _mean(self, values: Array) -> Estimate:
        if self.normalized:
            average = RunningAverage()
            average.add(np.exp(self.log_weights) * values)
            # With the optimal proposal the terms are equal, although the weights are not 1.
            optimal = average.mean != 0 and bool(self.log_weights.any())
            mean = replace(average.estimate(), doubt=average.doubt(exact_if_equal=optimal))
            if optimal and not average.varies:  # then what is left is the rounding of the logs
                return replace(mean, std_error=max(mean.std_error, 1e-13 * abs(mean.value)))
            return mean
        mean = weighted_mean(values, self.weights)
        return mean if self.ess > 1 else replace(mean, std_error=math.inf)

    def _doubt_of_unseen(self, estimate: Estimate, f: Function) -> str | None:
        """A doubt, if the part of the target that was not drawn is worth more than the error."""
        if not (unseen := self._unseen):
            return None
        values = f(unseen.points)
        if self._too_low and values[unseen.shares == 0].any():
            return self._too_low
        if self.normalized:
            shift = np.tensordot(unseen.shares, values, 1) * math.exp(self._log_mean_weight().value)
        else:
            shift = np.tensordot(unseen.shares, values - estimate.value, 1)
        return unseen.doubt if np.any(abs(shift) > estimate.std_error) else None

    def resample(self, size: int, *, method: str = "systematic", rng: Seed = None) -> Array:
        """Sampling-importance-resampling: unweighted points that nearly follow the target.

        They are copies of the draws, in random order, and not independent: take error bars from
        `expectation`. A `size` above `ess` gets a warning. `method` is as in `resample`.

        Examples
        --------
        >>> from scipy import stats
        >>> result = mc.importance_sample(lambda x: -x**2 / 8, stats.t(3, 0, 2), 100_000, rng=1)
        >>> print(result.resample(10_000, rng=2).std().round(1))
        2.0
        """
        size, generator = _checks.count("size", size, minimum=0), _checks.generator(rng)
        _checks.fits_in_memory(f"size={size}", size * self.draws[0].size)
        indices = resample(self.weights, size, method=method, rng=generator)
        if size > round(self.ess):
            warn(
                f"size={size} is above the effective sample size, {self.ess:,.0f}, so the points"
                " are worth fewer than they seem. Resample fewer, or weigh more draws."
            )
        return self.draws[generator.permutation(indices)]

    def smoothed(self) -> "ImportanceResult":
        """The same draws, with the weights of `pareto_smooth`.

        Its `pareto_k` is still that of the raw weights, and its standard errors leave out the
        bias of smoothing.

        Examples
        --------
        >>> from scipy import stats
        >>> result = mc.importance_sample(stats.norm.logpdf, stats.norm(0, 0.9), 10_000, rng=1)
        >>> round(result.smoothed().expectation(np.square).value, 1)
        1.0
        """
        result = copy.copy(self)
        vars(result).pop("log_normalizer", None)  # it was cached for the raw weights
        result._set_weights(pareto_smooth(self.log_weights))
        return result

    def __repr__(self) -> str:
        return (
            f"ImportanceResult({len(self.draws):,} draws, ess={self.ess:,.0f},"
            f" pareto_k={self.pareto_k:.2f}){' (doubtful)' if self.doubt else ''}"
        )


def weighted_mean(values: Array, weights: Array) -> Estimate:
    """The self-normalised mean, for weights that sum to 1. It carries any doubt, in silence."""
    value, counted = float(weights @ values), values[weights > 0]
    if len(counted) > 1 and counted.min() == counted.max():
        return Estimate(counted[0], 0, doubt=all_equal(len(counted), counted[0]))
    # By the delta method, the ratio errs like the mean of these terms.
    mean = mean_of(value + len(values) * weights * (values - value))
    if mean.std_error < 1e-14 * min(abs(value), np.ptp(counted)):  # f varies only without weight
        return Estimate(value, 0, doubt=all_equal(len(counted), value))
    return replace(mean, value=value)
