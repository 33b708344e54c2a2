"""Parallel tempering: one step, then the sampler that repeats it. ladder.py heats the target."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._functions import LogDensity, take, with_args
from mcmc_course._types import Array, Function, Seed
from mcmc_course._uniforms import accept
from mcmc_course.diagnostics.support import everywhere
from mcmc_course.mcmc.metropolis.metropolis_hastings import Propose, metropolis_step, warm_up_steps
from mcmc_course.mcmc.metropolis.tuned_proposal import TunedProposal, proposal_for, states_within
from mcmc_course.mcmc.proposals import RandomWalk, SingleComponent
from mcmc_course.mcmc.run.kernel import STEPS_TO_JUDGE, Adaptation, Kernel, Report, State
from mcmc_course.mcmc.run.loop import run
from mcmc_course.mcmc.run.options import ChainOptions
from mcmc_course.mcmc.run.record import Record
from mcmc_course.mcmc.run.resume import EarlierRun
from mcmc_course.mcmc.target.target import Target

from . import TemperingTrace
from .ladder import Ladder, check_ladder, side_by_side

DEFAULT_TEMPERATURES = np.geomspace(1, 100, 8)
WORKING_COPIES = 4  # a step holds the states, the proposals, and a copy or two of them


def tempering_step(
    copies: State, ladder: Ladder, propose: Propose, rng: np.random.Generator
) -> tuple[State, Array]:
    """One step of the copies at all temperatures, and whether each accepted its move."""
    # 1. Move each copy by one Metropolis-Hastings step, with its own heated target.
    copies, accepted = metropolis_step(copies, ladder.log_density, propose, rng)
    # 2. Offer swaps to the even or the odd pairs of neighbours.
    # 3. The loop then records the coldest copy.
    return swap_step(copies, ladder, rng), accepted


def swap_step(copies: State, ladder: Ladder, rng: np.random.Generator) -> State:
    """Exchange the states of neighbouring rungs, each pair with the probability min(1, R)."""
    colder, hotter = ladder.next_pairs()
    beta, (log_p, log_reference) = ladder.beta, ladder.unheated(copies)
    log_ratio = (beta[colder] - beta[hotter]) * (log_p[hotter] - log_p[colder])
    rows = ladder.exchange(colder, hotter, accepted=accept(log_ratio, rng))
    return State(copies.x[rows], log_reference[rows] + beta * log_p[rows])


def parallel_tempering(
    log_density: Function,
    start: Any = None,
    draws: int | None = None,
    *,
    temperatures: ArrayLike | None = None,
    log_reference: Function | None = None,
    proposal: Any = None,
    chains: int | None = None,
    warmup: int = 1000,
    start_per_chain: Any = None,
    bounds: Any = None,
    names: Sequence[str] | None = None,
    vectorized: bool = False,
    rng: Seed = None,
    progress: bool = True,
    n_jobs: int = 1,
    args: Any = (),
    resume: TemperingTrace | None = None,
) -> TemperingTrace:
    """Sample a target with separate modes, by swapping states with hotter copies of each chain.

    The copy at temperature T samples ``log_density / T``. A step moves every copy once, by
    Metropolis-Hastings, and then offers swaps to the even or the odd pairs of neighbours in turn.

    Parameters
    ----------
    log_density, start, draws, chains, start_per_chain, names, rng, progress, n_jobs, args, resume
        As for `metropolis_hastings`. Each chain has a ladder of its own, all at the chain's start.
    temperatures : array_like, optional
        Rising from 1. The last must be hot enough to move freely between the modes. The default
        is ``np.geomspace(1, 100, 8)``, which suits a few dimensions and barriers of a few hundred
        in log density.
    log_reference : callable, optional
        The log density to approach as T grows, in place of a flat one: the copy at T then samples
        ``log_density / T + (1 - 1 / T) * log_reference``. Give the log prior to heat only the
        likelihood. It must be finite wherever `log_density` is. It gets `args` if it needs them.
    proposal : callable or list, optional
        As for `metropolis_hastings`: one for all temperatures, or a list with one for each. The
        default is a Gaussian random walk for each temperature, tuned in warm-up and then frozen.
    warmup : int
        The number of steps to discard first. With the default proposal, swaps begin half-way.
    bounds : (low, high), or a dict of them by name, optional
        As for `metropolis_hastings`. The Jacobian is not heated, so each copy has the distribution
        that it would have if `log_density` were ``-inf`` outside the bounds. `log_reference` stays
        on the original scale too.
    vectorized : bool
        True passes many states at once, on the first axis, to the log densities and to a proposal
        function. Their number varies, since they may come from one temperature or from all.

    Returns
    -------
    TemperingTrace
        With the draws at temperature 1, and no others. After Ctrl-C, the draws so far.

    Examples
    --------
    Two peaks, 30 standard deviations apart, with weights 1/4 and 3/4:

    >>> log_p = lambda x: np.logaddexp(-(x + 15) ** 2 / 2, np.log(3) - (x - 15) ** 2 / 2)
    >>> trace = mc.parallel_tempering(log_p, -15, 2000, vectorized=True, rng=1)
    >>> abs(trace.expectation(lambda x: x > 0).z_score(0.75)) < 4
    True
    """
    earlier = EarlierRun(resume, "parallel_tempering")
    options = ChainOptions(
        start, draws, chains, warmup, start_per_chain, names, rng, progress, n_jobs, earlier
    )
    target = Target(log_density, options.model(bounds, vectorized, args))
    temperatures = earlier.setting("temperatures", temperatures)
    temperatures = check_ladder(DEFAULT_TEMPERATURES if temperatures is None else temperatures)
    chosen = _proposals(
        resume.proposal if resume and proposal is None else proposal, len(temperatures)
    )
    proposals, reference, x = [proposal_for(target, each) for each in chosen], None, target.start
    if log_reference is not None:
        log_reference = with_args(log_reference, () if _takes_state_alone(log_reference) else args)
        reference = LogDensity(log_reference, target.vectorized, "log_reference", target.unpack)
    request = f"{len(temperatures):,} temperatures with chains={len(x)}"
    _checks.fits_in_memory(request, WORKING_COPIES * len(temperatures) * x.size)
    for each in proposals:
        x = states_within(target, each, x)

    def kernel_for(start: State, chains: Array) -> TemperingKernel:
        ladder = Ladder(target.copy(), reference, temperatures, len(chains))
        if resume:
            x, log_p = (np.concatenate(earlier.tuned[part][:, chains]) for part in ("x", "log_p"))
            earlier.check("log_reference", lambda: ladder.log_density(x), log_p)
        else:
            x = np.concatenate([start.x] * len(temperatures))
        with np.errstate(all="ignore"):
            copies = State(x, ladder.log_density(x))
        kernel = TemperingKernel(ladder, copies, proposals, target.vectorized, options.warmup)
        kernel.earlier_round_trips = resume.round_trips if resume else 0
        return kernel

    state, given = State(target.free_start(x)[0]), [log_reference, *proposals]
    trace = cast(TemperingTrace, run(kernel_for, state, options, target, given, TemperingTrace))
    if resume:
        new_draws = trace._size()[1] - earlier.draws
        trace.swap_rate[:] = earlier.pooled(resume.swap_rate, trace.swap_rate, new_draws)
    return trace


def _takes_state_alone(function: Any) -> bool:
    try:
        _checks.function_of("log_reference", function, "x")
    except TypeError:
        return False
    return True


def _proposals(proposal: Any, rungs: int) -> list[Any]:
    """One proposal for each rung, or a single one that moves them all."""
    if not isinstance(proposal, list | tuple):
        return [None] * rungs if proposal is None else [proposal]
    if len(proposal) != rungs:
        raise ValueError(
            f"proposal is a list of {len(proposal)}, but there are {rungs} temperatures."
            " Give one for each temperature, or a single one for all."
        )
    return list(proposal)


class TemperingKernel(Kernel):
    """Keeps the copies at all temperatures itself, and shows the loop only the coldest."""

    statistics: ClassVar[Mapping[str, type]] = {"lp": float}
    earlier_round_trips: Any = 0  # of a run that this one resumes

    def __init__(
        self, ladder: Ladder, copies: State, proposals: list[Any], vectorized: bool, warmup: int
    ) -> None:
        """`proposals` holds one for each rung, or a single one for all of them."""
        self.ladder, self.copies = ladder, copies
        self.parts = ladder.rungs if len(proposals) > 1 else [slice(None)]
        # Swaps would show the tuning the distance between modes, when it needs the shape of one. So
        # they begin half-way through the warm-up, after which only the size of a step is tuned.
        self.steps_alone = warmup // 2 if None in proposals else 0
        self.proposals = [
            TunedProposal(proposal, vectorized, copies.x[rows], self.steps_alone)
            for proposal, rows in zip(proposals, self.parts, strict=True)
        ]
        self.warmup_steps, self.steps, self.accepted_hottest = 0, 0, np.zeros(ladder.chains)

    def coldest(self) -> State:
        return State(take(self.copies.x, self.ladder.rungs[0]))  # a view would keep them all alive

    def warm_up(self, state: State, left: int, rng: np.random.Generator) -> tuple[State, int]:
        moved = [
            warm_up_steps(
                self._part(rows), partial(self.ladder.log_density, rows=rows), proposal, rng
            )[0]
            for proposal, rows in zip(self.proposals, self.parts, strict=True)
        ]
        self.copies = State(*map(np.concatenate, zip(*moved, strict=True)))
        self.warmup_steps += 1
        if self.warmup_steps > self.steps_alone:
            self.copies = swap_step(self.copies, self.ladder, rng)
        return self.coldest(), 1

    def freeze(self) -> None:
        for proposal in self.proposals:
            proposal.freeze()
        self.ladder.forget()

    def step(self, state: State, rng: np.random.Generator) -> tuple[State, Array]:
        self.copies, accepted = tempering_step(self.copies, self.ladder, self._propose, rng)
        self.steps, self.latest = self.steps + 1, (self.copies.log_p[self.ladder.rungs[0]].copy(),)
        self.accepted_hottest += accepted[self.ladder.rungs[-1]]
        return self.coldest(), accepted[self.ladder.rungs[0]]

    def adaptations(self) -> Sequence[Adaptation]:
        return [each for proposal in self.proposals for each in proposal.to_pool()]

    def join(self, other: Self) -> None:
        rungs = len(self.ladder.rungs)
        self.copies = State(*map(partial(side_by_side, rungs), self.copies, other.copies))
        self.accepted_hottest = np.concatenate([self.accepted_hottest, other.accepted_hottest])
        self.ladder.join(other.ladder)
        for proposal, others in zip(self.proposals, other.proposals, strict=True):
            proposal.join(others)

    def probe(self, state: State) -> list[Array]:
        return [self.ladder.log_density(self.copies.x)]

    def report(self, record: Record) -> Report:
        self.ladder.target.report()
        used = [proposal.used for proposal in self.proposals]
        if not self.steps:  # interrupted: the warm-up's swaps are not the run's
            self.ladder.forget()
        self.ladder.round_trips += self.earlier_round_trips
        problems = self._problems_of_moves() or self.ladder.problems()
        # With a proposal for each rung, a swap can bring what the coldest one never draws.
        log_density = everywhere(self.ladder.target.unchecked) if len(used) == 1 else None
        problems += self.proposals[0].problems_of_reach(record.draws, log_density)
        return problems, {
            "proposal": used if len(used) > 1 else used[0],
            "temperatures": self.ladder.temperatures,
            "swap_rate": self.ladder.swap_rate(),
            "round_trips": self.ladder.round_trips,
        }

    def tuned(self, record: Record) -> dict[str, Any]:
        x, log_p = (part.reshape(-1, self.ladder.chains, *part.shape[1:]) for part in self.copies)
        return {"x": x, "log_p": log_p}  # laid out (rung, chain, ...)

    def _part(self, rows: slice) -> State:
        return State(self.copies.x[rows], self.copies.log_p[rows])

    def _propose(self, x: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        y, log_hastings = np.empty_like(x), np.empty(len(x))
        for proposal, rows in zip(self.proposals, self.parts, strict=True):
            y[rows], log_hastings[rows] = proposal(x[rows], rng)
        return y, log_hastings

    def _problems_of_moves(self) -> list[str]:
        """A cold rung may live on swaps alone, but the hottest has to move by itself."""
        improper = (
            "the target may be improper at that temperature, with an infinite integral. If it is"
            " proper when cold, give a log_reference, or lower the temperatures."
        )
        for proposal, temperature in zip(self.proposals, self.ladder.temperatures, strict=False):
            if proposal.adaptation and proposal.adaptation.ran_away:
                return [
                    f"At temperature {temperature:.4g} the steps grew without limit: {improper}"
                ]
        for rows, temperature in zip(self.ladder.rungs, self.ladder.temperatures, strict=True):
            if self.ladder.bounds.escaped(self.copies.x[rows]):
                return [f"At temperature {temperature:.4g} a state grew without limit: {improper}"]
        if self.steps < STEPS_TO_JUDGE:
            return []
        if not self.accepted_hottest.all():
            return [
                f"At the highest temperature, chain {np.argmin(self.accepted_hottest)} accepted"
                f" none of {self.steps:,} proposals. Try smaller steps, or higher temperatures."
            ]
        is_walk = isinstance(self.proposals[-1].current, RandomWalk | SingleComponent)
        if is_walk and (self.accepted_hottest == self.steps).all():
            return [
                "At the highest temperature every proposal was accepted. Either the steps are far"
                f" too small, or {improper}"
            ]
        return []
