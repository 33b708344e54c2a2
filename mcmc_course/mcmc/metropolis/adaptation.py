"""Finding the size and shape of a random-walk step during warm-up.

First come sweeps that move one coordinate at a time. They find scales that differ by many orders
of magnitude, and carry the chains to the bulk of the target. Then all coordinates move together,
with a step shaped like the covariance of recent draws, pooled over chains.
"""

import math
from collections.abc import Sequence

import numpy as np

from mcmc_course._progress import batch_size
from mcmc_course._types import Array, BatchFunction
from mcmc_course._uniforms import log_uniforms
from mcmc_course.mcmc.proposals import RandomWalk
from mcmc_course.mcmc.run.kernel import State
from mcmc_course.mcmc.target.bounds import LARGEST_SCALE

from .fast_walk import Walk

SWEEP_SHARE, MOST_SWEEPS = 0.15, 150
FINAL_SHARE = 0.1  # the end of warm-up leaves the shape alone, and settles the size
MOST_CORRELATED = 500  # beyond this many coordinates a covariance matrix costs more than it saves
RUNAWAY_GROWTH = 1e22
ONE_COORDINATE_RATE = 0.44


class RunningCovariance:
    """The covariance of a stream of points, without storing them."""

    def __init__(self, origin: Array) -> None:
        self.origin, self.n, self.moves = origin, 0, 0  # an origin among the points saves digits
        self.total, self.products = np.zeros(len(origin)), np.zeros((len(origin),) * 2)

    def add(self, points: Array, moves: int) -> None:
        offsets = points - self.origin
        self.n, self.moves = self.n + len(points), self.moves + moves
        self.total += np.ones(len(points)) @ offsets  # several times quicker than sum(axis=0)
        self.products += offsets.T @ offsets

    def covariance(self) -> Array:
        mean = self.total / self.n
        return self.products / self.n - np.outer(mean, mean)

    @staticmethod
    def pooled(parts: Sequence["RunningCovariance"]) -> "RunningCovariance":
        """The sums over the points of all the parts, about the first one's origin."""
        whole = RunningCovariance(parts[0].origin)
        for part in parts:
            shift = part.origin - whole.origin
            mixed = np.outer(shift, part.total)
            whole.n, whole.moves = whole.n + part.n, whole.moves + part.moves
            whole.total += part.total + part.n * shift
            whole.products += part.products + mixed + mixed.T + part.n * np.outer(shift, shift)
        return whole


class RandomWalkAdaptation:
    """Makes the warm-up steps, and learns a RandomWalk from them."""

    def __init__(self, x: Array, warmup: int) -> None:
        self.shape, self.d = x.shape[1:], x[0].size
        self.warmup, self.steps = warmup, 0
        self.sweeps = min(math.ceil(SWEEP_SHARE * warmup), MOST_SWEEPS)
        # Near the best acceptance rates for Gaussian targets: 0.44 for d = 1, 0.234 for large d.
        self.target_rate = 0.234 + (ONE_COORDINATE_RATE - 0.234) / self.d
        self.axis_steps = np.maximum(1.0, 1e-6 * abs(x.reshape(len(x), -1).T))  # (axis, chain)
        self.runaway_step = RUNAWAY_GROWTH * self.axis_steps.max()
        self.walk = RandomWalk(2.38 / math.sqrt(self.d))
        self.log_size, self.steps_at_this_shape = 0.0, 0
        self.learns_shape = 1 < self.d <= MOST_CORRELATED
        self.windows: list[RunningCovariance] = []
        self.elsewhere: list[RunningCovariance] = []  # the recent draws of other jobs

    def advance(
        self, state: State, log_density: BatchFunction, most: int, rng: np.random.Generator
    ) -> tuple[State, int]:
        """Make from one to `most` steps of warm-up, learn from them, and say how many."""
        if self.steps < self.sweeps:
            self.steps += 1
            return self._sweep(state, log_density, rng), 1
        # One correction serves n steps. With a total gain of at most 1, it cannot overshoot.
        gain = (self.steps_at_this_shape + 4) ** -0.7
        n = min(most, int(1 / gain), batch_size(state.x.size))
        tried = math.exp(self.log_size) * self.walk._moves((n, *state.x.shape), rng)
        walk = Walk(tried, log_uniforms(tried.shape[:2], rng))
        state = walk.run(state, log_density)
        moves = int(np.count_nonzero(walk.accepted))
        self.steps, self.steps_at_this_shape = self.steps + n, self.steps_at_this_shape + n
        self.log_size += gain * (moves / len(state.x) - n * self.target_rate)
        if self.learns_shape and self.steps <= (1 - FINAL_SHARE) * self.warmup:
            self._learn_shape(walk.path.reshape(-1, self.d), len(state.x), moves)
        return state, n

    def hear_from(self, others: Sequence["RandomWalkAdaptation"]) -> None:
        """Note the recent draws of other jobs, since a covariance needs all that it can get."""
        self.elsewhere = [
            RunningCovariance.pooled(other.windows[:1]) for other in others if other.windows
        ]

    def tuned(self) -> RandomWalk:
        """The walk as it stands."""
        return RandomWalk(
            self.walk.scale * math.exp(self.log_size), covariance=self.walk.covariance
        )

    @property
    def ran_away(self) -> bool:
        """Whether the steps grew beyond any scale that a proper target is likely to have."""
        return bool(self.axis_steps.max() * math.exp(self.log_size) > self.runaway_step)

    def _sweep(self, state: State, log_density: BatchFunction, rng: np.random.Generator) -> State:
        gain = min(1.0, 3.1 - 3 * self.steps / self.sweeps)  # bold at first, steady at the end
        chains, at_once = len(state.x), batch_size(state.x.size)
        for first in range(0, self.d, at_once):
            sizes = self.axis_steps[first : first + at_once]
            tried, turns = np.zeros((len(sizes), chains, self.d)), np.arange(len(sizes))
            tried[turns, :, first + turns] = sizes * rng.standard_normal(sizes.shape)
            walk = Walk(tried.reshape(-1, *state.x.shape), log_uniforms(sizes.shape, rng))
            state = walk.run(state, log_density)
            sizes *= np.exp(gain * (walk.accepted - ONE_COORDINATE_RATE))
        if self.steps == self.sweeps:
            typical = np.exp(np.log(self.axis_steps).mean(axis=1))
            self.walk = RandomWalk(typical.reshape(self.shape) / math.sqrt(self.d))
        return state

    def _learn_shape(self, points: Array, chains: int, moves: int) -> None:
        # Two overlapping windows: the older gives the covariance, and early draws are forgotten.
        window = max(20, (self.steps - self.sweeps) // 4)
        if not self.windows:
            self.windows = [RunningCovariance(points.mean(axis=0)) for _ in range(2)]
        for moments in self.windows:
            moments.add(points, moves)
        if self.windows[1].n >= window * chains:
            self._reshape(RunningCovariance.pooled([self.windows[0], *self.elsewhere]))
            self.windows = [self.windows[1], RunningCovariance(points.mean(axis=0))]

    def _reshape(self, recent: RunningCovariance) -> None:
        """Blend the present step with the one that is best for a Gaussian like the recent draws."""
        scale = np.broadcast_to(self.walk.scale, self.shape).ravel() * math.exp(self.log_size)
        shape = np.eye(self.d) if self.walk.covariance is None else self.walk.covariance
        # A walk needs about d moves to cross the target, and a covariance about d crossings.
        trust = recent.moves / (recent.moves + 2 * self.d**2)
        blend = (1 - trust) * shape * np.outer(scale, scale)
        blend += trust * 2.38**2 / self.d * recent.covariance()
        scale = np.sqrt(np.diag(blend))
        if not ((scale > 0) & (scale < LARGEST_SCALE)).all():
            return
        correlation = blend / np.outer(scale, scale) + 1e-13 * np.eye(self.d)  # against rounding
        if np.linalg.eigvalsh(correlation)[0] > 1e-14:
            self.walk = RandomWalk(scale.reshape(self.shape), covariance=correlation)
            self.log_size, self.steps_at_this_shape = 0.0, 0
