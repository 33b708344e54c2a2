"""The result of a run of chains."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mcmc_course._functions import arrays, values_of_any_shape
from mcmc_course._types import Array, Function
from mcmc_course.diagnostics.chains import per_quantity
from mcmc_course.diagnostics.ess import mean_error
from mcmc_course.diagnostics.far_tails import FarTail, doubt_of_tails
from mcmc_course.diagnostics.summary import Summary, named_quantities, summarize
from mcmc_course.diagnostics.verdict import doubt_of_mean
from mcmc_course.errors import warn
from mcmc_course.estimate import Estimate


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """What a sampler needs, besides the draws, to go on. It holds none of the user's functions."""

    sampler: str
    settings: dict[str, Any]  # the keywords that the run was given
    tuned: dict[str, Any]  # what its kernel had learnt


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """The draws of several chains, and what is known about them.

    Attributes
    ----------
    draws : ndarray or dict of ndarray
        Laid out ``(chain, draw, *state_shape)``, without the warm-up. A dict for named parameters.
    acceptance_rate : ndarray
        For each chain, the fraction of updates accepted after warm-up.
    problems : tuple of str
        What the sampler found wrong with the run. The summary's verdict takes them in.
    proposal : callable or None
        From `metropolis_hastings`, the proposal used after warm-up. Another run can take it.
    block_acceptance_rate : dict
        From `gibbs`, the acceptance rates of each block that is a `MetropolisStep`.
    names : tuple of str or None
        The names of the coordinates, if the sampler was given any.
    step_size, metric : float and ndarray, or None
        From `mala`, `hmc` and `nuts`, the settings used after warm-up. Another run can take them.
    sample_stats : dict of ndarray
        Under ArviZ's names, each laid out ``(chain, draw)``. ``"lp"`` is your log density at each
        draw, without any Jacobian; `gibbs` has none. The gradient samplers add whether the
        transition was ``"diverging"``, its ``"step_size"`` and ``"n_steps"`` of leapfrog, and the
        ``"energy"`` after it, and `nuts` its ``"tree_depth"``.

    Examples
    --------
    >>> mc.metropolis_hastings(lambda x: -x @ x / 2, [0, 0, 0], 500, rng=1)
    Trace(4 chains of 500 draws, acceptance rate 0...)
    """

    draws: Any
    acceptance_rate: Array
    problems: tuple[str, ...] = ()
    proposal: Any = None
    block_acceptance_rate: dict[Any, Array] = field(default_factory=dict)
    names: tuple[str, ...] | None = None
    step_size: float | None = None
    metric: Array | None = None
    sample_stats: dict[str, Array] = field(default_factory=dict)
    _checkpoint: Checkpoint | None = field(default=None, kw_only=True)
    _far_tails: tuple[FarTail, ...] = field(default=(), kw_only=True)

    @property
    def divergences(self) -> int:
        """The number of divergent transitions after warm-up, in all chains together."""
        return int(np.sum(self.sample_stats.get("diverging", 0)))

    def __repr__(self) -> str:
        chains, draws = arrays(self.draws)[0].shape[:2]
        rate = self.acceptance_rate.mean()
        trouble = f", {self.divergences:,} divergent" if self.divergences else ""
        trouble += ", doubtful" if self.problems else ""
        return f"Trace({chains} chains of {draws:,} draws, acceptance rate {rate:.2f}{trouble})"

    def _size(self) -> tuple[int, int]:
        chains, draws = arrays(self.draws)[0].shape[:2]
        if draws == 0:
            raise ValueError("The trace has no draws: the run was interrupted in warm-up.")
        return chains, draws

    def expectation(self, f: Function, *, vectorized: bool = False) -> Estimate:
        """The mean of f over all draws, with an error that allows for their correlation.

        `f` maps one state to a number or an array. If `vectorized`, it gets all the states, on the
        first axis. It warns if the values are worth too few independent draws, or are too
        heavy-tailed, to judge the error. The estimate carries that doubt, or any of the run's.

        Examples
        --------
        >>> trace = mc.metropolis_hastings(lambda x: -x**2 / 2, 0, 5000, rng=1)
        >>> abs(trace.expectation(lambda x: x > 0).z_score(0.5)) < 4
        True
        >>> trace.expectation(lambda x: [x, x**2]).value.shape
        (2,)
        """
        size = self._size()
        flat = [block.reshape(math.prod(size), *block.shape[2:]) for block in arrays(self.draws)]
        states = (
            dict(zip(self.draws, flat, strict=True)) if isinstance(self.draws, dict) else flat[0]
        )
        values = values_of_any_shape(f, states, vectorized)
        values = values.reshape(*size, *values.shape[1:])
        with np.errstate(over="ignore"):  # in a chain that ran away, which has been warned of
            mean, error = values.mean(axis=(0, 1)), per_quantity(mean_error, values)
        doubt = doubt_of_mean(values, error) or doubt_of_tails(
            self._far_tails, lambda far: values_of_any_shape(f, far, vectorized)
        )
        if doubt:
            warn(doubt)
        doubt = doubt or " ".join(self.problems) or None
        return Estimate(mean, error, doubt=doubt)

    def summary(self, names: Sequence[str] | None = None) -> Summary:
        """A table of estimates and diagnostics for each coordinate, with a verdict.

        `names` labels the coordinates, in place of the trace's own names or x[0], x[1] and so on.

        Examples
        --------
        >>> trace = mc.metropolis_hastings(lambda x: -x @ x / 2, [0, 0], 5000, rng=1)
        >>> print(trace.summary(names=["a", "b"]))
            mean  mcse    sd     5%  median   95%  ess_bulk  ess_tail   rhat
        a ...
        b ...
        Verdict: converged, as far as these checks can tell ...
        """
        self._size()
        names = self.names if names is None else names
        x, labels = named_quantities(self.draws, names)
        heavy = [labels[t.coordinate] for t in self._far_tails if t.gives_infinite_variance()]
        return summarize(x, labels, self.problems, heavy)

    def to_arviz(self) -> Any:
        """The draws as the posterior group of an ArviZ object. It needs ``pip install arviz``.

        If the trace has names, each coordinate is a variable of its own. The trace's
        `sample_stats`, with its divergences, become the group of that name.

        Examples
        --------
        >>> trace = mc.metropolis_hastings(lambda x: -x @ x / 2, [0, 0], 500, rng=1)
        >>> trace.to_arviz().posterior["x"].shape
        (4, 500, 2)
        """
        try:
            import arviz
        except ImportError as error:
            raise ImportError("to_arviz() needs ArviZ: pip install arviz") from error
        convert: Any = arviz.from_dict
        posterior = self.draws if isinstance(self.draws, dict) else {"x": self.draws}
        if self.names is not None:
            self._size()
            columns, names = named_quantities(self.draws, self.names)
            posterior = {name: columns[:, :, i] for i, name in enumerate(names)}
        for name in posterior.keys() & {"chain", "draw"}:
            raise ValueError(
                f"ArviZ keeps the name {name!r} for an axis, and would lose the quantity that you"
                " gave it to. Rename that quantity, in names or in start."
            )
        groups = {"posterior": posterior}
        if self.sample_stats:
            groups["sample_stats"] = self.sample_stats
        return convert(**groups) if arviz.__version__.startswith("0.") else convert(groups)
