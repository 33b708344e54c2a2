"""The figure for the particle filter. The chapter supplies the robot's model."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mcmc_course import _checks
from mcmc_course.independent.resampling import resample
from mcmc_course.sequential.particle_filter import particle_filter

from .drawing import BLUE, INK, ORANGE, Axis, Mark, Panel, brush, pen
from .player import Frame, Player, Slider

MOST_DOTS = 300


def robot(
    seed: int,
    floor: Any,
    path: Any,
    initial: Any,
    transition: Any,
    log_likelihood: Any,
    observations: Any,
) -> Player:
    """A cloud of particles finds a robot, if there are enough of them."""
    floor, path = _checks.finite("floor", floor), _checks.finite("path", path)
    steps = len(observations)
    if floor.ndim != 2 or floor.size == 0:
        raise ValueError(f"floor must be a non-empty matrix, but its shape is {floor.shape}.")
    if path.shape != (steps, 2):
        raise ValueError(
            f"path must have a position for each observation, in the shape {(steps, 2)}, but its"
            f" shape is {path.shape}."
        )
    (east, north), particle, truth = floor.shape, pen(BLUE, 3, 0.7), pen(ORANGE, 2)
    miss, spread = pen(ORANGE), pen(BLUE, dashed=True)
    plan = Panel(
        "A floor plan, with the cloud of particles, the robot and its track.",
        Axis("east (m)", 0, east, range(0, east + 1, max(1, east // 5))),
        Axis("north (m)", 0, north, range(0, north + 1, max(1, north // 3))),
        {"particles": ("dot", particle), "robot": ("cross", truth)},
        equal_scales=True,
    )
    record = Panel(
        "The distance from the cloud's mean to the robot, and the cloud's spread, at each step.",
        Axis("step t", -1, steps, range(0, steps, max(1, steps // 6))),
        Axis("metres", 0.02, 30, [0.1, 1, 10], log=True),
        {"mean to robot": ("line", miss), "cloud's spread": ("line", spread)},
    )
    wall = brush("#bbb", 1)
    squares = [
        plan.line([i, i + 1, i + 1, i], [j, j, j + 1, j + 1], wall).path
        for i, j in np.argwhere(floor == 0)
    ]

    def frames(particles: int, attempt: int) -> Iterator[Frame]:
        rng = np.random.default_rng([seed, attempt])
        run = particle_filter(
            initial,
            transition,
            log_likelihood,
            observations,
            particles,
            runs=1,
            keep=range(steps),
            rng=rng,
            progress=False,
        )
        misses, spreads = np.linalg.norm(run.mean - path, axis=1), np.linalg.norm(run.sd, axis=1)
        backdrop = [
            Mark(plan, wall, "".join(squares)),
            record.line(np.arange(steps), misses, miss),
            record.line(np.arange(steps), spreads, spread),
        ]
        for t in range(steps):
            points, weights = run.cloud(t)
            x, y = points[resample(weights, min(particles, MOST_DOTS), rng=rng)].T
            yield Frame(
                f"The cloud's mean is {misses[t]:.1f} m from the robot, and its spread is"
                f" {spreads[t]:.1f} m. The ESS is {run.ess[0, t]:,.0f} of {particles:,}.",
                [] if t else backdrop,
                [
                    plan.dots(x, y, particle),
                    plan.line(path[: t + 1, 0], path[: t + 1, 1], pen(ORANGE, 1)),
                    plan.crosses(path[t, 0], path[t, 1], truth, size=3),
                    record.segments(t, 0.02, t, 30, pen(INK, 1)),
                ],
            )

    return Player(
        "Finding the robot",
        "Press Play, and watch the rival clumps die out. Then make each attempt with few"
        " particles. Does a lost cloud look any less sure of itself?",
        [plan, record],
        [Slider("particles n", [10, 30, 100, 3000]), Slider("attempt", [1, 2, 3], 1)],
        frames,
        Slider("step t", range(steps), min(4, steps - 1)),
        pace=3,
    )
