"""Likelihood weighting, and a probe for rare causes that its draws have missed."""

import math

import numpy as np

from mcmc_course import _checks
from mcmc_course._functions import LogDensity
from mcmc_course._types import Array, Seed
from mcmc_course.diagnostics.unseen import Unseen
from mcmc_course.diagnostics.verdict import ESS_LIMIT, FEWEST_EFFECTIVE_DRAWS
from mcmc_course.errors import SamplingError, see, warned
from mcmc_course.independent.importance import draw_and_weigh
from mcmc_course.independent.weighted_sample import ImportanceResult

from .forward import Ancestral
from .graph import Graph
from .sample import NetworkSample

RARE = 0.25  # a state less likely than this, given its parents, is one for the probe to force
SURELY_DRAWN = 20  # the expected count of the rarest setting, above which no probe is needed


def likelihood_weighting(
    graph: Graph, evidence: dict[str, int], size: int, rng: Seed, progress: bool
) -> NetworkSample:
    """Ancestral draws with the evidence clamped, each weighted by the evidence's own factors."""
    # 1. Start with the weight 1, whose logarithm is 0.
    # 2. Take the variables in turn. `Ancestral.rvs`, in forward.py, sets an observed one to its
    #    evidence and draws any other. `log_weight` adds up the log entries of the observed ones.
    proposal = Ancestral(graph, clamped=evidence)
    target = LogDensity(proposal.log_weight, vectorized=True)
    try:
        # 3. Repeat, to get `size` weighted draws. The sample's `probability` of an event is then
        #    the share of the weight that falls in it.
        result = draw_and_weigh(target, proposal, size, False, _checks.generator(rng), progress)
    except SamplingError:
        raise SamplingError(
            f"All {size:,} weights are zero. The evidence {graph.describe(evidence)} is impossible,"
            " or needs causes too rare to have been drawn. Check it and the tables' zeros, or"
            " raise size."
        ) from None
    result._unseen = unseen = probe_rare_causes(graph, evidence, result)
    result.doubt = warned(_too_few(result) or (unseen.doubt if unseen and unseen.matters else None))
    return NetworkSample(graph, evidence, graph.by_name(result.draws), result)


def _too_few(result: ImportanceResult) -> str | None:
    # The weights take finitely many values, often only a few, and a Pareto fit alone can mistake
    # those for a heavy tail.
    enough = ESS_LIMIT if result._heavy_tailed else FEWEST_EFFECTIVE_DRAWS
    if result.ess >= min(enough, len(result.draws) / 2):
        return None
    return (
        f"The {len(result.draws):,} weighted draws are worth only {result.ess:.0f}, so estimates"
        " and their errors are unreliable. Raise size, or use gibbs."
        + see("bayesian-networks", "The weights collapse")
    )


def probe_rare_causes(
    graph: Graph, evidence: dict[str, int], result: ImportanceResult
) -> Unseen | None:
    """The settings that explain the evidence better than any that was drawn, if there are some.

    The run's own weights cannot reveal them. So a short second run draws rare states often.
    """
    causes = {
        name: graph.nodes[name].table
        for name in graph.with_ancestors(evidence)
        if name not in evidence
    }
    n, least = len(result.draws), {name: table[table > 0].min() for name, table in causes.items()}
    causes = {name: table for name, table in causes.items() if least[name] < RARE}
    if not causes or n * math.prod(least.values()) > SURELY_DRAWN:
        return None
    # Half of the probe forces a few variables in each draw, and half forces them all.
    probes = [_forcing(graph, evidence, causes, share) for share in (min(0.5, 2 / len(causes)), 1)]
    size, rng = min(max(300, 20 * len(causes), n // 50), 5000), np.random.default_rng(0)
    points = np.concatenate([probe.rvs(size, rng) for probe in probes])
    log_weights = probes[0].log_weight(points)
    better = log_weights > result.log_weights.max() + 1e-9
    if not better.any():
        return None
    points, x = points[better], graph.by_name(points[better])

    def log_factors(tables: dict[str, Array]) -> Array:
        return np.log([t[tuple(x[v] for v in graph.family[name])] for name, t in tables.items()])

    log_p = log_factors(causes)
    log_q = np.logaddexp(*(log_factors(probe.tables).sum(axis=0) for probe in probes))
    log_shares = log_weights[better] + log_p.sum(axis=0) - log_q - result._log_mean_weight().value
    shares, best = np.exp(np.minimum(log_shares, 300)) / size, log_shares.argmax()
    rarest = list(causes)[log_p[:, best].argmin()]
    doubt = (
        f"A rare cause, such as {graph.describe({rarest: x[rarest][best]})}, explains the evidence"
        f" better than any of the {n:,} draws. What they missed holds about"
        f" {shares.sum() / (1 + shares.sum()):.1%} of the probability, and the errors do not show"
        " it. Raise size, or use gibbs or exact."
        + see("bayesian-networks", "A rare cause that is never drawn")
    )
    return Unseen(points, shares, doubt, matters=bool(shares.sum() > 1 / math.sqrt(result.ess)))


def _forcing(
    graph: Graph, evidence: dict[str, int], causes: dict[str, Array], share: float
) -> Ancestral:
    """A proposal that, this share of the time, draws a cause evenly from its possible states."""
    tables = {
        name: (1 - share) * table + share * (table > 0) / (table > 0).sum(axis=-1, keepdims=True)
        for name, table in causes.items()
    }
    return Ancestral(graph, evidence, tables)
