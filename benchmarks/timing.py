"""What a side is asked for, what it hands back, and the stopwatch."""

from collections.abc import Callable
from time import perf_counter
from typing import NamedTuple, TypeVar

import numpy as np

T = TypeVar("T")


class Plan(NamedTuple):
    chains: int
    warmup: int
    draws: int  # kept from each chain


class Run(NamedTuple):
    seconds: float  # warm-up and draws
    draws: np.ndarray | None = None  # laid out (chain, draw, ...)
    warmup_seconds: float = 0.0  # the part of `seconds` that went on warm-up
    compile_seconds: float = 0.0  # on top of `seconds`


def timed(work: Callable[[], T]) -> tuple[float, T]:
    """The seconds that `work` takes, and its result."""
    start = perf_counter()
    result = work()
    return perf_counter() - start, result
