"""An error bar for points that depend on each other, from independent copies of the whole set."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from mcmc_course._functions import Batched
from mcmc_course._progress import batch_size, repeat
from mcmc_course._types import Array
from mcmc_course.diagnostics.terms import has_a_summit, singularity
from mcmc_course.errors import see, warned
from mcmc_course.estimate import Estimate

from .average import RunningAverage
from .box import Box

REPLICATES = 16  # Student's 95% interval is then only 9% wider than the normal one

# design(first, m) gives the points numbered first to first + m - 1, in the unit cube. It is asked
# in order, either for whole replicates or for a part of one.
Design: TypeAlias = Callable[[int, int], Array]


def average_replicates(
    integrand: Batched, box: Box, design: Design, size: int, replicates: int, progress: bool
) -> Estimate:
    """The mean over independent replicates of `size` points each, with Student's interval."""
    # A power of two, since neither a mirrored pair nor a block of Sobol points may be split.
    batch = max(2, power_of_two_within(batch_size(box.dimension)))
    terms, means, unfinished = RunningAverage(), RunningAverage(), RunningAverage()
    extreme_points: dict[int, Array] = {}  # of the highest term, 1, and the lowest, -1

    def add_batch(done: int) -> int:
        nonlocal unfinished
        if size <= batch:
            m = min(batch // size, replicates - means.n) * size
        else:
            m = min(batch, size - unfinished.n)
        # 1. Make independent copies of the set of points: several at once, or a part of one.
        points = design(done + unfinished.n, m)
        values = box.terms(integrand, np.minimum(points, 1 - 2.0**-53))  # rounding can reach 1
        before = terms.highest, terms.lowest
        terms.add(values)
        if terms.highest > before[0]:
            extreme_points[1] = points[values.argmax()].copy()
        if terms.lowest < before[1]:
            extreme_points[-1] = points[values.argmin()].copy()
        # 2. Average f over each set, once it is complete.
        if size <= batch:
            means.add(values.reshape(-1, size).mean(axis=1))
        else:
            unfinished.add(values)
            if unfinished.n == size:
                means.add(np.array([unfinished.mean]))
                unfinished = RunningAverage()
        return means.n * size - done  # part of a replicate is biased, so Ctrl-C must drop it

    def is_bounded(sign: int) -> bool:
        return has_a_summit(
            lambda u: sign * (box.terms(integrand, u) - terms.mean), extreme_points[sign]
        )

    repeat(add_batch, replicates * size, "points", progress)
    doubt = terms.doubt() or _too_alike(means, terms)
    if not doubt and terms.varies and means.varies:
        doubt = singularity(terms.terms(), means.n, size * means.spread, is_bounded)
    # 3. Return the mean of the R averages, with the standard error s / √R.
    return replace(means.estimate(), degrees_of_freedom=max(1, means.n - 1), doubt=warned(doubt))


def power_of_two_within(limit: int) -> int:
    """The largest power of two that is at most the limit."""
    return 1 << (limit.bit_length() - 1)


def _too_alike(means: RunningAverage, terms: RunningAverage) -> str | None:
    rounding = 1e-14 * max(abs(terms.lowest), abs(terms.highest))
    if means.n > 1 and means.highest - means.lowest <= rounding < terms.highest - terms.lowest:
        return (
            f"All {means.n:,} replicates gave the same value, so the standard error means nothing."
            " Either the method is exact for f, or every replicate missed the same feature, such as"
            " a jump. Compare with integrate, or use more replicates."
            + see("variance-reduction", "Replicates that are far from normal")
        )
    return None
