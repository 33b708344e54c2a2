"""Slice sampling with stepping out and shrinkage (Neal, 2003), one coordinate at a time.

`slice_step` is the algorithm. Chains need different numbers of tries, so in each loop `rows` lists
those that are not yet done.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mcmc_course._types import Array, Function, Seed
from mcmc_course.mcmc.run.kernel import STEPS_TO_JUDGE, Report, State, TargetKernel
from mcmc_course.mcmc.run.loop import run
from mcmc_course.mcmc.run.options import ChainOptions
from mcmc_course.mcmc.run.record import Record
from mcmc_course.mcmc.run.resume import EarlierRun
from mcmc_course.mcmc.target.target import Target
from mcmc_course.mcmc.trace import Trace

from .adaptation import WidthAdaptation
from .line import Line

MOST_WIDTHS = 100  # in an interval, which bounds the cost of stepping out


def slice_step(
    x: Array, log_p: Array, line: Line, width: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """The next value of one coordinate x in each chain, and the log density there."""
    # 1. Draw a height uniformly between 0 and p(x). Minus the log of a uniform is exponential.
    log_height = log_p - rng.standard_exponential(len(x))
    # 2. Place an interval of the given width around x, at random.
    offset = rng.random(len(x))
    left, right = x - width * offset, x + width * (1 - offset)
    # 3. Step out: move each end outwards, a width at a time, until it is outside the slice.
    left, right = step_out(left, right, log_height, line, width, rng)
    # 4. Draw y uniformly from the interval. If it is in the slice, move to it.
    # 5. Otherwise shrink: make y the end of the interval on its side of x, and go back to 4.
    return draw_and_shrink(x, log_p, left, right, log_height, line, rng)


def step_out(
    left: Array, right: Array, log_height: Array, line: Line, width: float, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Step 3. The ends are stacked, left and then right, so that one call serves both."""
    chains = len(left)
    ends, step = np.concatenate([left, right]), np.repeat([-width, width], chains)
    # The ends share the steps at random. A fixed limit for each would break detailed balance.
    to_the_left = rng.integers(MOST_WIDTHS, size=chains)
    allowed = np.concatenate([to_the_left, MOST_WIDTHS - 1 - to_the_left])
    moving, taken = np.flatnonzero(allowed), 0
    while len(moving):
        rows = moving % chains
        moving = moving[line.log_density(ends[moving], rows) >= log_height[rows]]
        ends[moving] += step[moving]
        taken += 1
        if taken == MOST_WIDTHS // 2:
            for end in moving.tolist():
                line.check_slice_ends(ends[end], step[end] * taken, log_height, end % chains)
        moving = moving[allowed[moving] > taken]
    return ends[:chains], ends[chains:]


def draw_and_shrink(
    x: Array,
    log_p: Array,
    left: Array,
    right: Array,
    log_height: Array,
    line: Line,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Steps 4 and 5."""
    new_x, new_log_p, rows = x.copy(), log_p.copy(), np.arange(len(x))
    while len(rows):
        y = left + (right - left) * rng.random(len(rows))
        log_p_y = line.log_density(y, rows)
        inside = log_p_y >= log_height[rows]
        new_x[rows[inside]], new_log_p[rows[inside]] = y[inside], log_p_y[inside]
        # A chain whose interval has closed on x stays there, even if its density is noisy.
        again = ~inside & (y != x)
        left, right = np.where(y < x, y, left)[again], np.where(y > x, y, right)[again]
        x, rows = x[again], rows[again]
    return new_x, new_log_p


def slice_sample(
    log_density: Function,
    start: Any = None,
    draws: int | None = None,
    *,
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
    """Sample a continuous target known up to a constant, by slice sampling.

    It needs no proposal and no gradient. A sweep updates each coordinate in turn, for about five
    evaluations of the density each. Like `gibbs`, it is slow if they are strongly correlated.

    Parameters
    ----------
    log_density : callable
        The log density of one state, and ``-inf`` outside the support. A point at which it is NaN
        counts as outside, and one warning follows the run.
    start : array_like or dict
        One state, of any shape, for all chains. With a dict of named parameters, `log_density`
        gets a dict and the draws are one too.
    draws : int
        The number of states to keep from each chain, one after each sweep. It must be given.
    warmup : int
        The number of sweeps to discard first. They tune a width for each coordinate, which starts
        at 1 and can change about tenfold in a sweep.
    vectorized : bool
        True passes many states at once, on the first axis, to `log_density`. Their number varies
        from call to call.
    chains, start_per_chain, bounds, names, rng, progress, n_jobs, args, resume
        As in `metropolis_hastings`.

    Returns
    -------
    Trace
        With draws laid out ``(chain, draw, *state_shape)``. Its acceptance rate is the share of
        updates that moved, which should be 1.

    Raises
    ------
    SamplingError
        If a slice has no end, so that the target is improper. An improper target whose slices all
        end, such as 1 / (1 + abs(x)), is warned of after the run, if the draws show it.

    Examples
    --------
    >>> trace = mc.slice_sample(lambda x: -((x - 3) ** 2) / 8, 0, 500, warmup=100, rng=1)
    >>> abs(trace.expectation(lambda x: x).z_score(3)) < 4
    True

    Named parameters, whose scales differ a billionfold:

    >>> log_p = lambda p: -p["wait"] / 1e6 - abs(p["error"]) / 1e-3
    >>> start, bounds = {"wait": 1, "error": 0}, {"wait": (0, None)}
    >>> trace = mc.slice_sample(log_p, start, 500, warmup=100, bounds=bounds, rng=1)
    >>> abs(trace.expectation(lambda p: p["wait"]).z_score(1e6)) < 4
    True
    """
    earlier = EarlierRun(resume, "slice_sample")
    options = ChainOptions(
        start, draws, chains, warmup, start_per_chain, names, rng, progress, n_jobs, earlier
    )
    target = Target(log_density, options.model(bounds, vectorized, args))
    state = State(*target.free_start(target.bounds.moved_inside(target.start.astype(float))))
    widths = earlier.tuned.get("widths", np.ones(len(target.labels)))

    def kernel_for(start: State, chains: Array) -> SliceKernel:
        return SliceKernel(target.copy(), WidthAdaptation(widths, options.warmup))

    return run(kernel_for, state, options, target)


class SliceKernel(TargetKernel):
    """Hands the loop a sweep: one `slice_step` for each coordinate."""

    def __init__(self, target: Target, adaptation: WidthAdaptation) -> None:
        self.target, self.adaptation = target, adaptation

    def step(self, state: State, rng: np.random.Generator) -> tuple[State, Array]:
        before = state.x.reshape(len(state.x), -1)
        points, log_p = before.copy(), state.log_p
        for i, width in enumerate(self.adaptation.widths):
            line = Line(self.target, points, i)
            points[:, i], log_p = slice_step(before[:, i], log_p, line, width, rng)
        self.latest = (log_p,)
        return State(points.reshape(state.x.shape), log_p), (points != before).mean(axis=1)

    def warm_up(self, state: State, left: int, rng: np.random.Generator) -> tuple[State, int]:
        new_state, _ = self.step(state, rng)
        self.adaptation.learn(state.x, new_state.x)
        return new_state, 1

    def tuned(self, record: Record) -> dict[str, Any]:
        return {"widths": self.adaptation.widths}

    def report(self, record: Record) -> Report:
        self.target.given_log_density.report()
        return self._stuck(record.draws) + self.target.problems(record.draws), {}

    def _stuck(self, draws: Array) -> list[str]:
        """On a continuous target every update moves, so one that often stays has no room."""
        if draws.shape[1] < STEPS_TO_JUDGE:
            return []
        stayed = (draws[:, 1:] == draws[:, :-1]).mean(axis=1).reshape(len(draws), -1)
        return [
            f"In chain {chain}, {self.target.labels[i]} stayed where it was in"
            f" {stayed[chain, i]:.0%} of the sweeps. Slice sampling needs a density that is"
            " positive on an interval of each coordinate, with the others held fixed. For whole"
            " numbers, or a constraint such as a fixed sum, use metropolis_hastings with a"
            " proposal of your own."
            for chain, i in np.argwhere(stayed > 0.5)[:1]
        ]
