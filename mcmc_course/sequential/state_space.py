"""A user's state-space model and its data, checked, and called on all particles at once."""

import contextlib
import copy
from typing import Any

import numpy as np

from mcmc_course._checks import function_of, show
from mcmc_course._functions import Batched, LogDensity
from mcmc_course._proposal import ProposalDistribution
from mcmc_course._types import Array
from mcmc_course.diagnostics.rounding import too_coarse

TRIAL_COPIES = 32


class StateSpaceModel:
    """The distribution of the first state, the transition, the likelihood and the observations."""

    rounding: str | None = None  # a doubt about the digits of the log likelihood

    def __init__(
        self,
        initial: Any,
        transition: Any,
        log_likelihood: Any,
        observations: Any,
        vectorized: bool,
    ) -> None:
        self._initial, self.observations = initial, _as_sequence(observations)
        function_of("transition", transition, "x", "t", "rng")
        function_of("log_likelihood", log_likelihood, "x", "y", "t")
        self._t = 0  # the step that the two functions below are told of
        self._dtype: type[float] | None = None
        examples = self.start(TRIAL_COPIES, np.random.default_rng(0))
        self.state_shape = examples.shape[1:]
        self._transition = Batched(
            "transition", lambda x, rng: transition(x, self._t, rng), vectorized, self.state_shape
        )
        self.log_likelihood = LogDensity(
            lambda x: log_likelihood(x, self._observation(), self._t), vectorized, "log_likelihood"
        )
        if len(self.observations) > 1:
            if examples.dtype.kind != "f" and self._leaves_whole_numbers(examples):
                self._dtype, examples = float, examples.astype(float)
            self._refuse_shared_noise(examples[0])

    def start(self, n: int, rng: np.random.Generator) -> Array:
        """n draws of the first state."""
        if any(hasattr(self._initial, name) for name in ("rvs", "sample", "resample")):
            points = ProposalDistribution(self._initial, "initial").sample(n, rng)[0]
        else:
            function_of("initial", self._initial, "n", "rng")
            points = np.array(self._initial(n, rng))
        if points.shape[:1] != (n,):
            raise ValueError(
                f"initial({n}, rng) returned shape {points.shape}."
                f" It must return {n} states, on the first axis."
            )
        return np.asarray(_finite("initial", points, 0), dtype=self._dtype)

    def move(self, points: Array, t: int, rng: np.random.Generator) -> Array:
        """The states at step t, from those at step t - 1."""
        self._t = t
        return _finite("transition", self._transition(points, rng), t)

    def weigh(self, points: Array, t: int) -> Array:
        """The log likelihood of each state at step t, which is 0 if nothing was observed."""
        self._t = t
        if _is_missing(self.observations[t]):
            return np.zeros(len(points))
        values = self.log_likelihood(points)
        self.rounding = self.rounding or too_coarse(values)
        return values

    def _observation(self) -> Any:
        return copy.deepcopy(self.observations[self._t])  # the function is free to edit it

    def _leaves_whole_numbers(self, examples: Array) -> bool:
        """Whether a start such as [0, 0] stands for floats, which integers would truncate."""
        with contextlib.suppress(TypeError, IndexError, ValueError):  # it uses them as indices
            return bool((self.move(examples.astype(float), 1, np.random.default_rng(0)) % 1).any())
        return False

    def _refuse_shared_noise(self, point: Array) -> None:
        """x + rng.normal() has the right shape, but moves every particle of every run alike."""
        copies, rng = np.repeat([point], TRIAL_COPIES, axis=0), np.random.default_rng(0)
        moved = np.array([self.move(copies, 1, rng) for _ in range(8)])
        alike_within_calls = (moved == moved[:, :1]).all(axis=(0, 1))
        differs_between_calls = (moved != moved[:1]).any(axis=(0, 1))
        if np.any(alike_within_calls & differs_between_calls):
            raise ValueError(
                "transition gives every particle the same random move. Draw noise for each, as in"
                " rng.normal(size=x.shape), or pass vectorized=False."
            )


def _finite(name: str, points: Array, t: int) -> Array:
    if points.dtype.kind not in "biuf":
        raise TypeError(f"{name} must return real numbers, but returned {show(points)}.")
    if not np.isfinite(points).all():
        first = np.argwhere(~np.isfinite(points))[0, 0]
        raise ValueError(
            f"{name} returned the state {show(points[first])} at step {t}. States must be finite."
        )
    return points


def _as_sequence(observations: Any) -> Any:
    if np.ma.isMaskedArray(observations):
        observations = np.ma.filled(observations.astype(float), np.nan)
    elif hasattr(observations, "__array__"):  # a table is indexed by position, not by label
        observations = np.asarray(observations)
    is_array = isinstance(observations, np.ndarray) and observations.ndim > 0
    if not (is_array or isinstance(observations, list | tuple | range)):
        raise TypeError(
            f"observations must be a list or an array, one entry a step, not {show(observations)}."
        )
    if len(observations) == 0:
        raise ValueError("observations is empty. Give one entry a step, and NaN for a missing one.")
    return observations


def _is_missing(y: Any) -> bool:
    try:
        values = np.asarray(y, dtype=float)  # None becomes NaN
    except (TypeError, ValueError):  # a label or a record
        return False
    return values.size > 0 and bool(np.isnan(values).all())
