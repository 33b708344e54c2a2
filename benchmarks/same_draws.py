"""Compare the draws for fixed seeds with those of an earlier commit, bit for bit."""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from .checkouts import copy_trees
from .machine import use_one_thread
from .targets import Array

Results = dict[str, list[Array]]  # by call, then by seed


def results_in(tree: Path) -> Results:
    """What the calls of seeded_calls.py give with the package in this folder."""
    command = [sys.executable, "-m", "benchmarks.seeded_calls"]
    finished = subprocess.run(command, cwd=tree, stdout=subprocess.PIPE)
    if finished.returncode:
        raise SystemExit("A call failed, with the error above.")
    return pickle.loads(finished.stdout)


def differences(now: Results, then: Results) -> dict[str, float]:
    """The largest gap in each call that differs. It is infinite if the sizes do."""
    gaps = {}
    for call in now:
        new, old = np.concatenate(now[call]), np.concatenate(then[call])
        if not np.array_equal(new, old, equal_nan=True):
            gaps[call] = float(abs(new - old).max()) if len(new) == len(old) else np.inf
    return gaps


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.same_draws", description=__doc__)
    parser.add_argument("commit")
    commit = parser.parse_args().commit
    os.environ["MCMC_COURSE_PROGRESS"] = "0"
    use_one_thread()  # in each of the two processes
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as pool:
        trees = copy_trees(commit, Path(folder))
        now, then = pool.map(results_in, (trees["now"], trees["then"]))
    gaps = differences(now, then)
    for call, gap in gaps.items():
        print(f"{call}: differs by up to {gap:.2g}")
    print(f"{len(now) - len(gaps)} of {len(now)} calls give the same draws as at {commit}.")
    return 1 if gaps else 0


if __name__ == "__main__":
    sys.exit(main())
