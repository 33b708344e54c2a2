"""The bootstrap particle filter: the algorithm, then the function that summarises its steps."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mcmc_course import _checks
from mcmc_course._functions import Batched, finite_values
from mcmc_course._progress import repeat
from mcmc_course._types import Array, Function, Seed
from mcmc_course.errors import SamplingError, warned
from mcmc_course.independent.resampling import Scheme, scheme_named
from mcmc_course.independent.weights import weight_ess

from .cloud import Cloud
from .filter_result import FilterResult, collapse, left_behind, step_index
from .state_space import StateSpaceModel

WORKING_CLOUDS = 5  # about how many are in memory during a step


def bootstrap_filter(
    model: StateSpaceModel,
    particles: int,
    runs: int,
    least_ess: float,
    scheme: Scheme,
    rng: np.random.Generator,
) -> Iterator[tuple[Cloud, Array, Array]]:
    """At each step: the cloud, the ESS of its runs, and the runs that resampled on the way."""
    cloud = Cloud.equally_weighted(model.start(runs * particles, rng), runs)
    resampled = cloud.runs[:0]
    for t in itertools.count():
        # 1. Update: multiply each weight by the likelihood of the observation, or by 1 if that is
        #    missing. Divide the weights by their sum c, and multiply the estimate of Z by c.
        updated = cloud.weighed(model.weigh(cloud.points, t))
        if updated is None:
            raise _no_particle_fits(model, t)
        # 2. Report the cloud: its weighted particles estimate any mean, and it holds log Z.
        ess = weight_ess(updated.weights)
        yield updated, ess, resampled
        # 3. Resample each run whose ESS is too low.
        uneven = ess < least_ess
        cloud, resampled = updated.resampled(uneven, scheme, rng), updated.runs[uneven]
        # 4. Predict: move each particle independently, by the transition.
        cloud = replace(cloud, points=model.move(cloud.points, t + 1, rng))


def particle_filter(
    initial: Any,
    transition: Callable[[Any, int, np.random.Generator], Any],
    log_likelihood: Callable[[Any, Any, int], Any],
    observations: Any,
    particles: int,
    *,
    runs: int = 32,
    resample_below: float = 0.5,
    method: str = "systematic",
    track: Function | None = None,
    keep: Iterable[int] = (),
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> FilterResult:
    """Follow the hidden state of a Markov chain through noisy observations.

    Time is linear in particles, runs and steps. Only summaries of past steps are stored.

    Parameters
    ----------
    initial : distribution or callable
        The distribution of the state at step 0, which ``observations[0]`` observes. Give one as in
        `rejection_sample`, or ``initial(n, rng)``, which returns n states on the first axis.
    transition : callable
        ``transition(x, t, rng)`` draws the states at step t from the states x at step t - 1.
    log_likelihood : callable
        ``log_likelihood(x, y, t)`` is the log density of ``y = observations[t]`` given each state.
        Keep its constants if you want the likelihood of the data.
    observations : array or list
        One entry a step. One that is None, masked or all NaN is missing, and its update is
        skipped; add some at the end to forecast. One that is partly NaN is passed on as it is.
    particles : int
        The number of particles in each run.
    runs : int
        The number of independent filters, whose scatter gives the error bars, with Student's
        intervals. One run gives no error bar. They are pooled in proportion to their likelihoods,
        flattened when need be so that half the runs still count.
    resample_below : float
        A run resamples when its ESS is below this fraction of `particles`. 0 means never, and
        1 means whenever the weights are unequal.
    method : str
        As in `resample`.
    track : callable, optional
        ``track(x)`` gives a number for each state, to be summarised in place of the state.
    keep : iterable of int
        The steps whose clouds to store. The last is always kept.
    vectorized : bool
        False passes one state at a time to `transition`, `log_likelihood` and `track`.
    rng, progress
        As in `buffon_needle`.

    Examples
    --------
    A random walk seen through noise, with the second observation missing:

    >>> from scipy import stats
    >>> def transition(x, t, rng):
    ...     return rng.normal(x, 1)
    >>> def log_likelihood(x, y, t):
    ...     return stats.norm.logpdf(y, x, 1)
    >>> data = [1, np.nan, 4]
    >>> result = mc.particle_filter(stats.norm(), transition, log_likelihood, data, 5000, rng=1)
    >>> result.mean.round(1)
    array([0.5, 0.5, 3. ])
    """
    particles, runs = _checks.count("particles", particles), _checks.count("runs", runs)
    threshold = _checks.number("resample_below", resample_below)
    if not 0 <= threshold <= 1:
        raise ValueError(f"resample_below must be a fraction from 0 to 1, not {resample_below}.")
    if not np.iterable(keep):
        raise TypeError(f"keep must be a list of steps, such as [0, 10], not {_checks.show(keep)}.")
    scheme, generator = scheme_named(method), _checks.generator(rng)
    tracked = None if track is None else partial(finite_values, Batched("track", track, vectorized))
    with np.errstate(divide="ignore", invalid="ignore"):
        model = StateSpaceModel(initial, transition, log_likelihood, observations, vectorized)
    steps, d = len(model.observations), math.prod(model.state_shape)
    kept = {step_index("Each step in keep", step, steps) for step in keep}
    _checks.fits_in_memory(
        f"particles={particles} with runs={runs}, {steps} steps and {len(kept)} of them kept",
        runs * particles * (d + 2) * (WORKING_CLOUDS + len(kept)) + steps * (3 * d + 2 * runs),
    )
    moments = np.empty((3, steps, *(() if tracked else model.state_shape)))
    ess, resampled = np.zeros((runs, steps)), np.zeros((runs, steps), dtype=bool)
    clouds: dict[int, Cloud] = {}
    least_ess = threshold * particles * (1 - 1e-12)  # rounding must not make equal weights unequal
    filtering = bootstrap_filter(model, particles, runs, least_ess, scheme, generator)

    def advance(t: int) -> int:
        cloud, ess_of_runs, resampled_runs = next(filtering)
        clouds[t], ess[cloud.runs, t], resampled[resampled_runs, t] = cloud, ess_of_runs, True
        moments[:, t] = cloud.moments(cloud.values_of(tracked) if tracked else cloud.points)
        if t - 2 not in kept:  # step t - 1 stays, to be the last if Ctrl-C comes now
            clouds.pop(t - 2, None)
        return 1

    with np.errstate(divide="ignore", invalid="ignore"):
        done = repeat(advance, steps, "steps", progress)
    model.log_likelihood.report()
    moments, ess = moments[:, :done], ess[:, :done]
    doubt = warned(collapse(ess, particles) or left_behind(moments, ess) or model.rounding)
    clouds = {t: clouds[t] for t in kept | {done - 1} if t < done}
    return FilterResult(moments, ess, resampled[:, :done], clouds, doubt)


def _no_particle_fits(model: StateSpaceModel, t: int) -> SamplingError:
    return SamplingError(
        f"Every weight is zero at step {t}: for the observation"
        f" {_checks.show(model.observations[t])}, log_likelihood was -inf at every particle left,"
        f" or NaN ({model.log_likelihood.nan_count:,} times so far). Use more particles or a"
        " likelihood with heavier tails. If an observation is partly NaN, log_likelihood must"
        " leave out that part."
    )
