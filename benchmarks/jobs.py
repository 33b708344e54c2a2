"""What a second process gains when the density is costly."""

import time

from .machine import in_fresh_python
from .timing import Run


def costly_density(x: float) -> float:
    """Burn 1 ms of processor time. Sleeping would show a gain even on one core."""
    until = time.thread_time() + 0.001
    while time.thread_time() < until:
        pass
    return -(x**2) / 2


def time_jobs(n_jobs: int, seed: int) -> Run:
    # A fresh process, because joblib would otherwise reuse the workers of the last repeat.
    code = f"""
import mcmc_course as mc
from benchmarks.jobs import costly_density
from benchmarks.timing import timed
settings = dict(n_jobs={n_jobs}, rng={seed}, progress=False)
print(timed(lambda: mc.metropolis_hastings(costly_density, 0.0, 1500, **settings))[0])
"""
    return Run(float(in_fresh_python(code)))


def two_jobs(seed: int) -> Run:
    """`metropolis_hastings` on 4 chains of 1,000 + 1,500 steps, with the start-up of the workers.
    It is not pinned to a core."""
    return time_jobs(2, seed)


def one_job(seed: int) -> Run:
    """The same call in one process."""
    return time_jobs(1, seed)
