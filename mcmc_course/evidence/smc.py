"""The sequential Monte Carlo (SMC) sampler, which tempers its way from a prior to the posterior.

`smc_steps` is the algorithm. The particles form a pilot and several runs, which never mix. Only the
pilot chooses the temperatures and the proposals. Given those, the runs are independent, each one's
estimate of Z is unbiased, and their scatter gives the standard errors.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from mcmc_course import _checks
from mcmc_course._functions import LogDensity, quietly, with_args
from mcmc_course._progress import progress_bar
from mcmc_course._types import Array, Function, Seed
from mcmc_course.diagnostics.boundary import against_a_bound
from mcmc_course.diagnostics.far_tails import FarTail, far_tails
from mcmc_course.diagnostics.rounding import too_coarse
from mcmc_course.errors import SamplingError, warn
from mcmc_course.independent.resampling import resample
from mcmc_course.independent.weights import normalize, weight_ess

from .moves import MoveStep, Particles, check_own_prior, doubt_of_strays
from .posterior import doubt_of_nans
from .prior import Prior
from .smc_result import SMCResult, doubt_of_runs

RUNS = 20
KEPT_ESS = 0.8  # the share of the pilot that each reweighting leaves
SMALLEST_PILOT = 500
MOST_TEMPERATURES = 1000
WORKING_COPIES = 12  # about how many arrays of all the particles a move holds


def smc_steps(
    prior: Prior, log_likelihood: LogDensity, groups: list[Array], rng: np.random.Generator
) -> Iterator[tuple[float, Particles, Array]]:
    """Each β, with the particles and each group's log Z there. groups[0] is the pilot's rows."""
    # 1. Draw the particles from the prior, where β = 0 and Z = 1.
    x = prior.draw(sum(map(len, groups)), rng)
    particles = Particles(x, prior.log_density(x), log_likelihood(x))
    beta, log_z = 0.0, np.zeros(len(groups))
    moves = MoveStep(prior, log_likelihood, len(groups[0]))
    _require_survivors(particles.log_likelihood > -np.inf, groups[0], log_likelihood)
    while beta < 1:
        # 2. Raise β as far as the effective sample size allows.
        rise = largest_rise(particles.log_likelihood[groups[0]], 1 - beta)
        beta = 1.0 if rise == 1 - beta else beta + rise
        parents: list[Array] = []
        for number, rows in enumerate(groups):
            # 3. Weigh each particle by its likelihood to the power of the rise.
            log_weights = rise * particles.log_likelihood[rows]
            if log_weights.max() == -np.inf:  # this run's estimate is 0, wherever it goes on from
                log_z[number] = -np.inf
                parents.append(np.resize(parents[0], len(rows)))
                continue
            weights, log_total = normalize(log_weights)
            # 4. Multiply the estimate of Z by the mean weight.
            log_z[number] += log_total - math.log(len(rows))
            # 5. Resample.
            parents.append(rows[resample(weights, rng=rng)])
        # 6. Move the particles by Metropolis-Hastings steps that keep prior × likelihood^β.
        particles = moves.move(particles.take(np.concatenate(parents)), beta, rng)
        yield beta, particles, log_z


def largest_rise(log_likelihoods: Array, most: float) -> float:
    """The rise in β that leaves the share KEPT_ESS of the particles that the data allow."""
    allowed = log_likelihoods[log_likelihoods > -np.inf]

    def surplus(log_rise: float) -> float:
        weights = normalize(math.exp(log_rise) * allowed)[0]
        return float(weight_ess(weights)) / len(allowed) - KEPT_ESS

    if surplus(math.log(most)) >= 0:
        return most
    # On the log scale, since under a wide prior the first rise can be 1e-30.
    return math.exp(scipy.optimize.brentq(surplus, -730, math.log(most), xtol=1e-3))


def smc_sample(
    log_likelihood: Function,
    prior: Any,
    size: int,
    *,
    bounds: Any = None,
    args: Any = (),
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> SMCResult:
    """Sample a posterior and estimate its marginal likelihood Z, by sequential Monte Carlo.

    Particles go from the prior to the posterior through the densities prior × likelihood^β, with
    each β chosen by the effective sample size. Like any sampler, it can miss a peak that is too
    narrow for a particle to find. Ctrl-C returns nothing, since only β = 1 is the posterior.

    Parameters
    ----------
    log_likelihood : callable
        It gets many points at once, on the first axis, and none outside the prior's support. Keep
        its constants, or Z will lack them too.
    prior : distribution, or a dict of them by name
        A frozen SciPy distribution, continuous or discrete, or any object with the methods
        ``rvs(size, random_state)`` and ``logpdf(x)``. A dict makes its parameters independent.
        With a dict, or an object that draws dicts, your functions get a dict and the draws are one.
    size : int
        The number of particles, at least 40. They are shared among 20 independent runs, whose
        scatter gives the errors. A pilot of half as many, and at least 500, tunes the runs and is
        then dropped.
    bounds : (low, high), or a dict of them by name, optional
        Where a prior of your own lives, as in `metropolis_hastings`. The moves are then on a log or
        a logit scale. SciPy's univariate distributions bring their own.
    args : tuple
        Further arguments, such as the data: the call is ``log_likelihood(points, *args)``.
    vectorized : bool
        False passes one point at a time to `log_likelihood`.
    rng, progress
        As in `buffon_needle`.

    Examples
    --------
    Nine heads in ten tosses. Under a uniform prior, each count of heads has the chance 1/11.

    >>> from scipy import stats
    >>> coin = mc.smc_sample(lambda h: stats.binom.logpmf(9, 10, h), stats.uniform(), 2000, rng=1)
    >>> abs(coin.log_normalizer.z_score(-np.log(11))) < 4
    True

    Named parameters, with data:

    >>> def log_likelihood(p, y):
    ...     return stats.norm.logpdf(y[:, None], p["mean"], p["sd"]).sum(axis=0)
    >>> prior = {"mean": stats.norm(0, 100), "sd": stats.expon(scale=10)}
    >>> result = mc.smc_sample(log_likelihood, prior, 2000, args=(np.arange(21),), rng=1)
    >>> round(result.expectation(lambda p: p["mean"]).value)
    10
    """
    size, generator = _checks.count("size", size, minimum=2 * RUNS), _checks.generator(rng)
    model = Prior(prior, bounds)
    function = with_args(log_likelihood, args)
    likelihood = LogDensity(function, vectorized, "log_likelihood", model.as_given)
    pilot = max(size // 2, SMALLEST_PILOT)
    _checks.fits_in_memory(f"size={size}", WORKING_COPIES * (size + pilot) * len(model.labels))
    groups = [np.arange(pilot), *np.array_split(pilot + np.arange(size), RUNS)]
    betas, strays = [0.0], None
    with np.errstate(all="ignore"), progress_bar(0, progress) as bar:
        check_own_prior(model)
        for beta, particles, log_z in smc_steps(model, likelihood, groups, generator):  # noqa: B007
            betas.append(beta)
            strays = strays or doubt_of_strays(model, particles, pilot, beta)
            bar.update()
            if len(betas) > MOST_TEMPERATURES:
                raise SamplingError(
                    f"After {MOST_TEMPERATURES:,} temperatures, beta is only {beta:.3g}. The"
                    " likelihood may grow without limit, so that there is no posterior. If not, the"
                    " prior is far wider than the posterior, or far from it."
                )
    kept = particles.take(slice(pilot, None))
    doubts = [
        doubt_of_nans(likelihood),
        too_coarse(kept.log_likelihood),
        against_a_bound(kept.x, model.bounds.low, model.bounds.high, model.labels, widen=16),
        doubt_of_runs(log_z[1:]) or strays,
    ]
    if problems := tuple(filter(None, doubts)):
        warn(" ".join(problems))
    sizes = np.array([len(rows) for rows in groups[1:]])
    tails = quietly(lambda: _far_tails(kept.x, model, likelihood)) or ()
    return SMCResult(model.as_given(kept.x), sizes, log_z[1:], np.array(betas), problems, tails)


def _far_tails(x: Array, prior: Prior, log_likelihood: LogDensity) -> tuple[FarTail, ...]:
    """The posterior's tails that fall like a power, by which to judge the mean of a growing f."""

    def log_posterior(far: Array) -> Array:
        log_prior = prior.log_density(far)
        return log_prior + log_likelihood(far) if np.isfinite(log_prior).all() else log_prior

    tails = far_tails(x, prior.low, prior.high, log_posterior)
    return tuple(tail._replace(states=prior.as_given(tail.states)) for tail in tails)


def _require_survivors(allowed: Array, pilot: Array, log_likelihood: LogDensity) -> None:
    if not (allowed[pilot].any() and allowed[len(pilot) :].any()):
        raise SamplingError(
            f"log_likelihood was finite at only {allowed.sum()} of {len(allowed):,} draws from the"
            f" prior, and NaN at {log_likelihood.nan_count:,}. Check the data for NaN, and use more"
            " particles or a prior that covers the values which the data allow."
        )
