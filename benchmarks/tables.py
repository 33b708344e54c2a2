"""Lay the results out as Markdown."""

from collections.abc import Iterator

import numpy as np

from .contest import NO_TARGET, Results, Row, Side
from .report import (
    RESPECTABLE_RHAT,
    WRONG_Z,
    Record,
    figure,
    median,
    speeds,
    speedup,
    table,
    verdict,
    worst,
)
from .rows import ROWS
from .targets import LEGEND

Line = dict[str, str]

CHAINS = f"""## Chains

Each figure is our least bulk ESS a second over theirs, so above 1 we are quicker. It is the median
of the repeats, with their range. The goal applies to the first column of figures, which counts
warm-up but not compilation. {LEGEND}"""

OTHERS = """## Other work

The ratio is their time over ours, unless the row says otherwise."""

RUNS = f"""## The runs

ESS and R-hat are ArviZ's, for the worst coordinate. ESS and times are medians of the repeats; R-hat
and z are the worst of them. z is the distance of a mean or a variance from its exact value, in
standard errors. R-hat above {RESPECTABLE_RHAT} is flagged, and z above {WRONG_Z} voids the
comparison."""


def comparison(row: Row, peer: Side, target: str, records: dict[str, list[Record]]) -> Line:
    ours, theirs = records[row.ours.name], records[peer.name]
    if row.as_cost:
        ratio, goal = speedup(theirs, ours), f"at most {peer.goal}×"
        met = ratio.median <= peer.goal
    elif peer.goal is None:
        ratio, goal, met = speedup(ours, theirs), "", None
    else:
        ratio, goal = speedup(ours, theirs), f"{peer.goal}×"
        met = ratio.median >= peer.goal
    if row.per_effective_draw:
        figures = {
            "With warm-up": str(ratio),
            "With compilation too": str(speedup(ours, theirs, "everything")),
            "With neither": str(speedup(ours, theirs, "sampling")),
        }
    else:
        figures = {
            "Our seconds": figure(median(ours, "compiled")),
            "Their seconds": figure(median(theirs, "compiled")),
            "Ratio": str(ratio),
        }
    names = {"Work": row.title, "Against": peer.name, "Target": target}
    return names | figures | {"Goal": goal, "Result": verdict(met, ours, theirs)}


def run_line(name: str, side: Side, target: str, records: list[Record]) -> Line:
    plan, cold = side.plan_for(target), ROWS[name].cold
    rates = {
        heading: "" if cold else figure(np.median(speeds(records, clock)))
        for heading, clock in [
            ("ESS/s with everything", "everything"),
            ("ESS/s of draws", "sampling"),
        ]
    }
    return {
        "Row": f"`{name}`",
        "Target": target,
        "Side": side.name,
        "Chains × steps": f"{plan.chains:,} × ({plan.warmup:,} + {plan.draws:,})",
        "Seconds": figure(median(records, "everything")),
        **rates,
        "Bulk ESS": figure(median(records, "reached" if cold else "ess")),
        "Tail ESS": figure(median(records, "tail_ess")),
        "R-hat": f"{worst(records, 'rhat'):.3f}",
        "z": f"{worst(records, 'z'):.1f}",
    }


def settings(name: str, results: Results) -> Iterator[str]:
    row = ROWS[name]
    repeats = len(results[row.targets[0]][row.ours.name])
    yield f"- `{name}`: {row.title}. Repeats: {repeats}."
    for side in row.sides:
        yield f"  - {side.name}: {' '.join(side.load().__doc__.split())}"


def sections(by_row: dict[str, Results]) -> Iterator[str]:
    chains, others, runs = [], [], []
    for name, results in by_row.items():
        row = ROWS[name]
        lines = chains if row.per_effective_draw else others
        for peer in row.peers:
            lines += [comparison(row, peer, target, results[target]) for target in row.targets]
        for target, records in results.items():
            if target != NO_TARGET:
                runs += [run_line(name, side, target, records[side.name]) for side in row.sides]
    for text, lines in [(CHAINS, chains), (OTHERS, others), (RUNS, runs)]:
        if lines:
            yield f"{text}\n\n{table(lines)}"
    if by_row:
        notes = [line for name, results in by_row.items() for line in settings(name, results)]
        yield "## Settings\n\n" + "\n".join(notes)
