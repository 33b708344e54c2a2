"""A finite Markov chain."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._progress import batch_size, repeat
from mcmc_course._types import Array, Seed
from mcmc_course.independent.discrete import categorical

from . import convergence, sparse, stationary
from .paths import PathMaker, SparsePathMaker


class MarkovChain:
    """A Markov chain on the states 0, 1, ..., n - 1.

    Parameters
    ----------
    matrix : array_like or scipy.sparse matrix
        Entry [i, j] is the probability of moving from i to j, so that each row sums to 1.
        Distributions are row vectors: πP = π. A sparse matrix is never made dense, so what
        needs every start at once, such as `mixing_time`, is refused for it.

    Attributes
    ----------
    matrix : ndarray or scipy.sparse.csr_array
        A read-only copy of the transition matrix.

    Examples
    --------
    >>> moods = mc.MarkovChain([[0.6, 0.2, 0.2], [0.3, 0.4, 0.3], [0, 0.3, 0.7]])
    >>> moods.is_irreducible, moods.period, moods.is_reversible
    (True, 1, False)
    """

    _labels: list[Any] | None = None  # of a pandas table, by which to read a distribution

    def __init__(self, matrix: Any) -> None:
        check = sparse.checked if sparse.is_sparse(matrix) else _checks.stochastic_matrix
        self.matrix: Any = check("matrix", matrix)
        self._labels = _checks.labels_of(matrix)
        entries: Any = self.matrix.data if self._is_sparse else self.matrix
        entries.flags.writeable = False  # the cached answers depend on them

    @property
    def _is_sparse(self) -> bool:
        return sparse.is_sparse(self.matrix)

    @property
    def _size(self) -> int:
        return self.matrix.shape[0]

    def _within(self, states: Array) -> Any:
        return self.matrix if len(states) == self._size else self.matrix[states][:, states]

    def _refuse_if_sparse(self, what: str) -> None:
        if self._is_sparse:
            raise ValueError(
                f"{what} follows every start at once, which a sparse chain cannot. Use"
                " distance_to_stationarity(steps, initial=state), or pass matrix.toarray()."
            )

    def __repr__(self) -> str:
        if self._is_sparse:
            return f"MarkovChain({self._size:,} states, {self.matrix.nnz:,} possible moves)"
        return f"MarkovChain({_checks.show(self.matrix.round(4))})"

    @cached_property
    def _classes(self) -> list[Array]:
        return stationary.closed_classes(self.matrix)

    @cached_property
    def _stationary_rows(self) -> Array:
        _checks.fits_in_memory("A row for each closed class", len(self._classes) * self._size)
        solve = sparse.stationary if self._is_sparse else stationary.state_reduction
        rows = np.zeros((len(self._classes), self._size))
        for row, states in zip(rows, self._classes, strict=True):
            row[states] = solve(self._within(states))
        return rows

    @property
    def is_irreducible(self) -> bool:
        """Whether every state can reach every other."""
        return len(self._classes[0]) == self._size

    @cached_property
    def period(self) -> int:
        """The period; for a reducible chain, the least common multiple over closed classes."""
        return math.lcm(*(stationary.period(self._within(c)) for c in self._classes))

    @cached_property
    def is_reversible(self) -> bool:
        """Whether detailed balance holds, up to rounding, for every stationary distribution."""
        flow = self.matrix * self._stationary_rows.sum(axis=0)[:, None]
        if self._is_sparse:  # whose π is accurate in total, and not in each entry
            return bool(abs(flow - flow.T).sum() < _checks.FLOAT_ERROR)
        return bool(np.allclose(flow, flow.T, rtol=_checks.FLOAT_ERROR, atol=1e-300))

    @cached_property
    def spectral_gap(self) -> float:
        """One minus the second largest modulus of an eigenvalue, to about 1e-15."""
        if len(self._classes) > 1 or self.period > 1:
            return 0.0
        if self._is_sparse and self._size > 3:  # the fewest for which ARPACK finds two
            return sparse.spectral_gap(self.matrix)
        moduli = np.sort(abs(np.linalg.eigvals(self.matrix @ np.eye(self._size))))
        return max(0.0, 1 - float(moduli[-2])) if len(moduli) > 1 else 1.0

    def stationary_distributions(self) -> Array:
        """One stationary distribution for each closed class, as rows. All others mix these.

        Examples
        --------
        >>> mc.MarkovChain(np.eye(2)).stationary_distributions()
        array([[1., 0.],
               [0., 1.]])
        """
        return self._stationary_rows.copy()

    def stationary(self) -> Array:
        """The stationary distribution. Raises ValueError if it is not unique.

        Examples
        --------
        >>> mc.MarkovChain([[0.9, 0.1], [0.4, 0.6]]).stationary()
        array([0.8, 0.2])
        """
        if len(self._classes) > 1:
            classes = _checks.show([states[:99].tolist() for states in self._classes[:99]])
            raise ValueError(
                f"The stationary distribution is not unique: the chain has the closed classes"
                f" {classes}. stationary_distributions() gives one for each."
            )
        return self._stationary_rows[0].copy()

    def evolve(self, initial: ArrayLike, steps: int) -> Array:
        """The distribution after 0, 1, ..., `steps` steps, as rows.

        `initial` is a distribution, or the index of a state.

        Examples
        --------
        >>> mc.MarkovChain([[0, 1], [1, 0]]).evolve([0.9, 0.1], 1)
        array([[0.9, 0.1],
               [0.1, 0.9]])
        """
        steps = _checks.count("steps", steps, minimum=0)
        _checks.fits_in_memory(f"steps={steps}", (steps + 1) * self._size)
        distributions = np.empty((steps + 1, self._size))
        distributions[0] = self._distribution("initial", initial)
        for t in range(steps):
            distributions[t + 1] = distributions[t] @ self.matrix
        return distributions

    def distance_to_stationarity(self, steps: int, *, initial: ArrayLike | None = None) -> Array:
        """The total variation distance from π after 0, 1, ..., `steps` steps.

        The chain starts from `initial`, a distribution or a state. Without it, each distance is
        that of the worst start.

        Examples
        --------
        >>> mc.MarkovChain([[0.75, 0.25], [0.25, 0.75]]).distance_to_stationarity(2)
        array([0.5  , 0.25 , 0.125])
        """
        steps, pi = _checks.count("steps", steps, minimum=0), self.stationary()
        _checks.fits_in_memory(f"steps={steps}", steps + 1)
        if initial is None:
            self._refuse_if_sparse("The distance from the worst start")
        distributions = (
            np.eye(len(pi)) if initial is None else self._distribution("initial", initial)
        )
        distances = np.empty(steps + 1)
        for t in range(steps + 1):
            distances[t] = convergence.worst_distance(distributions, pi)
            distributions = distributions @ self.matrix
        return distances

    def mixing_time(self, epsilon: float = 0.25) -> int:
        """The fewest steps that bring every start within `epsilon` of π, in total variation.

        Examples
        --------
        >>> mc.MarkovChain([[0.75, 0.25], [0.25, 0.75]]).mixing_time(0.01)
        6
        """
        self._refuse_if_sparse("mixing_time")
        epsilon, pi = _checks.number("epsilon", epsilon, above=0, below=1), self.stationary()
        if self.period > 1:
            raise ValueError(
                f"The chain has period {self.period}, so it never mixes."
                " Its lazy version, (I + P) / 2, does, with the same stationary distribution."
            )
        return convergence.mixing_time(self.matrix, pi, epsilon)

    def simulate(
        self,
        steps: int,
        *,
        start: ArrayLike,
        paths: int = 1,
        rng: Seed = None,
        progress: bool = True,
    ) -> Array:
        """Independent paths of state indices, of shape ``(paths, steps + 1)``.

        `start` is the index of a state, or a distribution from which each path draws its own.

        Examples
        --------
        >>> mc.MarkovChain([[0, 1], [1, 0]]).simulate(4, start=0)
        array([[0, 1, 0, 1, 0]])
        """
        steps, paths = _checks.count("steps", steps, minimum=0), _checks.count("paths", paths)
        _checks.fits_in_memory(f"steps={steps} with paths={paths}", paths * (steps + 1))
        generator = _checks.generator(rng)
        maker = SparsePathMaker(self.matrix) if self._is_sparse else PathMaker(self.matrix)
        states = np.empty((paths, steps + 1), dtype=int)
        # 1. Draw the first state of each path from the initial distribution.
        states[:, 0] = categorical(self._distribution("start", start), paths, rng=generator)

        def extend(t: int) -> int:
            # 2. Draw each next state from the row of the present one. paths.py does the search.
            u = generator.random((min(steps - t, batch_size(paths)), paths))
            states[:, t + 1 : t + 1 + len(u)] = maker.after(states[:, t], u).T
            return len(u)

        return states[:, : repeat(extend, steps, "steps", progress) + 1]

    def _distribution(self, name: str, value: Any) -> Array:
        n = self._size
        if np.ndim(value) == 0:
            state = _checks.count(name, value, minimum=0)
            if state >= n:
                raise ValueError(f"{name}={state} is not a state. The states are 0 to {n - 1}.")
            return (np.arange(n) == state).astype(float)
        if np.shape(value) != (n,):
            raise ValueError(
                f"{name} must be a state or a distribution on {n} states,"
                f" not {_checks.show(value)}."
            )
        return _checks.distribution(name, _checks.aligned(value, self._labels))
