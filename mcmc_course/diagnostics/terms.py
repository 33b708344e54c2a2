"""Whether the terms of an average support its error bar: heavy tails, rare events, singularities.

They are judged from the most extreme terms, and for a singularity by a climb up the integrand.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mcmc_course._functions import quietly
from mcmc_course._types import Array
from mcmc_course.errors import see

from .pareto import tail_shape, tail_size

LONGEST_TAIL = 1000  # the most terms from each end that a check looks at
FEW = 5  # so many terms cannot make an average normal
ENOUGH_FOR_VARIANCE = 40  # effective terms, whatever the shape of the tail
HEAVY = 0.45  # a Pareto k of 0.5 or more means an infinite variance, and the fit is noisy
HUGE = 1.3  # a k at which a true power tail would leave the variance to a few terms
SINGULAR = 0.2  # the k at which a few replicates are too skewed for Student's interval
RISE = 20  # times the highest term, both measured from the mean
MOST_STEPS, MOST_AXES, EDGE = 120, 50, 1e-15


@dataclass(frozen=True)
class Terms:
    """What the checks need to know of n terms."""

    n: int
    spread: float  # the root of the sum of squared deviations from the mean
    deviations: Array  # sorted, in units of the spread: all, or over LONGEST_TAIL from each end

    @property
    def tails(self) -> tuple[Array, Array]:
        """The deviations from the highest down, and their negatives likewise."""
        return self.deviations[::-1], -self.deviations


def all_equal(n: int, value: float) -> str:
    """The doubt about n terms that do not vary."""
    return (
        f"All {n:,} terms were {value:.6g}, so the standard error of 0 means nothing. Either the"
        " function is constant, or it differs only where no point fell. If that is a rare event,"
        " use more points or a proposal that reaches it."
        + see("buffon", "Where the interval fails: rare hits")
    )


def could_dominate(share: float) -> bool:
    """Whether either check below can fail, if the largest term has this share of the variance."""
    return share > 1 / ENOUGH_FOR_VARIANCE


def too_few(terms: Terms) -> str | None:
    """A doubt, if the variance comes from a handful of terms: a rare event, or a narrow peak."""
    ends = np.concatenate([terms.deviations[:FEW], terms.deviations[FEW:][-FEW:]])
    farthest = ends[np.argsort(-abs(ends))]
    for count in range(1, min(FEW, terms.n // 20) + 1):
        # What the sum of squares would lose without them. The second part moves the mean.
        few = farthest[:count]
        share = few @ few + few.sum() ** 2 / (terms.n - count)
        if share > (0.6 if count == 1 and terms.n >= 1000 else 0.95):
            return (
                f"Just {count} of {terms.n:,} terms made up {share:.0%} of the variance, so the"
                " standard error is unreliable. Few points hit a peak or a rare event, or the true"
                " variance may be infinite. Use more points, or a proposal that is large where the"
                " integrand is." + see("integration", "Detecting it")
            )
    return None


def heavy_tail(terms: Terms) -> str | None:
    """A doubt, if the largest terms thin out so slowly that the variance seems infinite."""
    size = min(tail_size(terms.n), LONGEST_TAIL)
    if terms.n < 100 or np.sum(terms.deviations**4) < 1 / ENOUGH_FOR_VARIANCE:
        return None
    for tail in terms.tails:
        heights = tail[: size + 1] - tail[-size - 1]  # above the far side of the bulk
        if heights[-1] <= 0 or not could_dominate(tail[0] ** 2):
            continue
        # Hill's estimate of k is steady but too high, and the fit is fair but noisy. Both must
        # agree, and a short tail must show more.
        limit = max(0.5, 0.2 + 4.2 / math.sqrt(size))
        if _hill(heights) <= limit or (k := _shape(tail, size)) <= HEAVY:
            continue
        # A modest bump among terms that are nearly equal has a huge k too, but not at its far end.
        if k < HUGE or _hill(heights[: 2 * FEW + 1]) > k / 2:
            return (
                f"The {terms.n:,} terms have a heavy tail, with Pareto k = {k:.2f}, so the standard"
                " error is unreliable and the true variance may be infinite. Use a proposal that"
                " is large where the integrand is." + see("integration", "Detecting it")
            )
    return None


def singularity(
    terms: Terms, replicates: int, spread_of_sums: float, is_bounded: Callable[[int], bool]
) -> str | None:
    """A doubt, if evenly spread replicates differ mostly by how near each came to a spike.

    Each has about one point in the cell of the spike. So their sums are as skewed as those points'
    terms, even if the variance is finite, and a few such sums do not average to a normal.
    `is_bounded` has the last word, about the highest terms (1) or the lowest (-1).
    """
    size, top = min(tail_size(terms.n), LONGEST_TAIL), max(replicates, 16)
    if terms.n < 8 * top or top > 128:
        return None
    for sign, tail in zip((1, -1), terms.tails, strict=True):
        excesses = tail[: 2 * top] - tail[2 * top]
        dominates = terms.spread * excesses.std() * math.sqrt(2 * top) > 0.7 * spread_of_sums
        levels_off = tail[0] - tail[top // 2] <= tail[top // 2] - tail[top - 1]  # as a peak does
        if dominates and not levels_off and _shape(tail, size) > SINGULAR and not is_bounded(sign):
            return (
                "The integrand seems to have a singularity. The few points nearest to it decide"
                f" each of the {replicates} replicates, so these are far from normal, and the"
                " interval is too narrow. Remove it by a change of variable, or use integrate_under"
                " with a proposal that has the same spike."
                + see("quasi-monte-carlo", "A singularity")
            )
    return None


def _hill(heights: Array) -> float:
    """Hill's estimate of k, from positive heights in falling order."""
    return float(np.log(heights[:-1] / heights[-1]).mean())


def _shape(tail: Array, size: int) -> float:
    return tail_shape(tail[:size][::-1] - tail[size])


def has_a_summit(height: Callable[[Array], Array], start: Array) -> bool:
    """Whether a climb from this point of the unit cube ends at a moderate height.

    The terms alone cannot tell a spike from a hill: a smooth product in many dimensions has as long
    a tail as a weak singularity. `height` takes rows of points, and is positive at the start. If
    it fails, the answer is no.
    """
    return bool(quietly(lambda: _climb(height, start)))


def _climb(height: Callable[[Array], Array], here: Array) -> bool:
    axes = np.eye(min(len(here), MOST_AXES), len(here))
    directions, step = np.concatenate([axes, -axes]), 0.25
    first = reached = height(here[None])[0]
    for _ in range(MOST_STEPS):
        neighbours = np.clip(here + step * directions, EDGE, 1 - EDGE)
        heights = height(neighbours)
        if heights.max() > reached:
            here, reached = neighbours[heights.argmax()], heights.max()
        else:
            step /= 2
        if reached > RISE * first or step < EDGE:
            break
    return bool(reached <= RISE * first)
