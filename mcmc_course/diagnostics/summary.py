"""A table of estimates and diagnostics, with a verdict."""

import html
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcmc_course._types import Array
from mcmc_course.estimate import last_supported_place, rounded

from .chains import as_chains, per_quantity, unit
from .ess import ESS_KINDS, mean_error
from .rhat import rank_rhat
from .verdict import ESS_LIMIT, RHAT_LIMIT, find_problems

MOST_ROWS = 40


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """What `summary` and `Trace.summary` return. It prints as a table, in a notebook too.

    Attributes
    ----------
    names : tuple of str
        The quantities. ``summary[name]`` is the row of one, as a dict.
    columns : dict of ndarray
        mean, mcse, sd, 5%, median, 95%, ess_bulk, ess_tail and rhat, each with an entry for every
        quantity. ``pandas.DataFrame(summary.columns, summary.names)`` takes them.
    problems : tuple of str
        The reasons not to trust the run.

    Examples
    --------
    >>> summary = mc.metropolis_hastings(lambda x: -x**2 / 2, 0, 20, rng=1).summary()
    >>> summary.verdict, summary["x"]["ess_bulk"] < 400
    ('unreliable', True)
    """

    names: tuple[str, ...]
    columns: dict[str, Array]
    problems: tuple[str, ...]

    @property
    def converged(self) -> bool:
        """Whether every check passed. No check can see a region that no chain has visited."""
        return not self.problems

    @property
    def verdict(self) -> str:
        """Either "converged" or "unreliable"."""
        return "converged" if self.converged else "unreliable"

    def __iter__(self) -> Iterator[str]:
        return iter(self.names)

    def __getitem__(self, name: str) -> dict[str, float]:
        if name not in self.names:
            raise KeyError(f"{name!r} is not among the quantities {list(self.names)}.")
        row = self.names.index(name)
        return {column: float(values[row]) for column, values in self.columns.items()}

    def _table(self) -> list[list[str]]:
        table = [["", *self.columns]]
        for name in self.names[:MOST_ROWS]:
            *estimates, bulk, tail, rhat = (row := self[name]).values()
            cells = [_digits(value, row["mean"], row["mcse"]) for value in estimates]
            table.append([name, *cells, f"{bulk:.0f}", f"{tail:.0f}", f"{rhat:.3f}"])
        return table

    def _headline(self) -> str:
        hidden = len(self.names) - MOST_ROWS
        more = f"({hidden:,} more rows are in .columns.) " if hidden > 0 else ""
        if self.problems:
            return f"{more}Verdict: unreliable."
        return (
            f"{more}Verdict: converged, as far as these checks can tell"
            f" (R-hat <= {RHAT_LIMIT}, ESS >= {ESS_LIMIT})."
        )

    def __repr__(self) -> str:
        table = self._table()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = [
            "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for name, *cells in table
        ]
        return "\n".join([*lines, self._headline(), *(f"- {text}" for text in self.problems)])

    def _repr_html_(self) -> str:
        def tags(tag: str, texts: Sequence[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        header, *rows = self._table()
        body = "".join(f"<tr>{tags('th', row[:1])}{tags('td', row[1:])}</tr>" for row in rows)
        return (
            f'<table class="dataframe"><thead><tr>{tags("th", ["quantity", *header[1:]])}</tr>'
            f"</thead><tbody>{body}</tbody></table>{tags('p', [self._headline()])}"
            + (f"<ul>{tags('li', self.problems)}</ul>" if self.problems else "")
        )


def _digits(value: float, mean: float, error: float) -> str:
    """The value, down to the last digit that the Monte Carlo error supports."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return f"{value:.4g}"
    place = last_supported_place(mean, error)
    if -9 < place < 7:
        return rounded(value, place)
    return f"{value:.{max(0, math.floor(math.log10(max(abs(value), error))) - place)}e}"


def summary(draws: Any, names: Sequence[str] | None = None) -> Summary:
    """A table of estimates and diagnostics for the draws of any sampler, with a verdict.

    The verdict is "converged" only if every quantity is finite, with R-hat at most 1.01 and a bulk
    and tail ESS of at least 400, and no chain is stuck, a copy of another, or under 100 draws long.

    Parameters
    ----------
    draws : array_like, dict of array_like, Trace, or ArviZ data
        Laid out ``(chain, draw, ...)``, without the warm-up. A vector counts as one chain. ArviZ's
        ``InferenceData`` or ``DataTree`` brings the draws of PyMC, Stan or NumPyro, and any
        divergences, which count against the verdict.
    names : list of str, optional
        A label for each coordinate, in place of the dict's keys or x[0], x[1] and so on.

    Examples
    --------
    >>> noise = np.random.default_rng(1).normal(size=(4, 1000))
    >>> mc.summary(noise).verdict
    'converged'
    >>> mc.summary({"noise": noise, "walk": noise.cumsum(axis=1)}).problems[0]
    'R-hat is above 1.01 for walk: ...'
    """
    if hasattr(draws, "draws") and hasattr(draws, "summary"):
        of_trace: Summary = draws.summary(names)  # with what the sampler itself found wrong
        return of_trace
    problems = []
    stats = getattr(draws, "sample_stats", ())
    if "diverging" in stats and (count := int(draws.sample_stats["diverging"].sum())):
        problems.append(
            f"{count:,} transitions diverged, so the chains may be missing part of the target."
            " Raise the target acceptance rate, or reparametrise."
        )
    return summarize(*named_quantities(checked_blocks(draws), names), problems)


def checked_blocks(draws: Any, doubt: bool = True) -> dict[Any, Array]:
    """An array, or several by name, as a dict of arrays that share their chains and draws."""
    if type(draws).__name__ in ("InferenceData", "DataTree", "Dataset"):
        draws, doubt = _from_arviz(draws), False
    if not isinstance(draws, Mapping):
        return {"x": as_chains(draws, doubt=doubt)}
    blocks = {
        name: as_chains(block, f"draws[{name!r}]", doubt and i == 0)
        for i, (name, block) in enumerate(draws.items())
    }
    sizes = {name: block.shape[:2] for name, block in blocks.items()}
    if len(set(sizes.values())) != 1:
        raise ValueError(
            f"draws must hold one or more arrays with the same (chain, draw) shape, not {sizes}."
        )
    return blocks


def _from_arviz(data: Any) -> dict[Any, Array]:
    """The posterior of ArviZ 0 or 1, or that group by itself, whatever the order of its axes."""
    variables = getattr(getattr(data, "posterior", data), "data_vars", {})
    if not variables or any({"chain", "draw"} - set(v.dims) for v in variables.values()):
        raise ValueError("draws has no posterior group with the dimensions chain and draw.")
    return {name: v.transpose("chain", "draw", ...).values for name, v in variables.items()}


def named_quantities(draws: Any, names: Sequence[str] | None) -> tuple[Array, list[str]]:
    """All coordinates of all blocks as one (chain, draw, quantity) array, and a name for each."""
    blocks = draws if isinstance(draws, dict) else {"x": draws}
    labels = [
        f"{name}{list(index) if index else ''}"
        for name, block in blocks.items()
        for index in np.ndindex(block.shape[2:])
    ]
    if names is not None:
        names = [str(name) for name in ([names] if isinstance(names, str) else names)]
        if not len(labels) == len(names) == len(set(names)):
            raise ValueError(f"names must hold {len(labels)} different names, not {names}.")
    flat = [block.reshape(*block.shape[:2], -1) for block in blocks.values()]
    return np.concatenate(flat, axis=2).astype(float, copy=False), list(names or labels)


def summarize(
    x: Array, names: list[str], known_problems: Sequence[str], heavy: Sequence[str] = ()
) -> Summary:
    """The summary of draws laid out (chain, draw, quantity). The `heavy` have no variance."""
    with np.errstate(invalid="ignore", over="ignore"):  # infinite draws are reported in words
        low, median, high = np.quantile(x, [0.05, 0.5, 0.95], axis=(0, 1))
        scale = unit(x, axis=(0, 1)).ravel()
        mean = x.mean(axis=(0, 1))
        sd = scale * (x / scale).std(axis=(0, 1), ddof=1 if x[..., 0].size > 1 else 0)
    columns = {
        "mean": mean,
        "mcse": per_quantity(mean_error, x),
        "sd": sd,
        "5%": low,
        "median": median,
        "95%": high,
        "ess_bulk": per_quantity(ESS_KINDS["bulk"], x),
        "ess_tail": per_quantity(ESS_KINDS["tail"], x),
        "rhat": per_quantity(rank_rhat, x),
    }
    return Summary(
        tuple(names), columns, (*known_problems, *find_problems(x, names, columns, heavy))
    )
