"""Mass against a bound. Draws are laid out (draw, coordinate), with the bounds as vectors."""

from collections.abc import Callable, Sequence

import numpy as np

from mcmc_course._types import Array
from mcmc_course.errors import see

NEAREST_FLOATS, NEAREST_TO_ZERO = 2**12, 1e-280  # the last stretch that floats can resolve
MOST_AGAINST_A_BOUND, MOST_MIRRORED = 0.003, 0.01  # shares of the target's mass
PROBES, MOST_PROBED = 32, 10
CIRCLES = ((-np.pi, np.pi), (0, 2 * np.pi), (-180, 180), (0, 360), (0, 24))
SECTION = see("convergence", "Checks on the target itself")


def last_stretch(bound: Array) -> Array:
    """The distance from a bound within which floats cannot show a density's shape."""
    return np.fmax(NEAREST_FLOATS * abs(np.spacing(bound)), NEAREST_TO_ZERO)


def against_a_bound(
    x: Array, low: Array, high: Array, labels: Sequence[str], widen: float = 1
) -> str | None:
    """A doubt if the draws reach the last floats before a bound, so that mass lies beyond them.

    A sampler that never moves into that last stretch must `widen` it.
    """
    for bound in (low, high):
        share = (abs(x - bound) <= widen * last_stretch(bound)).mean(axis=0)
        if share[i := int(share.argmax())] > MOST_AGAINST_A_BOUND:
            return (
                f"{share[i]:.1%} of the draws of {labels[i]} are about as near its bound"
                f" {bound[i]:g} as floats can get, so any mass that is nearer was missed. The"
                " target may be improper there, as under a prior 1/x: use a proper one. If it is"
                " proper, write it for the log or the logit of that parameter, without bounds."
            ) + SECTION
    return None


def with_walls(
    x: Array, low: Array, high: Array, probe: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """The bounds, with those of any angle that is confined by a log density of -inf instead."""
    low, high, least, most = low.copy(), high.copy(), x.min(axis=0), x.max(axis=0)
    for left, right in CIRCLES:
        gap = np.minimum(least - left, right - most)
        pressing = np.isinf(low) & np.isinf(high) & (gap >= 0) & (gap < (most - least) / 10)
        for i in np.flatnonzero(pressing)[:MOST_PROBED]:
            beyond = x[[0, 0]]
            beyond[:, i] = left - 1e-3, right + 1e-3
            if (probe(beyond) == -np.inf).all():
                low[i], high[i] = left, right
    return low, high


def cut_by_its_bounds(
    x: Array,
    log_p: Array,
    low: Array,
    high: Array,
    labels: Sequence[str],
    probe: Callable[[Array], Array],
) -> str | None:
    """A doubt if draws that press on one bound have mass in their mirror image at the other.

    Mirroring keeps volumes, so the mean of p(mirrored x) / p(x) is the mass of the mirror image.
    """
    least, most, middle = x.min(axis=0), x.max(axis=0), low / 2 + high / 2
    pressing = np.minimum(least - low, high - most) < (most - least) / 10
    in_one_half = np.isfinite(middle) & ((most < middle) | (least > middle))
    for i in np.flatnonzero(pressing & in_one_half)[:MOST_PROBED]:
        rows = np.argsort(x[:, i])[((np.arange(PROBES) + 0.5) / PROBES * len(x)).astype(int)]
        mirrored = x[rows]
        inside = np.nextafter(low[i], high[i]), np.nextafter(high[i], low[i])
        mirrored[:, i] = np.clip(high[i] - (mirrored[:, i] - low[i]), *inside)
        ratios = np.exp(np.minimum(probe(mirrored) - log_p[rows], 0))
        if np.nan_to_num(ratios).mean() > MOST_MIRRORED:
            return (
                f"The draws of {labels[i]} press against one of its bounds, and the density is as"
                " high near the other, where no chain went. If it is an angle, its peak is cut in"
                " two: move both bounds so that the peak lies between them. Otherwise use"
                " parallel_tempering."
            ) + SECTION
    return None
