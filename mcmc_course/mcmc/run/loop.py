"""The one loop that runs every kernel: warm-up, storage, progress, workers and Ctrl-C."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mcmc_course import _checks
from mcmc_course._functions import arrays, length, take
from mcmc_course._progress import next_stretch, progress_bar
from mcmc_course._types import Array
from mcmc_course.diagnostics.rhat import far_from_mixed
from mcmc_course.errors import see, warn
from mcmc_course.mcmc.target.target import Target
from mcmc_course.mcmc.trace import Trace

from .job import Job
from .kernel import DRAWS_TO_JUDGE, Kernel, State
from .options import ChainOptions
from .record import Record
from .workers import count_jobs, run_in_workers

SECONDS_A_ROUND = 0.1  # how often the progress bar is told


def run(
    kernel_for: Callable[[State, Array], Kernel],
    state: State,
    options: ChainOptions,
    target: Target | None = None,
    user_objects: Sequence[Any] = (),
    result: Callable[..., Trace] = Trace,
) -> Trace:
    """Warm up, then keep some states of each chain.

    `kernel_for` makes a kernel for the chains of one job, given their starts and their numbers.
    `user_objects` lists the user's functions and proposals that a kernel holds, besides the
    target's.
    """
    draws, warmup, earlier = options.draws, options.warmup, options.earlier
    if target:
        earlier.check_target(target)
    user_objects = [*(target.user_functions if target else ()), *user_objects]
    chains, numbers = length(state.x), draws * sum(block.size for block in arrays(state.x))
    _checks.fits_in_memory(f"draws={draws} with chains={chains}", numbers)
    shares = _shares(state, options.rng, count_jobs(options.n_jobs, chains))
    jobs = [Job(kernel_for(start, rows), start, rows, warmup, rng) for start, rows, rng in shares]
    record = Record(state.x, earlier.draws + draws, jobs[0].kernel.statistics)
    earlier.fill(record, target)

    with progress_bar(warmup + draws, options.progress) as bar:
        try:
            if len(jobs) == 1:
                _run_here(jobs[0], warmup + draws, record, bar.update)
            else:
                run_in_workers(jobs, user_objects, warmup + draws, record, bar.update)
        except KeyboardInterrupt:
            kept = record.kept - earlier.draws
            when = f"after {kept:,} of {draws:,} draws"
            when = when if kept or earlier.trace else "in warm-up, before any draws"
            warn(f"Interrupted {when}. The trace holds what there is.")

    kernel = jobs[0].kernel
    for job in jobs[1:]:
        kernel.join(job.kernel)
    with np.errstate(all="ignore"):
        return _finish(kernel, record, options, target, result)


def _finish(
    kernel: Kernel,
    record: Record,
    options: ChainOptions,
    target: Target | None,
    result: Callable[..., Trace],
) -> Trace:
    """The draws as the user knows them, with one warning for all that is wrong with them."""
    (problems, extras), tuned = kernel.report(record), kernel.tuned(record)
    draws, stats = record.draws, record.sample_stats
    can_judge = (options.warmup or options.earlier.trace) and record.kept >= DRAWS_TO_JUDGE
    if not problems and can_judge and any(map(far_from_mixed, arrays(draws))):
        problems.append(
            "The chains are far from agreeing. The run may be much too short, or the target"
            " may have separate modes, or be improper. See trace.summary()."
            + see("convergence", "R-hat: comparing chains")
        )
    if target:
        draws = target.restore(draws, stats["lp"])
        doubts, extras["_far_tails"] = target.examine(draws, stats["lp"])
        draws, problems = target.as_given(draws), doubts + problems
    options.earlier.put_back(draws, stats)
    if problems:
        warn(" ".join(problems))
    return result(
        draws,
        record.acceptance_rate,
        problems=tuple(problems),
        names=options.names,
        sample_stats=stats,
        _checkpoint=options.earlier.checkpoint(tuned),
        **extras,
    )


def _shares(
    state: State, rng: np.random.Generator, jobs: int
) -> list[tuple[State, Array, np.random.Generator]]:
    """Each job's chains, with a generator that is independent of the others'."""
    if jobs == 1:
        return [(state, np.arange(length(state.x)), rng)]
    seeds = np.random.SeedSequence(rng.integers(2**32, size=4)).spawn(jobs)
    shares = []
    for rows, seed in zip(np.array_split(np.arange(length(state.x)), jobs), seeds, strict=True):
        log_p = None if state.log_p is None else state.log_p[rows]
        shares.append((State(take(state.x, rows), log_p), rows, np.random.default_rng(seed)))
    return shares


def _run_here(job: Job, total: int, record: Record, show_progress: Callable[[int], Any]) -> None:
    """Run the only job to step `total`, in this process."""
    stretch = 1
    while (done := job.steps) < total:
        began = time.perf_counter()
        job.advance(min(done + stretch, total), record)
        stretch = next_stretch(stretch, time.perf_counter() - began, SECONDS_A_ROUND)
        show_progress(job.steps - done)
