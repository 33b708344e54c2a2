"""Simulated annealing: one step, then the search that repeats it."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._functions import where
from mcmc_course._types import Array, Function, Seed
from mcmc_course._uniforms import accept
from mcmc_course.diagnostics.support import too_few_dimensions
from mcmc_course.errors import warn
from mcmc_course.mcmc.metropolis.metropolis_hastings import Propose
from mcmc_course.mcmc.metropolis.tuned_proposal import as_proposal, proposal_for, states_within
from mcmc_course.mcmc.run.kernel import STEPS_TO_JUDGE, Kernel, Report, State
from mcmc_course.mcmc.run.loop import run
from mcmc_course.mcmc.run.options import ChainOptions
from mcmc_course.mcmc.run.record import Record
from mcmc_course.mcmc.target.target import Target

from . import AnnealingResult
from .adaptation import AdaptiveWalk

RECORD_SHARE = 0.2  # a chain on a slope sets a record at up to half of its steps
NUMBERS_TO_JUDGE = 50_000
CLEAR_GAIN = 10  # in temperatures: more than a chain at a maximum gains by chance


def annealing_step(
    now: State,
    best: State,
    temperature: float,
    target: Target,
    propose: Propose,
    rng: np.random.Generator,
) -> tuple[State, State, Array]:
    """The present and the best state of each chain after one step, and whether it moved."""
    # 1. Propose y, and move there with probability min(1, exp((v(y) - v(x)) / T)).
    y, log_hastings = propose(now.x, rng)
    value = target.given_log_density(target.bounds.to_bounded(y))
    gain = (value - now.log_p) / temperature
    if target.bounds.binding:
        # Cooled, the Jacobian would move the maximum. Left out, it would let hot chains drift off
        # along the flat ends of the free scale.
        gain += target.bounds.log_jacobian(y) - target.bounds.log_jacobian(now.x)
    accepted = accept(gain + log_hastings, rng)
    now = State(where(accepted, y, now.x), np.where(accepted, value, now.log_p))
    # 2. Remember the state if it is the best so far.
    better = now.log_p > best.log_p
    if better.any():
        best = State(where(better, now.x, best.x), np.maximum(now.log_p, best.log_p))
    return now, best, accepted


def simulated_annealing(
    log_density: Function,
    start: Any = None,
    steps: int | None = None,
    *,
    temperatures: ArrayLike,
    proposal: Any = None,
    chains: int | None = None,
    start_per_chain: Any = None,
    bounds: Any = None,
    vectorized: bool = False,
    rng: Seed = None,
    progress: bool = True,
    args: Any = (),
) -> AnnealingResult:
    """Search for the maximum of a function, by Metropolis-Hastings at a falling temperature.

    Parameters
    ----------
    log_density : callable
        The function to **maximise**, and ``-inf`` at forbidden states. To minimise a cost, return
        minus the cost.
    start, chains, start_per_chain, vectorized, rng, progress, args
        As for `metropolis_hastings`. The chains are independent searches.
    steps : int
        The number of proposals in each chain. It must be given.
    temperatures : array_like
        ``(first, last)`` cools geometrically. The first should be about the loss in `log_density`
        from a typical bad move, and the last well below the smallest loss that matters. More
        temperatures are spread evenly over the run, so `steps` of them give any schedule.
    proposal : callable, optional
        As for `metropolis_hastings`. The default is a Gaussian random walk, whose size and shape
        each chain adapts as the temperature falls.
    bounds : (low, high), or a dict of them by name, optional
        As for `metropolis_hastings`. The Jacobian is not cooled, so it does not move the maximum,
        and the values leave it out. A maximum on a bound is approached but never reached.

    Returns
    -------
    AnnealingResult
        The best states, and the history of the values. After Ctrl-C, those so far.

    Examples
    --------
    >>> bumpy = lambda x: 3 * np.cos(5 * (x - 2)) - (x - 2) ** 2
    >>> result = mc.simulated_annealing(bumpy, -10, 3000, temperatures=(10, 1e-3), rng=1)
    >>> print(result.best.round(2), round(result.best_value, 2))
    2.0 3.0
    """
    steps = _checks.count("steps", steps)
    options = ChainOptions(start, steps, chains, 0, start_per_chain, rng=rng, progress=progress)
    target = Target(log_density, options.model(bounds, vectorized, args))
    proposal = proposal_for(target, proposal)
    x = states_within(target, proposal, target.start)
    _checks.fits_in_memory(f"steps={steps} with chains={len(x)}", steps * (len(x) + 1))
    schedule, u = _schedule(temperatures, steps), target.bounds.to_free(x)
    first = State(u if target.bounds.binding else x, target.given_log_density.at_start(x))
    kernel = AnnealingKernel(target, first, schedule, proposal)
    trace = run(lambda *_: kernel, State(first.log_p), options)
    (states, values), history = kernel.best, trace.draws
    finished, problems = history.shape[1] == steps >= STEPS_TO_JUDGE, trace.problems
    if finished and not problems and _still_climbing(history[np.argmax(values)], schedule):
        problems = (
            "The best chain was still climbing fast at the end. Either it needs more steps, or"
            " log_density has no maximum: check its sign, since it is maximised, or give finite"
            " bounds.",
        )
        warn(problems[0])
    with np.errstate(over="ignore"):  # a chain that ran away has been warned of
        states = target.bounds.to_bounded(states)
    best, schedule = target.as_given(states[np.argmax(values)].copy()), schedule[: history.shape[1]]
    return AnnealingResult(
        best,
        float(values.max()),
        target.as_given(states),
        values,
        history,
        schedule,
        trace.acceptance_rate,
        problems,
    )


def _still_climbing(values: Array, schedule: Array) -> bool:
    """Whether the last quarter of a chain set many records, with little sign of slowing down."""
    best, quarter = np.maximum.accumulate(values), len(values) // 4
    earlier_gain, last_gain = np.diff(best[[-1 - 2 * quarter, -1 - quarter, -1]])
    return bool(
        np.mean(np.diff(best[-1 - quarter :]) > 0) > RECORD_SHARE
        and last_gain > max(earlier_gain / 2, CLEAR_GAIN * schedule[-quarter])
    )


def _schedule(temperatures: Any, steps: int) -> Array:
    """A temperature for each step, geometric between those given."""
    given = _checks.positive("temperatures", temperatures)
    if given.ndim != 1 or not 2 <= len(given) <= max(2, steps) or given[-1] > given[0]:
        raise ValueError(
            "temperatures must be (first, last), or a longer list with at most one for each step,"
            f" and must end no hotter than it starts, not {_checks.show(given)}."
        )
    position = np.linspace(0, len(given) - 1, steps)
    schedule: Array = np.exp(np.interp(position, np.arange(len(given)), np.log(given)))
    return schedule


class AnnealingKernel(Kernel):
    """Keeps the present and the best states itself, and shows the loop only their values."""

    def __init__(self, target: Target, start: State, schedule: Array, proposal: Any) -> None:
        self.target, self.schedule, self.now, self.best = target, schedule, start, start
        self.walk = AdaptiveWalk(start.x) if proposal is None else None
        self.propose = (
            self.walk.propose
            if self.walk
            else as_proposal(proposal, target.vectorized, start.x)._propose
        )
        self.steps, self.has_moved = 0, np.zeros(len(start.x), bool)
        self.first_states = [start.x]  # by which to judge a proposal of the user's

    def step(self, state: State, rng: np.random.Generator) -> tuple[State, Array]:
        self.now, self.best, accepted = annealing_step(
            self.now, self.best, self.schedule[self.steps], self.target, self.propose, rng
        )
        if self.walk:
            self.walk.learn(accepted)
        elif self.steps * self.now.x.size < NUMBERS_TO_JUDGE:
            self.first_states.append(self.now.x)
        self.steps, self.has_moved = self.steps + 1, self.has_moved | accepted
        return State(self.now.log_p), accepted

    def report(self, record: Record) -> Report:
        self.target.given_log_density.report()
        if (self.walk and self.walk.ran_away) or self.target.bounds.escaped(self.best.x):
            return [
                "The steps grew without limit, so log_density may have no maximum, or be flat far"
                " away. Check its sign, since it is maximised, or give finite bounds."
            ], {}
        if self.steps >= STEPS_TO_JUDGE and not self.has_moved.all():
            return [
                f"Chain {np.argmin(self.has_moved)} accepted none of {self.steps:,} proposals."
                " Try a higher first temperature, or smaller steps."
            ], {}
        doubt = too_few_dimensions(np.stack(self.first_states, axis=1))
        return [doubt] if doubt else [], {}
