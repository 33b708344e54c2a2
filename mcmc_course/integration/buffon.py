"""Buffon's needle."""

import math

import numpy as np

from mcmc_course import _checks
from mcmc_course._progress import batch_size, repeat
from mcmc_course._types import Seed
from mcmc_course.errors import see, warned
from mcmc_course.estimate import Estimate


def buffon_needle(
    n: int, *, length: float = 1.0, spacing: float = 1.0, rng: Seed = None, progress: bool = True
) -> Estimate:
    """Estimate π by throwing needles on a ruled floor, without using π.

    Parameters
    ----------
    n : int
        The number of throws. Memory does not grow with it.
    length, spacing : float
        The needle's length and the distance between lines, with ``length <= spacing``.
    rng : None, int or numpy.random.Generator
        The source of randomness.
    progress : bool
        Whether a long run shows a progress bar.

    Returns
    -------
    Estimate
        π, with its delta-method error. The error is infinite if no needle hits, or all do.

    Examples
    --------
    >>> mc.buffon_needle(100_000, rng=1)
    3.1... ± 0.00...
    """
    n = _checks.count("n", n)
    length = _checks.number("length", length, above=0)
    spacing = _checks.number("spacing", spacing, above=0)
    if length > spacing:
        raise ValueError(
            f"length={length} is more than spacing={spacing}, and P(hit) = 2 length / (π spacing)"
            " holds only for a needle no longer than the spacing. Shorten the needle."
        )
    generator = _checks.generator(rng)
    hits = 0

    def throw(done: int) -> int:
        nonlocal hits
        # 1. Draw the distance D and the angle Θ. A uniform point in the quarter disc has a uniform
        #    direction, and needs no π. A point outside the disc is not a throw.
        across, along, centre = generator.random((3, min(n - done, batch_size(3))))
        radius = np.sqrt(across**2 + along**2)
        thrown = (radius > 0) & (radius <= 1)
        # 2. Count the throws for which D ≤ (l / 2) sin Θ.
        crosses = centre * spacing * radius <= length * across
        hits += int(np.count_nonzero(thrown & crosses))
        return int(np.count_nonzero(thrown))

    throws = repeat(throw, n, "throws", progress)
    # 3. Return 2 l / (a h), where h is the fraction of hits.
    value = 2 * length * throws / (spacing * hits) if hits else math.inf
    if hits in (0, throws):
        doubt = f"{hits} hits in {throws} throws give no error bar for π. Throw more needles."
        doubt += see("buffon", "Where the interval fails: rare hits")
        return Estimate(value, math.inf, doubt=warned(doubt))
    return Estimate(value, value * math.sqrt((1 - hits / throws) / hits))
