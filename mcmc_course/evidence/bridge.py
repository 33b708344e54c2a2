"""Bridge sampling: the normalising constant of a target, from the draws of its chains.

`bridge` is the algorithm, with the optimal bridge of Meng and Wong (1996). It works on the free
scale of the bounds, where a bell fits better, and its error allows for the draws' autocorrelation.
"""

import math
from typing import Any

import numpy as np
import scipy

from mcmc_course import _checks
from mcmc_course._types import Array, BatchFunction, Function, Seed
from mcmc_course.diagnostics.chains import per_quantity
from mcmc_course.diagnostics.ess import ESS_KINDS, mean_error
from mcmc_course.diagnostics.rhat import rank_rhat
from mcmc_course.errors import SamplingError, see, warn
from mcmc_course.estimate import Estimate
from mcmc_course.independent.fitted_proposal import fit_student_t

from .posterior import Posterior, doubt_of_nans

FEWEST_PROPOSALS = 2000
# Looser than a summary's limits, since one average is wanted and no quantile.
RHAT_LIMIT, ESS_LIMIT = 1.05, 100
FEWEST_IN_OVERLAP = 10
LARGEST_Z_SCORE = 6
SECTION = see("model-comparison", "Bridge sampling")


def bridge(log_density: BatchFunction, draws: Array, rng: np.random.Generator) -> Estimate:
    """log Z, from draws laid out (chain, draw, coordinate)."""
    # 1. Fit a proposal q to the first half of each chain. Draws that q was fitted to would seem
    #    likelier under it than they are, so only the second half is used from here on.
    first, chains = np.array_split(draws, 2, axis=1)
    first, kept = np.concatenate(first), np.concatenate(chains)
    q = fit_student_t(first, np.full(len(first), 1 / len(first)))
    # 2. Draw from q.
    fresh = q.rvs(max(len(kept), FEWEST_PROPOSALS), rng)
    # 3. Compute the log weight, log p - log q, at both sets of draws.
    log_w_kept = (log_density(kept) - q.logpdf(kept)).reshape(chains.shape[:2])
    log_w_fresh = log_density(fresh) - q.logpdf(fresh)
    if log_w_fresh.max() == -np.inf:
        raise SamplingError(
            f"log_density was -inf or NaN at all {len(fresh):,} points drawn around the trace. If"
            " the coordinates obey a constraint, write the model in terms of free ones."
        )
    # 4. Find the Z at which the two averages agree. The chains count for what they are worth.
    worth = np.fmin(per_quantity(ESS_KINDS["bulk"], log_w_kept), len(kept))
    odds, centre = worth / len(fresh), np.median(log_w_kept)

    def terms(log_z: float) -> tuple[Array, Array]:
        """q / (q + odds p) at the chains' draws, and p / (q + odds p) at those of q."""
        shift = math.log(odds) - log_z
        of_kept = scipy.special.expit(-(log_w_kept - centre + shift))
        return of_kept, scipy.special.expit(log_w_fresh - centre + shift) / odds

    def gap(log_z: float) -> float:
        of_kept, of_fresh = terms(log_z)
        return float(of_kept.mean() - of_fresh.mean())

    reach = 1.0
    while not gap(-reach) <= 0 <= gap(reach):  # the gap rises with Z
        reach *= 2
    log_z = scipy.optimize.brentq(gap, -reach, reach, maxiter=2000)
    # 5. The averages are independent, so their squared relative errors add.
    of_kept, of_fresh = terms(log_z)
    error = math.hypot(
        np.nan_to_num(per_quantity(mean_error, of_kept)) / of_kept.mean(),
        of_fresh.std(ddof=1) / math.sqrt(len(fresh)) / of_fresh.mean(),
    )
    doubt = doubt_of_chains(draws) or doubt_of_overlap(chains, of_kept, fresh, of_fresh, worth)
    return Estimate(centre + log_z, error if error < math.inf else math.inf, doubt=doubt)


def bridge_sampling(
    log_density: Function,
    trace: Any,
    *,
    bounds: Any = None,
    args: Any = (),
    vectorized: bool | None = None,
    rng: Seed = None,
) -> Estimate:
    """Estimate log Z, the logarithm of a density's integral, from chains that have sampled it.

    For a prior times a likelihood, Z is the marginal likelihood. It warns if the chains are too
    short, disagree or do not fit the density. It cannot count a mode that no chain has visited.

    Parameters
    ----------
    log_density : callable
        As in `metropolis_hastings`, but with *every constant* of the prior and the likelihood. It
        may differ by a constant from the function that made the trace.
    trace : Trace, array_like, dict of array_like, or ArviZ data
        Draws of continuous parameters, laid out ``(chain, draw, ...)``.
    bounds : (low, high), or a dict of them by name, optional
        The default is the trace's own. Give them for draws that have none, as from `gibbs`.
    args : tuple
        Further arguments, such as the data. A trace does not keep them, so pass them again.
    vectorized : bool, optional
        True passes many states at once, on the first axis. The default is as the trace was made.
    rng
        As in `buffon_needle`.

    Examples
    --------
    The integral of x⁴ exp(-x) over the positive numbers is 24.

    >>> log_p = lambda x: 4 * np.log(x) - x
    >>> trace = mc.metropolis_hastings(log_p, 1, 2000, bounds=(0, None), rng=1)
    >>> log_z = mc.bridge_sampling(log_p, trace, rng=2)
    >>> abs(log_z.z_score(np.log(24))) < 4 and log_z.std_error < 0.02
    True
    """
    generator = _checks.generator(rng)
    with np.errstate(all="ignore"):
        posterior = Posterior(log_density, trace, bounds, args, vectorized)
        log_z = bridge(posterior.log_density, posterior.free_draws, generator)
    nans = doubt_of_nans(posterior.target.given_log_density)
    if doubt := " ".join(filter(None, [*posterior.problems, nans, log_z.doubt])):
        warn(doubt)
    return Estimate(log_z.value, log_z.std_error, doubt=doubt or None)


def doubt_of_chains(chains: Array) -> str | None:
    """A doubt if the chains cannot be taken for draws from the target."""
    rhat = np.max(per_quantity(rank_rhat, chains))
    ess = np.min(per_quantity(ESS_KINDS["bulk"], chains))
    if rhat <= RHAT_LIMIT and ess >= ESS_LIMIT:
        return None
    return (
        f"The trace has an R-hat of {rhat:.2f} and an ESS of {ess:.0f} at worst, so log Z may be"
        " far off, whatever its error. Run longer. If the chains are in different modes, use"
        " parallel_tempering or smc_sample."
    ) + SECTION


def doubt_of_overlap(
    chains: Array, of_kept: Array, fresh: Array, of_fresh: Array, worth: float
) -> str | None:
    """Weighted by their terms, both sets of draws should follow the bridge between p and q."""
    if not worth * of_kept.mean() >= FEWEST_IN_OVERLAP:
        return (
            f"Only about {worth * of_kept.mean():.0f} independent draws lie where the target and"
            " the fitted proposal overlap, so log Z and its error are unreliable. Run longer, give"
            " bounds for any bounded parameter, or use smc_sample."
        ) + SECTION
    low, middle, high = np.quantile(chains, [0.25, 0.5, 0.75], axis=(0, 1))

    def mean_and_error(points: Array, terms: Array) -> tuple[Array, Array]:
        # Bounded measures of where a point is and how far out, so that heavy tails do no harm.
        place = np.tanh((points - middle) / (high - low))
        values, weights = np.concatenate([place, place**2], axis=2), terms[..., None] / terms.mean()
        mean = (weights * values).mean(axis=(0, 1))
        return mean, per_quantity(mean_error, weights * (values - mean))

    one, one_error = mean_and_error(chains, of_kept)
    other, other_error = mean_and_error(fresh[None], of_fresh[None])
    if (abs(one - other) > LARGEST_Z_SCORE * np.hypot(one_error, other_error)).any():
        return (
            "The draws do not follow log_density: it has mass where they have less, or the reverse."
            " Check that it is the density which was sampled, and give bounds unless it is -inf"
            " outside its support."
        ) + SECTION
    return None
