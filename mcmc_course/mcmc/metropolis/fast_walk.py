"""Random-walk Metropolis, many steps at a time.

A walk's moves do not depend on where it is. So they can all be drawn beforehand, with the uniforms
that decide them, and the loop is left with little to do but call the density. Each step is that of
`metropolis_step`, which serves any proposal and is the one to read first.
"""

from itertools import count, cycle
from typing import Any

import numpy as np

from mcmc_course._functions import LogDensity
from mcmc_course._types import Array, BatchFunction
from mcmc_course.mcmc.run.kernel import State


class Walk:
    """Chains that try the given moves, each with the log of a uniform to decide it.

    `moves`, `log_u`, `path`, `log_p` and `accepted` are all laid out (step, chain, ...).
    """

    def __init__(self, moves: Array, log_u: Array) -> None:
        self.moves, self.log_u = moves, log_u
        self.path, self.accepted = np.empty(moves.shape), np.zeros(log_u.shape, bool)
        self.log_p = np.empty(log_u.shape)
        self.tried = 0  # by all chains together, so that Ctrl-C leaves a count of the good rows

    def run(self, start: State, log_density: BatchFunction) -> State:
        """Fill in the path, and return its last state. The two loops give the same result."""
        if isinstance(log_density, LogDensity) and not log_density.unchecked.vectorized:
            return self._chain_by_chain(start, log_density)
        return self._all_chains_at_once(start, log_density)

    def _all_chains_at_once(self, start: State, log_density: BatchFunction) -> State:
        x, log_p = start.x.copy(), start.log_p.copy()
        for t, (move, log_u) in enumerate(zip(self.moves, self.log_u, strict=True)):
            y = x + move
            proposed = log_density(y)
            accepted = log_u < proposed - log_p
            np.copyto(x.T, y.T, where=accepted)  # transposed, the chains lie along the mask
            np.putmask(log_p, accepted, proposed)
            self.path[t], self.log_p[t], self.accepted[t] = x, log_p, accepted
            self.tried += len(x)
        return State(x, log_p)

    def _chain_by_chain(self, start: State, log_density: LogDensity) -> State:
        """For a density of one state: gathering its values in arrays can cost more than they do."""
        x, log_p = list(start.x), start.log_p.tolist()
        moves, rows = (array.reshape(-1, *start.x.shape[1:]) for array in (self.moves, self.path))
        # Single numbers are quicker to write through `data` than to the arrays themselves.
        accepted, values = self.accepted.ravel().data, self.log_p.ravel().data
        path: Any = rows.data if rows.ndim == 1 else rows
        turns = zip(count(), cycle(range(len(x))), moves, self.log_u.ravel().tolist())
        at_point, turn = log_density.at_point, 0
        try:
            for turn, chain, move, log_u in turns:
                y = x[chain] + move
                proposed = at_point(y, chain)
                if log_u < proposed - log_p[chain]:
                    x[chain], log_p[chain], accepted[turn] = y, proposed, True
                path[turn], values[turn] = x[chain], log_p[chain]
            turn = len(rows)
        finally:  # after Ctrl-C too. Setting it at every turn would cost 3% with a cheap density.
            self.tried = turn
        return State(np.array(x), np.array(log_p))
