"""The updates that a Gibbs sweep is made of: an exact draw, or a Metropolis step."""

from functools import partial
from typing import Any

import numpy as np

from mcmc_course._checks import function_of, show
from mcmc_course._functions import (
    Batch,
    Batched,
    LogDensity,
    all_finite,
    each_block,
    quietly,
    renumber,
    take,
    where,
)
from mcmc_course._types import Array
from mcmc_course.diagnostics.far_tails import FarTail, far_tails
from mcmc_course.diagnostics.rounding import lost_digits
from mcmc_course.mcmc.blocks import MetropolisStep
from mcmc_course.mcmc.metropolis.metropolis_hastings import metropolis_step, warm_up_steps
from mcmc_course.mcmc.metropolis.tuned_proposal import TunedProposal, states_for
from mcmc_course.mcmc.run.kernel import STEPS_TO_JUDGE, State
from mcmc_course.mcmc.run.options import integer_or_float, keep_kind

MOST_TO_EXAMINE, DRAWS_TO_PROBE = 2000, 30


def block_of(x: Batch, key: Any) -> Array:
    """One block of every chain's state: a name in a dict, or an index in an array."""
    return x[key] if isinstance(x, dict) else x[:, key]


def with_block(x: Batch, key: Any, value: Array) -> Batch:
    """The states with one block replaced. The originals are unchanged."""
    if isinstance(x, dict):
        return {**x, key: value}
    replaced = x.astype(np.result_type(x, value))
    replaced[:, key] = value
    return replaced


def with_settled_type(x: Batch, key: Any, conditional: Any, vectorized: bool) -> Batch:
    """The states with this block as floats, unless its update keeps it whole."""
    block = block_of(x, key)
    if isinstance(conditional, MetropolisStep):
        return with_block(x, key, states_for(conditional.proposal, vectorized, block))
    function_of(f"conditionals[{key!r}]", conditional, "x", "rng")
    draw = Batched(f"conditionals[{key!r}]", conditional, vectorized, block.shape[1:])
    settled = integer_or_float(block, lambda value, rng: draw(with_block(x, key, value), rng))
    return with_block(x, key, settled)


def joint_density(key: Any, step: MetropolisStep, vectorized: bool) -> LogDensity:
    """The step's log density, under a name that says which block it is for."""
    return LogDensity(step.log_density, vectorized, f"The log density of block {key!r}")


class ExactUpdate:
    """A draw from the full conditional, which is always accepted."""

    def __init__(self, key: Any, conditional: Any, vectorized: bool, x: Batch) -> None:
        self.key = key
        self.draw = Batched(
            f"conditionals[{key!r}]", conditional, vectorized, block_of(x, key).shape[1:]
        )

    def __call__(
        self, x: Batch, chosen: Array | None, rng: np.random.Generator, tuning: bool
    ) -> tuple[Batch, Any]:
        old = block_of(x, self.key)
        if chosen is None:
            return with_block(x, self.key, self._drawn(x, rng, old)), 1.0
        new = old.copy()
        if self.draw.vectorized:
            new[chosen] = self._drawn(x, rng, old)[chosen]
        else:
            try:
                new[chosen] = self._drawn(take(x, chosen), rng, old)
            except Exception as error:
                renumber(error, np.flatnonzero(chosen))
                raise
        return with_block(x, self.key, new), chosen

    def _drawn(self, x: Batch, rng: np.random.Generator, old: Array) -> Array:
        value = self.draw(x, rng)
        if not all_finite(value):
            chain = np.argwhere(~np.isfinite(value))[0, 0]
            raise ValueError(
                f"{self.draw.name} returned {show(value[chain])} given"
                f" {show(take(x, chain))}. Check its parameters, and that the target is proper."
            )
        return keep_kind(self.draw.name, value, old)


class MetropolisUpdate:
    """A Metropolis-Hastings step whose target is the full conditional."""

    def __init__(
        self, key: Any, step: MetropolisStep, vectorized: bool, x: Batch, warmup: int
    ) -> None:
        self.key = key
        self.joint = joint_density(key, step, vectorized)
        self.proposal = TunedProposal(step.proposal, vectorized, block_of(x, key), warmup)

    def __call__(
        self, x: Batch, chosen: Array | None, rng: np.random.Generator, tuning: bool
    ) -> tuple[Batch, Any]:
        # The other blocks have moved since last time, so the density here must be found afresh.
        state, log_density = State(block_of(x, self.key), self.joint(x)), partial(self._given, x)
        if tuning:
            moved, _ = warm_up_steps(state, log_density, self.proposal, rng)
            accepted = np.zeros(len(state.x))
        else:
            moved, accepted = metropolis_step(state, log_density, self.proposal, rng)
            self.proposal.count(1, accepted)
        if chosen is None:
            return with_block(x, self.key, moved.x), accepted
        return with_block(x, self.key, where(chosen, moved.x, state.x)), accepted * chosen

    def examine(self, draws: Batch) -> tuple[list[str], list[FarTail]]:
        """What whole states, laid out (chain, draw, ...), show of this step and of its tails."""
        block = draws[self.key] if isinstance(draws, dict) else draws[:, :, self.key]
        last = block.shape[1] - 1  # the draw at which the other blocks are held for a probe

        def states(values: Array, rows: Array) -> Batch:
            others = each_block(draws, lambda part: part[np.divmod(rows, part.shape[1])])
            return with_block(others, self.key, values.reshape(-1, *block.shape[2:]))

        def conditional(values: Array, rows: Array | None = None) -> Array:
            rows = np.full(len(values), last) if rows is None else rows
            return self.joint.unchecked(states(values, rows))

        problems = self.proposal.problems(block, conditional)
        if last < STEPS_TO_JUDGE or block.dtype.kind != "f":
            return problems, []
        x = block[:, :: 1 + len(block) * last // MOST_TO_EXAMINE].reshape(-1, block[0, 0].size)
        few, unbounded = x[:: 1 + len(x) // DRAWS_TO_PROBE], np.full(x.shape[1], np.inf)
        rounding = quietly(lambda: lost_digits(few, conditional(few), conditional))
        tails = [
            FarTail(_first_column(draws, self.key) + i, states(far, np.full(2, last)), power)
            for i, far, power in quietly(lambda: far_tails(x, -unbounded, unbounded, conditional))
            or ()
        ]
        return [rounding] if rounding else problems, tails

    def _given(self, x: Batch, value: Array) -> Array:
        return self.joint(with_block(x, self.key, value))


def _first_column(draws: Batch, key: Any) -> int:
    """Where a block begins among the quantities of a summary."""
    if isinstance(draws, dict):
        return sum(draws[name][0, 0].size for name in list(draws)[: list(draws).index(key)])
    return int(key * draws[0, 0, 0].size)
