"""What the loop asks of a sampler."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol, Self, TypeAlias

import numpy as np

from mcmc_course._functions import Batch, arrays
from mcmc_course._types import Array
from mcmc_course.mcmc.target.target import Target

from .record import Record

STEPS_TO_JUDGE = 100  # fewer say little about an acceptance rate
DRAWS_TO_JUDGE = 500  # a shorter run is usually a trial, and is left to summary()

Report: TypeAlias = tuple[list[str], dict[str, Any]]


class State(NamedTuple):
    """Where each chain is, with the log density there if the kernel keeps it."""

    x: Batch
    log_p: Any = None


class Adaptation(Protocol):
    """What learns in warm-up, and gains by hearing what its twins in other jobs have seen."""

    def hear_from(self, others: Sequence[Self]) -> None: ...


class Kernel(ABC):
    """One transition, for all chains at once. It never changes a state in place."""

    statistics: ClassVar[Mapping[str, type]] = {}  # what to record of each step, beside the state
    latest: tuple[Array, ...] = ()  # their values at the last step

    @abstractmethod
    def step(self, state: State, rng: np.random.Generator) -> tuple[State, Array]:
        """A step that keeps the target invariant, and how much of it was accepted.

        That is an array with an entry for each chain, or with no axes if it is the same for all.
        """

    @abstractmethod
    def report(self, record: Record) -> Report:
        """After the run: reasons to doubt it, and further attributes for the Trace."""

    def tuned(self, record: Record) -> dict[str, Any]:
        """After the run: what a later one needs to go on, beyond those attributes."""
        return {}

    def warm_up(self, state: State, left: int, rng: np.random.Generator) -> tuple[State, int]:
        """Make one or more of the steps that are `left` in warm-up, and say how many.

        They may tune the kernel, and so need not keep the target invariant.
        """
        return self.step(state, rng)[0], 1

    def freeze(self) -> None:  # noqa: B027
        """End the tuning, if there is any."""

    def adaptations(self) -> Sequence[Adaptation]:
        """Those parts of its tuning that should be pooled over the jobs."""
        return []

    def join(self, other: Self) -> None:
        """Take in what `report` needs from the kernel that ran the next chains in another job."""
        raise NotImplementedError(f"{type(self).__name__} runs in one job only.")

    def probe(self, state: State) -> list[Array]:
        """Values of the functions that define the target, by which to compare two processes."""
        raise NotImplementedError(f"{type(self).__name__} runs in one job only.")

    def sample(self, state: State, most: int, rng: np.random.Generator, record: Record) -> State:
        """Make from one to `most` steps, and record them."""
        rows = []
        try:
            for _ in range(most):
                state, accepted = self.step(state, rng)
                rows.append((accepted, *arrays(state.x), *self.latest))
        finally:  # after Ctrl-C too
            if rows:
                accepted, *paths = map(np.array, zip(*rows, strict=True))
                record.extend(paths, accepted)
        return state


class TargetKernel(Kernel):
    """A kernel whose chains all sample one `Target`. It records the log density at each draw."""

    statistics: ClassVar[Mapping[str, type]] = {"lp": float}
    target: Target

    def join(self, other: Self) -> None:
        self.target.given_log_density.join(other.target.given_log_density)

    def probe(self, state: State) -> list[Array]:
        return [self.target.log_density(state.x)]
