"""The Metropolis-Hastings moves of the SMC sampler, with proposals that are made from a pilot.

Two proposals take turns. A fresh draw from a fitted mixture (an independence sampler) renews a
particle in one step if the target is roughly a few bells. A random walk whose steps are differences
of two pilot particles (differential evolution) has the target's own shape, whatever that is.

The checks at the end look for particles that the moves do not suit, and for a faulty prior.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from mcmc_course._functions import LogDensity
from mcmc_course._types import Array
from mcmc_course.diagnostics.support import FLAT
from mcmc_course.errors import see
from mcmc_course.mcmc.metropolis.metropolis_hastings import Propose, metropolis_step
from mcmc_course.mcmc.run.kernel import State

from .mixture import Mixture
from .prior import Prior

ACCEPTANCE_AIM = 0.25
JUMP_SHARE = 0.15  # of the walk's steps are a whole difference, which is what parts two modes
FORGOTTEN = 0.3  # a rank correlation with the particles' starts
FEWEST_SWEEPS, MOST_SWEEPS, MOST_FOR_EACH_COORDINATE = 2, 10, 3
CHECK_DRAWS, CHECK_SWEEPS, CHECK_FALSE_ALARM = 4000, 8, 1e-8
MARGIN = 8  # by which a stray's log weight exceeds the largest in the pilot
FEWEST_STRAYS = 3


class Particles(NamedTuple):
    """Points, with the two logarithms that make up every tempered density."""

    x: Array
    log_prior: Array
    log_likelihood: Array

    def take(self, rows: Array | slice) -> "Particles":
        return Particles(*(part[rows] for part in self))


class Proposals:
    """They act on the free scale, and within the span of the pilot, so that sums are kept."""

    def __init__(self, prior: Prior, pilot: Array) -> None:
        self.bounds, self.whole = prior.bounds, prior.whole
        self.pilot = self.bounds.to_free(pilot)
        self.centre = self.pilot.mean(axis=0)
        offsets = np.where(self.whole, 0, self.pilot - self.centre)
        scale = np.where(offsets.any(axis=0), abs(offsets).max(axis=0), 1)
        _, spread, axes = np.linalg.svd(offsets / scale, full_matrices=False)
        kept = spread > FLAT * spread[0]
        axes, sd = axes[kept] * offsets.any(axis=0), spread[kept, None] / math.sqrt(len(pilot))
        # In standard coordinates, the pilot has the mean 0 and the identity as its covariance.
        self.to_standard, self.from_standard = (axes / sd / scale).T, axes * sd * scale
        standard = offsets @ self.to_standard
        # Modes are sought along the first two principal components, and along each coordinate.
        self.mixture = Mixture(standard, np.column_stack([standard[:, :2], offsets]))

    def fresh(self, x: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        u = self.bounds.to_free(x)
        old, new = (u - self.centre) @ self.to_standard, self.mixture.rvs(len(x), rng)
        y, log_jacobians = self._stepped(u, (new - old) @ self.from_standard)
        return y, log_jacobians + self.mixture.logpdf(old) - self.mixture.logpdf(new)

    def log_weights(self, particles: Particles, beta: float) -> Array:
        """The log of the target over the mixture, which is large where `fresh` seldom goes."""
        u = self.bounds.to_free(particles.x)
        log_p = particles.log_prior + beta * particles.log_likelihood + self.bounds.log_jacobian(u)
        return log_p - self.mixture.logpdf((u - self.centre) @ self.to_standard)

    def walk(self, size: float) -> Propose:
        def propose(x: Array, rng: np.random.Generator) -> tuple[Array, Array]:
            first, second = self.pilot[rng.integers(len(self.pilot), size=(2, len(x)))]
            jump = rng.random((len(x), 1)) < JUMP_SHARE
            steps = np.where(jump, 1, size * rng.lognormal(0, 0.7, jump.shape)) * (first - second)
            within_span = steps @ self.to_standard @ self.from_standard
            steps = np.where(self.whole, np.round(steps), within_span)
            return self._stepped(self.bounds.to_free(x), steps)

        return propose

    def _stepped(self, u: Array, steps: Array) -> tuple[Array, Array]:
        log_jacobians = self.bounds.log_jacobian(u + steps) - self.bounds.log_jacobian(u)
        return self.bounds.to_bounded(u + steps), log_jacobians


class MoveStep:
    """Moves all particles at once. It learns from the pilot alone, which is the first rows."""

    def __init__(self, prior: Prior, log_likelihood: LogDensity, pilot_size: int) -> None:
        self.prior, self.log_likelihood, self.pilot = prior, log_likelihood, slice(pilot_size)
        self.step_size = 2.38 / math.sqrt(2 * len(prior.labels))
        self.most_sweeps = MOST_SWEEPS + MOST_FOR_EACH_COORDINATE * len(prior.labels)

    def move(self, particles: Particles, beta: float, rng: np.random.Generator) -> Particles:
        """Sweep until the pilot has forgotten where it was, or until the limit."""
        proposals = Proposals(self.prior, particles.x[self.pilot])
        before = _ranks(particles.take(self.pilot))
        for sweeps in range(1, self.most_sweeps + 1):
            particles = self.sweep(particles, beta, proposals, rng)
            if sweeps >= FEWEST_SWEEPS:
                correlations = (before * _ranks(particles.take(self.pilot))).sum(axis=0)
                if correlations.max() < FORGOTTEN:
                    break
        return particles

    def sweep(
        self, particles: Particles, beta: float, proposals: Proposals, rng: np.random.Generator
    ) -> Particles:
        if proposals.to_standard.size:
            particles, _ = self._step(particles, beta, proposals.fresh, rng)
        particles, accepted = self._step(particles, beta, proposals.walk(self.step_size), rng)
        change = math.exp(accepted[self.pilot].mean() - ACCEPTANCE_AIM)
        self.step_size = min(max(self.step_size * change, 1e-3), 1)
        return particles

    def _step(
        self, old: Particles, beta: float, propose: Propose, rng: np.random.Generator
    ) -> tuple[Particles, Array]:
        log_prior, log_likelihood = np.full((2, len(old.x)), -np.inf)

        def tempered(y: Array) -> Array:
            log_prior[:] = self.prior.log_density(y)
            if (inside := log_prior > -np.inf).any():
                log_likelihood[inside] = self.log_likelihood(y[inside])
            return log_prior + beta * log_likelihood

        # No move enters the last floats before a bound, so for balance none may leave them.
        log_p = np.where(old.log_prior > -np.inf, old.log_prior + beta * old.log_likelihood, np.inf)
        state, accepted = metropolis_step(State(old.x, log_p), tempered, propose, rng)
        log_prior[~accepted] = old.log_prior[~accepted]
        log_likelihood[~accepted] = old.log_likelihood[~accepted]
        return Particles(state.x, log_prior, log_likelihood), accepted


def _ranks(particles: Particles) -> Array:
    """Of each coordinate and of the likelihood, scaled so that products add up to correlations."""
    ranks = scipy.stats.rankdata(np.column_stack([particles.x, particles.log_likelihood]), axis=0)
    ranks -= ranks.mean(axis=0)
    return ranks / np.maximum(np.linalg.norm(ranks, axis=0), 1e-9)


def check_own_prior(prior: Prior) -> None:
    """Refuse a prior whose draws change their distribution under moves that keep its density."""
    if all(part.from_scipy for part in prior.parts.values()):
        return
    rng = np.random.default_rng(0)
    pilot, x, fresh = (prior.draw(CHECK_DRAWS, rng) for _ in range(3))
    particles = Particles(x, prior.log_density(x), np.zeros(len(x)))
    at_an_edge = (abs(x - prior.low) < 1e-9) | (abs(x - prior.high) < 1e-9)
    for row in np.flatnonzero((particles.log_prior == -np.inf) & ~at_an_edge.any(axis=1))[:1]:
        raise ValueError(
            f"prior drew {prior.as_given(x[row])}, where its own log density is not finite. Its rvs"
            " and its logpdf must describe the same distribution."
        )
    moves = MoveStep(prior, LogDensity(lambda y: np.zeros(len(y)), True), CHECK_DRAWS)
    proposals = Proposals(prior, pilot)
    for _ in range(CHECK_SWEEPS):
        particles = moves.sweep(particles, 1, proposals, rng)
    for label, moved, drawn in zip(prior.labels, particles.x.T, fresh.T, strict=True):
        if scipy.stats.ks_2samp(moved, drawn, method="asymp").pvalue < CHECK_FALSE_ALARM:
            raise ValueError(
                f"prior.rvs and prior.logpdf describe different distributions of {label}. Check"
                " their parameters. Where rvs cannot land, make logpdf -inf, or give bounds."
            )


def doubt_of_strays(prior: Prior, particles: Particles, pilot_size: int, beta: float) -> str | None:
    """A doubt if the runs have particles in a region that the pilot lacks, so no move suits them.

    They fall behind as β rises, and often die out. Then every run lacks the region's mass alike,
    and the runs' scatter does not show it. So they are looked for at each temperature.
    """
    pilot = particles.take(slice(pilot_size))
    proposals = Proposals(prior, pilot.x)
    if not proposals.to_standard.size:
        return None
    log_weights = proposals.log_weights(particles, beta)
    strays = log_weights > log_weights[:pilot_size].max() + MARGIN
    # A region that fits the data worse than the rest is dying out anyway.
    strays &= particles.log_likelihood > np.median(pilot.log_likelihood)
    if strays.sum() < FEWEST_STRAYS:
        return None
    return (
        f"At beta = {beta:.2g}, {strays.sum():,} particles fitted the data well in a region that"
        " the moves were not tuned for, perhaps a narrow mode. Its mass may be far off, and so may"
        " log_normalizer, whatever its error. Use more particles."
    ) + see("model-comparison", "The sequential Monte Carlo sampler")
