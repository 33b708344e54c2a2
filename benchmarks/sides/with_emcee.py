"""emcee's ensemble of walkers."""

import emcee
import numpy as np

from ..targets import Array, Target
from ..timing import Plan, Run, timed


def ensemble(target: Target, plan: Plan, seed: int) -> Run:
    """`vectorize=True` with our NumPy density, and the differential-evolution move, which beat the
    default stretch move on all three targets. Each walker counts as a chain."""
    return walkers(emcee.moves.DEMove(), target, plan, seed)


def stretch(target: Target, plan: Plan, seed: int) -> Run:
    """The same with emcee's default move."""
    return walkers(emcee.moves.StretchMove(), target, plan, seed)


def walkers(move: emcee.moves.Move, target: Target, plan: Plan, seed: int) -> Run:
    def of_a_column(x: Array) -> Array:
        return target.log_densities(x[:, 0])

    log_densities = of_a_column if target.dimension == 1 else target.log_densities
    sampler = emcee.EnsembleSampler(
        plan.chains, target.dimension, log_densities, moves=move, vectorize=True
    )
    # Walkers move along their differences, so they must start apart.
    scatter = np.random.default_rng(seed).normal(size=(plan.chains, target.dimension))
    sampler.random_state = np.random.RandomState(seed).get_state()
    warmup, state = timed(
        lambda: sampler.run_mcmc(target.start + scatter, plan.warmup, store=False)
    )
    sampling, _ = timed(lambda: sampler.run_mcmc(state, plan.draws))
    return Run(warmup + sampling, sampler.get_chain().swapaxes(0, 1), warmup)
