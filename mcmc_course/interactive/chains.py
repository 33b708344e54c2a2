"""The figures for Markov chains, Metropolis-Hastings and Gibbs sampling."""

import math
from collections.abc import Callable, Iterator

import numpy as np
import scipy

from mcmc_course._types import Array
from mcmc_course.diagnostics.ess import ess
from mcmc_course.estimate import Estimate
from mcmc_course.finite.chain import MarkovChain
from mcmc_course.mcmc.gibbs.gibbs import gibbs
from mcmc_course.mcmc.metropolis.metropolis_hastings import metropolis_hastings
from mcmc_course.mcmc.proposals import RandomWalk

from .drawing import BARS, BLUE, EXACT, GREY, INK, ORANGE, Axis, Panel, brush, pen
from .player import Frame, Player, Slider

PATH, HERE, BAND = pen(BLUE, 1.2), pen(INK, 7), brush(GREY, 0.18)


def settling(seed: int) -> Player:
    """A walk's distribution settles, unless the walk is periodic. Nothing is random."""
    last, steps = 8, 40
    edges = np.arange(last + 2) - 0.5
    move = (2 * np.eye(last + 1, k=1) + np.eye(last + 1, k=-1)) / 3
    move[0, 1] = move[last, last - 1] = 1
    tally = Panel(
        "The distribution of the chain after t steps, with the stationary distribution.",
        Axis("state", -0.5, last + 0.5, range(last + 1)),
        Axis("probability", 0, 1.02, [0, 0.5, 1]),
        {"at step t": ("area", BARS), "stationary π": ("line", EXACT)},
    )
    record = Panel(
        "The total variation distance from the stationary distribution at each step.",
        Axis("step t", -1, steps + 1, range(0, steps + 1, 10)),
        Axis("distance from π", -0.03, 1.03, [0, 0.5, 1]),
    )

    def frames(rest: float, start: int) -> Iterator[Frame]:
        chain = MarkovChain(rest * np.eye(last + 1) + (1 - rest) * move)
        distances = chain.distance_to_stationarity(steps, initial=start)
        backdrop = [
            tally.bars(edges, chain.stationary(), EXACT),
            record.line(np.arange(steps + 1), distances, PATH),
        ]
        kind = "is aperiodic" if chain.period == 1 else f"has period {chain.period}"
        for t, (nu, distance) in enumerate(zip(chain.evolve(start, steps), distances, strict=True)):
            yield Frame(
                f"At step {t} the distance from π is {distance:.3g}. The chain {kind}.",
                [] if t else backdrop,
                [tally.bars(edges, nu), record.dots(t, distance, HERE)],
            )

    return Player(
        "A distribution settles",
        "Press Play, and change the start. Then set the chance of a rest to 0."
        " Why does a little idleness help, and a lot hurt?",
        [tally, record],
        [
            Slider("chance of a rest", [0, 0.02, 0.1, 0.2, 0.5, 0.8], 0.2),
            Slider("start", [0, 4, 8], 0),
        ],
        frames,
        Slider("step t", range(steps + 1), 8),
        pace=3,
    )


def random_walk(seed: int) -> Player:
    """The step size against mixing, on the normal distribution with mean 3 and variance 4."""
    times, chains, draws = [*range(1, 20), *range(20, 201, 5)], 64, 1500
    target, refused = scipy.stats.norm(3, 2), pen(ORANGE, 0.9)
    grid, edges = np.linspace(-5, 11, 81), np.linspace(-5, 11, 17)
    trace = Panel(
        "The path of the chain, with the proposals that it rejected.",
        Axis("step t", -3, 203, range(0, 201, 50)),
        Axis("x", -9, 15, range(-5, 16, 5)),
        {"path": ("line", PATH), "rejected": ("cross", refused), "95% of p": ("area", BAND)},
    )
    tally = Panel(
        "A histogram of the path so far, with the target's density.",
        Axis("x", -5, 11, range(-3, 10, 3)),
        Axis("density", 0, 0.5, [0, 0.2, 0.4]),
        {"path so far": ("area", BARS), "target p": ("line", EXACT)},
    )
    backdrop = [
        trace.line([-3, 203, 203, -3], np.repeat(target.interval(0.95), 2), BAND),
        tally.line(grid, target.pdf(grid), EXACT),
    ]
    starts = target.rvs(chains, random_state=np.random.default_rng([seed, 1]))

    def frames(step_size: float) -> Iterator[Frame]:
        asked = []

        def log_density(x: Array) -> Array:
            asked.append(x[0])  # the sampler asks once a step, about its proposal
            return -((x - 3) ** 2) / 8

        run = metropolis_hastings(
            log_density,
            draws=draws,
            proposal=RandomWalk(step_size),
            start_per_chain=starts,
            warmup=0,
            vectorized=True,
            rng=seed,
            progress=False,
        )
        all_draws = np.asarray(run.draws)
        path, proposals = np.r_[starts[0], all_draws[0]], np.r_[starts[0], asked[-draws:]]
        worth = [200 * ess(group, kind="mean") / group.size for group in np.split(all_draws, 8)]
        yardstick = Estimate(float(np.mean(worth)), scipy.stats.sem(worth))
        for before, t in zip([0, *times[:-1]], times, strict=True):
            new, moved = np.arange(before, t + 1), path[1 : t + 1] == proposals[1 : t + 1]
            lost = new[1:][~moved[before:]]
            density = np.histogram(path[1 : t + 1], edges)[0] / (t * np.diff(edges))
            yield Frame(
                f"Proposed {proposals[t]:.1f} from {path[t - 1]:.1f}, and"
                f" {'moved' if moved[-1] else 'stayed'}. Accepted so far: {moved.sum()} of {t}."
                f" Over {chains} longer chains, 200 steps are worth {yardstick} independent draws.",
                [
                    *([] if before else backdrop),
                    trace.crosses(lost, proposals[lost], refused),
                    trace.line(new, path[new], PATH),
                ],
                [trace.dots(t, path[t], HERE), tally.bars(edges, density)],
            )

    return Player(
        "The step size of a random walk",
        "Find the step size at which 200 steps are worth most, and see how often it is refused."
        " Then press Play at each extreme.",
        [trace, tally],
        [Slider("step size s", [0.5, 1, 2, 5, 10, 20, 60], 1)],
        frames,
        Slider("step t", times),
    )


def staircase(seed: int) -> Player:
    """Correlation against the length of a Gibbs update."""
    sweeps, start, reach = 40, np.array([1.0, 1.0]), pen(ORANGE, 4, 0.7)
    plane = Panel(
        "The staircase of updates, over ellipses that hold 50% and 95% of the target.",
        Axis("x₁", -1.5, 7.5, range(0, 7, 2)),
        Axis("x₂", -0.5, 6.5, range(0, 7, 2)),
        {"path": ("line", PATH), "95% of the conditional": ("line", reach)},
        equal_scales=True,
    )
    trace = Panel(
        "The first coordinate after each sweep.",
        Axis("sweep", -1, sweeps + 1, range(0, sweeps + 1, 10)),
        Axis("x₁", -0.5, 6.5, range(0, 7, 2)),
        {"path": ("line", PATH), "95% of the target": ("area", BAND)},
    )
    angle = np.linspace(0, 2 * np.pi, 81)

    def frames(rho: float) -> Iterator[Frame]:
        sd = math.sqrt(1 - rho**2)

        def given(other: int) -> Callable[[Array, np.random.Generator], float]:
            return lambda x, rng: rng.normal(3 + rho * (x[other] - 3), sd)

        run = gibbs(
            [given(1), given(0)], start, sweeps, chains=1, warmup=0, rng=seed, progress=False
        )
        path = np.vstack([start, np.asarray(run.draws)[0]])
        # A sweep changes x₁ and then x₂, so the recorded points fix the corners between them.
        corners = np.column_stack([path[:, 0].repeat(2)[1:], path[:, 1].repeat(2)[:-1]])
        ellipse = np.array([np.cos(angle), rho * np.cos(angle) + sd * np.sin(angle)])
        radii = np.sqrt(-2 * np.log([0.5, 0.05]))
        backdrop = [plane.line(3 + r * ellipse[0], 3 + r * ellipse[1], pen(GREY, 1)) for r in radii]
        backdrop.append(trace.line([-1, 41, 41, -1], 3 + 1.96 * np.array([-1, -1, 1, 1]), BAND))
        for update in range(2 * sweeps):
            i, sweep, move = update % 2, update // 2 + 1, corners[update : update + 2].T
            mean, span = 3 + rho * (move[1 - i, 0] - 3), move.copy()
            span[i] = mean - 1.96 * sd, mean + 1.96 * sd
            marks = [*([] if update else backdrop), plane.line(move[0], move[1], PATH)]
            if i == 0:
                marks.append(trace.line([sweep - 1, sweep], move[0], PATH))
            yield Frame(
                f"Sweep {sweep} draws x{'₁₂'[i]} = {move[i, 1]:.2f} from a normal distribution with"
                f" mean {mean:.2f} and sd {sd:.2f}. The autocorrelation time, in sweeps, is"
                f" {(1 + rho**2) / (1 - rho**2):.1f}.",
                marks,
                [
                    plane.line(span[0], span[1], reach),
                    plane.dots(move[0, 1], move[1, 1], HERE),
                    trace.dots(sweep, move[0, 1], HERE),
                ],
            )

    return Player(
        "The Gibbs staircase",
        "Step through a few updates, and watch the conditional distribution that each is drawn"
        " from. Then raise ρ. When do 40 sweeps no longer cross the target?",
        [plane, trace],
        [Slider("correlation ρ", [0, 0.3, 0.6, 0.8, 0.9, 0.95, 0.99, 0.999], 0.9)],
        frames,
        Slider("updates", range(1, 2 * sweeps + 1)),
    )
