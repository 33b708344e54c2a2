"""Hamiltonian Monte Carlo: one transition, then the sampler that repeats it."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._types import Array, Function, Seed
from mcmc_course._uniforms import accept
from mcmc_course.mcmc.run.options import ChainOptions
from mcmc_course.mcmc.run.resume import EarlierRun
from mcmc_course.mcmc.target.gradient import SmoothTarget, require_gradient
from mcmc_course.mcmc.trace import Trace

from .adaptation import Tuning
from .kernel import HamiltonianKernel, sample
from .leapfrog import DIVERGENCE, Outcome, Point, energy, leapfrog
from .mass_matrix import Metric

MOST_STEPS = 1023


def hmc_transition(
    point: Point,
    step_size: Array,
    steps: int,
    target: SmoothTarget,
    metric: Metric,
    rng: np.random.Generator,
    divergence: float = DIVERGENCE,
) -> Outcome:
    """One transition of each chain."""
    # 1. Draw a standard normal momentum r.
    r = rng.standard_normal(point.x.shape)
    # 2. Take leapfrog steps from (x, r), to reach (y, s).
    y, s, gradient = leapfrog(point.x, r, point.gradient, step_size, steps, target.gradient, metric)
    end = Point(y, target.log_density_of_latest(y), gradient)
    # 3. With probability min(1, exp(H(x, r) - H(y, s))) move to y. Otherwise stay at x.
    before, after = energy(point.log_p, r), energy(end.log_p, s)
    return accept_or_stay(point, end, before, after, steps, rng, divergence)


def accept_or_stay(
    start: Point,
    end: Point,
    before: Array,
    after: Array,
    steps: int,
    rng: np.random.Generator,
    divergence: float,
) -> Outcome:
    """The Metropolis test, given the energies before and after a trajectory."""
    log_ratio = before - after
    accepted = accept(log_ratio, rng)
    rows = accepted[:, None]
    return Outcome(
        Point(
            np.where(rows, end.x, start.x),
            np.where(accepted, end.log_p, start.log_p),
            np.where(rows, end.gradient, start.gradient),
        ),
        accepted,
        acceptance_probability=np.exp(np.minimum(log_ratio, 0)),
        diverging=-log_ratio >= divergence,
        steps=np.full(len(accepted), steps),
        energy=np.where(accepted, after, before),
    )


def hmc(
    log_density: Function,
    gradient: Function | Literal[True],
    start: Any = None,
    draws: int | None = None,
    *,
    steps: int | None = None,
    step_size: float | None = None,
    metric: str | ArrayLike | None = None,
    target_acceptance: float = 0.9,
    check_gradient: bool = True,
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
    """Sample a smooth target by Hamiltonian Monte Carlo, tuned in warm-up.

    Parameters
    ----------
    log_density : callable
        The log density of one state, up to a constant.
    gradient : callable or True
        The gradient of `log_density`, shaped like a state, and so a dict if the state is one. True
        says that `log_density` returns the pair (value, gradient), as those made by
        ``autograd.value_and_grad`` and ``jax.value_and_grad`` do. It is called once at each point.
    start : array_like or dict
        One state for all chains: an array of any shape, or a dict of named parameters.
    draws : int
        The number of states to keep from each chain. It must be given.
    steps : int, optional
        The leapfrog steps in a trajectory. A fixed number can resonate with the target. The
        default is drawn afresh each time, to cover 1/8 to 3/8 of an orbit along the target's
        longest axis, and is at most 1,023. All chains share it.
    step_size : float, optional
        The length of a leapfrog step. By default it is tuned, and then varied at random by up to
        20% from one trajectory to the next.
    metric : {"dense", "diagonal", "identity"} or array_like, optional
        The inverse of the mass matrix, which should be like the target's covariance, on the
        transformed scale if there are bounds. "dense" and "diagonal" are learnt in warm-up. A
        vector of variances or a covariance matrix is used as it is. The default is "dense" up to
        100 coordinates and "diagonal" beyond, but "identity" if `step_size` is given.
    target_acceptance : float
        The acceptance rate that the step size is tuned for. Nearer 1 means shorter steps, and
        fewer divergences.
    check_gradient : bool
        Whether to compare `gradient` with finite differences at the start, at points near it and
        after warm-up. A mismatch is a ValueError that names the coordinate.
    bounds : (low, high), or a dict of them by name, optional
        As in `metropolis_hastings`. Write both functions for the original scale: the sampler
        adds the Jacobian, and applies the chain rule.
    vectorized : bool
        True passes many states at once, on the first axis, to both functions. Their number
        varies, and need not be that of the chains.
    chains, warmup, start_per_chain, names, rng, progress, n_jobs, args, resume
        As in `metropolis_hastings`.

    Returns
    -------
    Trace
        With `step_size`, `metric`, `divergences` and `sample_stats`. A trajectory diverges if its
        energy rises by more than 1,000 or becomes NaN. It is rejected, and one warning follows
        the run.

    Examples
    --------
    >>> log_p, gradient = lambda x: -((x - 3) ** 2) / 8, lambda x: -(x - 3) / 4
    >>> trace = mc.hmc(log_p, gradient, 0, 1000, rng=1)
    >>> abs(trace.expectation(lambda x: x).z_score(3)) < 4, trace.divergences
    (True, 0)
    """
    require_gradient(gradient)
    earlier = EarlierRun(resume, "hmc")
    options = ChainOptions(
        start, draws, chains, warmup, start_per_chain, names, rng, progress, n_jobs, earlier
    )
    target = SmoothTarget(log_density, gradient, options.model(bounds, vectorized, args))
    tuning = Tuning(target, step_size, metric, target_acceptance, earlier)
    steps = None if steps is None else _checks.count("steps", steps)
    steps = earlier.setting("steps", steps)
    return sample(partial(HmcKernel, steps=steps), target, options, tuning, check_gradient)


class HmcKernel(HamiltonianKernel):
    """Chooses the number of steps. It never depends on the state, so the target stays invariant."""

    def __init__(self, *shared: Any, steps: int | None = None) -> None:
        super().__init__(*shared)
        self.steps = steps

    def transition(self, point: Point, step_size: Array, rng: np.random.Generator) -> Outcome:
        typical = min(self.adaptation.steps_to_cross, MOST_STEPS / 1.5)
        steps = self.steps or max(1, math.floor(typical * rng.uniform(0.5, 1.5) + rng.random()))
        return self.plain_transition(point, step_size, steps, rng)

    def plain_transition(
        self, point: Point, step_size: Array, steps: int, rng: np.random.Generator
    ) -> Outcome:
        limit = math.inf if self.steps == 1 else DIVERGENCE  # with one step it is MALA: see there
        metric = self.adaptation.metric
        return hmc_transition(point, step_size, steps, self.target, metric, rng, limit)
