"""Ancestral sampling, also called forward sampling, and rejection of what defies the evidence."""

from dataclasses import dataclass, field, replace

import numpy as np

from mcmc_course._types import Array, Seed
from mcmc_course.errors import SamplingError
from mcmc_course.estimate import Estimate
from mcmc_course.independent.discrete import cumulative
from mcmc_course.independent.rejection import rejection_sample

from .graph import Graph
from .sample import NetworkSample


def draw_from_rows(cdf: Array, size: int, rng: np.random.Generator) -> Array:
    """One index by inversion from each row of running sums, or `size` from a single row."""
    return (cdf <= rng.random((size, 1))).sum(axis=-1)


@dataclass
class Ancestral:
    """A proposal that draws each variable given its parents, unless it is `clamped`.

    A point is a row with the index of each variable's state. `tables` take the place of the
    network's own.
    """

    graph: Graph
    clamped: dict[str, int]
    tables: dict[str, Array] = field(default_factory=dict)

    def rvs(self, size: int, random_state: np.random.Generator) -> Array:
        x: dict[str, Array] = {}
        for name, node in self.graph.nodes.items():
            if name in self.clamped:
                x[name] = np.full(size, self.clamped[name])
            else:
                # 1. Look up the row for the parents' values, and draw from that row.
                table = self.tables.get(name, node.table)
                rows = cumulative(table)[tuple(x[parent] for parent in node.parents)]
                x[name] = draw_from_rows(rows, size, random_state)
        # 2. Return the values of all the variables.
        return np.array(list(x.values())).T

    def logpdf(self, points: Array) -> Array:
        """Zero. The proposal's factors cancel from p / q, so both sides leave them out."""
        return np.zeros(len(points))

    def log_weight(self, points: Array) -> Array:
        """The factors of the joint distribution that clamping left out."""
        x = self.graph.by_name(points)
        return np.zeros(len(points)) + self.graph.log_factors(self.clamped, x)


def forward_sampling(
    graph: Graph, evidence: dict[str, int], size: int, max_tries: int, rng: Seed, progress: bool
) -> NetworkSample:
    """Ancestral draws, of which only those that agree with the evidence are kept."""
    proposal = Ancestral(graph, clamped={})

    def log_agrees(points: Array) -> Array:
        x, agrees = graph.by_name(points), np.ones(len(points), bool)
        for name, index in evidence.items():
            agrees &= x[name] == index
        return np.where(agrees, 0.0, -np.inf)

    try:
        result = rejection_sample(
            log_agrees, proposal, size, log_bound=0, max_tries=max_tries, rng=rng, progress=progress
        )
    except SamplingError as error:
        raise SamplingError(
            f"Gave up with {error.counts}. The evidence {graph.describe(evidence)} is impossible"
            " or very rare. If it is rare, use likelihood_weighting or raise max_tries."
        ) from None
    if not evidence:
        result = replace(result, log_normalizer=Estimate(0, 0))
    return NetworkSample(graph, evidence, graph.by_name(result.draws), result)
