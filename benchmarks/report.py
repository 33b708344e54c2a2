"""From measurements to ratios, and from ratios to Markdown."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from .timing import Run

Record = dict[str, float]  # one run: its times and, for a chain, what the judge said
RESPECTABLE_RHAT = 1.05
MOST_SLOWDOWN = 1.1  # beside an earlier commit
WRONG_Z = 5  # a report makes over a thousand comparisons, so 4 would often be a false alarm


class Ratio(NamedTuple):
    median: float
    low: float
    high: float

    @classmethod
    def of(cls, above: Iterable[float], below: Iterable[float]) -> "Ratio":
        """Divide repeat by repeat: runs that are close in time share the machine's slow spells."""
        ratios = [a / b for a, b in zip(above, below, strict=True)]
        return cls(np.median(ratios), np.min(ratios), np.max(ratios))

    def __str__(self) -> str:
        if np.isnan(self.median):
            return "n/a"
        spread = f" ({figure(self.low)} to {figure(self.high)})" if self.low < self.high else ""
        return f"{figure(self.median)}×{spread}"


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 1000 else np.format_float_positional(rounded, trim="-")


def times(run: Run) -> Record:
    """The seconds of a run, counted in three ways."""
    sampling = run.seconds - run.warmup_seconds
    return {
        "everything": run.seconds + run.compile_seconds,
        "compiled": run.seconds,
        # Our warm-up is timed by a second call, which on a busy machine can outlast the first.
        "sampling": sampling if sampling > 0 else np.nan,
    }


def speeds(records: Sequence[Record], clock: str) -> list[float]:
    """Effective draws a second for a chain, and otherwise jobs a second."""
    return [record.get("ess", 1) / record[clock] for record in records]


def speedup(ours: Sequence[Record], theirs: Sequence[Record], clock: str = "compiled") -> Ratio:
    """Above 1 where we are quicker."""
    return Ratio.of(speeds(ours, clock), speeds(theirs, clock))


def slowdown(now: Sequence[float], then: Sequence[float]) -> tuple[float, float, float]:
    """The geometric mean of the paired ratios, and the ends of Student's 95% interval for it."""
    logs = np.log(np.divide(now, then))
    margin = scipy.stats.t.ppf(0.975, len(logs) - 1) * scipy.stats.sem(logs)
    mean, low, high = np.exp(logs.mean() + np.array([0, -margin, margin]))
    return mean, low, high


def slowdown_line(now: Sequence[Record], then: Sequence[Record]) -> dict[str, str]:
    """Above 1 where this checkout is slower. A chain is judged for each effective draw."""
    seconds = slowdown(*([run["seconds"] for run in runs] for runs in (now, then)))
    cost = slowdown(*([run["seconds"] / run.get("ess", 1) for run in runs] for runs in (now, then)))
    _, low, high = cost
    result = "met" if high <= MOST_SLOWDOWN else "**missed**" if low > MOST_SLOWDOWN else "unsure"
    interval = "{:.2f} ({:.2f} to {:.2f})".format
    return {
        "Seconds then": figure(median(then, "seconds")),
        "Time, now over then": interval(*seconds),
        "For each effective draw": interval(*cost) if "ess" in now[0] else "",
        f"At most {MOST_SLOWDOWN}": result,
    }


def worst(records: Sequence[Record], name: str) -> float:
    """Over the repeats. Unlike the built-in `max`, it does not pass over a NaN."""
    return np.max([record.get(name, 0) for record in records])


def doubts(records: Sequence[Record]) -> list[str]:
    """Reasons not to take a side's speed at face value."""
    checks = {
        "wrong moments": worst(records, "z") <= WRONG_Z,
        "high R-hat": worst(records, "rhat") <= RESPECTABLE_RHAT,
        "too few draws": worst(records, "shortfall") <= 0,
    }
    return [doubt for doubt, passed in checks.items() if not passed]


def verdict(met: bool | None, ours: Sequence[Record], theirs: Sequence[Record]) -> str:
    """`met` is None where there is no goal. Speed counts only if the draws are right and enough."""
    flags = [f"{doubt} in ours" for doubt in doubts(ours)]
    flags += [f"{doubt} in theirs" for doubt in doubts(theirs)]
    word = "no goal" if met is None else "met" if met else "**missed**"
    if "wrong moments" in doubts([*ours, *theirs]) or "too few draws" in doubts(ours):
        word = "**void**"
    return "; ".join([word, *flags])


def median(records: Sequence[Record], name: str) -> float:
    return np.median([record[name] for record in records])


def table(lines: Sequence[dict[str, str]]) -> str:
    """A Markdown table, with the keys as its headings."""
    cells = [list(lines[0]), ["---"] * len(lines[0]), *(list(line.values()) for line in lines)]
    return "\n".join(f"| {' | '.join(row)} |" for row in cells)
