"""How time and memory grow with the job."""

import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import mcmc_course as mc

from .machine import in_fresh_python, one_core
from .report import Ratio, figure, table
from .targets import Array
from .timing import timed

SAMPLERS = ["metropolis_hastings", "gibbs", "hmc", "nuts"]
WARMUP = 200
MB = 10**6
NOISE = 1.25  # without it, time in exact proportion to the job would miss in half of all runs
NEEDLE_LIMIT = 300 * MB


class Size(NamedTuple):
    draws: int = 500
    chains: int = 8
    dimension: int = 10

    @property
    def job(self) -> int:
        return (WARMUP + self.draws) * self.chains * self.dimension


SIZES = {
    "base": Size(),
    "10× draws": Size(draws=5000),
    "10× chains": Size(chains=80),
    "10× dimension": Size(dimension=100),
}


def sample(sampler: str, size: Size, seed: int) -> Array:
    """Independent normals, whose density costs no more than the state is long."""

    def log_density(x: Array) -> Array:
        return -0.5 * np.einsum("ij,ij->i", x, x)

    functions = {
        "metropolis_hastings": [log_density],
        "gibbs": [[lambda x, rng: rng.standard_normal(len(x))] * size.dimension],
    }.get(sampler, [log_density, np.negative])
    call = partial(getattr(mc, sampler), *functions, np.zeros(size.dimension), size.draws)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", mc.SamplingWarning)  # these runs are too short to mix
        trace = call(chains=size.chains, warmup=WARMUP, vectorized=True, rng=seed, progress=False)
    return trace.draws


def memory(work: Callable[[], Array]) -> dict[str, int]:
    """The most that the work held at once, and what it returned, in bytes."""
    tracemalloc.start()
    try:
        returned = work().nbytes
        return {"peak": tracemalloc.get_traced_memory()[1], "returned": returned}
    finally:
        tracemalloc.stop()


def growth(sampler: str, repeats: int) -> dict[str, Any]:
    """Tracing slows a run, so memory and time are measured in separate runs."""
    with one_core():
        sample(sampler, Size(), 0)  # for lazy imports
        results = {name: memory(partial(sample, sampler, size, 0)) for name, size in SIZES.items()}
        for seed in range(1, repeats + 1):
            for name, size in SIZES.items():
                seconds, _ = timed(partial(sample, sampler, size, seed))
                results[name].setdefault("seconds", []).append(seconds)
    return results


def growth_line(sampler: str, name: str, results: dict[str, Any]) -> dict[str, str]:
    own, base = results[name], results["base"]
    job, time = SIZES[name].job / Size().job, Ratio.of(own["seconds"], base["seconds"])
    # The goal allows a constant on top of twice the draws. Differences from the base remove it.
    more_peak, more_draws = own["peak"] - base["peak"], own["returned"] - base["returned"]
    missed = {"time": time.median > NOISE * job, "memory": more_peak > 2 * more_draws}
    misses = [goal for goal in missed if missed[goal]]
    return {
        "Sampler": f"`{sampler}`",
        "Size": name,
        "Job": f"{figure(job)}×",
        "Seconds": figure(np.median(own["seconds"])),
        "Time": str(time),
        "Draws, MB": figure(own["returned"] / MB),
        "Peak, MB": figure(own["peak"] / MB),
        "Extra peak over extra draws": f"{figure(more_peak / more_draws)}×" if more_draws else "",
        "Result": f"**missed**: {' and '.join(misses)}" if misses else "met",
    }


def scale_report(repeats: int) -> tuple[str, dict[str, Any]]:
    results = {sampler: growth(sampler, repeats) for sampler in SAMPLERS}
    lines = [growth_line(s, name, results[s]) for s in SAMPLERS for name in SIZES]
    base = Size()
    text = (
        f"## Scale\n\nThe base is {base.chains} vectorised chains of {WARMUP} + {base.draws} steps"
        f" on {base.dimension} independent normals. The job is steps × chains × dimension. The goal"
        f" is that time grows no faster than the job, give or take {NOISE - 1:.0%} for noise, and"
        " that peak memory, by `tracemalloc`, grows by at most twice as much as the draws."
    )
    return f"{text}\n\n{table(lines)}", results


def needle_report(needles: int) -> tuple[str, dict[str, Any]]:
    """In a process of its own, whose whole resident memory counts, Python and NumPy included."""
    code = f"""
import mcmc_course as mc
from benchmarks.machine import peak_resident_bytes
from benchmarks.timing import timed
seconds, pi = timed(lambda: mc.buffon_needle({needles}, rng=1, progress=False))
print(seconds, peak_resident_bytes(), pi)
"""
    with one_core():
        seconds, peak, pi = in_fresh_python(code).strip().split(maxsplit=2)
    line = {
        "Needles": f"{needles:,}",
        "Estimate of π": pi,
        "Seconds": figure(float(seconds)),
        "Peak resident memory, MB": figure(int(peak) / MB),
        "Goal": f"under {NEEDLE_LIMIT // MB}",
        "Result": "met" if int(peak) < NEEDLE_LIMIT else "**missed**",
    }
    results = {"needles": needles, "seconds": float(seconds), "peak": int(peak)}
    return f"## Needles\n\n{table([line])}", results
