"""The user's model, as the one object that a kernel samples."""

import copy
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from mcmc_course._checks import show
from mcmc_course._functions import Batch, LogDensity, arrays, each_block, length, quietly, with_args
from mcmc_course._types import Array, BatchFunction
from mcmc_course.diagnostics.boundary import against_a_bound, cut_by_its_bounds, with_walls
from mcmc_course.diagnostics.far_tails import FarTail, far_tails, without_end
from mcmc_course.diagnostics.rounding import lost_digits
from mcmc_course.diagnostics.summary import named_quantities

from .bounds import Bounds, by_name
from .parameters import Parameters

FEWEST_TO_EXAMINE, MOST_TO_EXAMINE = 400, 2000  # draws, of all chains together
MOST_NUMBERS = 20_000


class Model(NamedTuple):
    """What a sampler is told of the target besides its functions. `start` is a batch."""

    start: Batch
    names: Sequence[str] | None = None
    bounds: Any = None
    vectorized: bool = False
    args: Any = ()


class Target:
    """Stands between the user's states and the free points u that the chains move.

    Named parameters are packed into one vector x, and x is mapped to u if there are bounds.
    Otherwise the three are the same.
    """

    def __init__(self, log_density: Any, model: Model) -> None:
        self.parameters = Parameters(model.start) if isinstance(model.start, dict) else None
        self.unpack = self.parameters.unpack if self.parameters else None
        self.start, self.vectorized = self.pack(model.start), model.vectorized
        self.shape = self.start.shape[1:]
        one_draw = each_block(model.start, lambda block: block[:1, None])
        self.labels = named_quantities(one_draw, model.names)[1]  # of the coordinates
        log_density = with_args(log_density, model.args)
        self.given_log_density = LogDensity(log_density, self.vectorized, unpack=self.unpack)
        self.bounds = Bounds(self._as_a_pair(model.bounds, model.names), self.shape, self.labels)
        self.user_functions = [log_density]

    def _as_a_pair(self, bounds: Any, names: Sequence[str] | None) -> Any:
        if not isinstance(bounds, Mapping):
            return bounds
        if not (self.parameters or names):
            raise TypeError(
                f"bounds is the dict {show(bounds)}, but the state has no names. Give a dict as"
                " start, or give names, or give bounds as a pair (low, high)."
            )
        shapes = self.parameters.shapes if self.parameters else dict.fromkeys(names or (), ())
        return tuple(side.reshape(self.shape) for side in by_name(bounds, shapes))

    @property
    def log_density(self) -> BatchFunction:
        """The log density of free points, with the Jacobian."""
        return self.bounds.free_log_density(self.given_log_density)

    def pack(self, states: Batch) -> Array:
        """A batch of the user's states as one array."""
        if self.parameters:
            return self.parameters.pack(states, (length(states),))
        return arrays(states)[0]

    def as_given(self, x: Array) -> Batch:
        """The reverse, for any number of leading axes."""
        return self.unpack(x) if self.unpack else x

    def free_start(self, x: Array) -> tuple[Array, Array]:
        """The free point of each start, and the log density there, which must be finite."""
        log_p = self.given_log_density.at_start(x)
        if not self.bounds.binding:
            return x, log_p
        u = self.bounds.to_free(x)
        return u, log_p + self.bounds.log_jacobian(u)

    def copy(self) -> Self:
        """The same target with its own count of NaNs, for the chains of one job."""
        twin = copy.copy(self)
        twin.given_log_density = copy.copy(self.given_log_density)
        return twin

    def problems(self, draws: Array) -> list[str]:
        """What free draws, laid out (chain, draw, ...), show to be wrong with the target."""
        if draws.size and self.bounds.escaped(draws[:, -1]):
            return [
                "A state grew without limit: the target may be improper, with a density whose"
                " integral is infinite. Give it proper priors, or finite bounds."
            ]
        return []

    def restore(self, draws: Array, log_p: Array) -> Array:
        """Free draws on the original scale. It changes them, and their log density, in place."""
        shaped = draws.reshape(*draws.shape[:2], *self.shape)
        self.bounds.restore(shaped, log_p)
        return shaped

    def examine(self, draws: Array, log_p: Array) -> tuple[list[str], tuple[FarTail, ...]]:
        """What restored draws, and a few probes of the density, show of its edges and its tails."""
        if log_p.size < FEWEST_TO_EXAMINE:
            return [], ()
        most = max(FEWEST_TO_EXAMINE, min(MOST_TO_EXAMINE, MOST_NUMBERS // len(self.labels)))
        chain, draw = np.divmod(np.arange(0, log_p.size, 1 + log_p.size // most), log_p.shape[1])
        x, log_p = draws[chain, draw].reshape(len(chain), -1), log_p[chain, draw]
        if x.dtype.kind != "f":
            return [], ()
        low, high = self.bounds.low.ravel(), self.bounds.high.ravel()
        tails = tuple(
            tail._replace(states=self.as_given(tail.states.reshape(2, *self.shape)))
            for tail in far_tails(x, low, high, self._probe)
        )
        walls = with_walls(x, low, high, self._probe)
        doubts = [
            lost_digits(x, log_p, self._probe),
            against_a_bound(x, low, high, self.labels) if self.bounds.binding else None,
            cut_by_its_bounds(x, log_p, *walls, self.labels, self._probe),
            without_end(tails, self.labels),
        ]
        return list(filter(None, doubts)), tails

    def _probe(self, x: Array) -> Array:
        """The user's log density at flat states that no chain chose.

        It is NaN outside the bounds, where the function is not asked, and wherever it objects.
        """
        values = np.full(len(x), np.nan)
        inside = ((x > self.bounds.low.ravel()) & (x < self.bounds.high.ravel())).all(axis=1)
        states = x[inside].reshape(-1, *self.shape)
        found = quietly(lambda: self.given_log_density.unchecked(states)) if len(states) else None
        values[inside] = np.nan if found is None else found
        return values
