"""Tests of one transition. Chains that start in the target need no warm-up, and need not mix."""

import itertools
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import scipy

from mcmc_course import _checks
from mcmc_course._functions import Batch, arrays, length, take
from mcmc_course._progress import progress_bar
from mcmc_course._types import Array, Seed

from . import states
from .counting import against_sample
from .verdict import FEWEST_DRAWS, Finding, conclude, rate

MOST_PAIRED = 12  # later coordinates are paired only with their neighbours


def assert_invariant(
    step: Callable[..., Any],
    exact_draws: Any,
    *,
    steps: int = 1,
    statistics: Mapping[str, Callable[..., Any]] | None = None,
    vectorized: bool = False,
    false_alarm: float = 1e-4,
    rng: Seed = None,
    progress: bool = True,
) -> float:
    """Test that a kernel keeps its target invariant, and return the p-value.

    Half of the exact draws are moved by the kernel, and compared with the other half: in each
    coordinate, and in the dependence between pairs of them (all pairs of the first 12, and then
    neighbours). A kernel that moves no state at all fails. Passing does not show that it mixes.

    Parameters
    ----------
    step : callable
        ``step(x, rng)`` returns the next state.
    exact_draws : array_like or dict
        Independent draws from the target, on the first axis. A dict holds named blocks.
    steps : int
        How many times to apply the kernel. More steps let a small error build up.
    statistics : dict, optional
        Further quantities to compare, as functions of a state, by name. The log density is a
        good one.
    vectorized : bool
        True passes all states at once, on the first axis, to every function.
    false_alarm : float
        A correct kernel fails with at most this probability.
    rng : None, int or numpy.random.Generator
        The source of randomness.
    progress : bool
        Whether a long test shows a progress bar. Ctrl-C stops it with no verdict.

    Examples
    --------
    >>> normal = mc.box_muller(4000, rng=1)
    >>> right = lambda x, rng: rng.normal(0.6 * x, 0.8)
    >>> p_value = mc.testing.assert_invariant(right, normal, rng=2)
    >>> mc.testing.assert_invariant(lambda x, rng: rng.normal(0.6 * x, 0.4), normal, rng=2)
    Traceback (most recent call last):
    AssertionError: After 1 step, ...% of the 2,000 states have ..., against ...
    """
    false_alarm, steps = rate(false_alarm), _checks.count("steps", steps)
    statistics = states.check_functions(statistics, step=step)
    generator = states.own_generator(rng)
    # 1. Take independent states from the target: half of the exact draws.
    start, exact = _halves("exact_draws", exact_draws, generator)
    # 2. Move each by some steps of the kernel.
    x = _advance(step, start, lambda x: [], steps, vectorized, generator, progress)
    # 3. Test the results against the target, for which the other half stands.
    findings = _compare(
        [states.coordinates(batch, "x") for batch in (x, exact)],
        [states.evaluate(statistics, [batch], vectorized) for batch in (x, exact)],
        steps,
    )
    return conclude(findings, false_alarm)


def assert_joint(
    step: Callable[..., Any],
    prior_draws: Any,
    simulate: Callable[..., Any],
    *,
    steps: int = 10,
    statistics: Mapping[str, Callable[..., Any]] | None = None,
    vectorized: bool = False,
    false_alarm: float = 1e-4,
    rng: Seed = None,
    progress: bool = True,
) -> float:
    """Test a kernel for a posterior by Geweke's joint test, and return the p-value.

    Simulating data from the unknowns, and then moving the unknowns given the data, must keep
    their joint distribution. Half of the prior draws each start a short chain of such rounds. The
    ends of those chains are independent, and are compared with the other half as in
    `assert_invariant`.

    Parameters
    ----------
    step : callable
        ``step(x, data, rng)`` returns the next state of a chain for the posterior given `data`.
    prior_draws : array_like or dict
        Independent draws from the prior, on the first axis. A dict holds named blocks.
    simulate : callable
        ``simulate(x, rng)`` returns a data set: a number, an array or a dict, of a fixed shape.
        Keep it small, since much data pins the chain down and hides errors.
    steps : int
        The number of rounds.
    statistics : dict, optional
        Further quantities to compare, as functions of ``(x, data)``, by name. The log likelihood
        is a good one.
    vectorized, false_alarm, rng, progress
        As in `assert_invariant`. A correct kernel fails with probability at most `false_alarm`.

    Examples
    --------
    A uniform prior for the chance of heads, and five tosses:

    >>> prior = np.random.default_rng(1).random(1000)
    >>> toss = lambda x, rng: rng.binomial(5, x)
    >>> update = lambda x, heads, rng: rng.beta(1 + heads, 6 - heads)
    >>> p_value = mc.testing.assert_joint(update, prior, toss, rng=2)
    """
    false_alarm, steps = rate(false_alarm), _checks.count("steps", steps)
    statistics = states.check_functions(statistics, step=step, simulate=simulate)
    generator = states.own_generator(rng)
    # 1. Take x from the prior. The other half of the draws will make the direct pairs.
    start, exact = _halves("prior_draws", prior_draws, generator)
    latest: list[Batch] = []

    def new_data(x: Batch) -> list[Batch]:
        latest[:] = [states.apply("simulate", simulate, [x], vectorized, generator)]
        return latest.copy()

    reference = [exact, *new_data(exact)]
    # 2. In each round, simulate data given x, and then move x by the kernel for those data. The
    #    last move is the kernel's: fresh data would hide a kernel that ignores them.
    moved = [_advance(step, start, new_data, steps, vectorized, generator, progress), *latest]
    # 3. Compare the final pairs (x, data) with the direct ones.
    findings = _compare(
        [states.coordinates(x, "x") | _data_columns(data) for x, data in (moved, reference)],
        [states.evaluate(statistics, pair, vectorized) for pair in (moved, reference)],
        steps,
    )
    return conclude(findings, false_alarm)


def _halves(name: str, draws: Any, rng: np.random.Generator) -> tuple[Batch, Batch]:
    batch = states.exact_draws(name, draws, 2 * FEWEST_DRAWS)
    order, half = rng.permutation(length(batch)), length(batch) // 2  # they may have been sorted
    return take(batch, order[:half]), take(batch, order[half : 2 * half])


def _advance(
    step: Any,
    x: Batch,
    given: Callable[[Batch], list[Batch]],
    steps: int,
    vectorized: bool,
    rng: np.random.Generator,
    progress: bool,
) -> Batch:
    has_moved = False
    with progress_bar(steps, progress) as bar:
        for _ in range(steps):
            new = states.apply("step", step, [x, *given(x)], vectorized, rng)
            if states.shapes(new) != states.shapes(x):
                raise AssertionError(
                    f"step turned a state of shape {states.shapes(x, skip=1)} into one of shape"
                    f" {states.shapes(new, skip=1)}. {states.convention(vectorized)}"
                )
            new = {key: new[key] for key in x} if isinstance(x, dict) else new
            has_moved = has_moved or not all(map(np.array_equal, arrays(new), arrays(x)))
            x = new
            bar.update()
    if not has_moved:
        raise AssertionError(f"step moved none of the {length(x):,} states. It samples nothing.")
    return x


def _data_columns(data: Batch) -> dict[str, Array]:
    if isinstance(data, dict):
        data = {f"data[{key!r}]": block for key, block in data.items()}
    columns = states.coordinates(data, "data")
    mean = {"mean(data)": np.mean(list(columns.values()), axis=0)} if len(columns) > 1 else {}
    return mean | columns


def _compare(
    coordinates: list[dict[str, Array]], statistics: list[dict[str, Array]], steps: int
) -> list[Finding]:
    """Each argument holds the columns of the moved states, and then those of the exact ones."""
    findings = [
        against_sample(name, ours[name], exact[name])
        for ours, exact in (coordinates, statistics)
        for name in ours
    ]
    ours, exact = coordinates
    names = list(ours)
    # Ranks on a scale from -1 to 1. Pooling treats the two halves alike, so the test stays exact.
    pooled = scipy.stats.rankdata([np.append(ours[name], exact[name]) for name in names], axis=1)
    ranks = dict(zip(names, 2 * pooled / (pooled.shape[1] + 1) - 1, strict=True))
    neighbours = itertools.pairwise(names[MOST_PAIRED - 1 :])
    for a, b in [*itertools.combinations(names[:MOST_PAIRED], 2), *neighbours]:
        p_value, text = against_sample("r", *np.split(ranks[a] * ranks[b], 2))
        lead = (
            f"the joint distribution of {a} and {b} is off."
            " With r the product of their centred ranks,"
        )
        findings.append(Finding(p_value, f"{lead} {text}"))
    after = f"After {steps:,} step{'s' * (steps > 1)},"
    return [Finding(p_value, f"{after} {text}") for p_value, text in findings]
