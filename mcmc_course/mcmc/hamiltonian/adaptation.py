"""Finding the step size, the metric and the length of a path during warm-up.

Warm-up is cut into windows, each half as long again as the last. At the end of one, the metric is
fitted to its draws, and the step size is sought afresh. After every transition the step size is
nudged towards the acceptance rate that is wanted. At first each chain has a step size of its own,
since one of them may be crossing far rougher ground than the others.

If its length was not given, warm-up stops opening windows once the chains agree and the metric no
longer changes. An easy target is done in a hundred transitions or so, and a hard one takes all.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from mcmc_course import _checks
from mcmc_course._types import Array
from mcmc_course.diagnostics.rhat import far_from_mixed
from mcmc_course.errors import SamplingError
from mcmc_course.mcmc.run.resume import EarlierRun
from mcmc_course.mcmc.target.gradient import SmoothTarget

from .leapfrog import Outcome, Point
from .mass_matrix import Metric, fitted_metric, starting_metric

FIRST_WINDOW, GROWTH = 10, 1.5
EARLY_SHARE = 0.15  # until here the chains are on their way to the bulk of the target
FINAL_SHARE = 0.25  # the end of warm-up leaves the metric alone, and settles the step size
MOST_POINTS, MOST_NUMBERS = 4000, 2**22  # a window is thinned to fit both
MOST_DOUBLINGS = 300  # which reach a scale of 1e90 or 1e-90
WORKING_COPIES = 12  # of a dense metric, while it is fitted
TUNING_RANGE = 16  # see steps_to_cross
LONGEST_WARMUP = 1000  # when its length is not given
SETTLED_STEPS, SETTLED_RHAT, SETTLED_STRETCH = 20, 1.2, 1.5  # see _has_settled
NEARLY_NORMAL = 0.2  # see Metric.distance_from_normal


class Caution(NamedTuple):
    """How carefully the step size is tuned, where the caller has not said."""

    target_acceptance: float
    final_draws: int  # over all chains, to settle it once the metric has settled


# Long steps are safe where the curvature is much the same everywhere, as a normal target's is.
BOLD, CAREFUL = Caution(0.8, 160), Caution(0.9, 500)


class Tuning:
    """The keywords that say what is given and what is to be learnt, checked. See `hmc`."""

    def __init__(
        self,
        target: SmoothTarget,
        step_size: Any,
        metric: Any,
        acceptance: Any,
        earlier: EarlierRun,
        may_stop_early: bool = False,
    ) -> None:
        step_size = earlier.setting("step_size", step_size)
        metric = earlier.setting("metric", metric)
        self.learnt_before = earlier.tuned
        given, d = step_size is not None, math.prod(target.shape)
        self.may_stop_early = may_stop_early and not given
        self.step_size = _checks.number("step_size", step_size, above=0) if given else None
        if acceptance is not None:
            acceptance = _checks.number("target_acceptance", acceptance, above=0, below=1)
        self.target_acceptance: float | None = acceptance
        self.metric, self.kind_to_learn = starting_metric(metric, d, given)
        if self.kind_to_learn == "dense":
            _checks.fits_in_memory("metric='dense'", WORKING_COPIES * d**2)


class HamiltonianAdaptation:
    """Holds the settings of a gradient sampler, and learns those that were not given."""

    def __init__(self, tuning: Tuning, warmup: int) -> None:
        self.metric, self.kind_to_learn = tuning.metric, tuning.kind_to_learn
        self.tunes_step, self.may_stop_early = tuning.step_size is None, tuning.may_stop_early
        self.given_acceptance, self.caution = tuning.target_acceptance, CAREFUL
        self.growth = np.ones(1)  # of each coordinate's scale, in the latest window
        self.rough_step, self.longest_axis = tuning.step_size or 1.0, 1.0
        self.step_size = np.full((1, 1), self.rough_step)  # one for all chains, or one for each
        self.warmup, self.steps, self.steps_in_window = warmup, 0, 0
        self.window_ends = _window_ends(warmup)
        self.window: list[Point] = []
        self.settling: list[float] = []
        self.jitters = self.tunes_step
        if before := tuning.learnt_before:
            self.step_size, self.tunes_step = np.full((1, 1), before["step_size"]), False
            self.metric, self.rough_step = Metric(before["factor"]), before["rough_step"]
            self.longest_axis = before["longest_axis"]

    def learnt(self) -> dict[str, Any]:
        """What a resumed run starts from. Traces store it, so its keys must stay readable."""
        return {
            "step_size": self.mean_step_size,
            "factor": self.metric.factor,
            "rough_step": self.rough_step,
            "longest_axis": self.longest_axis,
        }

    @property
    def early(self) -> bool:
        """Whether the settings are still too poor to be worth a long trajectory."""
        return self.tunes_step and self.steps < EARLY_SHARE * self.warmup

    @property
    def finished(self) -> bool:
        """Whether warm-up has made all the transitions that it needs."""
        return self.steps >= self.warmup

    @property
    def mean_step_size(self) -> float:
        """Over the chains. It is wanted at every transition, and ndarray.mean is slow."""
        return float(self.step_size.sum()) / len(self.step_size)

    @property
    def steps_to_cross(self) -> float:
        """The steps in a quarter of an orbit, along the target's longest axis."""
        # At a wall of zero density it is the path that is too long, and no step is short enough.
        # So below some step size, tuning must shorten the path in place of dividing it finer.
        step_size = max(self.mean_step_size, self.rough_step / TUNING_RANGE)
        return math.pi / 2 * self.longest_axis / step_size

    def seek_step_size(self, point: Point, one_step: Callable[[Array], Outcome]) -> None:
        """Double or halve each chain's step until a single one is accepted about half the time."""
        if not self.tunes_step:
            return

        def is_safe(step_size: Array) -> Array:
            return one_step(step_size[:, None]).acceptance_probability > 0.5

        # Begin gently: far from the bulk, a step of 1 would land absurdly far away.
        step_size = 1 / np.maximum(1, abs(self.metric.force(point.gradient)).max(axis=1))
        doubling, searching = is_safe(step_size), np.ones(len(step_size), bool)
        for _ in range(MOST_DOUBLINGS):
            step_size[searching] *= np.where(doubling, 2, 0.5)[searching]
            searching &= is_safe(step_size) == doubling
            if not searching.any():
                break
        if (searching & doubling).any():
            raise SamplingError(
                f"Steps of {step_size.max():.0e} are still accepted: the target may be improper,"
                " with a density whose integral is infinite. Give it proper priors, or bounds."
            )
        step_size[doubling] /= 2
        self.rough_step = _geometric_mean(step_size)
        self.step_size = step_size[:, None] if self.early else np.full((1, 1), self.rough_step)

    def learn(self, outcome: Outcome, one_step: Callable[[Array], Outcome]) -> None:
        """Take in a transition of warm-up. `one_step` tries a step of any size from its end."""
        self.steps, self.steps_in_window = self.steps + 1, self.steps_in_window + 1
        if self.tunes_step:
            self._nudge_step_size(outcome.acceptance_probability)
        if not self.window_ends:
            return
        chains, d = outcome.point.x.shape
        left = self.window_ends[0] - self.steps
        room = max(4, min(MOST_POINTS, MOST_NUMBERS // d) // chains)
        if left % math.ceil((self.steps_in_window + left) / room) == 0:
            self.window.append(outcome.point)
        if left == 0:
            self._end_window()
            self.seek_step_size(outcome.point, one_step)

    def freeze(self) -> None:
        """Give all chains one step size: the average of its last values, which are noisy."""
        if self.tunes_step:
            recent = self.settling[len(self.settling) // 3 :] or self.step_size
            self.step_size = np.full((1, 1), _geometric_mean(np.array(recent)))

    def _nudge_step_size(self, acceptance: Array) -> None:
        if len(self.step_size) == 1:
            acceptance = acceptance.sum(keepdims=True) / len(acceptance)
        # The nearer the target is to 1, the less the acceptance rate responds to the step size.
        wanted = self.given_acceptance or self.caution.target_acceptance
        gain = (self.steps_in_window + 10) ** -0.7 / max(1 - wanted, 0.02)
        change = np.maximum(gain * (acceptance - wanted), -0.7)
        self.step_size = self.step_size * np.exp(change)[:, None]
        if not self.window_ends:
            self.settling.append(self.mean_step_size)

    def _end_window(self) -> None:
        x, _, gradients = (np.concatenate(part) for part in zip(*self.window, strict=True))
        old_metric = self.metric
        if self.kind_to_learn:
            self.metric = fitted_metric(x, gradients, self.kind_to_learn == "dense", self.metric)
        if 0 < (axis := self.metric.longest_axis(x)) < math.inf:
            self.longest_axis = axis
        self.growth = self.metric.scale / old_metric.scale
        nearly_normal = self.metric.distance_from_normal(x, gradients) < NEARLY_NORMAL
        self.caution, self.window_ends = BOLD if nearly_normal else CAREFUL, self.window_ends[1:]
        if self.may_stop_early and self.window_ends and self._has_settled(old_metric):
            final_steps = max(SETTLED_STEPS, self.caution.final_draws // len(self.window[0].x))
            self.warmup, self.window_ends = min(self.warmup, self.steps + final_steps), []
        self.window, self.steps_in_window = [], 0

    def _has_settled(self, old_metric: Metric) -> bool:
        """Whether the last window left the metric much as it was, and its chains agree."""
        if self.steps_in_window < SETTLED_STEPS:
            return False
        if self.metric.stretch_from(old_metric) > SETTLED_STRETCH:
            return False
        draws = np.stack([np.c_[point.x, point.log_p] for point in self.window], axis=1)
        return not far_from_mixed(draws, SETTLED_RHAT)


def _window_ends(warmup: int) -> list[int]:
    """The steps at which windows end, counted back from the last so that it is the longest."""
    ends, end = list[int](), (1 - FINAL_SHARE) * warmup
    while end >= FIRST_WINDOW:
        ends.insert(0, int(end))
        end = min(end / GROWTH, end - FIRST_WINDOW)
    return ends


def _geometric_mean(values: Array) -> float:
    return math.exp(np.log(values).mean())
