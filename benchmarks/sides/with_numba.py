"""A compiled loop with no checks and no tuning: the practical limit for a random walk."""

import math
from collections.abc import Callable
from functools import cache

import numba
import numpy as np

from ..targets import EFFECTS, TARGETS, WEIGHTS, Array, Target
from ..timing import Plan, Run, timed

PRECISION = np.linalg.inv(TARGETS["ar10"].moments()[1])


def normal(x: Array) -> float:
    return -0.125 * (x[0] - 3) ** 2


def ar10(x: Array) -> float:
    # The full matrix, as on every other side, although most of it is zero.
    total = 0.0
    for i in range(10):
        for j in range(10):
            total += x[i] * PRECISION[i, j] * x[j]
    return -total / 2


def schools(x: Array) -> float:
    mu, tau = x[0], math.exp(x[1])
    squares = mu * mu / 25
    for j in range(8):
        squares += (EFFECTS[j] - mu - tau * x[2 + j]) ** 2 * WEIGHTS[j] + x[2 + j] ** 2
    return x[1] - math.log1p(tau * tau / 25) - squares / 2


@cache
def compiled(name: str) -> tuple[float, Callable[..., Array]]:
    """The seconds that compilation took, and the loop."""
    # "reassoc" and "contract" let the compiler reorder sums, and so use vector instructions.
    jit = numba.njit(fastmath={"reassoc", "contract"})
    log_density = jit({"normal": normal, "ar10": ar10, "schools": schools}[name])
    walk, d = TARGETS[name].ideal_walk(), TARGETS[name].dimension

    @jit
    def advance(states: Array, steps: int, rng: np.random.Generator) -> Array:
        """Move `states` on in place, and return the paths."""
        paths, y, z = np.empty((len(states), steps, d)), np.empty(d), np.empty(d)
        for chain, x in enumerate(states):
            log_p = log_density(x)
            for t in range(steps):
                for i in range(d):
                    z[i], y[i] = rng.standard_normal(), x[i]
                    for j in range(i + 1):
                        y[i] += walk[i, j] * z[j]
                log_p_new = log_density(y)
                if -rng.standard_exponential() < log_p_new - log_p:  # the log of a uniform
                    log_p = log_p_new
                    for i in range(d):
                        x[i] = y[i]
                for i in range(d):
                    paths[chain, t, i] = x[i]
        return paths

    return timed(lambda: advance(np.zeros((1, d)), 1, np.random.default_rng(0)))[0], advance


def metropolis(target: Target, plan: Plan, seed: int) -> Run:
    """One compiled function for the density and the loop, which allocates nothing in a step. It is
    given the ideal proposal at no cost."""
    compiling, advance = compiled(target.name)
    states, rng = np.zeros((plan.chains, target.dimension)), np.random.default_rng(seed)
    warmup, _ = timed(lambda: advance(states, plan.warmup, rng))
    sampling, draws = timed(lambda: advance(states, plan.draws, rng))
    return Run(warmup + sampling, draws, warmup, compiling)
