"""A random walk that keeps adapting, to follow a target that narrows as it cools.

Each chain has a step of its own, since the chains settle in different modes. The rule for its
shape is Vihola's (2012): stretch it along a move that was accepted, and shrink it along one that
was not. A walk that is never frozen is no good for sampling, but annealing does not sample.
"""

import numpy as np

from mcmc_course import _checks
from mcmc_course._types import Array
from mcmc_course.mcmc.metropolis.adaptation import MOST_CORRELATED, RUNAWAY_GROWTH
from mcmc_course.mcmc.target.bounds import LARGEST_SCALE

TARGET_RATE = 0.3
SIZE_GAIN, SHAPE_GAIN = 0.1, 0.4


class AdaptiveWalk:
    """Proposes x + size * shape @ noise, and learns from whether that was accepted."""

    def __init__(self, x: Array) -> None:
        chains, d = len(x), x[0].size
        self.size = np.maximum(1.0, 1e-6 * abs(x.reshape(chains, d)).max(axis=1))
        self.runaway_size, self.ran_away = RUNAWAY_GROWTH * self.size.max(), False
        self.shape: Array | None = None
        if 1 < d <= MOST_CORRELATED:
            _checks.fits_in_memory(f"The default proposal with chains={chains}", 2 * chains * d**2)
            self.shape = np.tile(np.eye(d), (chains, 1, 1))

    def propose(self, x: Array, rng: np.random.Generator) -> tuple[Array, float]:
        self.noise = self.move = rng.standard_normal((len(x), x[0].size))
        if self.shape is not None:
            self.move = np.einsum("cij,cj->ci", self.shape, self.noise)
        return x + (self.size[:, None] * self.move).reshape(x.shape), 0.0

    def learn(self, accepted: Array) -> None:
        surplus = accepted - TARGET_RATE
        self.size *= np.exp(SIZE_GAIN * surplus)
        if self.shape is not None:
            gain = SHAPE_GAIN / self.noise.shape[1]  # more directions to learn need a longer memory
            stretch = gain * surplus / (self.noise**2).sum(axis=1)
            self.shape += np.einsum("c,ci,cj->cij", stretch, self.move, self.noise)
            largest = abs(self.shape).max(axis=(1, 2))  # moved into the size, against overflow
            self.shape /= largest[:, None, None]
            self.size *= largest
        self.size = self.size.clip(1 / LARGEST_SCALE, max(LARGEST_SCALE, self.runaway_size))
        self.ran_away |= bool(self.size.max() >= self.runaway_size)
