"""Adaptive importance sampling: pilot rounds fit a proposal, and a last round uses it."""

from typing import Any

import numpy as np

from mcmc_course import _checks
from mcmc_course._functions import LogDensity
from mcmc_course._progress import repeat
from mcmc_course._proposal import ProposalDistribution
from mcmc_course._types import Array, Function, Seed
from mcmc_course.errors import SamplingError, see, warned

from .fitted_proposal import FittedProposal, fit_student_t
from .importance import doubt_of, draw_and_weigh, heavy_tails
from .weighted_sample import ImportanceResult
from .weights import flattened, normalize, weight_ess

GOOD_ROUNDS_NEEDED = 3


def adapt_and_sample(
    target: LogDensity,
    first: ProposalDistribution,
    proposal: Any,
    size: int,
    round_size: int,
    max_rounds: int,
    rng: np.random.Generator,
    progress: bool,
) -> tuple[ImportanceResult, bool]:
    """The weighted draws, and False if the rounds ran out while the weights were still poor.

    `first` is `proposal`, as the user gave it, with its methods checked.
    """
    good_rounds, least_ess = 0, 10 * (first.point_size + 1)
    latest: tuple[Any, ...] = ()

    def pilot_round(done: int) -> int:
        nonlocal proposal, good_rounds, latest
        # 1. Draw a pilot sample from the current proposal, and weigh it.
        q = ProposalDistribution(proposal)
        points, log_weights = _pilot_sample(target, q, round_size, done + 1, rng)
        latest = points, log_weights, False, proposal  # the result, should Ctrl-C come
        # 2. Fit Student's t to the weighted draws. Weights too uneven for that are flattened
        #    first, and some of the first proposal is mixed in, in case the fit misses a part.
        ess_to_fit = min(least_ess, 0.9 * np.count_nonzero(log_weights > -np.inf))
        weights = normalize(flattened(log_weights, ess_to_fit))[0]
        proposal = FittedProposal(fit_student_t(points, weights), first)
        # Repeat both steps until the ESS has been good enough for a few rounds in a row.
        good_rounds = good_rounds + 1 if weight_ess(normalize(log_weights)[0]) >= least_ess else 0
        return max_rounds - done if good_rounds == GOOD_ROUNDS_NEEDED else 1

    with np.errstate(divide="ignore", invalid="ignore"):
        if repeat(pilot_round, max_rounds, "pilot rounds", progress) < max_rounds:  # by Ctrl-C
            target.report()
            return ImportanceResult(*latest), True
    # 3. Freeze the proposal, and estimate from a fresh sample.
    result = draw_and_weigh(target, proposal, size, False, rng, progress)
    result._far_tails = heavy_tails(result, target)
    return result, good_rounds > 0


def adaptive_importance_sample(
    log_density: Function,
    proposal: Any,
    size: int,
    *,
    round_size: int | None = None,
    max_rounds: int = 50,
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> ImportanceResult:
    """Improve a rough proposal in pilot rounds, then use it for importance sampling.

    Each round fits Student's t distribution, with 5 degrees of freedom, to the weighted draws of
    the one before. A tenth of the draws still come from `proposal`, so that no weight is ever more
    than ten times what it would have been. Weights too uneven to fit, with an ESS under 10 (d + 1)
    in d dimensions, are first flattened by a power. After three rounds in a row that need no
    flattening, the proposal is frozen. The result holds only fresh draws from it, so its errors are
    those of ordinary, self-normalised importance sampling.

    It suits a continuous target with one main hump. It cannot find a mode that no draw visits.

    Parameters
    ----------
    log_density : callable
        log p, up to a constant. It gets all points at once, on the first axis.
    proposal : distribution
        The first round's proposal, such as the prior. Too wide is safer than too narrow.
    size : int
        The number of draws in the result.
    round_size : int, optional
        The number in each pilot round. The default is 500 for each dimension, and at least 2,000.
    max_rounds : int
        The limit on pilot rounds. Reaching it with poor weights gets a warning.
    vectorized, rng, progress
        As in `importance_sample`.

    Returns
    -------
    ImportanceResult
        Its `proposal` is the fitted mixture, which other samplers accept.

    Examples
    --------
    >>> from scipy import stats
    >>> far_away = stats.norm(50, 0.1).logpdf
    >>> result = mc.adaptive_importance_sample(far_away, stats.norm(), 10_000, rng=1)
    >>> print(round(result.expectation(lambda x: x).value, 2), result.ess > 8000)
    50.0 True
    """
    target, first = LogDensity(log_density, vectorized), ProposalDistribution(proposal)
    size, max_rounds = _checks.count("size", size), _checks.count("max_rounds", max_rounds)
    d, generator = first.point_size, _checks.generator(rng)
    n = max(2000, 500 * d) if round_size is None else round_size
    n = _checks.count("round_size", n, minimum=20 * (d + 1))
    _checks.fits_in_memory(f"size={size}", size * (d + 2))
    _checks.fits_in_memory(f"round_size={n}", n * (d + 2))
    result, settled = adapt_and_sample(
        target, first, proposal, size, n, max_rounds, generator, progress
    )
    unsettled = (
        f"After max_rounds={max_rounds} rounds the proposal had not settled. Raise max_rounds,"
        " start nearer the target, or check that the target is proper and has one main hump."
        + see("adaptive-importance", "When adaptation fails")
    )
    result.doubt = warned(doubt_of(result, target) or (None if settled else unsettled))
    return result


def _pilot_sample(
    target: LogDensity, q: ProposalDistribution, n: int, number: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The points and log weights of one round, if a proposal can be fitted to them."""
    points, log_q = q.sample(n, rng)
    if points.dtype.kind != "f":
        raise ValueError(
            f"proposal drew {_checks.show(points[0])}, but must be continuous."
            " For a discrete target, use importance_sample."
        )
    log_weights = target(points) - log_q
    if (supported := np.sum(log_weights > -np.inf)) < 2 * (q.point_size + 1):
        raise SamplingError(
            f"Only {supported} of {n:,} draws in round {number} had a finite log_density."
            " Start from a proposal that covers the target's support, or raise round_size."
        )
    return points, log_weights
