"""Whether a proposal can reach the whole support of its target.

The draws seldom tell, since none of them is in the part that was missed. So we step away from them,
and look for points where the proposal's density is zero and the target's is not. A chain's draws do
show one such fault: moves that span too few dimensions.
"""

import math
from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np

from mcmc_course._checks import show
from mcmc_course._functions import quietly
from mcmc_course._types import Array
from mcmc_course.errors import see

from .unseen import Unseen

FEWEST_PROBES, MOST_PROBES, PROBES_PER_COORDINATE = 300, 3000, 50
NEGLIGIBLE = 0.01  # times 1 / √n. It is small because the steps find only part of what is missed.
FAR = 1000  # standard deviations, by which a density must have died away

# The target's log density at many points. It is also told the number of the draw from which each
# was reached, since the target of a Gibbs block depends on the rest of that draw.
LogDensityNear: TypeAlias = Callable[[Array, Array], Array]

MOST_COORDINATES, MOST_DRAWS = 50, 4000
MOVES_PER_COORDINATE = 20  # by then, even moves of one coordinate at a time have tried them all
FLAT = 1e-7  # a direction with less than this share of the spread has only rounding errors


class Support(Protocol):
    """What the probe needs of a proposal: the shape of a point, and where it has no density."""

    point_shape: tuple[int, ...]
    point_size: int

    def log_density(self, points: Array) -> Array: ...


class RangeOf:
    """The box that holds some draws, for a proposal whose density we were not given."""

    def __init__(self, points: Array) -> None:
        self.point_shape, self.point_size = points.shape[1:], points[0].size
        self.low, self.high = points.min(axis=0), points.max(axis=0)

    def log_density(self, points: Array) -> Array:
        inside = ((points >= self.low) & (points <= self.high)).reshape(len(points), -1)
        return np.where(inside.all(axis=1), 0, -np.inf)


def everywhere(log_density: Callable[[Array], Array]) -> LogDensityNear:
    """A target that is the same for every draw."""
    return lambda points, _: log_density(points)


def probe_support(
    log_density: LogDensityNear,
    proposal: Support,
    draws: Array,
    weights: Array | None = None,
) -> Unseen | None:
    """The target's mass outside the proposal's support, or None if none was found.

    The draws, with their weights if any, follow the target within that support. `log_density`
    is called only if a step leaves the support. This never raises, and takes nothing from the
    run's generator.
    """
    return quietly(lambda: _probe(log_density, proposal, draws, weights))


def probe_proposal_function(
    log_density: LogDensityNear,
    propose: Callable[[Array, np.random.Generator], Array],
    draws: Array,
) -> str | None:
    """A doubt, if a function proposes without regard to the state, and within too small a range."""

    def probe() -> str | None:
        first, last = (propose(draws[[row]], np.random.default_rng(0)) for row in (0, -1))
        if np.array_equal(draws[0], draws[-1]) or not np.array_equal(first, last):
            return None
        points = propose(draws[:FEWEST_PROBES], np.random.default_rng(0))
        unseen = _probe(log_density, RangeOf(points), draws, None)
        # A perfect proposal leaves about 2 / n of each coordinate outside the range of n draws.
        by_chance = 2 * points[0].size / len(points)
        return unseen.doubt if unseen and unseen.shares.sum() > 6 * by_chance else None

    return quietly(probe)


def _probe(
    log_density: LogDensityNear,
    proposal: Support,
    draws: Array,
    weights: Array | None,
) -> Unseen | None:
    rng, n, d = np.random.default_rng(0), len(draws), proposal.point_size
    probes = min(max(FEWEST_PROBES, PROBES_PER_COORDINATE * d, n // 50), MOST_PROBES)
    levels = (np.arange(probes) + 0.5) / probes
    chosen = (levels * n).astype(int) if weights is None else weights.cumsum().searchsorted(levels)
    x = draws[chosen].reshape(probes, d)
    direction, step, far_step = _steps(x, rng)

    def shaped(points: Array) -> Array:
        return points.reshape(-1, *proposal.point_shape)

    def target(points: Array, rows: Array) -> Array:
        values = np.asarray(log_density(shaped(points[rows]), chosen[rows]), dtype=float)
        return np.where(np.isnan(values), -np.inf, values)

    found = np.flatnonzero(~(proposal.log_density(shaped(x + step)) > -np.inf))
    if len(found) in (0, probes):  # if every step leaves it, the support is a surface
        return None
    log_p = target(x + step, found)
    found, log_p = found[np.isfinite(log_p)], log_p[np.isfinite(log_p)]
    if not len(found):
        return None
    # A step keeps volume, so the mean of p(x + step) / p(x) is the mass that such steps reach.
    shares = np.exp(np.minimum(log_p - target(x, found), 300)) / probes
    limit, endless = NEGLIGIBLE / math.sqrt(n), False
    if shares.sum() > limit:
        # A formula such as -x or cos x that never dies away is no density out there. Its author
        # has left it to the proposal to say where the target ends.
        far_out = target(x + far_step, found)
        for way in np.unique(direction[found]):
            along = direction[found] == way
            if far_out[along].max() > log_p[along].max() - math.log(FAR):
                shares[along], endless = 0, True
    points = shaped((x + step)[found])
    doubt = (
        f"The proposal never draws points such as {show(points[shares.argmax()])}, where the"
        " target's density is positive, so the result leaves out that part of the target. Use a"
        " proposal that covers its whole support. If the target is meant to end where the proposal"
        " does, make log_density -inf beyond."
        + see("importance", "A proposal that misses part of the target")
    )
    return Unseen(points, shares, doubt, matters=bool(shares.sum() > limit), endless=endless)


def _steps(x: Array, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """For each row: a numbered direction along one axis, a step that way, and a very long one."""
    probes, d = x.shape
    direction = rng.integers(2 * d, size=probes)
    axis, sign = direction // 2, 2 * (direction % 2) - 1
    spread = abs(x - np.median(x, axis=0)).mean(axis=0)[axis]
    lengths = spread * np.array([10 ** rng.uniform(-1, 1, probes), FAR * rng.uniform(1, 2, probes)])
    whole = (x == np.round(x)).all(axis=0)[axis]
    lengths = np.where(whole, np.maximum(np.ceil(lengths), [[1], [FAR]]), lengths)
    steps = np.zeros((2, probes, d), float if x.dtype.kind == "f" else int)
    steps[:, np.arange(probes), axis] = sign * lengths
    return direction, steps[0], steps[1]


def too_few_dimensions(draws: Array) -> str | None:
    """A doubt if each chain of draws, laid out (chain, draw, ...), stays in a plane.

    Probabilities keep their sum and a covariance matrix its symmetry, and neither is a fault.
    Whole numbers may keep any totals, so they are doubted only if all move by the same amount.
    """
    if draws.dtype.kind not in "fi" or draws[:1, :1].size < 2:
        return None
    draws = draws[:MOST_DRAWS, :: 1 + draws.shape[1] * min(len(draws), 40) // MOST_DRAWS][:40]
    if draws.ndim == 4 and np.array_equal(draws, draws.swapaxes(2, 3)):
        draws = draws[:, :, *np.triu_indices(draws.shape[2])]
    x = draws.reshape(*draws.shape[:2], -1)[:, :, :MOST_COORDINATES]
    d, moves = x.shape[2], np.diff(x, axis=1).reshape(-1, x.shape[2])
    moves = moves[moves.any(axis=1)]
    if len(moves) < MOVES_PER_COORDINATE * d or not np.isfinite(moves).all():
        return None
    if draws.dtype.kind == "i" and (moves != moves[:, :1]).any():
        return None
    scale = np.where(moves.any(axis=0), abs(moves).max(axis=0), 1)
    _, spread, directions = np.linalg.svd(moves / scale, full_matrices=False)
    unexplored = directions[spread < FLAT * spread[0]]
    tied = (abs(unexplored) > 1e-4).any(axis=0) & moves.any(axis=0)
    keeps_a_sum = tied.any() and abs(moves[:, tied].sum(axis=1)).max() < FLAT * scale[tied].max()
    opposite_steps = tied.sum() == 2 and (x[:, :, tied] < 0).any()  # not two shares of a whole
    if not len(unexplored) or (keeps_a_sum and not opposite_steps):
        return None
    return (
        f"The chains moved in only {d - len(unexplored)} of {d} dimensions, so they cannot have"
        " covered a target that fills them. A proposal needs a random number for each coordinate:"
        " write x + rng.normal(size=x.shape), not x + rng.normal()."
    ) + see("metropolis-hastings", "Choosing a proposal")
