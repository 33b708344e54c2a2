"""Sharing the chains among several jobs, which joblib runs side by side.

The jobs come back every few seconds, so that the progress bar moves and Ctrl-C loses little.
"""

import time
from collections.abc import Iterator
from typing import Any

from .. import _checks
from .._progress import next_stretch
from .job import Job
from .record import Record

SECONDS_A_ROUND = 2.0
WORK_PER_WAIT = 10  # a density that carries much data is slow to send, and so is sent seldom
STRETCHES_A_ROUND = 64  # which holds the draws in transit to 16 MB


def count_jobs(n_jobs: Any, chains: int) -> int:
    """The number of jobs, at most one for each chain."""
    is_negative = isinstance(n_jobs, int) and n_jobs < 0
    if n_jobs is None or not is_negative:
        try:
            return min(chains, _checks.count("n_jobs", 1 if n_jobs is None else n_jobs))
        except (TypeError, ValueError) as error:
            raise type(error)(f"{error} For all the cores, pass -1.") from None
    return min(chains, int(_joblib().effective_n_jobs(n_jobs)))


def rounds_in_workers(jobs: list[Job], total: int, record: Record) -> Iterator[int]:
    """Run all jobs to step `total`, updating `jobs` and `record`. Yield each round's steps."""
    joblib, done, stretch, longest = _joblib(), 0, 1, STRETCHES_A_ROUND * record.steps_at_once
    # By default joblib would turn large arrays read-only, and a tuner writes to its own.
    with joblib.Parallel(len(jobs), batch_size=1, max_nbytes=None) as parallel:
        while done < total:
            began, until = time.perf_counter(), min(done + stretch, total)
            results = parallel(joblib.delayed(Job.advance_in_worker)(job, until) for job in jobs)
            jobs[:], parts, seconds = zip(*results, strict=True)
            record.extend_side_by_side(parts)
            work = max(seconds)
            aim = max(SECONDS_A_ROUND, WORK_PER_WAIT * (time.perf_counter() - began - work))
            stretch = min(next_stretch(stretch, work, aim), longest)
            yield until - done
            done = until


def _joblib() -> Any:
    try:
        import joblib
    except ImportError as error:
        raise ImportError("n_jobs needs joblib: pip install joblib") from error
    return joblib
