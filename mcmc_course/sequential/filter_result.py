"""What a particle filter returns, and signs that its runs share an error."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from mcmc_course import _checks
from mcmc_course._functions import values_of_any_shape
from mcmc_course._types import Array, Function
from mcmc_course.errors import see, warned
from mcmc_course.estimate import Estimate
from mcmc_course.independent.weighted_sample import weighted_mean
from mcmc_course.independent.weights import normalize
from mcmc_course.integration.average import entry_by_entry, log_mean_weight

from .cloud import Cloud

WIDEST_SPREAD = 1.0  # of the runs' log likelihoods; beyond it a few runs carry the whole mean
COLLAPSED_BELOW = 10  # an ESS so low that the bias, which runs share, can exceed their scatter
FEW_ANCESTORS = 15


class FilterResult:
    """What `particle_filter` returns: a summary of every step, and the clouds that were kept.

    Attributes
    ----------
    mean : ndarray
        The mean of the state given the observations so far, laid out ``(step, *state_shape)``.
    sd : ndarray
        Its standard deviation: how little the data say. More particles do not reduce it.
    mcse : ndarray
        The Monte Carlo standard error of `mean`, from the scatter between runs. It is infinite
        for one run, and too small at a step where the weights collapse.
    ess : ndarray
        The effective sample size of the weights, laid out ``(run, step)``.
    resampled : ndarray
        Whether the run resampled on its way into the step, laid out likewise.
    run_log_likelihoods : ndarray
        The logarithm of each run's unbiased estimate of the likelihood. It is -inf for a run
        whose weights all vanished; from then on its `ess` is 0, and `mean` leaves it out.
    doubt : str or None
        Why the errors may be too small, if a check found a reason. Every estimate carries it.

    Examples
    --------
    >>> from scipy import stats
    >>> walk = lambda x, t, rng: rng.normal(x, 1)
    >>> noisy = lambda x, y, t: stats.norm.logpdf(y, x, 1)
    >>> result = mc.particle_filter(stats.norm(), walk, noisy, [1, 3], 5000, rng=1)
    >>> print(result.mean.round(1), result.sd.round(1), result.mcse.max() < 0.01)
    [0.5 2. ] [0.7 0.8] True
    """

    doubt: str | None = None

    def __init__(
        self,
        moments: Array,
        ess: Array,
        resampled: Array,
        clouds: dict[int, Cloud],
        doubt: str | None = None,
    ) -> None:
        self.doubt = doubt
        self.mean, self.sd, self.mcse = moments
        self.ess, self.resampled, self._clouds = ess, resampled, clouds
        last = clouds[len(self.mean) - 1]
        self.run_log_likelihoods: Array = np.full(len(ess), -np.inf)
        self.run_log_likelihoods[last.runs] = last.log_likelihoods

    @cached_property
    def log_likelihood(self) -> Estimate:
        """The log density of all the observations: the logarithm of the runs' mean likelihood.

        Examples
        --------
        >>> from scipy import stats
        >>> noisy = lambda x, y, t: stats.norm.logpdf(y, x, 1)
        >>> result = mc.particle_filter(stats.norm(), lambda x, t, rng: x, noisy, [1], 5000, rng=1)
        >>> result.log_likelihood
        -1.5... ± 0.00...
        """
        logs = self.run_log_likelihoods
        spread = logs[logs > -np.inf].std()
        doubt = self.doubt
        if spread > WIDEST_SPREAD:
            doubt = warned(
                f"The runs' log likelihoods have a standard deviation of {spread:.3g}, above"
                f" {WIDEST_SPREAD:g}, so log_likelihood is probably too low and its error too"
                " small. Use more particles."
                + see("particle-filters", "The likelihood estimate is unbiased")
            )
        elif not doubt and len(logs) > 1 and np.ptp(logs) == 0 and logs[0] != 0:
            doubt = warned(
                f"All {len(logs)} runs gave the same likelihood, so the standard error of 0 means"
                " nothing. Either the data do not depend on the state, or no particle reached a"
                " rare state that explains them. Use more particles."
                + see("buffon", "Where the interval fails: rare hits")
            )
        estimate = log_mean_weight(*normalize(logs))
        return replace(estimate, degrees_of_freedom=max(1, len(logs) - 1), doubt=doubt)

    def cloud(self, step: int = -1) -> tuple[Array, Array]:
        """The particles at a kept step, one run after another, and weights that sum to 1.

        Examples
        --------
        >>> from scipy import stats
        >>> still, blind = lambda x, t, rng: x, lambda x, y, t: 0 * x
        >>> result = mc.particle_filter(stats.norm(), still, blind, [1, 3], 100, runs=2, keep=[0])
        >>> points, weights = result.cloud(0)
        >>> print(points.shape, weights.sum().round(6))
        (200,) 1.0
        """
        cloud = self._kept(step)
        return cloud.points.copy(), cloud.pooled_weights

    def expectation(self, f: Function, step: int = -1, *, vectorized: bool = True) -> Estimate:
        """The mean of f(state) at a kept step, given the observations up to that step.

        `f` gets all particles of positive weight at once, or one at a time if not `vectorized`.
        It may return an array for each.

        Examples
        --------
        >>> from scipy import stats
        >>> noisy = lambda x, y, t: stats.norm.logpdf(y, x, 1)
        >>> result = mc.particle_filter(stats.norm(), lambda x, t, rng: x, noisy, [1], 5000, rng=1)
        >>> round(result.expectation(lambda x: x > 0.5).value, 1)
        0.5
        """
        cloud = self._kept(step)
        values = cloud.values_of(partial(values_of_any_shape, f, vectorized=vectorized))

        def estimate_of(entry: Array) -> Estimate:
            mean, _, error = cloud.moments(entry)
            doubt = weighted_mean(entry, cloud.pooled_weights).doubt
            return Estimate(mean, error, max(1, len(cloud.runs) - 1), doubt=doubt)

        return entry_by_entry(estimate_of, values, self.doubt)

    def _kept(self, step: int) -> Cloud:
        index = step_index("step", step, len(self.mean))
        if index not in self._clouds:
            raise ValueError(
                f"The cloud of step {step} was not kept. Pass keep=[{step}] to particle_filter."
            )
        return self._clouds[index]

    def __repr__(self) -> str:
        runs, steps = self.ess.shape
        particles = self._kept(-1).weights.shape[1]
        flag = " (doubtful)" if self.doubt else ""
        return f"FilterResult(steps={steps}, particles={particles}, runs={runs}){flag}"


def step_index(name: str, step: int, steps: int) -> int:
    """The number of a step, which may be counted back from the end."""
    index = _checks.count(name, step, minimum=-steps)
    if index >= steps:
        raise ValueError(f"{name} must be below the number of steps, {steps}, not {index}.")
    return index % steps


def collapse(ess: Array, particles: int) -> str | None:
    """A doubt, if at some step a few particles took all the weight. `ess` is (run, step)."""
    typical = np.median(ess, axis=0)
    collapsed = np.flatnonzero(typical < COLLAPSED_BELOW)
    if not ess[:, -1].all():
        return (
            f"In {np.sum(ess[:, -1] == 0)} of {len(ess)} runs every weight became zero, first at"
            f" step {np.argmin(ess.all(axis=0))}. They count as 0 in the likelihood, and are left"
            " out of later means. Use more particles."
            + see("particle-filters", "Where the bootstrap filter fails")
        )
    if not len(collapsed):
        return None
    return (
        f"The weights collapsed at {len(collapsed):,} of {len(typical):,} steps, first at step"
        f" {collapsed[0]}, where a typical run's ESS was {typical[collapsed[0]]:.1f} of"
        f" {particles:,}. Estimates from there on may be off by more than their errors."
        " Use more particles, and check that the model allows for that observation."
        + see("particle-filters", "Where the bootstrap filter fails")
    )


def left_behind(moments: Array, ess: Array) -> str | None:
    """A doubt, if at some step each run descends from a few particles, whatever its ESS.

    That happens when the data lead, step by step, into the tail of the cloud. The mean of m
    independent particles has the variance sd² / m, so the scatter between the runs tells m.
    """
    runs, steps = ess.shape
    if runs < 2:
        return None
    mean, sd, mcse = moments.reshape(3, steps, -1)
    varies = mcse > 1e-12 * abs(mean)  # by more than rounding
    worth = np.divide(sd, mcse, out=np.full_like(sd, np.inf), where=varies).min(axis=1) ** 2 / runs
    # Uneven weights alone bring m down to about the ESS, and few runs measure it badly.
    explained = np.minimum.accumulate(np.median(ess, axis=0)) / 3
    behind = np.flatnonzero(worth * (1 + 6 / (runs - 1)) < np.minimum(explained, FEW_ANCESTORS))
    if not len(behind):
        return None
    return (
        f"At {len(behind):,} of {steps:,} steps, first at step {behind[0]}, the runs disagree as if"
        f" each had only {worth[behind[0]]:.0f} independent particles. The data have probably left"
        " the cloud behind, so estimates from there on may be off by more than their errors. Use"
        " more particles, and check that transition adds enough noise to follow the data."
        + see("particle-filters", "A filter that is left behind")
    )
