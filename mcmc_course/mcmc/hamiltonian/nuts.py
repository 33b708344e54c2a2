"""The No-U-Turn Sampler, in its multinomial form: one transition, then the sampler.

The usual program is recursive, and serves one chain. Here all chains double their paths together,
each dropping out when it is done. trajectory.py does the bookkeeping, and tests for U-turns.
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._types import Array, Function, Seed
from mcmc_course._uniforms import accept
from mcmc_course.mcmc.run.kernel import STEPS_TO_JUDGE, State
from mcmc_course.mcmc.run.options import ChainOptions
from mcmc_course.mcmc.run.resume import EarlierRun
from mcmc_course.mcmc.target.gradient import SmoothTarget, require_gradient
from mcmc_course.mcmc.trace import Trace

from .adaptation import LONGEST_WARMUP, Tuning
from .hmc import HmcKernel
from .kernel import sample
from .leapfrog import Outcome, Point
from .mass_matrix import Metric
from .trajectory import Trajectory

DEEPEST = 20  # a million steps for each draw
WORKING_COPIES = 12  # of each point of a path


def nuts_transition(
    point: Point,
    step_size: Array,
    max_depth: int,
    target: SmoothTarget,
    metric: Metric,
    rng: np.random.Generator,
) -> Outcome:
    """One transition of each chain."""
    momentum = rng.standard_normal(point.x.shape)
    path = Trajectory(point, momentum, step_size)
    for _ in range(max_depth):
        # 1. Toss a coin to choose forwards or backwards in time. From that end of the path, take
        #    as many leapfrog steps as the path has points.
        backwards = rng.random(len(path.chains)) < 0.5
        stretch = path.double(backwards, target, metric)
        # 2. If the new stretch diverged or made a U-turn inside itself, discard it and stop: from
        #    there we could not have got here. Otherwise join it to the path.
        joined = ~(stretch.diverged | stretch.turned_inside)
        # 3. Go round again, unless the whole path has now made a U-turn.
        going_on = joined & ~stretch.turned_as_a_whole
        # 4. Pick a point of the path by the weights exp(-H). We update the pick at each doubling,
        #    and favour the new stretch, which keeps the target invariant and moves further.
        moves = joined & accept(stretch.log_weight - path.log_weight, rng)
        path.pick_from(stretch, moves, rng)
        if not path.go_on_with(stretch, going_on):
            break
    return path.outcome()


def nuts(
    log_density: Function,
    gradient: Function | Literal[True],
    start: Any = None,
    draws: int | None = None,
    *,
    max_depth: int = 10,
    step_size: float | None = None,
    metric: str | ArrayLike | None = None,
    target_acceptance: float | None = None,
    check_gradient: bool = True,
    chains: int | None = None,
    warmup: int | None = None,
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
    """Sample a smooth target by the No-U-Turn Sampler, tuned in warm-up.

    It is `hmc` with a trajectory that doubles until it turns back on itself. The next state is
    picked from the whole trajectory, by the probabilities of its points.

    Parameters
    ----------
    max_depth : int
        The limit on doublings. A trajectory has fewer than ``2**max_depth`` steps, and a warning
        follows if more than a tenth of them reach that length.
    warmup : int, optional
        The transitions that each chain spends on tuning, and discards. By default warm-up ends
        soon after the chains agree and the metric stops changing, which takes 100 to 300 on most
        targets, and it never takes more than 1,000. With `step_size` given it takes 1,000.
    target_acceptance : float, optional
        As in `hmc`. The default is 0.8 if warm-up finds the target nearly normal, and 0.9 if not.
    log_density, gradient, start, draws, step_size, metric, check_gradient
        As in `hmc`.
    chains, start_per_chain, bounds, names, vectorized, rng, progress, n_jobs, args, resume
        As in `hmc`.

    Returns
    -------
    Trace
        As from `hmc`. Its `acceptance_rate` is the mean probability with which the points of a
        trajectory would have been accepted as proposals.

    Examples
    --------
    The distribution Gamma(5, 1), which is positive:

    >>> log_p, gradient = lambda x: 4 * np.log(x) - x, lambda x: 4 / x - 1
    >>> trace = mc.nuts(log_p, gradient, 1, 500, bounds=(0, None), rng=1)
    >>> abs(trace.expectation(lambda x: x).z_score(5)) < 4
    True
    """
    require_gradient(gradient)
    earlier = EarlierRun(resume, "nuts")
    longest = LONGEST_WARMUP if warmup is None else warmup
    options = ChainOptions(
        start, draws, chains, longest, start_per_chain, names, rng, progress, n_jobs, earlier
    )
    target = SmoothTarget(log_density, gradient, options.model(bounds, vectorized, args))
    tuning = Tuning(target, step_size, metric, target_acceptance, earlier, warmup is None)
    max_depth = earlier.setting("max_depth", _checks.count("max_depth", max_depth), 10)
    if max_depth > DEEPEST:
        raise ValueError(
            f"max_depth={max_depth} allows 2**{max_depth} steps for each draw."
            f" It must be at most {DEEPEST}."
        )
    request = f"max_depth={max_depth} with chains={len(target.start)}"
    _checks.fits_in_memory(request, WORKING_COPIES * 2**max_depth * target.start.size)
    return sample(partial(NutsKernel, max_depth=max_depth), target, options, tuning, check_gradient)


class NutsKernel(HmcKernel):
    """Begins its warm-up as HMC does."""

    statistics: ClassVar[Mapping[str, type]] = {**HmcKernel.statistics, "tree_depth": int}

    def __init__(self, *shared: Any, max_depth: int) -> None:
        super().__init__(*shared)
        self.max_depth = max_depth

    def transition(self, point: Point, step_size: Array, rng: np.random.Generator) -> Outcome:
        metric = self.adaptation.metric
        return nuts_transition(point, step_size, self.max_depth, self.target, metric, rng)

    def step(self, state: State, rng: np.random.Generator) -> tuple[State, Array]:
        result = super().step(state, rng)
        n_steps = self.latest[2]  # which is 2**depth - 1
        self.latest += (np.frexp(n_steps)[1],)
        return result

    def problems(self, u: Array, stats: dict[str, Array]) -> list[str]:
        problems, cut_short = super().problems(u, stats), stats["n_steps"] >= 2**self.max_depth - 1
        if u.shape[1] >= STEPS_TO_JUDGE and cut_short.mean() > 0.1:
            problems.append(
                f"{cut_short.mean():.0%} of the trajectories reached max_depth={self.max_depth}, so"
                " the chains may move slowly. Try metric='dense' or a greater max_depth, and check"
                " that the target is proper."
            )
        return problems
