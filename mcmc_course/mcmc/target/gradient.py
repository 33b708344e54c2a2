"""A target with a gradient, as MALA, HMC and NUTS see it."""

import math
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

from mcmc_course._checks import show
from mcmc_course._functions import Batch, Batched, LogDensity, length, with_args
from mcmc_course._types import Array, BatchFunction

from .parameters import Parameters
from .target import Model, Target

LARGEST_POINT = 1e140  # beyond this, a square would overflow


def require_gradient(gradient: Any) -> None:
    """Check this first, since leaving the gradient out shifts all the other arguments."""
    if not (callable(gradient) or gradient is True):
        raise TypeError(
            f"gradient must be a function, not {show(gradient)}. Pass True if log_density returns"
            " the value and the gradient. With no gradient, use mc.metropolis_hastings."
        )


@dataclass(frozen=True, eq=False)
class Derivatives:
    """A user's function, made to return the parts that are asked for, with the gradient flat."""

    function: Any
    returns_both: bool
    wanted: Literal["value", "gradient", "both"]
    parameters: Parameters | None
    shape: tuple[int, ...]
    vectorized: bool

    def __call__(self, x: Batch) -> Any:
        result, points = self.function(x), (length(x),) if self.vectorized else ()
        if self.returns_both and not (isinstance(result, tuple | list) and len(result) == 2):
            raise TypeError(
                "With gradient=True, log_density must return the pair (value, gradient), but it"
                f" returned {show(result)}."
            )
        value, gradient = result if self.returns_both else (math.nan, result)
        if self.wanted == "value":
            return value
        if self.parameters:
            gradient = self.parameters.pack(gradient, points, "gradient")
        if self.wanted == "gradient":
            return gradient
        # The shapes were checked at the start.
        parts = np.asarray(value).reshape(*points, 1), np.asarray(gradient).reshape(*points, -1)
        return np.concatenate(parts, axis=-1, dtype=float)


class SmoothTarget(Target):
    """Its free points are flat vectors, laid out (point, coordinate).

    A trajectory that diverges can run to infinity. The user's functions are spared such points,
    and the result there is NaN, which is never accepted.
    """

    def __init__(self, log_density: Any, gradient: Any, model: Model) -> None:
        super().__init__(log_density, model)
        in_one_call = gradient is True
        function = with_args(log_density if in_one_call else gradient, model.args)
        self.user_functions.append(function)

        def part(wanted: Any) -> Derivatives:
            return Derivatives(
                function, in_one_call, wanted, self.parameters, self.shape, self.vectorized
            )

        def batched(name: str, function: Any, shape: tuple[int, ...]) -> Batched:
            return Batched(
                name, function, self.vectorized, shape, may_be_undefined=True, unpack=self.unpack
            )

        as_it_is = not (in_one_call or self.parameters)
        self.given_gradient = batched(
            "gradient", function if as_it_is else part("gradient"), self.shape
        )
        self.given_both, self._latest_values = None, list[Array]()
        if in_one_call:
            self.given_log_density = LogDensity(part("value"), self.vectorized, unpack=self.unpack)
            self.given_both = batched("log_density", part("both"), (1 + math.prod(self.shape),))

    @property
    def log_density(self) -> BatchFunction:
        unguarded = super().log_density
        return lambda u: self._evaluate(unguarded, u, (len(u),))

    def gradient(self, u: Array) -> Array:
        """The gradient of `log_density`."""
        if not self.given_both:
            return self._evaluate(self._gradient, u, u.shape)
        both = self._evaluate(self._value_and_gradient, u, (len(u), 1 + u.shape[1]))
        self._latest_values.append(both[:, 0])
        return both[:, 1:]

    def log_density_of_latest(self, u: Array) -> Array:
        """`log_density` at the points whose gradients were the last to be asked for, in order.

        If the user's function gave the values along with those, it is not called again.
        """
        if not self.given_both:
            return self.log_density(u)
        values, self._latest_values = np.concatenate(self._latest_values)[-len(u) :], []
        if not values[values.argmax()] < math.inf:  # a NaN, or +inf
            values[~(abs(u).max(axis=1) < LARGEST_POINT)] = -math.inf  # they were not evaluated
            values = self.given_log_density.screened(values, self.states(u))
        return values + self.bounds.log_jacobian(u) if self.bounds.binding else values

    def copy(self) -> Self:
        twin = super().copy()
        twin._latest_values = []
        return twin

    def free_start(self, x: Array) -> tuple[Array, Array]:
        u, log_p = super().free_start(self.bounds.moved_inside(x.astype(float)))
        return u.reshape(len(u), -1), log_p

    def states(self, u: Array) -> Array:
        """Free points as the user knows them: shaped, and on the original scale."""
        return self.bounds.to_bounded(u.reshape(len(u), *self.shape))

    def _gradient(self, u: Array) -> Array:
        if not self.bounds.binding:
            return self.given_gradient(u).astype(float, copy=False)
        slope = self.given_gradient(self.bounds.to_bounded(u)).astype(float, copy=False)
        return self.bounds.free_gradient(u, slope)

    def _value_and_gradient(self, u: Array) -> Array:
        """The user's value in column 0, and the gradient of the free log density after it."""
        assert self.given_both
        both = self.given_both(self.bounds.to_bounded(u))
        if self.bounds.binding:
            both[:, 1:] = self.bounds.free_gradient(u, both[:, 1:]).reshape(len(u), -1)
        return both

    def _evaluate(self, function: BatchFunction, u: Array, result_shape: tuple[int, ...]) -> Array:
        try:
            if math.isfinite(np.vdot(u, u)):  # the quickest test that every entry is finite
                if len(self.shape) == 1:  # reshaping can cost as much as a cheap density
                    return function(u)
                return function(u.reshape(len(u), *self.shape)).reshape(result_shape)
        except ArithmeticError:  # Python's arithmetic raises where NumPy's would return inf
            if len(u) == 1:
                return np.full(result_shape, np.nan)
            one = (1, *result_shape[1:])
            return np.concatenate([self._evaluate(function, point[None], one) for point in u])
        result, usable = np.full(result_shape, np.nan), abs(u).max(axis=1) < LARGEST_POINT
        if usable.any():
            result[usable] = self._evaluate(function, u[usable], result[usable].shape)
        return result
