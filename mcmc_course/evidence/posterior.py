"""A trace and its density, checked against each other, and what NaNs in a density do to Z."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mcmc_course._checks import show
from mcmc_course._functions import LogDensity, each_block
from mcmc_course._types import Array
from mcmc_course.diagnostics.boundary import against_a_bound
from mcmc_course.diagnostics.rounding import are_whole, too_coarse
from mcmc_course.diagnostics.summary import checked_blocks
from mcmc_course.diagnostics.support import FLAT
from mcmc_course.mcmc.target.target import Model, Target
from mcmc_course.mcmc.trace import Trace

FEWEST_DRAWS, DRAWS_TO_COMPARE = 20, 50
LARGEST_DRIFT = 0.01  # of the difference between two log densities that should be a constant
LAYOUT = "The layout is (chain, draw, ...): for one chain of vectors, pass draws[None]."


class Posterior:
    """`free_draws` is laid out (chain, draw, coordinate), and `log_density` takes its rows."""

    def __init__(self, log_density: Any, trace: Any, bounds: Any, args: Any, vectorized: Any):
        draws, settings, names, stored = _contents(trace)
        if bounds is None and "bounds" in settings:
            bounds = tuple(settings["bounds"])
        vectorized = settings.get("vectorized", False) if vectorized is None else vectorized
        states = each_block(draws, np.concatenate)
        self.target = target = Target(log_density, Model(states, names, bounds, vectorized, args))
        x = target.start.astype(float)
        chains = len(next(iter(draws.values())) if isinstance(draws, dict) else draws)
        flat, low, high = x.reshape(len(x), -1), target.bounds.low, target.bounds.high
        self._require_usable(flat, low.ravel(), high.ravel(), chains)
        some = np.linspace(0, len(x) - 1, DRAWS_TO_COMPARE, dtype=int)
        log_p = self._require_same_target(x[some], None if stored is None else stored.ravel()[some])
        inside = np.clip(flat, target.bounds.least, target.bounds.greatest)
        self.free_draws = target.bounds.to_free(inside).reshape(chains, -1, flat.shape[1])
        doubts = [
            too_coarse(log_p),
            against_a_bound(flat, low.ravel(), high.ravel(), target.labels),
        ]
        self.problems = list(getattr(trace, "problems", ()) or filter(None, doubts))
        labelled = isinstance(trace, Trace) or hasattr(trace, "posterior")
        if chains > len(x) // chains and not labelled:
            self.problems.append(
                f"trace was read as {chains:,} chains of only {len(x) // chains} draws. {LAYOUT}"
            )

    def log_density(self, u: Array) -> Array:
        """With the whole Jacobian: chains have no need of the constant that the widths add."""
        log_widths = np.log(self.target.bounds.width).sum()
        return self.target.log_density(u.reshape(len(u), *self.target.shape)) + log_widths

    def _require_usable(self, x: Array, low: Array, high: Array, chains: int) -> None:
        labels, fewest = self.target.labels, max(FEWEST_DRAWS, 4 * x.shape[1] // chains)
        if len(x) < fewest * chains:
            raise ValueError(
                f"trace has {len(x) // chains} draws in each chain, too few to fit a proposal to."
                f" It needs at least {fewest}, and thousands for a good estimate. {LAYOUT}"
            )
        for row, i in np.argwhere(~(np.isfinite(x) & (low <= x) & (x <= high)))[:1]:
            raise ValueError(
                f"trace has a draw with {labels[i]} = {x[row, i]:g}, which is not within"
                f" ({low[i]:g}, {high[i]:g}). The draws must be finite, and inside the bounds."
            )
        for i in np.flatnonzero(np.ptp(x, axis=0) == 0)[:1]:
            raise ValueError(
                f"{labels[i]} is {x[0, i]:g} in every draw. If it is a constant, pass it in args."
                " If not, the chains are stuck."
            )
        for i in np.flatnonzero(are_whole(x))[:1]:
            raise ValueError(
                f"The draws of {labels[i]} are whole numbers, and bridge_sampling integrates over"
                " continuous parameters. Sum it out of log_density, or use smc_sample."
            )
        offsets = x - x.mean(axis=0)
        spread = np.linalg.svd(offsets / abs(offsets).max(axis=0), compute_uv=False)
        if spread[-1] < FLAT * spread[0]:
            raise ValueError(
                f"The draws fill only {np.sum(spread >= FLAT * spread[0])} of {len(labels)}"
                " dimensions. Drop any coordinate that the others determine, such as the last of"
                " some probabilities, from the draws and from log_density."
            )

    def _require_same_target(self, x: Array, stored: Array | None) -> Array:
        given = self.target.given_log_density.unchecked
        try:
            log_p = given(x).astype(float)
        except TypeError as error:
            error.add_note("If the sampler was given args, pass them to bridge_sampling too.")
            raise
        for row in np.flatnonzero(~np.isfinite(log_p))[:1]:
            raise ValueError(
                f"log_density is {log_p[row]} at {given.describe(x[row])}, which is a draw of the"
                " trace. Pass the density that the chains sampled, with the same data."
            )
        if stored is not None:
            drift, size = np.ptp(log_p - stored), max(abs(log_p).max(), abs(stored).max())
            single = any((v == v.astype(np.float32)).all() for v in (log_p, stored))
            if drift > LARGEST_DRIFT + size * (1e-6 if single else 1e-14):
                raise ValueError(
                    "log_density is not what this trace was made with, even apart from a constant:"
                    f" their difference varies by {drift:.3g} over the draws. Pass the prior times"
                    " the likelihood, with the same data and args, and with no Jacobian for bounds."
                )
        return log_p


def _contents(trace: Any) -> tuple[Any, dict[str, Any], Any, Array | None]:
    """The draws, and whatever is known of their keywords, their names and their log density."""
    if isinstance(trace, Trace):
        trace._size()  # which refuses a trace with no draws
        settings = trace._checkpoint.settings if trace._checkpoint else {}
        return trace.draws, settings, trace.names, trace.sample_stats.get("lp")
    if trace is None or callable(trace) or hasattr(trace, "weights"):
        raise TypeError(
            f"trace must be a Trace, or draws laid out (chain, draw, ...), not {show(trace)}."
            " A weighted sample has a log_normalizer of its own."
        )
    blocks = checked_blocks(trace, doubt=False)  # Posterior judges the layout
    named = isinstance(trace, Mapping) or hasattr(trace, "posterior")
    return blocks if named else blocks["x"], {}, None, None


def doubt_of_nans(log_density: LogDensity) -> str | None:
    """A NaN counts as a density of zero. Where the density is not, that takes mass out of Z."""
    if not log_density.nan_count:
        return None
    return (
        f"{log_density.unchecked.name} was NaN at {log_density.nan_count:,} points, first at"
        f" {log_density.first_nan}. They were taken to be outside the support. If they are, return"
        " -inf there. If not, log Z is too low."
    )
