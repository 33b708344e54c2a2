"""Run the sides of one row in turn, and keep a record of each run."""

import gc
import pkgutil
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass

from .cold import ENOUGH, cold_start
from .machine import one_core
from .report import Record, times
from .targets import TARGETS
from .timing import Plan, Run

Results = dict[str, dict[str, list[Record]]]  # by target, then by side, then by repeat
NO_TARGET = ""


@dataclass(frozen=True)
class Side:
    name: str
    function: str  # by name, so that a library is imported only if its row is run
    plan: Plan | dict[str, Plan] | None = None  # for all targets, or for each
    goal: float | None = None  # on a peer: our speed over its speed should be at least this

    def load(self) -> Callable[..., Run]:
        module, function = self.function.rsplit(".", 1)
        return pkgutil.resolve_name(f"benchmarks.{module}:{function}")

    def plan_for(self, target: str) -> Plan | None:
        return self.plan[target] if isinstance(self.plan, dict) else self.plan


@dataclass(frozen=True)
class Row:
    title: str
    ours: Side
    peers: list[Side]
    targets: tuple[str, ...] = (NO_TARGET,)
    repeats: int = 5
    cold: bool = False  # time fresh processes, each of which must reach ENOUGH effective draws
    pinned: bool = True
    as_cost: bool = False  # the ratio is our time over theirs, and the goal is a ceiling

    @property
    def sides(self) -> list[Side]:
        return [self.ours, *self.peers]

    @property
    def per_effective_draw(self) -> bool:
        return self.ours.plan is not None and not self.cold


def measure(side: Side, name: str, seed: int, cold: bool) -> Record:
    """One run of one side, on the target of that name."""
    function = side.load()
    # Otherwise Python's collector would charge this side for walking other libraries' objects.
    gc.collect()
    gc.freeze()
    if name == NO_TARGET:
        return times(function(seed))

    from .judge import judge  # ArviZ is slow to import, and only chains need it

    job = TARGETS[name], side.plan_for(name), seed
    run = cold_start(side.function, *job) if cold else function(*job)
    record = times(run) | judge(run.draws, TARGETS[name])
    if cold:  # the job is fixed, so effective draws beyond it earn nothing
        record["reached"] = record.pop("ess")
        record["shortfall"] = ENOUGH - record["reached"]
    return record


def rehearse(sides: list[Side], name: str) -> None:
    """A short run that is not timed, for lazy imports and for the compile caches on disk."""
    for side in sides:
        if "blackjax" not in side.function:  # it would compile anew for the shorter plan
            with warnings.catch_warnings(action="ignore"):
                side.load()(TARGETS[name], side.plan_for(name)._replace(warmup=50, draws=500), 0)


def contest(row: Row, repeats: int) -> Results:
    """Interleave the sides, so that a slow spell of the machine falls on all of them."""
    results = {target: {side.name: [] for side in row.sides} for target in row.targets}
    with one_core() if row.pinned else nullcontext():
        for target in row.targets:
            if target != NO_TARGET:
                rehearse(row.sides, target)
            for seed in range(1, repeats + 1):
                for side in row.sides if seed % 2 else reversed(row.sides):
                    results[target][side.name].append(measure(side, target, seed, row.cold))
    return results
