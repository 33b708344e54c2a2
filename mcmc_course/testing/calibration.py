"""Simulation-based calibration: a test of a whole posterior sampler, warm-up and all."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcmc_course._functions import Batch, arrays, length, take
from mcmc_course._progress import repeat
from mcmc_course._types import Array, Seed

from . import states
from .counting import LEVELS, against_distribution
from .goodness_of_fit import as_distribution, intervals_of
from .verdict import FEWEST_DRAWS, conclude, rate


@dataclass(frozen=True, eq=False, repr=False)
class Ranks:
    """The result of `calibration_ranks`, which `assert_calibrated` and the rank plot take.

    Attributes
    ----------
    ranks : dict of ndarray
        For each quantity and each run, how many posterior draws fell below the true value.
    draws : int
        The number of posterior draws in a run, and so the highest possible rank.

    Examples
    --------
    >>> mc.testing.Ranks({"x": np.array([0, 9, 4])}, draws=9)
    Ranks(3 runs of 9 draws, for x)
    """

    ranks: dict[str, Array]
    draws: int

    def __post_init__(self) -> None:
        if not isinstance(self.ranks, dict) or not self.ranks:
            raise TypeError("ranks must be a dict with a vector of ranks for each quantity.")
        for name, values in self.ranks.items():
            if np.ndim(values) != 1 or not np.isin(values, np.arange(self.draws + 1)).all():
                raise ValueError(
                    f"ranks[{name!r}] must be a vector of whole numbers from 0 to {self.draws}."
                )

    def __repr__(self) -> str:
        names = ", ".join(self.ranks)
        return f"Ranks({length(self.ranks):,} runs of {self.draws:,} draws, for {names})"


def calibration_ranks(
    sample_posterior: Callable[..., Any],
    prior_draws: Any,
    simulate: Callable[..., Any],
    *,
    statistics: Mapping[str, Callable[..., Any]] | None = None,
    vectorized: bool = False,
    rng: Seed = None,
    progress: bool = True,
) -> Ranks:
    """For each prior draw, simulate data, sample the posterior, and rank the draw in that sample.

    Ties are broken at random. If the sampler is right, every rank is equally likely.

    Parameters
    ----------
    sample_posterior : callable
        ``sample_posterior(data, rng)`` returns a fixed number of states, on the first axis. They
        must be as good as independent: thin a chain by a few times its autocorrelation time.
    prior_draws, simulate
        As in `assert_joint`. There is one run for each prior draw.
    statistics : dict, optional
        Quantities to rank besides the coordinates, as functions of ``(x, data)``, by name. Give
        the log likelihood: without it, a sampler that just returns the prior passes.
    vectorized : bool
        True passes all runs at once, on the first axis, to every function. `sample_posterior` then
        returns draws laid out ``(run, draw, ...)``.
    rng, progress
        As in `assert_invariant`. After Ctrl-C, the result holds the runs that were finished.

    Examples
    --------
    >>> prior = np.random.default_rng(1).random(500)
    >>> toss = lambda x, rng: rng.binomial(5, x)
    >>> posterior = lambda heads, rng: rng.beta(1 + heads, 6 - heads, size=19)
    >>> mc.testing.calibration_ranks(posterior, prior, toss, rng=2)
    Ranks(500 runs of 19 draws, for x)
    """
    statistics = states.check_functions(
        statistics, sample_posterior=sample_posterior, simulate=simulate
    )
    truths = states.exact_draws("prior_draws", prior_draws, FEWEST_DRAWS)
    generator, runs = states.own_generator(rng), length(truths)
    parts: list[dict[str, Array]] = []
    draws = 0

    def quantities(x: Batch, data: Batch) -> dict[str, Array]:
        return states.coordinates(x, "x") | states.evaluate(statistics, [x, data], vectorized)

    def work(done: int) -> int:
        nonlocal draws
        # 1. Take a true value from the prior, and simulate data from it.
        truth = take(truths, slice(None) if vectorized else [done])
        data = states.apply("simulate", simulate, [truth], vectorized, generator)
        # 2. Run the whole sampler on those data.
        sample = states.apply("sample_posterior", sample_posterior, [data], vectorized, generator)
        draws = _number_of_draws(sample, truth, draws, vectorized)
        n = length(truth)
        run, draw = np.divmod(np.arange(n * draws), draws)
        sampled = quantities(take(sample, (run, draw)), take(data, run))
        # 3. Record the rank of the true value among the draws, for each quantity.
        part = {}
        for name, true in quantities(truth, data).items():
            gap = sampled[name].reshape(n, draws) - true[:, None]
            part[name] = (gap < 0).sum(axis=1) + generator.integers((gap == 0).sum(axis=1) + 1)
        parts.append(part)
        return n

    # 4. Repeat for every prior draw. `assert_calibrated` tests that the ranks are uniform.
    repeat(work, runs, "runs", progress)
    return Ranks({name: np.concatenate([part[name] for part in parts]) for name in parts[0]}, draws)


def _number_of_draws(sample: Batch, truth: Batch, earlier: int, vectorized: bool) -> int:
    sizes = {block.shape[1] if block.ndim > 1 else 0 for block in arrays(sample)}
    fits = states.shapes(sample, skip=2) == states.shapes(truth, skip=1)
    if not fits or 0 in sizes or sizes != {earlier or min(sizes)}:
        raise AssertionError(
            f"sample_posterior returned shape {states.shapes(sample, skip=1)} for a data set. It"
            f" must return {earlier or 'several'} states of shape {states.shapes(truth, skip=1)},"
            f" as many in every run, along one axis. {states.convention(vectorized)}"
        )
    return min(sizes)


def assert_calibrated(ranks: Ranks, *, false_alarm: float = 1e-4) -> float:
    """Test that the ranks of every quantity are uniform, and return the p-value.

    Parameters
    ----------
    ranks : Ranks
        From `calibration_ranks`.
    false_alarm : float
        A sampler whose draws are independent and from the posterior fails with at most this
        probability. Correlated draws fail more often.

    Examples
    --------
    >>> prior = np.random.default_rng(1).random(500)
    >>> toss = lambda x, rng: rng.binomial(5, x)
    >>> too_sure = lambda heads, rng: rng.beta(1 + 3 * heads, 16 - 3 * heads, size=19)
    >>> mc.testing.assert_calibrated(mc.testing.calibration_ranks(too_sure, prior, toss, rng=2))
    Traceback (most recent call last):
    AssertionError: For x, ... Its sampled values are too narrow, or too correlated.
    """
    false_alarm = rate(false_alarm)
    check_ranks(ranks)
    if length(ranks.ranks) < FEWEST_DRAWS:
        raise AssertionError(f"{ranks} is too few. The test needs {FEWEST_DRAWS} runs.")
    intervals, probability = intervals_of(as_distribution(np.ones(ranks.draws + 1)), LEVELS)
    findings = {}
    for name, values in ranks.ranks.items():
        finding = against_distribution(
            "rank", np.asarray(values), intervals, probability, unit="runs"
        )
        findings[name] = finding._replace(text=f"For {name}, {finding.text}")
    worst = min(findings, key=lambda name: findings[name].p_value)
    return conclude(list(findings.values()), false_alarm, _reading(ranks.ranks[worst], ranks.draws))


def check_ranks(ranks: Any) -> None:
    """Refuse anything but Ranks."""
    if not isinstance(ranks, Ranks):
        raise TypeError(
            f"ranks must be the result of calibration_ranks, not {type(ranks).__name__}."
        )


def _reading(ranks: Array, draws: int) -> str:
    """What the shape of the histogram suggests: is it more a slope, or more a bowl?"""
    centred, uniform = np.asarray(ranks) - draws / 2, np.arange(draws + 1) - draws / 2
    slope = centred.mean() / uniform.std()
    bowl = (np.mean(centred**2) - uniform.var()) / (np.std(uniform**2) or 1)
    if max(abs(slope), abs(bowl)) * np.sqrt(len(centred)) < 3:
        return ""
    if abs(slope) > abs(bowl):
        return f"Its sampled values are too {'low' if slope > 0 else 'high'}."
    return f"Its sampled values are too {'narrow, or too correlated' if bowl > 0 else 'wide'}."
