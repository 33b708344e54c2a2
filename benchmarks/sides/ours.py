"""The chains of mcmc_course, called as a user would call them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import mcmc_course as mc

from ..targets import CORRELATION, SPREAD, Target
from ..timing import Plan, Run, timed


def run(sampler: Callable[..., Any], plan: Plan, seed: int) -> Run:
    """Time the whole call. A second call that keeps one draw gives the time of warm-up."""
    sample = partial(sampler, chains=plan.chains, warmup=plan.warmup, rng=seed)
    seconds, trace = timed(lambda: sample(plan.draws))
    return Run(seconds, trace.draws, warmup_seconds=timed(lambda: sample(1))[0])


def metropolis_scalar(target: Target, plan: Plan, seed: int) -> Run:
    """`metropolis_hastings` with its defaults, and a function of one state."""
    return run(partial(mc.metropolis_hastings, target.log_density, target.start), plan, seed)


def metropolis_vectorized(target: Target, plan: Plan, seed: int) -> Run:
    """`metropolis_hastings` with `vectorized=True`. It learns its own proposal."""
    sampler = partial(mc.metropolis_hastings, target.log_densities, target.start, vectorized=True)
    return run(sampler, plan, seed)


def metropolis_either(target: Target, plan: Plan, seed: int) -> Run:
    """`metropolis_hastings` in its quicker form for 4 chains: a function of one state on `normal`,
    and `vectorized=True` elsewhere."""
    form = metropolis_scalar if target.name == "normal" else metropolis_vectorized
    return form(target, plan, seed)


def hmc(target: Target, plan: Plan, seed: int) -> Run:
    """`hmc` with `vectorized=True`, and gradients derived on paper."""
    sampler = partial(mc.hmc, target.log_densities, target.gradients, target.start, vectorized=True)
    return run(sampler, plan, seed)


def nuts(target: Target, plan: Plan, seed: int) -> Run:
    """`nuts` with `vectorized=True`, which is its quicker form, and gradients derived on paper."""
    functions = target.log_densities, target.gradients
    return run(partial(mc.nuts, *functions, target.start, vectorized=True), plan, seed)


def gibbs(target: Target, plan: Plan, seed: int) -> Run:
    """`gibbs` with `vectorized=True`."""
    conditionals = [
        lambda x, rng: CORRELATION * x[:, 1] + rng.normal(0, SPREAD, len(x)),
        lambda x, rng: CORRELATION * x[:, 0] + rng.normal(0, SPREAD, len(x)),
    ]
    return run(partial(mc.gibbs, conditionals, target.start, vectorized=True), plan, seed)


def first_draws(target: Target, plan: Plan, seed: int) -> Run:
    """`metropolis_hastings` with `vectorized=True`. It learns its own proposal."""
    # One call only: a cold start is timed from outside, and would be charged for the second.
    sample = partial(mc.metropolis_hastings, target.log_densities, target.start, vectorized=True)
    seconds, trace = timed(lambda: sample(**plan._asdict(), rng=seed))
    return Run(seconds, trace.draws)
