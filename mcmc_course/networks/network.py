"""The public face of a network: it checks the arguments, and hands over to an algorithm."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from mcmc_course import _checks
from mcmc_course._types import Seed
from mcmc_course.mcmc.run.kernel import State
from mcmc_course.mcmc.run.loop import run
from mcmc_course.mcmc.run.options import ChainOptions

from .enumeration import exact_probability
from .forward import forward_sampling
from .gibbs import NetworkKernel, partition, starts
from .graph import Graph
from .likelihood_weighting import likelihood_weighting
from .node import Node
from .sample import NetworkSample

Setting: TypeAlias = Mapping[str, Any] | None


class BayesianNetwork:
    """A joint distribution of discrete variables: the product of each one's, given its parents.

    In every method, `evidence` is a dict from the observed variables to their states, and `rng`
    and `progress` are as in `buffon_needle`.

    Parameters
    ----------
    nodes : dict
        A `Node` for the name of each variable, in any order.

    Examples
    --------
    >>> network = mc.BayesianNetwork({
    ...     "sky": mc.Node(["clear", "cloudy", "stormy"], [0.5, 0.4, 0.1]),
    ...     "road": mc.Node(["dry", "wet"], [[1, 0], [0.75, 0.25], [0, 1]], parents="sky"),
    ... })
    >>> round(network.exact({"sky": "stormy"}, {"road": "wet"}), 6)
    0.5
    """

    def __init__(self, nodes: Mapping[str, Node]) -> None:
        self._graph = Graph(nodes)

    @property
    def nodes(self) -> dict[str, Node]:
        """A new dict of the nodes, parents first, with their tables as read-only arrays.

        Examples
        --------
        >>> mc.asia_network().nodes["either"].parents
        ('tub', 'lung')
        """
        return dict(self._graph.nodes)

    def markov_blanket(self, variable: str) -> list[str]:
        """The parents of a variable, its children, and their other parents, in sorted order.

        Examples
        --------
        >>> mc.asia_network().markov_blanket("lung")
        ['either', 'smoke', 'tub']
        """
        graph = self._graph
        factors = [graph.known("markov_blanket", variable), *graph.children[variable]]
        return sorted({v for name in factors for v in graph.family[name]} - {variable})

    def exact(self, event: Mapping[str, Any], evidence: Setting = None) -> float:
        """The probability of an event given the evidence, by enumeration.

        `event` is as in `NetworkSample.probability`. The sum runs over the variables mentioned
        and their ancestors, and is refused if it has more than 2²³ terms.

        Examples
        --------
        >>> round(mc.asia_network().exact({"lung": "yes"}, {"asia": "yes", "dysp": "yes"}), 7)
        0.0995251
        """
        graph = self._graph
        return exact_probability(graph, graph.event("event", event), self._observed(evidence))

    def sample(self, size: int, *, rng: Seed = None, progress: bool = True) -> NetworkSample:
        """Independent draws of all the variables, by ancestral sampling.

        Examples
        --------
        >>> mc.asia_network().sample(100_000, rng=1).probability({"dysp": "yes"})
        0.43... ± 0.0016
        """
        return self.rejection_sample(size, None, rng=rng, progress=progress)

    def rejection_sample(
        self,
        size: int,
        evidence: Setting,
        *,
        max_tries: int = 1_000_000,
        rng: Seed = None,
        progress: bool = True,
    ) -> NetworkSample:
        """`size` independent draws given the evidence, by discarding those that disagree with it.

        It raises SamplingError once `max_tries` draws have gone by with none kept.

        Examples
        --------
        >>> mc.asia_network().rejection_sample(1000, {"xray": "yes"}, rng=1)
        NetworkSample(1,000 draws given {'xray': 'yes'})
        """
        size = _checks.count("size", size)
        return forward_sampling(
            self._graph, self._observed(evidence), size, max_tries, rng, progress
        )

    def likelihood_weighting(
        self, size: int, evidence: Setting, *, rng: Seed = None, progress: bool = True
    ) -> NetworkSample:
        """Ancestral draws with the evidence held fixed, each weighted by its likelihood.

        Examples
        --------
        >>> evidence = {"asia": "yes", "dysp": "yes"}
        >>> sample = mc.asia_network().likelihood_weighting(10_000, evidence, rng=1)
        >>> abs(sample.probability({"lung": "yes"}).z_score(0.0995251)) < 4
        True
        """
        size = _checks.count("size", size)
        return likelihood_weighting(self._graph, self._observed(evidence), size, rng, progress)

    def gibbs(
        self,
        draws: int,
        evidence: Setting = None,
        *,
        blocks: Sequence[Sequence[str]] = (),
        start: Setting = None,
        chains: int = 4,
        warmup: int = 1000,
        rng: Seed = None,
        progress: bool = True,
    ) -> NetworkSample:
        """Redraw each unobserved variable in turn, given its Markov blanket.

        It warns if zeros in a table tie together variables that are not in one block. Such a
        chain may be reducible, though not every one is. Without a warning it is irreducible.

        Parameters
        ----------
        draws, chains, warmup
            As in `gibbs`.
        blocks : list of lists of str
            Groups of variables to draw jointly, with no variable in two. The rest go singly.
        start : dict, optional
            The first states of some or all variables. Each chain draws the others ancestrally.

        Examples
        --------
        >>> blocks = [["tub", "lung", "either"]]
        >>> sample = mc.asia_network().gibbs(1000, {"xray": "yes"}, blocks=blocks, rng=1)
        >>> abs(sample.probability({"lung": "yes"}).z_score(0.4887)) < 4
        True
        """
        graph, observed = self._graph, self._observed(evidence)
        draws = _checks.count("draws", draws)
        chains, generator = _checks.count("chains", chains), _checks.generator(rng)
        _checks.fits_in_memory(
            f"draws={draws} with chains={chains}", draws * chains * len(graph.nodes)
        )
        kernel = NetworkKernel(graph, partition(graph, blocks, observed), observed)
        x = starts(graph, observed, start, chains, generator)
        options = ChainOptions(None, draws, chains, warmup, x, rng=generator, progress=progress)
        trace = run(lambda *_: kernel, State(x), options)
        shape = next(iter(trace.draws.values())).shape
        constants = {name: np.broadcast_to(index, shape) for name, index in observed.items()}
        return NetworkSample(graph, observed, trace.draws | constants, trace)

    def _observed(self, evidence: Setting) -> dict[str, int]:
        return self._graph.setting("evidence", evidence)

    def __repr__(self) -> str:
        arrows = sum(map(len, self._graph.children.values()))
        return f"BayesianNetwork({len(self._graph.nodes):,} variables, {arrows:,} arrows)"
