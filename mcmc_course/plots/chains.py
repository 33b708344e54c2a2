"""Pictures of how chains move."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from mcmc_course import _checks
from mcmc_course._types import Array
from mcmc_course.diagnostics import ess

from ._quantities import check_count, quantities

MOST_PANELS, MOST_CHAINS, MOST_BINS = 12, 6, 200


def _panels(draws: Any, names: Sequence[str] | None, ax: Any) -> list[tuple[Axes, Any, str]]:
    """For each quantity: its axes, its draws laid out (chain, draw), and its name."""
    x, labels = quantities(draws, names)
    n = len(labels)
    if ax is None:
        check_count(n, MOST_PANELS)
        ax = plt.subplots(n, sharex=True, figsize=(7, 1.2 + 1.5 * n), layout="constrained")[1]
    axes = list(np.ravel(ax))
    if len(axes) != n:
        raise ValueError(f"draws has {n} quantities, but ax has {len(axes)} axes. They must match.")
    return [(axes[i], x[:, :, i], labels[i]) for i in range(n)]


def trace(draws: Any, *, names: Sequence[str] | None = None, ax: Any = None) -> list[Axes]:
    """Plot each quantity against the number of the draw, for each of the first six chains.

    Parameters
    ----------
    draws : Trace, array_like or dict
        Laid out ``(chain, draw, ...)``.
    names : list of str, optional
        A label for each quantity. The default is the trace's names, if it has any.
    ax : Axes or list of Axes, optional
        Where to draw: one for each quantity. The default is a new figure.

    Examples
    --------
    >>> (ax,) = mc.plots.trace(np.random.default_rng(1).normal(size=(4, 100)))
    >>> len(ax.lines)
    4
    """
    panels = _panels(draws, names, ax)
    for axes, values, name in panels:
        axes.plot(values[:MOST_CHAINS].T, linewidth=0.6, alpha=0.8)
        axes.set_ylabel(name)
    panels[-1][0].set_xlabel("draw")
    return [panel[0] for panel in panels]


def autocorrelation(
    draws: Any,
    max_lag: int = 40,
    *,
    names: Sequence[str] | None = None,
    label: str | None = None,
    ax: Any = None,
) -> list[Axes]:
    """Plot each quantity's autocorrelation, pooled over chains, up to `max_lag`.

    `label` names the curve in a legend, for comparing runs on one set of axes. The other arguments
    are as in `trace`.

    Examples
    --------
    >>> (ax,) = mc.plots.autocorrelation(np.random.default_rng(1).normal(size=(4, 100)))
    >>> ax.get_xlabel()
    'lag'
    """
    max_lag = _checks.count("max_lag", max_lag, minimum=0)
    panels = _panels(draws, names, ax)
    for axes, values, name in panels:
        rho = ess.autocorrelation(values, min(max_lag, values.shape[1] - 1))
        axes.plot(rho, marker="o", markersize=3, linewidth=1, label=label)
        axes.axhline(0, color="0.6", linewidth=0.8, zorder=0)
        axes.locator_params(axis="x", integer=True)
        axes.set_ylabel(f"autocorrelation\nof {name}")
        if label:
            axes.legend()
    panels[-1][0].set_xlabel("lag")
    return [panel[0] for panel in panels]


def ranks(
    draws: Any, *, bins: int = 20, names: Sequence[str] | None = None, ax: Any = None
) -> list[Axes]:
    """Rank all the draws of a quantity together, and plot a histogram of each chain's ranks.

    If the chains agree, every histogram is level with its dashed line. A slope shows a chain that
    sits too high or too low, and a hump or a hollow one that is too narrow or too wide. Equal draws
    share their ranks evenly, so discrete quantities can be read in the same way.

    Of more than six chains, it shows the six whose histograms are least level. `bins` is the number
    of bars, and the other arguments are as in `trace`.

    Examples
    --------
    >>> (ax,) = mc.plots.ranks(np.random.default_rng(1).normal(size=(4, 100)), bins=10)
    >>> len(ax.patches)
    40
    """
    bins = _checks.count("bins", bins, minimum=2)
    if bins > MOST_BINS:
        raise ValueError(f"bins={bins} is too many to see. Choose up to {MOST_BINS}.")
    edges = np.linspace(0, 1, bins + 1)
    panels = _panels(draws, names, ax)
    for axes, values, name in panels:
        if np.isnan(values).any():
            raise ValueError(f"Some draws of {name} are NaN, and have no rank. Check the sampler.")
        shares = _rank_shares(values, edges)
        chosen = np.sort(np.argsort(-shares.var(axis=1), kind="stable")[:MOST_CHAINS])
        heights = shares[chosen] * 0.9 / max(shares.max(), 1.5 / bins)
        for row, bars in enumerate(heights):
            axes.bar(edges[:-1], bars, 1 / bins, row, align="edge", color=f"C{row}", linewidth=0.3)
            axes.hlines(row + bars.mean(), 0, 1, color="black", linestyle="--", linewidth=0.8)
        axes.set_yticks(np.arange(len(chosen)) + 0.3, [str(chain) for chain in chosen])
        note = " (constant)" if (values == values[0, 0]).all() else ""  # level, but not healthy
        axes.set(xlim=(0, 1), ylabel=f"{name}{note}\nchain")
    panels[-1][0].set_xlabel("rank, as a fraction of all draws")
    return [panel[0] for panel in panels]


def _rank_shares(values: Array, edges: Array) -> Array:
    """The fraction of each chain in each bin: its own CDF, read against that of all chains."""
    levels, counts = np.unique(values, return_counts=True)
    pooled = np.append(0, counts.cumsum()) / values.size
    own = (np.append(0, np.searchsorted(np.sort(chain), levels, side="right")) for chain in values)
    return np.diff([np.interp(edges, pooled, cdf) for cdf in own]) / values.shape[1]
