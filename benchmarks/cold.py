"""Time a side from the start of a fresh Python until its draws exist."""

import pickle
import subprocess
import sys
from time import perf_counter

from .machine import ROOT
from .targets import Target
from .timing import Plan, Run

ENOUGH = 1000  # effective draws

# The child imports one side and nothing else. It sends one byte as soon as it has the draws.
SCRIPT = """
import sys
pipe, sys.stdout = sys.stdout.buffer, sys.stderr
from benchmarks.targets import TARGETS
from benchmarks.timing import Plan
from benchmarks.{module} import {function} as side
draws = side(TARGETS[{target!r}], {plan!r}, {seed}).draws
pipe.write(b".")
pipe.flush()
import pickle
pickle.dump(draws, pipe)
"""


def cold_start(side: str, target: Target, plan: Plan, seed: int) -> Run:
    """`side` is a function's name, such as "sides.ours.first_draws"."""
    module, function = side.rsplit(".", 1)
    code = SCRIPT.format(module=module, function=function, target=target.name, plan=plan, seed=seed)
    start = perf_counter()
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE) as child:
        if not child.stdout.read(1):
            raise RuntimeError(f"{side} failed in a fresh process. Its error is above.")
        return Run(perf_counter() - start, pickle.load(child.stdout))
