"""A proposal with its tuning and its record, for a whole state or for one Gibbs block."""

from typing import Any

import numpy as np

from mcmc_course._checks import show
from mcmc_course._types import Array
from mcmc_course.diagnostics.rhat import far_from_mixed
from mcmc_course.diagnostics.support import (
    LogDensityNear,
    probe_proposal_function,
    probe_support,
    too_few_dimensions,
)
from mcmc_course.mcmc.proposals import (
    IndependenceProposal,
    Proposal,
    RandomWalk,
    SingleComponent,
    UserProposal,
)
from mcmc_course.mcmc.run.kernel import STEPS_TO_JUDGE
from mcmc_course.mcmc.run.options import integer_or_float
from mcmc_course.mcmc.target.bounds import LARGEST_SCALE
from mcmc_course.mcmc.target.parameters import NamedProposal
from mcmc_course.mcmc.target.target import Target

from .adaptation import RandomWalkAdaptation

WARMUP_TO_TUNE = 200


def as_proposal(proposal: Any, vectorized: bool, x: Array) -> Proposal:
    """A user's choice of proposal, checked against the states that it is to move."""
    if not isinstance(proposal, Proposal):
        proposal = UserProposal(proposal, vectorized, x.shape[1:])
    proposal._check_start(x)
    return proposal


def proposal_for(target: Target, proposal: Any) -> Any:
    """The user's choice of proposal, made to move the target's packed states."""
    is_function = callable(proposal) and not isinstance(proposal, Proposal | type)
    if target.parameters and is_function and not hasattr(proposal, "rvs"):
        return NamedProposal(proposal, target.parameters)
    return proposal


def states_for(proposal: Any, vectorized: bool, x: Array) -> Array:
    """x as floats, unless the proposal is for whole numbers."""
    if proposal is None:
        return x.astype(float)
    trial = as_proposal(proposal, vectorized, x)
    if isinstance(trial, IndependenceProposal):  # the distribution decides, not the start
        y, _ = trial._propose(x, np.random.default_rng(0))
        return x.astype(y.dtype) if y.dtype.kind != "f" else x.astype(float)
    return integer_or_float(x, lambda states, rng: trial._propose(states, rng)[0])


def states_within(target: Target, proposal: Any, x: Array) -> Array:
    """x on the original scale, strictly inside the bounds, and of a type that suits `proposal`."""
    if not target.bounds.binding:
        return states_for(proposal, target.vectorized, x)
    if not isinstance(proposal, RandomWalk | SingleComponent | None):
        raise ValueError(
            "bounds changes the scale on which the chains move, which proposal="
            f"{show(proposal)} cannot know. Use the default proposal or mc.RandomWalk,"
            " or drop bounds and return -inf from log_density outside them."
        )
    return target.bounds.moved_inside(x)


class TunedProposal:
    """The user's proposal, or else a random walk that is tuned in warm-up."""

    def __init__(self, proposal: Any, vectorized: bool, x: Array, warmup: int) -> None:
        self.given = proposal
        self.adaptation = RandomWalkAdaptation(x, warmup) if proposal is None else None
        self.current = (
            self.adaptation.tuned() if self.adaptation else as_proposal(proposal, vectorized, x)
        )
        self.steps, self.accepted = 0, np.zeros(len(x))

    @property
    def used(self) -> Any:
        """What another run can take as its `proposal`."""
        if isinstance(self.given, NamedProposal):
            return self.given.function
        return self.given or self.current

    def __call__(self, x: Array, rng: np.random.Generator) -> tuple[Array, Any]:
        return self.current._propose(x, rng)

    def to_pool(self) -> list[RandomWalkAdaptation]:
        """Its adaptation if that learns a covariance, which needs all the draws that it can get."""
        return [self.adaptation] if self.adaptation and self.adaptation.learns_shape else []

    def freeze(self) -> None:
        if self.adaptation:
            self.current = self.adaptation.tuned()

    def count(self, steps: int, accepted: Array) -> None:
        """Note some steps, and how many of them each chain accepted."""
        self.steps, self.accepted = self.steps + steps, self.accepted + accepted

    def join(self, other: "TunedProposal") -> None:
        """Take in the record of the next chains. The proposal stays that of the first."""
        self.accepted = np.concatenate([self.accepted, other.accepted])
        if other.adaptation and other.adaptation.ran_away:
            self.adaptation = other.adaptation

    def problems_of_reach(self, draws: Array, log_density: LogDensityNear | None) -> list[str]:
        """What draws laid out (chain, draw, ...) show of where the proposal cannot go.

        With a `log_density`, which numbers the draws chain after chain, it is probed there too.
        """
        proposal, shape, doubt = self.current, draws.shape[2:], None
        if isinstance(proposal, UserProposal):
            doubt = too_few_dimensions(draws)
        if log_density and not doubt and isinstance(proposal, IndependenceProposal | UserProposal):
            states = draws.reshape(-1, *shape)

            def near(points: Array, rows: Array) -> Array:
                return log_density(points.reshape(-1, *shape), rows)

            if isinstance(proposal, UserProposal):
                doubt = probe_proposal_function(near, lambda x, rng: self(x, rng)[0], states)
            elif (unseen := probe_support(near, proposal._q, states)) and unseen.matters:
                doubt = unseen.doubt
        return [doubt] if doubt else []

    def problems(self, draws: Array, log_density: LogDensityNear) -> list[str]:
        """What the tuning and the acceptance rate say is wrong."""
        improper = "the target may be improper, with a density whose integral is infinite."
        if self.adaptation and self.adaptation.ran_away:
            # A target may simply be vast. Then the steps come to fit it, and the chains agree.
            fits = self.steps >= STEPS_TO_JUDGE and 0.1 < self.accepted.mean() / self.steps < 0.6
            if not (fits and abs(draws).max() < LARGEST_SCALE and not far_from_mixed(draws)):
                return [
                    f"The step size grew without limit in warm-up: {improper} Check too that"
                    " log_density returns the logarithm, and not the density or a loss."
                ]
        if self.steps < STEPS_TO_JUDGE:
            return []
        rate, stuck = self.accepted.mean() / self.steps, np.flatnonzero(self.accepted == 0)
        if len(stuck):
            return [
                f"{len(stuck)} of {len(self.accepted)} chains, the first being chain {stuck[0]},"
                f" accepted none of {self.steps:,} proposals. Try smaller steps."
            ]
        was_tuned = self.adaptation is not None and self.adaptation.warmup >= WARMUP_TO_TUNE
        if isinstance(self.current, RandomWalk | SingleComponent) and (
            rate == 1 or (was_tuned and rate > 0.8)
        ):
            return [
                f"{rate:.0%} of the proposals were accepted. Either the steps are far too small,"
                f" or {improper}"
            ]
        return self.problems_of_reach(draws, log_density)
