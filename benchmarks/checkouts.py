"""The package as it is now and as it was at an earlier commit, each in a folder of its own."""

import shutil
import subprocess
import sys
from pathlib import Path

from .machine import ROOT


def copy_trees(commit: str, folder: Path) -> dict[str, Path]:
    """A compiled copy of each package, with the benchmarks beside it."""
    trees = {"now": folder / "now", "then": folder / "old"}
    shutil.copytree(ROOT / "mcmc_course", trees["now"] / "mcmc_course")
    git = ["git", "archive", "--format=zip", "-o", folder / "old.zip", commit, "mcmc_course"]
    if subprocess.run(git, cwd=ROOT).returncode:
        raise SystemExit(f"Git cannot find the package at {commit!r}. Name a commit or a tag.")
    shutil.unpack_archive(folder / "old.zip", trees["then"])
    for tree in trees.values():
        shutil.copytree(ROOT / "benchmarks", tree / "benchmarks")
        subprocess.check_call([sys.executable, "-m", "compileall", "-qf", tree])
    return trees
