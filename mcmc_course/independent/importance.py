"""Importance sampling: the algorithm, then the sampler that checks its weights."""

from typing import Any

import numpy as np

from mcmc_course import _checks
from mcmc_course._functions import LogDensity, quietly
from mcmc_course._progress import batch_size, repeat
from mcmc_course._proposal import ProposalDistribution
from mcmc_course._types import Array, Function, Seed
from mcmc_course.diagnostics.far_tails import FarTail, weighted_far_tails
from mcmc_course.diagnostics.rounding import lost_digits
from mcmc_course.diagnostics.support import everywhere, probe_support
from mcmc_course.diagnostics.total_mass import broken_promise, probe_total_mass
from mcmc_course.errors import SamplingError, warned

from .weighted_sample import ImportanceResult


def draw_and_weigh(
    target: LogDensity,
    proposal: Any,
    size: int,
    normalized: bool,
    generator: np.random.Generator,
    progress: bool,
) -> ImportanceResult:
    """Importance sampling itself, in batches. The caller judges the result."""
    q = ProposalDistribution(proposal)
    _checks.fits_in_memory(f"size={size}", size * (q.point_size + 2))
    batches: list[tuple[Array, Array]] = []
    rounding = None

    def weigh_batch(done: int) -> int:
        nonlocal rounding
        # 1. Draw points independently from q.
        points, log_q = q.sample(min(size - done, batch_size(q.point_size)), generator)
        # 2. Compute the log weights, log p - log q.
        log_p = target(points)
        rounding = rounding if done else lost_digits(points, log_p, target.unchecked)
        batches.append((points, log_p - log_q))
        return len(points)

    with np.errstate(divide="ignore", invalid="ignore"):
        repeat(weigh_batch, size, "draws", progress)
    draws, log_weights = (np.concatenate(parts) for parts in zip(*batches, strict=True))
    batches.clear()  # before the result makes arrays of its own
    if log_weights.max() == -np.inf:
        raise SamplingError(
            f"All {len(draws):,} weights are zero: log_density was -inf at every draw, or NaN"
            f" ({target.nan_count:,} times). Use a proposal that covers the target's support."
        )
    target.report()
    # 3. Scale the weights to sum to 1. The result does so, by `normalize` in weights.py.
    # 4. Its `expectation` then returns Σ W f(X).
    # Plain importance sampling, for a normalised target, returns the mean of w f(X) instead.
    result = ImportanceResult(draws, log_weights, normalized, proposal)
    result._rounding = rounding
    return result


def importance_sample(
    log_density: Function,
    proposal: Any,
    size: int,
    *,
    normalized: bool = False,
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> ImportanceResult:
    """Draw from a proposal q, and weight every draw by p / q to stand for the target p.

    Parameters
    ----------
    log_density : callable
        log p. It gets all points at once, on the first axis.
    proposal : distribution
        As in `rejection_sample`.
    size : int
        The number of draws.
    normalized : bool
        True says that p integrates to 1, and selects the plain, unbiased estimator. The proposal
        then need cover only the part of the target where f is not 0.
    vectorized : bool
        False passes one point at a time.
    rng, progress
        As in `buffon_needle`.

    Examples
    --------
    The probability that a standard normal exceeds 4.5:

    >>> from scipy import stats
    >>> result = mc.importance_sample(
    ...     stats.norm.logpdf, stats.norm(4.5), 100_000, normalized=True, rng=1
    ... )
    >>> result.expectation(lambda x: x > 4.5)
    (3... ± 0.02)e-06
    """
    target, size = LogDensity(log_density, vectorized), _checks.count("size", size)
    result = draw_and_weigh(target, proposal, size, normalized, _checks.generator(rng), progress)
    q = ProposalDistribution(proposal)
    result._unseen = probe_support(everywhere(target.unchecked), q, result.draws, result.weights)
    result._far_tails = heavy_tails(result, target)
    result.doubt = warned(doubt_of(result, target))
    return result


def heavy_tails(result: ImportanceResult, target: LogDensity) -> tuple[FarTail, ...]:
    """The target's tails that fall like a power, by which to judge the mean of a growing f."""
    log_q = ProposalDistribution(result.proposal).log_density
    found = quietly(
        lambda: weighted_far_tails(result.draws, result.weights, target.unchecked, log_q)
    )
    return tuple(found or ())


def doubt_of(result: ImportanceResult, target: LogDensity) -> str | None:
    """Why no estimate from this run is to be trusted, if there is a reason."""
    if result.normalized:
        return _doubt_of_total(result, target)
    if result._unseen and result._unseen.matters:
        return result._unseen.doubt
    return result._doubt_of_weights() or result._rounding


def _doubt_of_total(result: ImportanceResult, target: LogDensity) -> str | None:
    # The mean weight may be far below 1, if the proposal is aimed at a rare event or covers
    # nothing else.
    wild, unseen = not result.pareto_k < 0.5 or result.ess < 100, result._unseen
    mass, n = result._log_mean_weight(), len(result.draws)
    if doubt := broken_promise(mass, n, can_be_low=True):
        return doubt
    too_low = broken_promise(mass, n, can_be_low=False)
    if unseen and unseen.endless:  # only f can tell whether the target ends with the proposal
        result._too_low = None if wild else too_low
        return None
    if wild or (too_low and unseen and unseen.matters):
        return quietly(lambda: probe_total_mass(target.unchecked, result.draws, result.weights))
    return too_low
