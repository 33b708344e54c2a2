"""One generation of several independent particle filters, and the two things done to it."""

from dataclasses import dataclass, replace

import numpy as np

from mcmc_course._types import Array, BatchFunction
from mcmc_course.independent.resampling import Scheme
from mcmc_course.independent.weights import flattened, normalize, where_weighted


@dataclass(frozen=True)
class Cloud:
    """The particles of the runs that are still alive. Each run's weights sum to 1."""

    points: Array  # (run · particle, *state_shape), as the user's functions take them
    log_weights: Array  # (run, particle); unlike the weights, these can recover from 1e-400
    weights: Array
    log_likelihoods: Array  # each run's estimate, for the observations so far
    log_shares: Array  # each run's say in the pooled estimates
    runs: Array  # each run's number

    @classmethod
    def equally_weighted(cls, points: Array, runs: int) -> "Cloud":
        """These points, shared out among the runs."""
        weights = np.full((runs, len(points) // runs), runs / len(points))
        return cls(
            points, np.log(weights), weights, np.zeros(runs), np.zeros(runs), np.arange(runs)
        )

    def weighed(self, log_likelihood: Array) -> "Cloud | None":
        """Bayes' rule. A run whose weights all vanish has the likelihood 0, and is dropped.

        Returns None if no run is left.
        """
        log_weights = self.log_weights + log_likelihood.reshape(self.weights.shape)
        alive = log_weights.max(axis=1) > -np.inf
        points = self.points
        if not alive.any():
            return None
        if not alive.all():
            points, log_weights = points[alive.repeat(log_weights.shape[1])], log_weights[alive]
        weights, log_total = normalize(log_weights)
        log_likelihoods = self.log_likelihoods[alive] + log_total
        log_weights -= log_total[:, None]
        # Weighing the runs by their likelihoods cancels the bias that they share. Over a long
        # series those weights would degenerate too, so they are flattened to keep half the runs.
        least_ess = min(max(alive.sum() / 2, 2), 0.9 * alive.sum())
        log_shares = flattened(self.log_shares[alive] + log_total, least_ess)
        return Cloud(points, log_weights, weights, log_likelihoods, log_shares, self.runs[alive])

    @property
    def shares(self) -> Array:
        """The weights of the runs, which sum to 1."""
        return normalize(self.log_shares)[0]

    @property
    def pooled_weights(self) -> Array:
        """The weights of all the runs' particles together, which sum to 1."""
        return (self.shares[:, None] * self.weights).ravel()

    def resampled(self, chosen: Array, scheme: Scheme, rng: np.random.Generator) -> "Cloud":
        """Resample each chosen run within itself, so that the runs stay independent."""
        if not chosen.any():
            return self
        n = self.weights.shape[1]
        copies = np.ones(self.weights.shape, dtype=int)
        for run in np.flatnonzero(chosen):
            copies[run] = scheme(self.weights[run], n, rng)
        return replace(
            self,
            points=self.points.repeat(copies.ravel(), axis=0),
            log_weights=np.where(chosen[:, None], -np.log(n), self.log_weights),
            weights=np.where(chosen[:, None], 1 / n, self.weights),
        )

    def values_of(self, f: BatchFunction) -> Array:
        return where_weighted(f, self.points, self.weights.ravel() > 0)

    def moments(self, values: Array) -> Array:
        """The mean of a value for each point, its standard deviation, and the mean's error."""
        runs, n = self.weights.shape
        flat, weights = values.reshape(runs, n, -1), self.weights[:, None, :]
        means, shares = (weights @ flat)[:, 0], self.shares
        mean = shares @ means
        variance = shares @ (weights @ np.square(flat - mean))[:, 0]
        # Particles share ancestors, so only whole runs are independent. With equal shares, the
        # divisor makes this the usual s / √runs.
        error = np.full_like(mean, np.inf)
        if runs > 1:
            error = np.sqrt(shares**2 / (1 - shares) @ np.square(means - mean))
        return np.reshape([mean, np.sqrt(variance), error], (3, *values.shape[1:]))
