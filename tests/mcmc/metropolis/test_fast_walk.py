"""The loops that try many steps of a random walk at a time."""

import numpy as np
import pytest

import mcmc_course as mc
from mcmc_course._functions import LogDensity
from mcmc_course._uniforms import log_uniforms
from mcmc_course.mcmc.metropolis.fast_walk import Walk
from mcmc_course.mcmc.metropolis.metropolis_hastings import metropolis_step
from mcmc_course.mcmc.run.kernel import State
from tests.judge import interrupted_at, with_warnings


def skewed(x):
    """Of one state, and NaN outside the support."""
    return np.sum(2 * np.log(x) - x)


def skewed_for_all(x):
    return np.array([skewed(state) for state in x])


@pytest.mark.parametrize("shape", [(), (1,), (3,), (3, 2)])
@pytest.mark.parametrize("vectorized", [False, True])
def test_a_walk_is_the_general_transition_repeated(vectorized, shape):
    target = LogDensity(skewed_for_all if vectorized else skewed, vectorized)
    steps = np.random.default_rng(1).normal(size=(200, 3, *shape))
    walk = Walk(steps, log_uniforms((200, 3), np.random.default_rng(2)))
    state, rng = State(np.ones((3, *shape)), target(np.ones((3, *shape)))), np.random.default_rng(2)
    with np.errstate(invalid="ignore"):
        end = walk.run(state, target)
        for t, step in enumerate(steps):
            state, accepted = metropolis_step(state, target, lambda x, _, s=step: (x + s, 0), rng)
            np.testing.assert_array_equal(walk.path[t], state.x)
            np.testing.assert_array_equal(walk.log_p[t], state.log_p)
            np.testing.assert_array_equal(walk.accepted[t], accepted)
    assert 0 < walk.accepted.mean() < 1
    np.testing.assert_equal(end, state)


@pytest.mark.parametrize("start", [1.0, [1.0, 2.0]])
def test_vectorizing_the_density_changes_neither_the_draws_nor_the_warning(start):
    (one, warnings), (other, other_warnings) = (
        with_warnings(mc.metropolis_hastings, f, start, 300, warmup=300, vectorized=flag, rng=1)
        for f, flag in [(skewed, False), (skewed_for_all, True)]
    )
    np.testing.assert_array_equal(one.draws, other.draws)
    assert warnings == other_warnings != []


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_density_that_edits_its_argument_leaves_a_walk_alone(vectorized):
    def editing(x):
        x **= 2
        return -x.sum(axis=-1)

    expected, got = (
        mc.metropolis_hastings(f, [1, 2], 50, warmup=50, vectorized=vectorized, rng=1).draws
        for f in (lambda x: -(x**2).sum(axis=-1), editing)
    )
    np.testing.assert_array_equal(got, expected)


def test_a_vectorized_density_that_later_returns_one_number_is_not_broadcast():
    def careless(x):
        return -np.inf if (x < 0).any() else -x

    with pytest.raises(ValueError, match="vectorized"):
        mc.metropolis_hastings(careless, 1, 100, vectorized=True, rng=1)


def test_ctrl_c_between_two_chains_keeps_the_whole_steps():
    def run(log_density, draws):
        return mc.metropolis_hastings(log_density, 0, draws, warmup=0, rng=1).draws

    with pytest.warns(mc.SamplingWarning, match="Interrupted after 50 of"):
        cut = run(interrupted_at(4 + 4 * 50 + 3, lambda x: -(x**2)), 1000)
    np.testing.assert_array_equal(cut, run(lambda x: -(x**2), 50))
