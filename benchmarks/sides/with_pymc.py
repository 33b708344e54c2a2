"""PyMC's Metropolis and NUTS."""

import logging
from collections.abc import Callable
from time import perf_counter
from typing import Any

import numpy as np
import pymc as pm

from ..targets import EFFECTS, ERRORS, Target
from ..timing import Plan, Run

logging.getLogger("pymc").setLevel(logging.ERROR)
NUMBA = {"mode": "NUMBA"}  # quicker than the C backend, which pip installs without BLAS


def build(target: Target) -> pm.Model:
    """The free variables are declared in the order of our coordinates."""
    with pm.Model() as model:
        if target.name == "normal":
            pm.Normal("x", 3, 2)
        elif target.name == "ar10":
            # Quicker than MvNormal, which solves a triangular system at each call.
            x = pm.Flat("x", shape=10)
            pm.Potential("density", x @ (np.linalg.inv(target.moments()[1]) / -2) @ x)
        else:
            mu, tau = pm.Normal("mu", 0, 5), pm.HalfCauchy("tau", 5)
            eta = pm.Normal("eta", 0, 1, shape=8)
            pm.Normal("effects", mu + tau * eta, ERRORS, observed=EFFECTS)
    return model


def run(target: Target, plan: Plan, seed: int, settings: Callable[[], dict[str, Any]]) -> Run:
    """All the time outside the chains' own loops is counted as compilation.

    `settings` is a function because a step method can be made only inside the model.
    """
    # When each chain took its first step, ended its warm-up, and took its last step.
    marks = {0: [], plan.warmup - 1: [], plan.warmup + plan.draws - 1: []}

    def mark(trace: Any, draw: Any) -> None:
        if draw.draw_idx in marks:
            marks[draw.draw_idx].append(perf_counter())

    start = perf_counter()
    with build(target) as model:
        trace = pm.sample(
            plan.draws,
            tune=plan.warmup,
            chains=plan.chains,
            cores=1,
            random_seed=seed,
            progressbar=False,
            compute_convergence_checks=False,
            return_inferencedata=False,
            callback=mark,
            **settings(),
        )
    everything = perf_counter() - start
    began, warm, ended = (sum(stamps) for stamps in marks.values())
    blocks = [np.array(trace.get_values(v.name, combine=False)) for v in model.value_vars]
    draws = np.concatenate([np.atleast_3d(block) for block in blocks], axis=2)
    return Run(ended - began, draws, warm - began, everything - (ended - began))


def metropolis(target: Target, plan: Plan, seed: int) -> Run:
    """`Metropolis(blocked=True)`, which tunes a scale for each coordinate and updates them in turn.
    The numba backend with a warm cache, `cores=1`, and no progress bar, checks or conversion."""
    return run(
        target, plan, seed, lambda: {"step": pm.Metropolis(blocked=True, compile_kwargs=NUMBA)}
    )


def nuts_settings(target: Target) -> dict[str, Any]:
    init = "jitter+adapt_full" if target.name == "ar10" else "jitter+adapt_diag"
    return {"init": init, "nuts_sampler": "pymc"}


def nuts(target: Target, plan: Plan, seed: int) -> Run:
    """Its own NUTS, with a dense mass matrix on `ar10` and a diagonal one elsewhere. The numba
    backend with a warm cache, `cores=1`, and no progress bar, checks or conversion."""
    return run(target, plan, seed, lambda: nuts_settings(target) | {"compile_kwargs": NUMBA})


def first_draws(target: Target, plan: Plan, seed: int) -> Run:
    """NUTS, with a warm cache. It keeps the default backend: in PyMC 5, C, which starts sooner."""
    return run(target, plan, seed, lambda: nuts_settings(target))
