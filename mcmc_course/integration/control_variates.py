"""Control variates: subtract from the integrand what can be integrated exactly."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from mcmc_course import _checks
from mcmc_course._functions import Batched
from mcmc_course._progress import batch_size
from mcmc_course._types import Array, Function, Seed
from mcmc_course._uniforms import open_uniforms
from mcmc_course.errors import see, warned
from mcmc_course.estimate import Estimate

from .average import RunningAverage, average_of
from .box import Box

LARGEST_PILOT = 10_000
PILOT_PER_COEFFICIENT = 10
SHORT_RUN = 30_000  # in a longer one, a heavy tail shows through the noise that the controls add


def controlled_average(
    evaluate: Callable[[int], Array], known: Array, pilot: int, n: int, batch: int, progress: bool
) -> tuple[RunningAverage, Array]:
    """The average and the slopes. evaluate(m) gives f in row 0, and the controls below it."""
    # 1. Evaluate f and the controls g at a few uniform points, and fit slopes β by least squares.
    slopes = _fit(evaluate, pilot, batch)

    def terms(m: int) -> Array:
        # 2. At fresh uniform points, compute f - β (g - γ), where γ is the known integral of g.
        rows = evaluate(m)
        return rows[0] - slopes @ (rows[1:] - known[:, None])

    # 3. Return the mean of those terms, with its usual standard error.
    return average_of(terms, n - pilot, batch, progress), slopes


def integrate_controlled(
    f: Function,
    low: ArrayLike,
    high: ArrayLike,
    n: int,
    *,
    controls: Function | Sequence[Function],
    integrals: ArrayLike,
    vectorized: bool = True,
    rng: Seed = None,
    progress: bool = True,
) -> Estimate:
    """Integrate f over a box, with the help of similar functions whose integrals are known.

    A pilot run fits f to the controls by least squares. The other points average what the fit
    leaves over, so the estimate is unbiased. A warning says if they contradict a given integral.

    Parameters
    ----------
    n : int
        The number of evaluations of f, and of each control. The pilot takes a tenth, up to 10,000,
        but at least ten for each control and ten more. Memory does not grow beyond the pilot's.
    controls : callable or sequence of callables
        Each is called as f is.
    integrals : float or array_like
        The exact integral of each control over the box: its mean times the volume.
    f, low, high, vectorized, rng, progress
        As in `integrate`.

    Examples
    --------
    >>> powers = [lambda x: x, lambda x: x**2]
    >>> mc.integrate_controlled(np.exp, 0, 1, 10_000, controls=powers, integrals=[1/2, 1/3], rng=1)
    1.718... ± 0.00006
    """
    box, integrand = Box(low, high), Batched("f", f, vectorized)
    helpers = _batched_controls(controls, vectorized)
    known = np.atleast_1d(_checks.finite("integrals", integrals))
    if known.shape != (len(helpers),):
        raise ValueError(
            f"integrals={_checks.show(integrals)} must hold one number for each of the"
            f" {len(helpers)} controls."
        )
    smallest_pilot = PILOT_PER_COEFFICIENT * (len(helpers) + 1)
    n, generator = _checks.count("n", n, minimum=2 * smallest_pilot), _checks.generator(rng)
    pilot = max(smallest_pilot, min(n // 10, LARGEST_PILOT))
    batch = batch_size(box.dimension + len(helpers))
    uncontrolled, seen = RunningAverage(), [RunningAverage() for _ in helpers]

    def evaluate(m: int) -> Array:
        u = open_uniforms((m, box.dimension), generator)
        rows = np.array([box.terms(function, u) for function in (integrand, *helpers)])
        if pilot <= seen[0].n and n <= SHORT_RUN:
            uncontrolled.add(rows[0])
        for average, row in zip(seen, rows[1:], strict=True):
            average.add(row)
        return rows

    average, slopes = controlled_average(evaluate, known, pilot, n, batch, progress)
    f_varies = bool(slopes.any())
    doubt = _contradiction(helpers, seen, known) or average.doubt(exact_if_equal=f_varies)
    if not doubt and average.farthest > uncontrolled.farthest / 2 > 0:
        doubt = uncontrolled.doubt()  # the controls left f's spike, and can only hide its tail
    error, degrees = average.estimate().std_error, max(1, average.n - 1)
    return Estimate(average.mean, error, degrees, doubt=warned(doubt))


def _batched_controls(controls: Function | Sequence[Function], vectorized: bool) -> list[Batched]:
    if not isinstance(controls, list | tuple):
        return [Batched("controls", controls, vectorized)]
    if not controls:
        raise ValueError("controls is empty. Give at least one function, or use integrate.")
    return [Batched(f"controls[{j}]", control, vectorized) for j, control in enumerate(controls)]


def _fit(evaluate: Callable[[int], Array], pilot: int, batch: int) -> Array:
    """The least-squares slopes. A control that is constant, or repeats another, does no harm."""
    rows = np.hstack([evaluate(min(batch, pilot - done)) for done in range(0, pilot, batch)])
    rows -= rows[:, :1].copy()  # a constant row becomes exactly 0, which its mean would not ensure
    rows -= rows.mean(axis=1, keepdims=True)
    scales = abs(rows).max(axis=1)
    scales[scales == 0] = 1
    rows /= scales[:, None]  # or a control in small units would be taken for rounding error
    slopes = np.linalg.lstsq(rows[1:].T, rows[0], rcond=1e-10)[0]
    return np.asarray(slopes * scales[0] / scales[1:])


def _contradiction(helpers: list[Batched], seen: list[RunningAverage], known: Array) -> str | None:
    for helper, average, integral in zip(helpers, seen, known, strict=True):
        estimate = average.estimate()
        # Six standard errors, not four, since a skewed control often strays further than a normal.
        if abs(estimate.z_score(integral)) > 6 and not math.isclose(estimate.value, integral):
            return (
                f"The points put the integral of {helper.name} at {estimate}, but integrals gives"
                f" {integral:.6g}. If that is wrong, so is the result, whatever its error bar."
                " It must be the integral over the box, which is the mean times the volume."
                + see("variance-reduction", "A control with the wrong mean")
            )
    return None
