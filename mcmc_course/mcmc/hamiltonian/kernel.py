"""What MALA, HMC and NUTS share: warm-up, the record of each transition, and its warnings."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, ClassVar

import numpy as np

from mcmc_course._checks import show
from mcmc_course._types import Array
from mcmc_course.diagnostics.rhat import far_from_mixed
from mcmc_course.errors import see
from mcmc_course.mcmc.run.kernel import STEPS_TO_JUDGE, Report, State, TargetKernel
from mcmc_course.mcmc.run.loop import run
from mcmc_course.mcmc.run.options import ChainOptions
from mcmc_course.mcmc.run.record import Record
from mcmc_course.mcmc.target.gradient import SmoothTarget
from mcmc_course.mcmc.target.gradient_check import check_at_start, check_gradient
from mcmc_course.mcmc.trace import Trace

from .adaptation import HamiltonianAdaptation, Tuning
from .leapfrog import Outcome, Point

EARLY_STEPS = 8
JITTER = 0.2
STILL_GROWING = 10  # times, in the last window of warm-up


def sample(
    kernel: Callable[..., "HamiltonianKernel"],
    target: SmoothTarget,
    options: ChainOptions,
    tuning: Tuning,
    checks_gradient: bool,
) -> Trace:
    """Check the gradient at the start, and run the chains with this kind of kernel."""
    checks_gradient = options.earlier.setting("check_gradient", checks_gradient, True)
    state = State(*target.free_start(target.start))
    with np.errstate(all="ignore"):
        check_at_start(target, state.x, compare=checks_gradient)

    def kernel_for(start: State, chains: Array) -> HamiltonianKernel:
        adaptation = HamiltonianAdaptation(tuning, options.warmup)
        return kernel(target.copy(), adaptation, checks_gradient)

    return run(kernel_for, state, options, target)


class HamiltonianKernel(TargetKernel):
    """Hands a gradient sampler's transition to the loop."""

    target: SmoothTarget
    # Under the names that ArviZ uses.
    statistics: ClassVar[Mapping[str, type]] = {
        "lp": float,
        "diverging": bool,
        "n_steps": int,
        "energy": float,
        "step_size": float,
    }

    def __init__(
        self, target: SmoothTarget, adaptation: HamiltonianAdaptation, checks_gradient: bool
    ) -> None:
        self.target, self.adaptation = target, adaptation
        self.checks_gradient = checks_gradient
        self.point: Point | None = None  # the state, with its gradient

    @abstractmethod
    def transition(self, point: Point, step_size: Array, rng: np.random.Generator) -> Outcome:
        """The sampler's own transition."""

    @abstractmethod
    def plain_transition(
        self, point: Point, step_size: Array, steps: int, rng: np.random.Generator
    ) -> Outcome:
        """A transition of HMC with so many steps, by which every sampler begins its warm-up."""

    def warm_up(self, state: State, left: int, rng: np.random.Generator) -> tuple[State, int]:
        outcome = self._advance(state, rng)
        self.adaptation.learn(outcome, self._one_step_from(outcome.point, rng))
        return State(outcome.point.x, outcome.point.log_p), left if self.adaptation.finished else 1

    def freeze(self) -> None:
        self.adaptation.freeze()
        if self.checks_gradient and self.point is not None:  # again, now in the bulk of the target
            check_gradient(self.target, self.point.x, self.adaptation.metric.scale)
        self.target.given_log_density.forget_nans()  # warm-up tries wild steps on purpose

    def step(self, state: State, rng: np.random.Generator) -> tuple[State, Array]:
        outcome = self._advance(state, rng)
        log_p, step_size = outcome.point.log_p, self.step_size[:, 0]
        self.latest = log_p, outcome.diverging, outcome.steps, outcome.energy, step_size
        return State(outcome.point.x, outcome.point.log_p), outcome.accepted

    def report(self, record: Record) -> Report:
        problems = self.problems(record.draws, record.sample_stats)
        step_size = self.adaptation.mean_step_size
        return problems, {"step_size": step_size, "metric": self.adaptation.metric.covariance}

    def tuned(self, record: Record) -> dict[str, Any]:
        return self.adaptation.learnt()

    def problems(self, u: Array, stats: dict[str, Array]) -> list[str]:
        """What is wrong with free draws, and with the record of the transitions to them."""
        problems, growth = self.target.problems(u), self.adaptation.growth
        can_judge = u.shape[1] >= STEPS_TO_JUDGE
        if not problems and can_judge and growth.max() > STILL_GROWING and far_from_mixed(u):
            problems.append(
                f"The spread of {self.target.labels[int(growth.argmax())]} was still growing when"
                " warm-up ended, and the chains disagree. The target may be improper, with a"
                " density whose integral is infinite: give it proper priors, or bounds. If it is"
                " proper, lengthen warmup." + see("convergence", "R-hat: comparing chains")
            )
        if stats["diverging"].any():
            problems.append(self._divergences(u, stats["diverging"]))
        if can_judge:
            stuck = np.flatnonzero((u == u[:, :1]).all(axis=(1, 2)))
            if len(stuck):
                problems.append(f"Chain {stuck[0]} never moved. It may need smaller steps.")
        return problems

    def _advance(self, state: State, rng: np.random.Generator) -> Outcome:
        adaptation = self.adaptation
        if self.point is None:
            self.point = Point(state.x, state.log_p, self.target.gradient(state.x))
            adaptation.seek_step_size(self.point, self._one_step_from(self.point, rng))
        # Steps of exactly one size can fall in with an orbit's period, so a tuned size is blurred.
        blur = JITTER * adaptation.jitters
        self.step_size = adaptation.step_size * rng.uniform(1 - blur, 1 + blur, (len(state.x), 1))
        step_size = self.step_size.repeat(state.x.shape[1], axis=1)  # quicker than broadcasting
        if adaptation.early:
            steps = int(rng.integers(1, EARLY_STEPS + 1))
            outcome = self.plain_transition(self.point, step_size, steps, rng)
        else:
            outcome = self.transition(self.point, step_size, rng)
        self.point = outcome.point
        return outcome

    def _one_step_from(self, point: Point, rng: np.random.Generator) -> Callable[[Array], Outcome]:
        return partial(self.plain_transition, point, steps=1, rng=rng)

    def _divergences(self, u: Array, diverging: Array) -> str:
        """How many transitions diverged, where, and what to do about it."""
        count, (chain, draw) = diverging.sum(), np.argwhere(diverging)[0]
        states = self.target.states(u[diverging])
        text = (
            f"{count:,} of {diverging.size:,} transitions diverged, the first in chain {chain} at"
            f" draw {draw}, near {show(self.target.as_given(_rounded(states[0])))}."
        )
        shift = np.nan_to_num((u[diverging].mean(axis=0) - u.mean(axis=(0, 1))) / u.std((0, 1)))
        i = int(np.argmax(abs(shift)))
        if abs(shift[i]) > max(0.5, 4 / math.sqrt(count)):  # too large to be chance
            median = np.median(states.reshape(count, -1)[:, i])
            text += f" They gather where {self.target.labels[i]} is about {median:.3g}."
        if first_nan := self.target.given_log_density.first_nan:
            text += f" log_density was NaN at {first_nan}, which was rejected."
        smaller = "raise target_acceptance" if self.adaptation.jitters else "lower step_size"
        return (
            f"{text} The chains may be missing part of the target. If it has edges, give them as"
            f" bounds. Otherwise {smaller}, or reparametrise. trace.sample_stats['diverging']"
            " marks the draws."
        )


def _rounded(state: Array) -> Array:
    """The state to four digits, which is enough to find it by."""
    return np.reshape([float(f"{value:.4g}") for value in np.ravel(state)], np.shape(state))
