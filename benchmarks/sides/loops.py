"""Plain Python loops, as lecture notes and blogs write them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

from ..targets import CORRELATION, EFFECTS, ERRORS, SPREAD, Array, Target
from ..timing import Plan, Run, timed

Advance = Callable[[Any, int], Array]  # from a state and a number of steps to the states visited


def in_turn(advance: Advance, target: Target, plan: Plan) -> Run:
    """Warm up each chain, then run each on from where it stopped."""
    warmup, paths = timed(lambda: [advance(target.start, plan.warmup) for _ in range(plan.chains)])
    sampling, kept = timed(lambda: [advance(path[-1], plan.draws) for path in paths])
    return Run(warmup + sampling, np.array(kept), warmup)


def scipy_log_density(target: Target) -> Callable[[Any], float]:
    if target.name == "normal":
        return stats.norm(3, 2).logpdf
    if target.name == "ar10":
        return stats.multivariate_normal(*target.moments()).logpdf

    def schools(x: Array) -> float:
        mu, tau, eta = x[0], np.exp(x[1]), x[2:]
        prior = stats.norm.logpdf(mu, 0, 5) + stats.halfcauchy.logpdf(tau, scale=5) + x[1]
        each = stats.norm.logpdf(eta) + stats.norm.logpdf(EFFECTS, mu + tau * eta, ERRORS)
        return prior + each.sum()

    return schools


def scipy_metropolis(target: Target, plan: Plan, seed: int) -> Run:
    """Each step calls `norm.rvs`, `uniform.rvs`, and `logpdf` at both the proposal and the current
    state. It is given the ideal proposal, the exact covariance times 2.38²/d, at no cost."""
    return scipy_loop(target, target.ideal_walk().squeeze(), plan, seed)


def scipy_metropolis_round(target: Target, plan: Plan, seed: int) -> Run:
    """The same loop as it is usually written, with one step size for all coordinates. The size is
    the one that is best in theory, 2.38 over the root of the sum of the conditional precisions."""
    size = 2.38 / np.sqrt(np.trace(np.linalg.inv(target.moments()[1])))
    return scipy_loop(target, (size * np.eye(target.dimension)).squeeze(), plan, seed)


def scipy_loop(target: Target, walk: Array, plan: Plan, seed: int) -> Run:
    log_density, rng = scipy_log_density(target), np.random.default_rng(seed)
    shape = np.shape(target.start)

    def advance(x: Any, steps: int) -> Array:
        path = []
        for _ in range(steps):
            y = x + walk.dot(stats.norm.rvs(size=shape, random_state=rng))
            if np.log(stats.uniform.rvs(random_state=rng)) < log_density(y) - log_density(x):
                x = y
            path.append(x)
        return np.array(path)

    return in_turn(advance, target, plan)


def scalar_gibbs(target: Target, plan: Plan, seed: int) -> Run:
    """Two calls of `rng.normal` a sweep, on Python floats. Its chains are as long as ours, so that
    warm-up takes the same share, but there are fewer of them."""
    rng = np.random.default_rng(seed)

    def advance(start: Array, steps: int) -> Array:
        (x, y), path = start.tolist(), np.empty((steps, 2))
        for t in range(steps):
            x = rng.normal(CORRELATION * y, SPREAD)
            y = rng.normal(CORRELATION * x, SPREAD)
            path[t, 0], path[t, 1] = x, y
        return path

    return in_turn(advance, target, plan)


def array_gibbs(target: Target, plan: Plan, seed: int) -> Run:
    """The two conditionals on whole arrays, with no checks and no copies: the limit for NumPy."""
    rng = np.random.default_rng(seed)

    def advance(start: Array, steps: int) -> Array:
        (x, y), path = start, np.empty((steps, 2, plan.chains))
        for t in range(steps):
            x = path[t, 0] = CORRELATION * y + rng.normal(0, SPREAD, plan.chains)
            y = path[t, 1] = CORRELATION * x + rng.normal(0, SPREAD, plan.chains)
        return path

    warmup, path = timed(lambda: advance(np.zeros((2, plan.chains)), plan.warmup))
    sampling, kept = timed(lambda: advance(path[-1], plan.draws))
    return Run(warmup + sampling, kept.transpose(2, 0, 1), warmup)
