"""The user's prior, as a distribution of flat vectors that can be asked about any point."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from mcmc_course._checks import show
from mcmc_course._functions import Batch, take
from mcmc_course._proposal import ProposalDistribution, method
from mcmc_course._types import Array
from mcmc_course.diagnostics.boundary import NEAREST_TO_ZERO, last_stretch
from mcmc_course.diagnostics.rounding import are_whole
from mcmc_course.diagnostics.summary import named_quantities
from mcmc_course.mcmc.target.bounds import Bounds, by_name
from mcmc_course.mcmc.target.parameters import Parameters

TRIAL_DRAWS = 200  # to learn the shapes, and which coordinates are whole numbers


class Part:
    """One distribution: the whole prior, or that of one name. Its draws may be a dict."""

    def __init__(self, distribution: Any, name: str) -> None:
        self.given, self.name, self.kind = distribution, name, type(distribution).__name__
        self.from_scipy = type(distribution).__module__.startswith("scipy.")
        if self.kind == "vonmises_fisher_frozen":
            raise ValueError(
                f"{name} lives on a sphere, which every move would leave. Write the model in terms"
                " of angles, with a prior for those."
            )
        self.plain = None if self._draws_dicts() else ProposalDistribution(distribution, name)

    def _draws_dicts(self) -> bool:
        try:
            trial = self.given.rvs(size=2, random_state=np.random.default_rng(0))
        except Exception:  # ProposalDistribution explains what is wrong
            return False
        return isinstance(trial, Mapping) and bool(method(self.name, self.given, "logpdf"))

    def draw(self, n: int, rng: np.random.Generator) -> Batch:
        if self.plain:
            return self.plain.draw(n, rng)
        named = self.given.rvs(size=n, random_state=rng)
        return {name: np.asarray(block) for name, block in named.items()}

    def support(self) -> Any:
        if getattr(getattr(self.given, "dist", None), "name", "") == "vonmises":
            return -math.pi, math.pi  # SciPy draws from one turn, and repeats the density for ever
        support = getattr(self.given, "support", None)
        return support() if callable(support) else None

    def log_density(self, points: Batch, n: int) -> Array:
        if not self.plain:
            values = np.array(self.given.logpdf(take(points, slice(None))), dtype=float)
            if values.shape != (n,):
                raise ValueError(
                    f"{self.name}.logpdf gave the shape {values.shape} for {n} points. It must"
                    " give one value for each."
                )
            return values
        # Outside their support, these raise where other distributions return -inf.
        inside = np.ones(n, dtype=bool)
        if self.kind == "dirichlet_frozen":
            inside = ((points > 0) & (points < 1)).all(axis=1) & (abs(points.sum(1) - 1) < 1e-10)
        elif self.kind in ("wishart_frozen", "invwishart_frozen") and points.ndim == 3:
            eigenvalues = np.linalg.eigvalsh(points)
            inside = eigenvalues[:, 0] > 1e-14 * abs(eigenvalues[:, -1])
        elif self.kind in ("wishart_frozen", "invwishart_frozen"):
            inside = points > 0
        values = np.full(n, -np.inf)
        if inside.any():
            values[inside] = self.plain.log_density(points[inside])
        return values


class Prior:
    """Points are laid out (point, coordinate), as floats. `as_given` restores the user's form."""

    def __init__(self, prior: Any, bounds: Any) -> None:
        if isinstance(prior, Mapping) and prior:
            self.parts = {name: Part(each, f"prior[{name!r}]") for name, each in prior.items()}
        elif isinstance(prior, list | tuple | Mapping):
            raise TypeError(
                "prior must be one distribution, or a dict with a distribution for each name, such"
                f" as {{'mean': stats.norm(), 'sd': stats.expon()}}, not {show(prior)}."
            )
        else:
            self.parts = {"x": Part(prior, "prior")}
        self.joint = (
            None if isinstance(prior, Mapping) or self.parts["x"].plain else self.parts["x"]
        )
        self.named = isinstance(prior, Mapping) or bool(self.joint)
        trial = self._blocks(TRIAL_DRAWS, np.random.default_rng(0))
        self.parameters = Parameters(trial)
        self.types = {k: b.dtype if b.dtype.kind in "biu" else float for k, b in trial.items()}
        self.labels = named_quantities({k: b[:1, None] for k, b in trial.items()}, None)[1]
        x = self.parameters.pack(trial, (TRIAL_DRAWS,), "prior").astype(float)
        self.whole = are_whole(x)
        self.low, self.high = self._limits(bounds)
        # Whole numbers keep their own scale, and their bounds are values that they can take.
        self.bounds = Bounds(
            (np.where(self.whole, -np.inf, self.low), np.where(self.whole, np.inf, self.high)),
            self.low.shape,
        )

    def _blocks(self, n: int, rng: np.random.Generator) -> dict[str, Array]:
        if self.joint:
            return dict(self.joint.draw(n, rng))
        return {name: part.draw(n, rng) for name, part in self.parts.items()}

    def _limits(self, bounds: Any) -> tuple[Array, Array]:
        shapes = self.parameters.shapes
        if bounds is not None and self.named != isinstance(bounds, Mapping):
            form = "a dict of pairs by name" if self.named else "a pair (low, high)"
            raise TypeError(f"For this prior, bounds must be {form}, not {show(bounds)}.")
        own = {name: part.support() for name, part in self.parts.items()}
        low, high = by_name((own["x"] or {}) if self.joint else own, shapes)
        given = by_name((bounds or {}) if self.named else {"x": bounds}, shapes)
        return np.maximum(low, given[0]), np.minimum(high, given[1])

    def as_given(self, x: Array) -> Batch:
        blocks = self.parameters.unpack(x)
        blocks = {name: block.astype(self.types[name]) for name, block in blocks.items()}
        return blocks if self.named else blocks["x"]

    def draw(self, n: int, rng: np.random.Generator) -> Array:
        x = self.parameters.pack(self._blocks(n, rng), (n,), "prior").astype(float)
        for row, i in np.argwhere(~(np.isfinite(x) & (self.low <= x) & (x <= self.high)))[:1]:
            raise ValueError(
                f"prior drew {self.labels[i]} = {x[row, i]:g}, which is not within"
                f" ({self.low[i]:g}, {self.high[i]:g}). Its draws must be finite, and bounds must"
                " hold them all. To cut a prior short, use a truncated distribution."
            )
        # A draw that was rounded on to a bound could give the likelihood 0 * log(0).
        least = np.maximum(self.bounds.least, self.bounds.low + NEAREST_TO_ZERO / 1e20)
        return np.clip(x, least, self.bounds.greatest)

    def log_density(self, x: Array) -> Array:
        """It is -inf outside the support, and so near a bound that floats cannot show its shape."""
        inside = np.isfinite(x) & (self.low <= x) & (x <= self.high)
        for bound in (self.bounds.low, self.bounds.high):
            inside &= abs(x - bound) > last_stretch(bound)
        rows, values = inside.all(axis=1), np.full(len(x), -np.inf)
        if n := int(rows.sum()):
            points = self.as_given(x[rows])
            by_part = points if self.named and not self.joint else {"x": points}
            try:
                terms = [part.log_density(by_part[name], n) for name, part in self.parts.items()]
            except Exception as error:
                error.add_note(
                    "prior.logpdf gets many points at once, on the first axis. It must return -inf"
                    " for any that are outside its support, unless bounds keeps them out."
                )
                raise
            values[rows] = sum(terms)
        return np.where(np.isfinite(values), values, -np.inf)
