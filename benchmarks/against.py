"""Time our side of each row with this checkout's package and with that of an earlier commit.

Both packages get this checkout's benchmarks and the same seeds. For each seed they start in fresh
processes and take turns at the same run, so that a slow spell of the machine falls on both. Every
turn does the same work, and other programs can only add to its time, so the quickest one counts.
"""

import argparse
import gc
import json
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from functools import partial
from pathlib import Path
from time import perf_counter

from . import machine

machine.use_one_thread()  # before anything below imports NumPy

import mcmc_course as mc  # noqa: E402

from . import scale  # noqa: E402
from .checkouts import copy_trees  # noqa: E402
from .cold import cold_start  # noqa: E402
from .contest import NO_TARGET, rehearse  # noqa: E402
from .report import Record, slowdown_line, table  # noqa: E402
from .rows import ROWS  # noqa: E402
from .targets import TARGETS  # noqa: E402
from .timing import Run, timed  # noqa: E402

OUT = machine.ROOT / "_build" / "bench"
NEEDLES = 10**7  # they are thrown in batches, so more would only repeat the same work
SECONDS_OF_TURNS = 2.0  # at least, for each seed
CHILD = "from benchmarks.against import serve; serve{arguments!r}"


def cases(row: str) -> list[str]:
    """The lines that a row has in the report."""
    if row == "scale":
        return [f"{sampler}, {size}" for sampler in scale.SAMPLERS for size in scale.SIZES]
    return [NO_TARGET] if row == "needles" else list(ROWS[row].targets)


def work_for(row: str, case: str, seed: int) -> Callable[[], Run]:
    """One run of our side, with lazy imports already paid for."""
    if row == "scale":
        sampler, size = case.split(", ")
        scale.sample(sampler, scale.Size(draws=10), seed)
        return lambda: Run(timed(partial(scale.sample, sampler, scale.SIZES[size], seed))[0])
    if row == "needles":
        return lambda: Run(timed(partial(mc.buffon_needle, NEEDLES, rng=seed))[0])
    ours = ROWS[row].ours
    if case == NO_TARGET:
        return partial(ours.load(), seed)
    rehearse([ours], case)
    run = partial(cold_start, ours.function) if ROWS[row].cold else ours.load()
    return partial(run, TARGETS[case], ours.plan_for(case), seed)


def serve(row: str, case: str, seed: int) -> None:
    """What a fresh process does: for each byte that it is sent, it sends back a run."""
    warnings.simplefilter("ignore", mc.SamplingWarning)
    with machine.one_core() if row not in ROWS or ROWS[row].pinned else nullcontext():
        work = work_for(row, case, seed)
        gc.collect()
        gc.freeze()
        while sys.stdin.buffer.read(1):
            pickle.dump(work(), sys.stdout.buffer)
            sys.stdout.flush()


def ask(process: subprocess.Popen) -> Run:
    process.stdin.write(b".")
    process.stdin.flush()
    try:
        return pickle.load(process.stdout)
    except EOFError:
        raise SystemExit("A run failed, with the error above. Leave out its row.") from None


def measure(trees: dict[str, Path], row: str, case: str, seed: int) -> dict[str, Record]:
    """For each package, the seconds of its quickest run, and its ESS if the row counts that."""
    command = [sys.executable, "-c", CHILD.format(arguments=(row, case, seed))]
    start = partial(subprocess.Popen, command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    with ExitStack() as stack:
        processes = {name: stack.enter_context(start(cwd=tree)) for name, tree in trees.items()}
        untimed = {name: ask(process) for name, process in processes.items()}
        seconds, began = {name: [] for name in trees}, perf_counter()
        while perf_counter() - began < SECONDS_OF_TURNS:
            for name in [*trees, *reversed(trees)]:  # in this order, a steady drift cancels
                seconds[name].append(ask(processes[name]).seconds)
    records = {name: {"seconds": min(seconds[name])} for name in trees}
    if row in ROWS and ROWS[row].per_effective_draw:
        from .judge import least_bulk_ess  # ArviZ is slow to import, and only chains need it

        for name, run in untimed.items():
            records[name]["ess"] = least_bulk_ess(run.draws)
    return records


def main() -> None:
    names = [*ROWS, "scale", "needles"]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.against", description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("rows", nargs="*", default=names, help=f"any of: {' '.join(names)}")
    parser.add_argument("--repeats", type=int, default=10)
    options = parser.parse_args()
    if unknown := [name for name in options.rows if name not in names]:
        parser.error(f"there is no row {unknown[0]!r}. The rows are: {' '.join(names)}")
    if options.repeats < 2:
        parser.error(f"an interval needs at least 2 repeats, not {options.repeats}")

    os.environ["MCMC_COURSE_PROGRESS"] = "0"
    OUT.mkdir(parents=True, exist_ok=True)
    lines, raw = [], {}
    with tempfile.TemporaryDirectory() as folder:
        trees = copy_trees(options.commit, Path(folder))
        for row, case in [(each, case) for each in options.rows for case in cases(each)]:
            name, seeds = f"`{row}` {case}".strip(), range(1, options.repeats + 1)
            raw[name] = [measure(trees, row, case, seed) for seed in seeds]
            now, then = ([pair[package] for pair in raw[name]] for package in ("now", "then"))
            lines.append({"Row": name} | slowdown_line(now, then))
            print(*lines[-1].values(), sep="  ", file=sys.stderr)
            # Saved after each line, so that Ctrl-C or a failure loses only that line.
            (OUT / "against.md").write_text(table(lines) + "\n", encoding="utf-8")
            (OUT / "against.json").write_text(json.dumps(raw, indent=1))
    print(table(lines))
    print(f"\nSaved as against.md and against.json in {OUT}", file=sys.stderr)


if __name__ == "__main__":
    main()
