"""The linear congruential generator, in Python's exact integers."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mcmc_course import _checks
from mcmc_course._progress import batch_size, repeat
from mcmc_course._types import Array, Size
from mcmc_course.errors import warn

LARGEST_BELOW_ONE = 1 - 2.0**-53


class LinearCongruential:
    """The generator x → (multiplier · x + increment) mod modulus.

    It is here to be studied. For real work, use `numpy.random.default_rng`.

    Parameters
    ----------
    multiplier, increment, modulus : int
        Of any size: the arithmetic never overflows. The first two must be below the modulus.
    seed : int
        The first state, which is not itself an output. It must be below the modulus.

    Attributes
    ----------
    state : int
        The last state reached. As the seed of a new generator, it continues the sequence.

    Examples
    --------
    >>> minstd = mc.LinearCongruential(16807, 0, 2**31 - 1, seed=1)
    >>> minstd.states(3).tolist()
    [16807, 282475249, 1622650073]
    """

    def __init__(self, multiplier: int, increment: int, modulus: int, *, seed: int = 1) -> None:
        self.modulus = _exact("modulus", modulus, minimum=2)
        self.multiplier = self._residue("multiplier", multiplier, minimum=1)
        self.increment = self._residue("increment", increment, minimum=0)
        self.state = self._residue("seed", seed, minimum=0)
        if (self.multiplier * self.state + self.increment) % self.modulus == self.state:
            warn(f"seed={self.state} leads to itself, so every output is the same. Choose another.")

    @property
    def has_full_period(self) -> bool:
        """Whether one cycle holds all the states, by the theorem of Hull and Dobell.

        It is false whenever the increment is 0, since the state 0 then leads to itself.

        Examples
        --------
        >>> mc.LinearCongruential(5, 3, 16).has_full_period
        True
        """
        a, c, m = self.multiplier, self.increment, self.modulus
        # Every prime factor of m divides a - 1 just when m divides a high power of a - 1.
        shares_every_prime = pow(a - 1, m.bit_length(), m) == 0
        return math.gcd(c, m) == 1 and shares_every_prime and (m % 4 != 0 or a % 4 == 1)

    def states(self, size: Size, *, progress: bool = True) -> Array:
        """The next states, as int64, or as Python integers if the modulus is above 2**63.

        Examples
        --------
        >>> mc.LinearCongruential(5, 3, 16, seed=0).states(5).tolist()
        [3, 2, 13, 4, 7]
        """
        return self._outputs(size, int, np.int64 if self.modulus <= 2**63 else object, progress)

    def random(self, size: Size, *, progress: bool = True) -> Array:
        """The next states divided by the modulus: numbers in [0, 1).

        Examples
        --------
        >>> mc.LinearCongruential(5, 3, 16, seed=0).random((2, 2)).tolist()
        [[0.1875, 0.125], [0.8125, 0.25]]
        """
        # With a modulus of more than 53 bits, the quotient can round up to 1.
        uniforms = self._outputs(size, lambda x: x / self.modulus, float, progress)
        return np.minimum(uniforms, LARGEST_BELOW_ONE, out=uniforms)

    def advance(self, steps: int) -> None:
        """Skip outputs, in a time that grows only with the logarithm of their number.

        Examples
        --------
        >>> minstd = mc.LinearCongruential(16807, 0, 2**31 - 1, seed=1)
        >>> minstd.advance(10_000)
        >>> minstd.state
        1043618065
        """
        steps = _exact("steps", steps, minimum=0)
        a, c, m, x = self.multiplier, self.increment, self.modulus, self.state
        while steps:
            if steps % 2:
                x = (a * x + c) % m
            a, c, steps = a * a % m, (a * c + c) % m, steps // 2  # the map applied twice
        self.state = x

    def __repr__(self) -> str:
        constants = f"{self.multiplier}, {self.increment}, {self.modulus}"
        return f"LinearCongruential({constants}, seed={self.state})"

    def _outputs(
        self, size: Size, output: Callable[[int], float], dtype: Any, progress: bool
    ) -> Array:
        a, c, m = self.multiplier, self.increment, self.modulus
        words = 5 + m.bit_length() // 60 if dtype is object else 1  # what a Python integer takes
        shape = _checks.shape(size, words)
        outputs = np.empty(math.prod(shape), dtype)

        def fill(done: int) -> int:
            # 1. Start from the seed, or from the last state that was reached.
            x, batch = self.state, []
            for _ in range(min(batch_size(), len(outputs) - done)):
                # 2. Compute the next state.
                x = (a * x + c) % m
                # 3. Output it: `random` divides it by m, and `states` leaves it whole.
                batch.append(output(x))
            outputs[done : done + len(batch)] = batch
            self.state = x
            return len(batch)

        done = repeat(fill, len(outputs), "outputs", progress)
        return outputs.reshape(shape) if done == len(outputs) else outputs[:done]

    def _residue(self, name: str, value: Any, minimum: int) -> int:
        residue = _exact(name, value, minimum)
        if residue >= self.modulus:
            raise ValueError(
                f"{name}={residue} must be below modulus={self.modulus}. Take its remainder, or"
                " check the order of the arguments: multiplier, increment, modulus."
            )
        return residue


def _exact(name: str, value: Any, minimum: int) -> int:
    """A whole number of any size, none of whose digits a float has rounded away."""
    whole = _checks.count(name, value, minimum)
    if isinstance(value, float | np.floating) and np.spacing(value) > 1:
        raise ValueError(
            f"{name}={_checks.show(value)} is a float too large to hold every digit."
            " Write it with integers, as in 2**61 - 1."
        )
    return whole
