"""Sharing the chains among several jobs, which joblib runs side by side.

The jobs come back every few seconds, so that the progress bar moves and Ctrl-C loses little. They
also meet at fixed steps of warm-up, to tell one another what they have seen.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from mcmc_course import _checks
from mcmc_course._progress import next_stretch

from .job import Job
from .record import Record

if TYPE_CHECKING:
    from .pickling import Packer

SECONDS_A_ROUND = 2.0
WORK_PER_WAIT = 10  # a density that carries much data is slow to send, and so is sent seldom
STRETCHES_A_ROUND = 64  # which holds the draws in transit to 16 MB
MEETINGS = 20
STEPS_TO_PROBE = 10  # two densities often agree at the start, so let the chains leave it


def count_jobs(n_jobs: Any, chains: int) -> int:
    """The number of jobs, at most one for each chain."""
    if isinstance(n_jobs, int | np.integer) and n_jobs < 0:
        return min(chains, int(_joblib().effective_n_jobs(int(n_jobs))))
    try:
        return min(chains, _checks.count("n_jobs", 1 if n_jobs is None else n_jobs))
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error} For all the cores, pass -1.") from None


def run_in_workers(
    jobs: list[Job],
    user_objects: Sequence[Any],
    total: int,
    record: Record,
    show_progress: Callable[[int], Any],
) -> None:
    """Run all jobs to step `total`. After each round, `jobs` and `record` are up to date."""
    delayed = _joblib().delayed
    from .pickling import Packer, check_probe, probe

    packer, meetings = Packer(user_objects), _meetings(jobs[0])
    done, stretch, longest = 0, 1, STRETCHES_A_ROUND * record.steps_at_once
    with _workers(len(jobs)) as parallel:
        while done < total:
            began = time.perf_counter()
            until = min(done + stretch, total, *(step for step in meetings if step > done))
            tasks = [delayed(_advance)(packer, packer.pack(job), until) for job in jobs]
            packed, parts, seconds = zip(*parallel(tasks), strict=True)
            jobs[:] = map(packer.unpack, packed)
            record.extend_side_by_side(parts)
            if until in meetings:
                for twins in zip(*(job.kernel.adaptations() for job in jobs), strict=True):
                    for twin in twins:
                        twin.hear_from([other for other in twins if other is not twin])
            work = max(seconds)
            aim = max(SECONDS_A_ROUND, WORK_PER_WAIT * (time.perf_counter() - began - work))
            stretch = min(next_stretch(until - done, work, aim), longest)
            if done < min(STEPS_TO_PROBE, total) <= until:
                values = parallel(delayed(probe)(packer, job) for job in packed)
                for job, from_worker in zip(packed, values, strict=True):
                    check_probe(packer, job, from_worker)
            show_progress(until - done)
            done = until


@contextmanager
def _workers(count: int) -> Iterator[Any]:
    from concurrent.futures import BrokenExecutor  # slow to import, and one job has no need of it

    try:
        # By default joblib would make large arrays read-only, and a density may write to its own.
        with _joblib().Parallel(count, batch_size=1, max_nbytes=None) as parallel:
            yield parallel
    except BrokenExecutor as error:
        raise RuntimeError(
            "A worker for n_jobs could not load your functions, or died running them. It cannot"
            " load one that is defined under functools.cache in a notebook or script: move that"
            " to a module. If it died, it may have run out of memory. Try n_jobs=1."
        ) from error


def _meetings(job: Job) -> set[int]:
    """The steps at which jobs meet. Unlike the ends of other rounds, they ignore the clock."""
    if not job.kernel.adaptations():
        return set()
    return {job.warmup * i // MEETINGS for i in range(1, MEETINGS)}


def _advance(packer: "Packer", packed: bytes, until: int) -> tuple[bytes, Record, float]:
    """What a worker does. It sends back the job, its new draws and the seconds that they took."""
    job, before, began = packer.unpack(packed), packer.generator_states(), time.perf_counter()
    record = Record(job.state.x, max(0, until - max(job.steps, job.warmup)), job.kernel.statistics)
    job.advance(until, record)
    seconds = time.perf_counter() - began
    if packer.generator_states() != before:
        raise ValueError(
            "One of your functions draws from a generator of its own. With n_jobs, every copy of it"
            " would give the same numbers. Use the rng that a proposal or a conditional is passed,"
            " make a new np.random.default_rng() in each call, or use n_jobs=1."
        )
    return packer.pack(job), record, seconds


def _joblib() -> Any:
    try:
        import cloudpickle  # noqa: F401
        import joblib
    except ImportError as error:
        raise ImportError("n_jobs needs two packages: pip install joblib cloudpickle") from error
    return joblib
