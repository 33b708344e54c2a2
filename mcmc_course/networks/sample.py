"""The draws from a network, and the questions that they answer."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from mcmc_course import _checks
from mcmc_course._functions import values_of_any_shape
from mcmc_course._types import Array, Function
from mcmc_course.errors import see, warned
from mcmc_course.estimate import Estimate
from mcmc_course.independent.rejection import RejectionResult
from mcmc_course.independent.weighted_sample import ImportanceResult
from mcmc_course.integration.average import entry_by_entry, mean_of
from mcmc_course.mcmc.trace import Trace

from .graph import Graph


class NetworkSample:
    """What the samplers of a `BayesianNetwork` return.

    Attributes
    ----------
    draws : dict of ndarray
        The states of each variable: a vector, or from `gibbs` an array laid out ``(chain, draw)``.
    weights : ndarray or None
        From `likelihood_weighting`, the weights of the draws, scaled to sum to 1.
    ess : float or None
        From `likelihood_weighting`, the effective sample size of the weights.
    log_evidence : Estimate or None
        The logarithm of the probability of the evidence. `gibbs` does not estimate it.
    trace : Trace or None
        From `gibbs`, the chains of the unobserved variables, with the states as indices.

    Examples
    --------
    >>> sample = mc.asia_network().rejection_sample(3, {"lung": "yes"}, rng=1)
    >>> sample.draws["either"].tolist()
    ['yes', 'yes', 'yes']
    """

    def __init__(
        self,
        graph: Graph,
        evidence: dict[str, int],
        indices: dict[str, Array],
        result: RejectionResult | ImportanceResult | Trace,
    ) -> None:
        self._graph, self._evidence, self._indices, self._result = graph, evidence, indices, result
        self._shape = next(iter(indices.values())).shape
        self.weights = result.weights if isinstance(result, ImportanceResult) else None
        self.ess = result.ess if isinstance(result, ImportanceResult) else None
        self.log_evidence = None if isinstance(result, Trace) else result.log_normalizer
        self.trace = result if isinstance(result, Trace) else None

    @cached_property
    def draws(self) -> dict[str, Array]:
        """The states by name. They take more room than indices, so they are made on demand.

        Examples
        --------
        >>> mc.asia_network().sample(100).draws["smoke"].shape
        (100,)
        """
        return self._states(self._indices)

    def _states(self, indices: Mapping[str, Array]) -> dict[str, Array]:
        """Every variable's states, from the indices of at least those that are unobserved."""
        shape = np.shape(next(iter(indices.values())))
        every = {name: np.full(shape, i) for name, i in self._evidence.items()} | dict(indices)
        return {name: np.array(v.states)[every[name]] for name, v in self._graph.nodes.items()}

    def expectation(self, f: Function, *, vectorized: bool = True) -> Estimate:
        """The mean of f given the evidence, with the error that suits the sampler.

        `f` gets a dict of each variable's states: of all draws at once, on the first axis, or of
        one at a time if not `vectorized`. It may return an array for each draw.

        Examples
        --------
        >>> sample = mc.asia_network().sample(10_000, rng=1)
        >>> both = lambda x: [x["smoke"] == "yes", x["bronc"] == "yes"]
        >>> sample.expectation(both, vectorized=False)
        [0... ± 0.005, 0.4... ± 0.005]
        """
        _checks.function_of("f", f, "x")

        def values(indices: Mapping[str, Array]) -> Array:
            return values_of_any_shape(f, self._states(indices), vectorized)

        return self._mean(values)

    def _mean(self, values: Callable[[Mapping[str, Array]], Array]) -> Estimate:
        """The mean of a function that takes many draws, with their states as indices."""
        if isinstance(self._result, Trace):
            return self._result.expectation(values, vectorized=True)
        if isinstance(self._result, ImportanceResult):
            return self._result.expectation(lambda points: values(self._graph.by_name(points)))
        return entry_by_entry(mean_of, values(self._indices).astype(float), None)

    def probability(self, event: Mapping[str, Any]) -> Estimate:
        """The probability of an event given the evidence, with the error that suits the sampler.

        `event` gives a state, or a list of allowed states, to each of one or more variables. If
        it holds in no draw, or in all, the error is unknown: it is infinite, with a warning.

        Examples
        --------
        >>> sample = mc.asia_network().sample(10_000, rng=1)
        >>> abs(sample.probability({"smoke": "yes", "bronc": "yes"}).z_score(0.3)) < 4
        True
        """
        allowed = self._graph.event("event", event)
        if any(i not in allowed.get(name, [i]) for name, i in self._evidence.items()):
            return Estimate(0, 0)
        open_questions = {
            name: indices
            for name, indices in allowed.items()
            if name not in self._evidence and len(indices) < self._graph.sizes[name]
        }
        if not open_questions:
            return Estimate(1, 0)

        def holds(x: Mapping[str, Array]) -> Array:
            return np.all([np.isin(x[name], i) for name, i in open_questions.items()], axis=0)

        hits = holds(self._indices)
        counted = hits if self.weights is None else hits[self.weights > 0]
        if counted.size and counted.all() == counted.any():
            doubt = (
                f"The event {dict(event)} holds in {'all' if counted.all() else 'none'} of the"
                f" {counted.size:,} draws, so its error is unknown. Either the tables settle it, or"
                " the other outcome is rare"
                + (", or the chains are stuck." if self.trace else ".")
                + see("buffon", "Where the interval fails: rare hits")
            )
            return Estimate(float(counted.all()), math.inf, doubt=warned(doubt))
        return self._mean(holds)

    def __repr__(self) -> str:
        size = " by ".join(f"{length:,}" for length in self._shape)
        given = f" given {self._graph.describe(self._evidence)}" if self._evidence else ""
        worth = "" if self.ess is None else f", ess={self.ess:,.0f}"
        doubts = self._result.problems if isinstance(self._result, Trace) else self._result.doubt
        flag = " (doubtful)" if doubts else ""
        return f"NetworkSample({size} draws{given}{worth}){flag}"
