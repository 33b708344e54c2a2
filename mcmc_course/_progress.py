"""What every long loop shares: a progress bar, batches, and stopping at Ctrl-C."""

import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from ._types import Array
from .errors import warn

BATCH_NUMBERS = 2**17  # enough to hide Python's overhead, few enough to stay in cache


def batch_size(numbers_per_point: int = 1) -> int:
    """How many points to draw at a time."""
    return max(1, BATCH_NUMBERS // max(1, numbers_per_point))


def in_batches(
    draw: Callable[[int], Array],
    shape: tuple[int, ...],
    point_shape: tuple[int, ...] = (),
    kind: type = float,
) -> Array:
    """Fill an array of points by calls of draw(n), so that the working arrays stay small."""
    points: Array = np.empty((math.prod(shape), *point_shape), kind)
    at_once = batch_size(math.prod(point_shape))
    for first in range(0, len(points), at_once):
        points[first : first + at_once] = draw(min(at_once, len(points) - first))
    return points.reshape(shape + point_shape)


def next_stretch(steps: int, seconds: float, aim: float) -> int:
    """How many steps should take `aim` seconds, if these took so long. It grows with caution."""
    return max(1, int(steps * aim / max(seconds, aim / 4)))


def progress_bar(total: int, progress: bool) -> Any:
    """A bar that appears only once a run has taken two seconds."""
    from tqdm import tqdm

    hidden = not progress or os.environ.get("MCMC_COURSE_PROGRESS") == "0"
    return tqdm(total=total, delay=2, leave=False, unit_scale=True, disable=hidden)


def repeat(work: Callable[[int], int], total: int, unit: str, progress: bool) -> int:
    """Call work(done), which returns how much it added, until `total` is reached.

    Returns how much was done, which is less than `total` after Ctrl-C.
    """
    done = 0
    with progress_bar(total, progress) as bar:
        try:
            while done < total:
                added = work(done)
                done += added
                bar.update(added)
        except KeyboardInterrupt:
            if done == 0:
                raise
            warn(f"Interrupted after {done:,} of {total:,} {unit}. The result holds those.")
    return done
