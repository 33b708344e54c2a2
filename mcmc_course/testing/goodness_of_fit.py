"""Draws against a known distribution."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._functions import Batched
from mcmc_course._types import Array, Size
from mcmc_course.diagnostics.ess import ess

from .counting import LEVELS, Intervals, against_distribution, between
from .verdict import FEWEST_DRAWS, check_varies, conclude, effective_draws, one_quantity, rate

MOST_VALUES = 10_000  # of a discrete distribution, to be counted one by one
MOST_BLUR = 1e-3  # the share of a tail that may lie between a quantile and the next float

# A chain visits a rare set in a few long bursts, whose length cannot be estimated. So only common
# sets are counted, and the effective sample size, being an estimate, is discounted.
CHAIN_LEVELS = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
RAREST_FOR_CHAINS = 0.02
ESS_DISCOUNT = 1.5


class Distribution(NamedTuple):
    """What the test needs to know of a distribution on the line."""

    cdf: Callable[[Array], Array]
    quantile: Callable[[Array], Array]
    allows: Callable[[Array], Array]
    discrete: bool


def assert_follows(
    draws: ArrayLike,
    law: Any,
    *,
    correlated: bool = False,
    shape: Size | None = None,
    false_alarm: float = 1e-4,
) -> float:
    """Test that draws of one quantity follow a distribution, and return the p-value.

    It counts the draws between pairs of the distribution's quantiles, and at each value of a
    discrete distribution, and compares each count with its binomial distribution. One impossible
    draw is a failure.

    Parameters
    ----------
    draws : array_like
        A vector of at least 10 independent draws, unless `correlated`.
    law : distribution, callable or array_like
        A univariate `scipy.stats` distribution, continuous or discrete; or a continuous CDF that
        takes an array; or weights for the values 0, 1, 2 and so on.
    correlated : bool
        True for Markov chains after warm-up, laid out ``(chain, draw)``. They fail if they seem
        to be worth fewer than 100 independent draws. That estimate is noisy, so aim for 1,000.
        Sets of probability under 2% are not counted.
    shape : int or tuple of int, optional
        The shape that `draws` must have. A sampler that returns too few is easier to pass.
    false_alarm : float
        Correct independent draws fail with at most this probability. For chains the rate is
        approximate, since it rests on an estimated effective sample size.

    Examples
    --------
    >>> from scipy import stats
    >>> p_value = mc.testing.assert_follows(mc.exponential(1000, rng=1), stats.expon())
    >>> mc.testing.assert_follows([0, 1] * 500, [1, 3])
    Traceback (most recent call last):
    AssertionError: 50.0% of the 1,000 draws have x ..., where ...5.0% should. That is too far ...
    """
    false_alarm = rate(false_alarm)
    is_cdf = callable(law) and not hasattr(law, "cdf")
    known = UNIFORM if is_cdf else as_distribution(law)
    x = one_quantity("draws", draws, correlated, shape, FEWEST_DRAWS)
    impossible = x[:0] if is_cdf else x[~known.allows(x)]
    if impossible.size:
        raise AssertionError(
            f"{impossible.size:,} of the {x.size:,} draws are impossible under the distribution:"
            f" the first is {impossible[0]}."
        )
    if not known.discrete:
        check_varies("draws", x)
    if is_cdf:
        x = _through_cdf(law, x)
    intervals, probability = intervals_of(known, CHAIN_LEVELS if correlated else LEVELS)
    effective = None
    if correlated:
        overall = effective_draws("draws", x, "bulk")
        common = probability >= RAREST_FOR_CHAINS
        intervals = Intervals(intervals.low[common], intervals.high[common])
        probability = probability[common]
        each = [ess((low < x) & (x <= high), kind="mean") for low, high in np.transpose(intervals)]
        effective = np.fmin(each, overall) / ESS_DISCOUNT
    finding = against_distribution(
        "cdf(x)" if is_cdf else "x", x, intervals, probability, effective
    )
    advice = f"Every draw is {x.flat[0]:g}." if known.discrete and x.min() == x.max() else ""
    if is_cdf and not correlated and len(np.unique(x)) < 0.999 * x.size:
        advice = (
            "Values repeat, which a continuous CDF rules out. If the distribution is discrete, or"
            " rounding piles it up at an end, pass the distribution and not its CDF."
        )
    return conclude([finding], false_alarm, advice)


def intervals_of(law: Distribution, levels: Array) -> tuple[Intervals, Array]:
    """The intervals to count in, and the probability of each."""
    ends = np.array(between(_cuts(law, levels)))
    if law.discrete:
        first, last = law.quantile(np.array([1e-9, 1 - 1e-9]))
        if last - first < MOST_VALUES:
            values = np.arange(first, last + 1)
            ends = np.unique(np.hstack([[values - 1, values], ends]), axis=1)
    below = (ends > 0).astype(float)  # right for the infinite ends
    below[np.isfinite(ends)] = law.cdf(ends[np.isfinite(ends)])
    # Rounding in the CDF must not make a rare value impossible.
    return Intervals(*ends), np.clip(below[1] - below[0], 1e-15, 1)


def _cuts(law: Distribution, levels: Array) -> Array:
    """The quantiles, less those at which rounding a draw to a float would upset the counts.

    Nearly half of Gamma(0.001) underflows to 0, where its CDF says that nothing lies.
    """
    cuts = law.quantile(levels)
    if law.discrete:
        return cuts
    blur = law.cdf(np.nextafter(cuts, np.inf)) - law.cdf(cuts)
    sharp = blur <= MOST_BLUR * np.minimum(levels, 1 - levels)
    if not sharp.any():
        raise ValueError(
            "law is too concentrated for floating point: at each quantile, much of it lies between"
            " one float and the next. Test the draws on another scale, such as their logarithms."
        )
    return cuts[sharp]


UNIFORM = Distribution(
    lambda u: u, lambda level: level, lambda u: (u >= 0) & (u <= 1), discrete=False
)


def as_distribution(law: Any) -> Distribution:
    """A scipy.stats distribution, old or new, or a vector of weights."""
    if not hasattr(law, "cdf"):
        p = _checks.weights("law", law)
        total = np.append(0, np.cumsum(p))
        return Distribution(
            lambda x: total[np.clip(x + 1, 0, len(p)).astype(int)],
            lambda level: np.searchsorted(total, level) - 1.0,
            lambda x: np.isin(x, np.flatnonzero(p)),
            discrete=True,
        )
    quantile: Any = getattr(law, "ppf", getattr(law, "icdf", None))
    median = quantile(0.5) if quantile else np.nan
    if np.ndim(median) or not np.isfinite(median):
        raise ValueError(
            "law must be one univariate distribution with valid parameters, but its median is"
            f" {_checks.show(median)}. Test one coordinate at a time, or pass a CDF."
        )
    if hasattr(law, "pmf") and _has_mass_at(law, median):
        return Distribution(law.cdf, quantile, lambda x: law.logpmf(x) > -np.inf, discrete=True)
    low, high = law.support()
    return Distribution(law.cdf, quantile, lambda x: (low <= x) & (x <= high), discrete=False)


def _has_mass_at(law: Any, x: float) -> bool:
    try:
        return bool(law.pmf(x) > 0)
    except RecursionError:  # SciPy's transformed distributions, which are all continuous
        return False


def _through_cdf(cdf: Any, x: Array) -> Array:
    u = Batched("law", cdf, vectorized=True)(x.ravel())
    bad = np.flatnonzero(~(abs(u - 0.5) <= 0.5 + _checks.FLOAT_ERROR))
    if len(bad):
        raise AssertionError(
            f"law is {u[bad[0]]} at the draw {x.flat[bad[0]]}, and a CDF lies between 0 and 1."
            " Either that draw is outside the support, or law is not a CDF."
        )
    return u.reshape(x.shape)
