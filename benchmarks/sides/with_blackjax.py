"""BlackJAX's random walk and NUTS, in double precision like every other side."""

from collections.abc import Callable
from functools import cache
from time import perf_counter
from typing import Any

import blackjax
import jax
import jax.numpy as jnp
import numpy as np
from blackjax.adaptation.base import get_filter_adapt_info_fn

from ..targets import EFFECTS, TARGETS, WEIGHTS, Target
from ..timing import Plan, Run, timed

jax.config.update("jax_enable_x64", True)

# Two functions for one chain: from a key to a warm state, and from a key and that state to draws.
Phases = tuple[Callable[..., Any], Callable[..., jax.Array]]


def log_density_of(target: Target) -> Callable[[jax.Array], jax.Array]:
    precision = np.linalg.inv(TARGETS["ar10"].moments()[1])

    def schools(x: jax.Array) -> jax.Array:
        mu, tau, eta = x[0], jnp.exp(x[1]), x[2:]
        squares = jnp.sum((EFFECTS - mu - tau * eta) ** 2 * WEIGHTS + eta**2) + mu**2 / 25
        return x[1] - jnp.log1p(tau**2 / 25) - squares / 2

    return {
        "normal": lambda x: -0.125 * (x[0] - 3) ** 2,
        "ar10": lambda x: -0.5 * jnp.sum(x @ precision * x),
        "schools": schools,
    }[target.name]


def advance(algorithm: Any, key: jax.Array, state: Any, steps: int) -> tuple[Any, jax.Array]:
    """The last state, and the positions on the way."""

    def step(state: Any, key: jax.Array) -> tuple[Any, jax.Array]:
        state, _ = algorithm.step(key, state)
        return state, state.position

    return jax.lax.scan(step, state, jax.random.split(key, steps))


def walk_phases(target: Target, plan: Plan) -> Phases:
    propose = blackjax.mcmc.random_walk.normal(jnp.array(target.ideal_walk()))
    walk = blackjax.additive_step_random_walk(log_density_of(target), propose)
    return (
        lambda key: advance(walk, key, walk.init(jnp.zeros(target.dimension)), plan.warmup)[0],
        lambda key, state: advance(walk, key, state, plan.draws)[1],
    )


def nuts_phases(target: Target, plan: Plan) -> Phases:
    log_density = log_density_of(target)
    adaptation = blackjax.window_adaptation(
        blackjax.nuts,
        log_density,
        is_mass_matrix_diagonal=target.name != "ar10",
        adaptation_info_fn=get_filter_adapt_info_fn(),  # keep no history
    )

    def sample(key: jax.Array, warm: Any) -> jax.Array:
        tuned = blackjax.nuts(log_density, **warm.parameters)
        return advance(tuned, key, warm.state, plan.draws)[1]

    return lambda key: adaptation.run(key, jnp.zeros(target.dimension), plan.warmup)[0], sample


def chain_keys(seed: int, phases: Callable[..., Phases], name: str, plan: Plan) -> jax.Array:
    """A key for each phase and chain, from whichever generator proved quicker for this job."""
    generator = "rbg" if phases is walk_phases and name != "normal" else "threefry2x32"
    return jax.random.split(jax.random.key(seed, impl=generator), (2, plan.chains))


@cache
def compiled(
    phases: Callable[[Target, Plan], Phases], name: str, plan: Plan
) -> tuple[float, Phases]:
    """The seconds that compilation took, and both phases for all chains at once."""
    start = perf_counter()
    warm_up, sample = (jax.jit(jax.vmap(phase)) for phase in phases(TARGETS[name], plan))
    keys = chain_keys(0, phases, name, plan)[0]
    lowered = warm_up.lower(keys)
    both = lowered.compile(), sample.lower(keys, lowered.out_info).compile()
    return perf_counter() - start, both


def run(phases: Callable[[Target, Plan], Phases], target: Target, plan: Plan, seed: int) -> Run:
    compiling, (warm_up, sample) = compiled(phases, target.name, plan)
    first, second = chain_keys(seed, phases, target.name, plan)
    # JAX returns before it has finished, unless it is made to wait.
    warmup, warm = timed(lambda: jax.block_until_ready(warm_up(first)))
    sampling, draws = timed(lambda: jax.block_until_ready(sample(second, warm)))
    return Run(warmup + sampling, np.asarray(draws), warmup, compiling)


def metropolis(target: Target, plan: Plan, seed: int) -> Run:
    """A random walk under `jit`, `lax.scan` and `vmap`, in float64, with the `rbg` generator in
    10 dimensions. It has no tuner, so it is given the ideal proposal, the exact covariance times
    2.38²/d, at no cost."""
    return run(walk_phases, target, plan, seed)


def nuts(target: Target, plan: Plan, seed: int) -> Run:
    """NUTS under `jit`, `lax.scan` and `vmap`, in float64. Each chain has window adaptation, with a
    dense mass matrix on `ar10` and a diagonal one elsewhere."""
    return run(nuts_phases, target, plan, seed)
