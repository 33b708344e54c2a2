"""Seeded calls of every sampler that the first release had, written against its API alone.

Run as a script, it writes the numbers that they give to its output, for same_draws.py to compare.
"""

import pickle
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy import stats

import mcmc_course as mc

from .targets import TARGETS, Array

SEEDS = (1, 2, 3)
# Of whatever result has them.
NUMBERS = "draws log_weights value std_error history mean"

Calls = Iterator[tuple[str, Callable[..., Any]]]  # each lacks only its `rng`


def bell(x: Array) -> Array:
    return -(x**2) / 2


def shifted_walk(x: Array, rng: np.random.Generator) -> tuple[Array, float]:
    """An asymmetric proposal, with its Hastings correction."""
    move = rng.normal(0.1, 1, np.shape(x))
    return x + move, -0.2 * np.sum(move)


def independent_calls() -> Calls:
    wide, weights, box = stats.t(3, scale=2), [1, 2, 3, 4], (np.exp, 0, 1, 4096)
    yield "buffon_needle", partial(mc.buffon_needle, 5000)
    for name in ("integrate", "integrate_antithetic", "integrate_stratified", "integrate_sobol"):
        yield name, partial(getattr(mc, name), *box)
    controls = {"controls": [np.square], "integrals": [1 / 3]}
    yield "integrate_controlled", partial(mc.integrate_controlled, *box, **controls)
    yield "integrate_under", partial(mc.integrate_under, stats.norm.pdf, wide, 2000)
    for name in ("box_muller", "cauchy", "exponential"):
        yield name, partial(getattr(mc, name), 501)
    yield "inverse_cdf", partial(mc.inverse_cdf, np.sqrt, 500)
    yield "truncated", partial(mc.truncated, stats.norm(), 1, 3, 500)
    yield "categorical", partial(mc.categorical, weights, 500)
    yield "AliasTable", partial(mc.AliasTable(weights).sample, 500)
    yield "dirichlet", partial(mc.dirichlet, weights, 500)
    yield "multivariate_normal", partial(mc.multivariate_normal, [0, 1], [[1, 1], [1, 4]], 500)
    yield "rejection_sample", partial(mc.rejection_sample, bell, wide, 500, log_bound=2)
    for name in ("importance_sample", "adaptive_importance_sample"):
        yield name, partial(getattr(mc, name), bell, wide, 2000)
    for method in ("multinomial", "residual", "stratified", "systematic"):
        yield f"resample, {method}", partial(mc.resample, weights, 37, method=method)


def model_calls() -> Calls:
    for method in ("rejection_sample", "likelihood_weighting", "gibbs"):
        yield (
            f"network, {method}",
            partial(getattr(mc.asia_network(), method), 500, {"xray": "yes"}),
        )
    chain = mc.MarkovChain([[0.7, 0.3], [0.4, 0.6]])
    for paths in (1, 200):
        yield f"MarkovChain, {paths} paths", partial(chain.simulate, 300, start=0, paths=paths)
    model = stats.norm(), lambda x, t, rng: rng.normal(x), lambda x, y, t: bell(y - x)
    yield "particle_filter", partial(mc.particle_filter, *model, np.arange(8.0), 200, runs=4)
    levels = np.geomspace(30, 0.1, 12)
    yield "add_noise", partial(mc.add_noise, np.arange(5.0), levels[::-1])
    for name in ("annealed_langevin", "reverse_diffusion"):
        yield name, partial(getattr(mc, name), lambda x, sigma: -x / (1 + sigma**2), levels, 200)


def chain_calls() -> Calls:
    for name, vectorized in product(("normal", "ar10", "schools"), (False, True)):
        target = TARGETS[name]
        log_p = target.log_densities if vectorized else target.log_density
        gradient = target.gradients if vectorized else target.gradient
        for label, bounds in {"free": None, "bounded": (-20, 30), "positive": (0, np.inf)}.items():
            case = f"{name}, {label}{', vectorized' * vectorized}"
            shared = {"start": target.start + 1, "bounds": bounds, "vectorized": vectorized}
            cooling = {"steps": 200, "temperatures": (5, 0.1)}
            yield f"annealing, {case}", partial(mc.simulated_annealing, log_p, **shared, **cooling)
            shared |= {"draws": 100, "warmup": 200}
            yield f"metropolis, {case}", partial(mc.metropolis_hastings, log_p, **shared)
            yield f"tempering, {case}", partial(mc.parallel_tempering, log_p, **shared)
            yield f"mala, {case}", partial(mc.mala, log_p, gradient, **shared)
            yield f"hmc, {case}", partial(mc.hmc, log_p, gradient, **shared)
            nuts = partial(mc.nuts, log_p, gradient, **shared)
            yield f"nuts, {case}", partial(nuts, target_acceptance=0.9)

    target = TARGETS["schools"]
    shared = {"start": target.start, "draws": 100}
    yield "nuts, default tuning", partial(mc.nuts, target.log_density, target.gradient, **shared)
    metropolis = partial(mc.metropolis_hastings, target.log_density, **shared)
    yield "metropolis, two jobs", partial(metropolis, n_jobs=2)
    for label, proposal in {
        "a given walk": mc.RandomWalk(0.5),
        "one coordinate": mc.SingleComponent(1),
        "independence": mc.IndependenceProposal(stats.multivariate_normal(target.start)),
        "a function": shifted_walk,
    }.items():
        yield f"metropolis, {label}", partial(metropolis, proposal=proposal)
    blocks = [lambda x, rng: rng.normal(x[1] / 2), mc.MetropolisStep(TARGETS["pair"].log_density)]
    for scan in ("systematic", "random"):
        yield f"gibbs, {scan}", partial(mc.gibbs, blocks, [0.0, 0.0], 100, scan=scan)


def numbers(result: Any) -> Array:
    """The draws or the estimate, as one vector."""
    if isinstance(result, mc.NetworkSample):
        result = result.probability({"bronc": "yes"})
    if isinstance(result, np.ndarray):
        return result.ravel()
    parts = [getattr(result, name) for name in NUMBERS.split() if hasattr(result, name)]
    return np.concatenate([np.ravel(part) for part in parts])


if __name__ == "__main__":
    warnings.simplefilter("ignore", mc.SamplingWarning)  # the runs are short
    calls = [*independent_calls(), *model_calls(), *chain_calls()]
    results = {name: [numbers(call(rng=seed)) for seed in SEEDS] for name, call in calls}
    pickle.dump(results, sys.stdout.buffer)
