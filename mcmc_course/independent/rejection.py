"""Rejection sampling: one round of tries, then the result and the sampler that repeats it."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcmc_course import _checks
from mcmc_course._functions import LogDensity
from mcmc_course._progress import batch_size, repeat
from mcmc_course._proposal import ProposalDistribution
from mcmc_course._types import Array, Function, Seed, Size
from mcmc_course._uniforms import open_uniforms
from mcmc_course.diagnostics.rounding import lost_digits
from mcmc_course.diagnostics.support import everywhere, probe_support
from mcmc_course.errors import SamplingError, warned
from mcmc_course.estimate import Estimate


def rejection_round(
    n: int, target: LogDensity, q: ProposalDistribution, log_bound: float, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """n tries at once: the points, log p at each, and the numbers of those that were accepted."""
    # 1. Draw X from q, and an independent uniform U.
    x, log_q = q.sample(n, rng)
    log_p, log_u = target(x), np.log(open_uniforms((n,), rng))
    # 2. Accept X if U ≤ p(X) / (k q(X)).
    log_ratio = log_p - log_q
    _check_envelope(x, log_ratio, log_bound)
    accepted = np.flatnonzero(log_u < log_ratio - log_bound)
    # 3. Reject the others. `rejection_sample` goes back to step 1 until it has enough.
    return x, log_p, accepted


@dataclass(frozen=True, eq=False, repr=False)
class RejectionResult:
    """What `rejection_sample` returns.

    Attributes
    ----------
    draws : ndarray
        Independent draws from the target.
    tries : int
        The number of proposals up to the last accepted one.
    acceptance_rate : float
        The fraction of those that were accepted. It estimates Z / k.
    log_normalizer : Estimate
        log Z, where Z is the integral of the unnormalised target.
    doubt : str or None
        Why the draws may not follow the target, if a check found a reason.

    Examples
    --------
    >>> from scipy import stats
    >>> result = mc.rejection_sample(np.log, stats.uniform(), 50_000, log_bound=0, rng=1)
    >>> round(result.acceptance_rate, 1)
    0.5
    """

    draws: Array
    tries: int
    acceptance_rate: float
    log_normalizer: Estimate
    doubt: str | None = None

    def __repr__(self) -> str:
        return (
            f"RejectionResult(tries={self.tries}, acceptance_rate={self.acceptance_rate},"
            f" log_normalizer={self.log_normalizer})"  # which says if the run is doubtful
        )


def rejection_sample(
    log_density: Function,
    proposal: Any,
    size: Size,
    *,
    log_bound: float,
    max_tries: int = 1_000_000,
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> RejectionResult:
    """Draw exactly from a target p, given a proposal q and a bound p ≤ k q.

    Parameters
    ----------
    log_density : callable
        log p, which need not be normalised. It gets all points at once, on the first axis.
    proposal : distribution
        A `scipy.stats` distribution, or any object with ``rvs(size, random_state)`` and
        ``logpdf(x)``.
    size : int or tuple of int
        The number of accepted draws wanted, or their shape.
    log_bound : float
        log k. A proposal at which p > k q raises ValueError, with the bound that it needs.
    max_tries : int
        Raise SamplingError once this many proposals have gone by with none accepted.
    vectorized : bool
        False passes one point at a time.
    rng, progress
        As in `buffon_needle`.

    Examples
    --------
    The density x (1 - x) on (0, 1) never exceeds 1/4:

    >>> from scipy import stats
    >>> log_p = lambda x: np.log(x * (1 - x))
    >>> mc.rejection_sample(log_p, stats.uniform(), 500, log_bound=np.log(0.25)).draws.shape
    (500,)
    """
    target, q = LogDensity(log_density, vectorized), ProposalDistribution(proposal)
    shape = _checks.shape(size, q.point_size)
    wanted = _checks.count("size", math.prod(shape))
    log_bound = _checks.number("log_bound", log_bound)
    max_tries = _checks.count("max_tries", max_tries)
    generator = _checks.generator(rng)
    kept = np.empty((wanted, *q.point_shape), bool)  # widened to the type of the proposals
    proposed = tries = 0
    rounding = None

    def propose_batch(done: int) -> int:
        nonlocal kept, proposed, tries, rounding
        likely_need = math.ceil(1.1 * (wanted - done) * (proposed + 1) / (done + 1))
        n = min(max(likely_need, 64), batch_size(q.point_size), max_tries - (proposed - tries))
        points, log_p, accepted = rejection_round(n, target, q, log_bound, generator)
        accepted = accepted[: wanted - done]
        if len(accepted):
            rounding = rounding if done else lost_digits(points, log_p, target.unchecked)
            kept = kept.astype(np.result_type(kept, points), copy=False)
            kept[done : done + len(accepted)] = points[accepted]
            tries = proposed + int(accepted[-1]) + 1
        proposed += n
        if len(accepted) < wanted - done and proposed - tries >= max_tries:
            counts = f"{done:,} of {wanted:,} draws accepted from {proposed:,} proposals"
            raise SamplingError(
                f"Gave up with {counts} ({target.nan_count:,} with a NaN density). Check that the"
                " proposal covers the target and that log_bound is not far too high, or raise"
                " max_tries.",
                counts=counts,
            )
        return len(accepted)

    with np.errstate(divide="ignore", invalid="ignore"):
        done = repeat(propose_batch, wanted, "draws", progress)
    target.report()
    draws, rate = kept[:done], done / tries
    unseen = probe_support(everywhere(target.unchecked), q, draws)
    doubt = warned(unseen.doubt if unseen and unseen.matters else rounding)
    # The delta method, applied to a sum of `done` geometric waiting times. A run with no rejection
    # may have been lucky, so it gets the error of a run with one.
    error = math.sqrt(max(1 - rate, 1 / (tries + 1)) / done)
    return RejectionResult(
        draws=draws.reshape(shape + q.point_shape) if done == wanted else draws,
        tries=tries,
        acceptance_rate=rate,
        log_normalizer=Estimate(log_bound + math.log(rate), error, doubt=doubt),
        doubt=doubt,
    )


def _check_envelope(points: Array, log_ratio: Array, log_bound: float) -> None:
    worst = np.argmax(log_ratio)
    rounding = 1e-10 + 1e-13 * abs(log_bound)  # an exact bound must not fail by its last bits
    if log_ratio[worst] > log_bound + rounding:
        raise ValueError(
            f"The envelope is too low: p(x) > k q(x) at x = {_checks.show(points[worst])}, which"
            f" needs log_bound of at least {log_ratio[worst]:.12g}, not {log_bound:.12g}."
            " If the bound needed keeps growing, use a proposal with heavier tails."
        )
