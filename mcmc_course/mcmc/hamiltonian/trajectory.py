"""The paths of NUTS, for all chains at once, and the test for a U-turn. Read nuts.py first."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from mcmc_course._functions import renumber
from mcmc_course._types import Array
from mcmc_course.mcmc.target.gradient import SmoothTarget

from .leapfrog import DIVERGENCE, Outcome, Point, energy, leapfrog_points
from .mass_matrix import Metric

JOINS = 3  # the spans that are checked when two halves are joined
REVERSAL = np.array([1.0, -1.0, 1.0]).reshape(3, 1, 1, 1)  # of position, momentum and gradient


class Stretch(NamedTuple):
    """The new half of each growing path. The first three are laid out (time, chain)."""

    log_p: Array
    energy: Array
    log_weights: Array  # -H at each point, measured from the start
    log_weight: Array  # of all the points together
    diverged: Array
    turned_inside: Array
    turned_as_a_whole: Array


class Trajectory:
    """The paths that are still growing, and the point that each chain has picked so far.

    With a cheap density, the time goes on NumPy's overhead. Hence `take` for indexing, and a
    ufunc's `reduce` for `sum` and `any`, which are up to three times quicker on small arrays.
    """

    def __init__(self, start: Point, momentum: Array, step_size: Array) -> None:
        n = len(momentum)
        self.picked = np.array([start.x, momentum, start.gradient])
        self.picked_log_p, self.picked_energy = start.log_p.copy(), energy(start.log_p, momentum)
        self.steps, self.diverging = np.zeros(n, int), np.zeros(n, bool)
        self.unjudged, self.acceptance = np.zeros(n), np.zeros(n)
        # These hold only the chains that are still growing.
        self.chains, self.log_weight = np.arange(n), np.zeros(n)
        self.start_energy, self.step_size = self.picked_energy.copy(), step_size
        self.path = self.picked[:, None]  # (those three, time, chain, coordinate)

    def double(self, backwards: Array, target: SmoothTarget, metric: Metric) -> Stretch:
        """Simulate a new half whole, and then judge it whole."""
        _, n, _, d = self.path.shape
        path = np.concatenate([self.path, self.path], axis=1)  # the second half is room to fill
        # To run time backwards, reverse the path and its momenta, and go forwards.
        np.copyto(path[:, :n], self.path[:, ::-1] * REVERSAL, where=backwards[:, None])
        x, momenta, gradients = path[0], path[1], path[2]
        end = x[n - 1], momenta[n - 1], gradients[n - 1]
        points = leapfrog_points(*end, self.step_size, target.gradient, metric)
        try:
            for t in range(n, 2 * n):
                x[t], momenta[t], gradients[t] = next(points)
            log_p = target.log_density_of_latest(x[n:].reshape(-1, d)).reshape(n, -1)
        except Exception as error:
            renumber(error, self.chains)
            raise
        self.path = path

        energies = energy(log_p, momenta[n:])
        log_weights = self.start_energy - energies
        diverged = self._note_for_tuning(log_weights)
        turned = u_turns(momenta)
        inside, whole = np.logical_or.reduce(turned[:-JOINS]), np.logical_or.reduce(turned[-JOINS:])
        total = np.logaddexp.reduce(log_weights)
        return Stretch(log_p, energies, log_weights, total, diverged, inside, whole)

    def _note_for_tuning(self, log_weights: Array) -> Array:
        """Count the new steps and how acceptable they were, and say which chains diverged."""
        chains, broken = self.chains, log_weights < -DIVERGENCE
        judged: Any = True
        if np.count_nonzero(broken):  # the steps after the first divergent one mean nothing
            broken = np.logical_or.accumulate(broken)
            judged = ~broken
            self.unjudged[chains], self.diverging[chains] = broken[:-1].sum(axis=0), broken[-1]
        self.acceptance[chains] += np.add.reduce(np.exp(np.minimum(log_weights, 0)), where=judged)
        self.steps[chains] = 2 * len(log_weights) - 1
        return broken[-1]

    def pick_from(self, stretch: Stretch, moves: Array, rng: np.random.Generator) -> None:
        """For the chains that move, pick a point of the stretch in proportion to its weight."""
        # Adding Gumbel noise to log weights and taking the largest does just that.
        noisy = stretch.log_weights + rng.gumbel(size=stretch.log_weights.shape)
        (columns,) = moves.nonzero()
        chains = self.chains[columns]
        places = noisy.argmax(axis=0)[columns] * len(moves) + columns  # in (time, chain), flattened
        self.picked[:, chains] = (
            self.path[:, len(noisy) :].reshape(3, noisy.size, -1).take(places, 1)
        )
        self.picked_log_p[chains] = stretch.log_p.take(places)
        self.picked_energy[chains] = stretch.energy.take(places)

    def go_on_with(self, stretch: Stretch, going_on: Array) -> bool:
        """Keep only these chains, and say whether there are any."""
        if left := np.count_nonzero(going_on):
            self.log_weight = np.logaddexp(self.log_weight, stretch.log_weight)
        if 0 < left < len(going_on):
            self.log_weight, self.chains = self.log_weight[going_on], self.chains[going_on]
            self.start_energy = self.start_energy[going_on]
            self.step_size = self.step_size.compress(going_on, axis=0)
            self.path = self.path.compress(going_on, axis=2)
        return bool(left)

    def outcome(self) -> Outcome:
        point = Point(self.picked[0], self.picked_log_p, self.picked[2])
        rate = self.acceptance / (self.steps - self.unjudged)
        return Outcome(point, rate, rate, self.diverging, self.steps, self.picked_energy)


def u_turns(momenta: Array) -> Array:
    """For each span of a doubled path and each chain: does an end head back towards the other?"""
    ends = _spans(len(momenta))
    at_ends, totals = momenta.take(ends, 0), np.add.accumulate(momenta).take(ends, 0)
    along = totals[1] - totals[0] + at_ends[0]  # the sum of the momenta over the span
    heads_back = np.einsum("escd,scd->esc", at_ends, along) <= 0
    return heads_back[0] | heads_back[1]


@cache
def _spans(length: int) -> Array:
    """The first and last index of each span to check: those inside the new half, then the JOINS.

    Besides each subtree, check each of its halves with one point of the other. Otherwise a path
    that has just gone full circle looks as if it had not turned at all.
    """

    def joins(first: int, size: int) -> list[tuple[int, int]]:
        middle, last = first + size // 2, first + size - 1
        return [(first, last), (first, middle), (middle - 1, last)]

    half = length // 2
    sizes = [2**k for k in range(1, half.bit_length())]
    inside = {span for size in sizes for i in range(half, length, size) for span in joins(i, size)}
    return np.array(sorted(inside) + joins(0, length)).T
