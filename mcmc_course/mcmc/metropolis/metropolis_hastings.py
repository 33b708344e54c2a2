"""Metropolis-Hastings: one step, then the sampler that repeats it.

`metropolis_step` is the algorithm, and serves any proposal. For a Gaussian random walk, which is
the default, fast_walk.py makes the same steps many at a time, with the random numbers drawn ahead.
"""

from collections.abc import Callable, Sequence
from typing import Any, Self, TypeAlias, cast

import numpy as np

from mcmc_course._functions import where
from mcmc_course._types import Array, BatchFunction, Function, Seed
from mcmc_course._uniforms import accept, log_uniforms
from mcmc_course.diagnostics.support import everywhere
from mcmc_course.mcmc.proposals import RandomWalk
from mcmc_course.mcmc.run.kernel import Adaptation, Report, State, TargetKernel
from mcmc_course.mcmc.run.loop import run
from mcmc_course.mcmc.run.options import ChainOptions
from mcmc_course.mcmc.run.record import Record
from mcmc_course.mcmc.run.resume import EarlierRun
from mcmc_course.mcmc.target.target import Target
from mcmc_course.mcmc.trace import Trace

from .fast_walk import Walk
from .tuned_proposal import TunedProposal, proposal_for, states_within

# Maps the states x of all chains to proposals y, and log q(y, x) - log q(x, y).
Propose: TypeAlias = Callable[[Array, np.random.Generator], tuple[Array, Any]]


def metropolis_step(
    state: State, log_density: BatchFunction, propose: Propose, rng: np.random.Generator
) -> tuple[State, Array]:
    """The next state of each chain, and whether it accepted its proposal."""
    x, log_p_x = state
    # 1. Draw a proposal y from q(x, ·).
    y, log_hastings = propose(x, rng)
    # 2. Compute the log of the ratio p(y) q(y, x) / (p(x) q(x, y)).
    log_p_y = log_density(y)
    log_ratio = log_p_y - log_p_x + log_hastings
    # 3. With probability min(1, ratio) move to y. Otherwise stay at x.
    accepted = accept(log_ratio, rng)
    return State(where(accepted, y, x), np.where(accepted, log_p_y, log_p_x)), accepted


def metropolis_hastings(
    log_density: Function,
    start: Any = None,
    draws: int | None = None,
    *,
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
    resume: Trace | None = None,
) -> Trace:
    """Sample a target known up to a constant, by Metropolis-Hastings.

    Parameters
    ----------
    log_density : callable
        The log density of one state, and ``-inf`` outside the support. A proposal at which it is
        NaN is rejected and counted, and one warning follows the run. A domain error or an
        overflow in the `math` module counts as NaN.
    start : array_like or dict
        One state, of any shape, for all chains. With a dict of named parameters, your functions
        get a dict and the draws are one too. Integers stay integers only if the proposal keeps
        them all whole.
    draws : int
        The number of states to keep from each chain. It must be given.
    proposal : callable, optional
        `RandomWalk`, `SingleComponent`, `IndependenceProposal`, or a function of ``(x, rng)`` that
        returns ``(y, log q(x | y) - log q(y | x))``. The default is a Gaussian random walk whose
        scale and covariance are tuned in warm-up and then frozen.
    chains : int, optional
        The number of chains: 4 by default, or as many as `start_per_chain` has states.
    warmup : int
        The number of steps to discard first. With the default proposal, the first 15% of them,
        and at most 150, are sweeps that evaluate the density once for each coordinate.
    start_per_chain : array_like, dict or list of dicts, optional
        One state for each chain. It takes the place of `start`.
    bounds : (low, high), or a dict of them by name, optional
        Each is a number, an array shaped like the state, or None for no bound. The chains then
        move on a log scale where there is one bound and on a logit scale where there are two, and
        the sampler adds the Jacobian. `log_density`, `start` and the draws stay on the original
        scale. A start exactly on a bound is moved inside: by 1, or to the middle of two bounds.
        The proposal must be the default, a `RandomWalk` or a `SingleComponent`, and its steps are
        on the transformed scale.
    names : list of str, optional
        A name for each coordinate, which the trace keeps for its summary, plots and export.
    vectorized : bool
        True passes the states of all chains at once, on the first axis, to `log_density` and to a
        proposal function.
    rng : None, int or numpy.random.Generator
        The source of randomness.
    progress : bool
        Whether a long run shows a progress bar.
    n_jobs : int
        How many processes share the chains, or -1 for one on each core. It needs joblib, and pays
        if the density is costly. The draws repeat exactly for the same `rng` and number of jobs.
        Each job gets copies of your functions, which must keep no state from call to call, and has
        tuned settings of its own. The trace keeps those of the first.
    args : tuple
        Further arguments, such as the data: the call is ``log_density(state, *args)``.
    resume : Trace, optional
        Go on from this trace, for `draws` more. The result holds the earlier draws too, and the
        trace itself is unchanged. Its last draws, bounds, names and tuning are used, with no
        warm-up. Pass the same functions and `args` again: a different density is an error.

    Returns
    -------
    Trace
        With draws laid out ``(chain, draw, *state_shape)``. After Ctrl-C, the draws so far.

    Examples
    --------
    >>> trace = mc.metropolis_hastings(lambda x: -((x - 3) ** 2) / 8, 0, 5000, rng=1)
    >>> trace.draws.shape
    (4, 5000)
    >>> abs(trace.expectation(lambda x: x).z_score(3)) < 4
    True

    A gamma distribution, whose density is never asked for at a negative point:

    >>> log_p = lambda x: np.log(x) - x
    >>> trace = mc.metropolis_hastings(log_p, 1, 5000, bounds=(0, np.inf), names=["wait"], rng=1)
    >>> round(trace.summary()["wait"]["mean"])
    2

    Named parameters, with data, and then a longer run:

    >>> def log_p(p, y):
    ...     return -len(y) * np.log(p["sd"]) - np.sum((y - p["mean"]) ** 2) / (2 * p["sd"] ** 2)
    >>> y = np.arange(20)
    >>> start, bounds = {"mean": 0, "sd": 1}, {"sd": (0, None)}
    >>> trace = mc.metropolis_hastings(log_p, start, 1000, bounds=bounds, args=(y,), rng=1)
    >>> mc.metropolis_hastings(log_p, draws=500, args=(y,), resume=trace).draws["sd"].shape
    (4, 1500)
    """
    earlier = EarlierRun(resume, "metropolis_hastings")
    options = ChainOptions(
        start, draws, chains, warmup, start_per_chain, names, rng, progress, n_jobs, earlier
    )
    target = Target(log_density, options.model(bounds, vectorized, args))
    proposal = proposal_for(target, resume.proposal if resume and proposal is None else proposal)
    state = State(*target.free_start(states_within(target, proposal, target.start)))
    kind = WalkKernel if proposal is None or type(proposal) is RandomWalk else MetropolisKernel

    def kernel_for(start: State, chains: Array) -> MetropolisKernel:
        tuned = TunedProposal(proposal, target.vectorized, start.x, options.warmup)
        return kind(target.copy(), tuned)

    return run(kernel_for, state, options, target, [proposal])


def warm_up_steps(
    state: State,
    log_density: BatchFunction,
    proposal: TunedProposal,
    rng: np.random.Generator,
    most: int = 1,
) -> tuple[State, int]:
    """Make from one to `most` steps, which tune the proposal if it is ours, and say how many."""
    if proposal.adaptation:
        return proposal.adaptation.advance(state, log_density, most, rng)
    return metropolis_step(state, log_density, proposal, rng)[0], 1


class MetropolisKernel(TargetKernel):
    """Hands the step to the loop."""

    def __init__(self, target: Target, proposal: TunedProposal) -> None:
        self.target, self.proposal = target, proposal

    def step(self, state: State, rng: np.random.Generator) -> tuple[State, Array]:
        state, accepted = metropolis_step(state, self.target.log_density, self.proposal, rng)
        self.proposal.count(1, accepted)
        self.latest = (state.log_p,)
        return state, accepted

    def warm_up(self, state: State, left: int, rng: np.random.Generator) -> tuple[State, int]:
        return warm_up_steps(state, self.target.log_density, self.proposal, rng, left)

    def freeze(self) -> None:
        self.proposal.freeze()

    def adaptations(self) -> Sequence[Adaptation]:
        return self.proposal.to_pool()

    def join(self, other: Self) -> None:
        super().join(other)
        self.proposal.join(other.proposal)

    def report(self, record: Record) -> Report:
        self.target.given_log_density.report()
        log_density = everywhere(self.target.given_log_density.unchecked)
        problems = self.proposal.problems(record.draws, log_density)
        problems += self.target.problems(record.draws)
        return problems, {"proposal": self.proposal.used}


class WalkKernel(MetropolisKernel):
    """The same for a `RandomWalk`, whose random numbers can be drawn ahead."""

    moves: Array = np.empty(0)  # drawn and not yet used
    log_u: Array = np.empty(0)

    def sample(self, state: State, most: int, rng: np.random.Generator, record: Record) -> State:
        if not len(self.moves):
            # Always as many, since `most` depends on the clock and the draws must not.
            shape = (record.steps_at_once, *state.x.shape)
            self.moves = cast(RandomWalk, self.proposal.current)._moves(shape, rng)
            self.log_u = log_uniforms(self.moves.shape[:2], rng)
        walk = Walk(self.moves[:most], self.log_u[:most])
        self.moves, self.log_u = self.moves[most:], self.log_u[most:]
        try:
            return walk.run(state, self.target.log_density)
        finally:  # after Ctrl-C too
            made = walk.tried // len(state.x)
            record.extend([walk.path[:made], walk.log_p[:made]], walk.accepted[:made])
            self.proposal.count(made, walk.accepted[:made].sum(axis=0))
