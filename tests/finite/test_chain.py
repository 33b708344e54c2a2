import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import mcmc_course as mc
from mcmc_course._progress import BATCH_NUMBERS
from mcmc_course.finite.paths import MANY_PATHS, PathMaker
from mcmc_course.independent.discrete import cumulative
from tests.judge import assert_counts

MOODS = np.array([[0.6, 0.2, 0.2], [0.3, 0.4, 0.3], [0, 0.3, 0.7]])


@st.composite
def matrices(draw):
    n = draw(st.integers(1, 6))
    counts = draw(
        arrays(float, (n, n), elements=st.sampled_from([0, 0, 0, 1, 2, 7]), fill=st.nothing())
    )
    counts[counts.sum(axis=1) == 0, 0] = 1
    return counts / counts.sum(axis=1, keepdims=True)


def test_the_mood_chain():
    chain = mc.MarkovChain(MOODS)
    np.testing.assert_allclose(chain.stationary(), np.array([3, 4, 6]) / 13)
    assert chain.spectral_gap == pytest.approx(1 - (0.7 + 0.13**0.5) / 2)
    laws = chain.evolve([0.5, 0.3, 0.2], 10)
    np.testing.assert_allclose(laws[1], [0.39, 0.28, 0.33])
    assert mc.total_variation(laws[10], chain.stationary()) == pytest.approx(5.5e-4, abs=5e-6)


@given(matrices())
def test_structure_against_matrix_powers(matrix):
    chain, n = mc.MarkovChain(matrix), len(matrix)
    laws = chain.stationary_distributions()
    np.testing.assert_allclose(laws @ matrix, laws, atol=1e-14)
    np.testing.assert_allclose(laws.sum(axis=1), 1)
    assert len(laws) == n - np.linalg.matrix_rank(matrix - np.eye(n), tol=1e-10)
    assert chain.is_irreducible == (np.linalg.matrix_power(matrix + np.eye(n), n) > 0).all()
    if chain.is_irreducible:
        returns = [t for t in range(1, 3 * n + 1) if np.linalg.matrix_power(matrix, t)[0, 0] > 0]
        assert chain.period == np.gcd.reduce(returns)


@given(matrices(), st.sampled_from([0.9, 0.26, 1e-3]))
def test_mixing_time_is_the_first_time_within_epsilon(matrix, epsilon):
    chain = mc.MarkovChain(0.9 * matrix + 0.1 / len(matrix))
    distances = chain.distance_to_stationarity(chain.mixing_time(epsilon))
    assert distances[-1] <= epsilon + 1e-12
    assert (distances[:-1] > epsilon - 1e-12).all()


@given(matrices(), arrays(int, 6, elements=st.integers(0, 9)).filter(lambda w: w[0] > 0))
def test_the_metropolis_matrix_has_the_largest_balanced_flow(proposal, weights):
    p = weights[: len(proposal)] / weights[: len(proposal)].sum()
    matrix = mc.metropolis_hastings_matrix(weights[: len(p)], proposal)
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    flow, proposed, off = p[:, None] * matrix, p[:, None] * proposal, ~np.eye(len(p), dtype=bool)
    np.testing.assert_allclose(flow[off], np.minimum(proposed, proposed.T)[off])


def test_reducible_and_periodic_chains():
    identity, flip = mc.MarkovChain(np.eye(3)), mc.MarkovChain([[0, 1], [1, 0]])
    assert (identity.period, flip.period, flip.is_reversible, flip.spectral_gap) == (1, 2, True, 0)
    assert mc.MarkovChain(np.eye(5)[[1, 0, 3, 4, 2]]).period == 6
    with pytest.raises(ValueError, match="not unique"):
        identity.stationary()
    with pytest.raises(ValueError, match="period 2"):
        flip.mixing_time()


def test_a_nearly_reducible_chain():
    e = 1e-17
    chain = mc.MarkovChain([[1 - e, e], [2 * e, 1 - 2 * e]])
    np.testing.assert_allclose(chain.stationary(), [2 / 3, 1 / 3])
    assert chain.mixing_time() == pytest.approx(np.log(8 / 3) / (3 * e))
    assert not mc.MarkovChain(np.eye(3) + e * np.eye(3)[[1, 2, 0]]).is_reversible


def test_a_stationary_law_that_spans_more_than_a_float():
    matrix = 0.99 * np.eye(300, k=1) + 0.01 * np.eye(300, k=-1)
    matrix[0, 0], matrix[-1, -1] = 0.01, 0.99
    np.testing.assert_allclose(mc.MarkovChain(matrix).stationary()[-2:], [98 / 99**2, 98 / 99])


def test_rounded_probabilities():
    np.testing.assert_allclose(mc.MarkovChain(MOODS.astype("f4")).matrix.sum(axis=1), 1, 1e-15)
    with pytest.warns(mc.SamplingWarning, match=r"sums to 0\.99"):
        np.testing.assert_allclose(mc.MarkovChain(np.full((3, 3), 0.33)).matrix, 1 / 3)
    with pytest.warns(mc.SamplingWarning, match=r"initial sums to 0\.99"):
        mc.MarkovChain(MOODS).evolve([0.33] * 3, 1)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (MOODS.T, "transpose"),
        ([[0.5, 0.51], [0.5, 0.49]], "transpose"),
        ([[0.5, 0.5], [0.2, 0.7]], r"row 1 of matrix sums to 0\.9"),
        ([[1.5, -0.5], [0, 1]], r"matrix\[0, 1\] is -0\.5"),
        ([[np.nan, 1], [0, 1]], "is nan"),
        ([[0.5, 0.5]], "square"),
    ],
)
def test_bad_matrices(matrix, message):
    with pytest.raises(ValueError, match=message):
        mc.MarkovChain(matrix)


def test_whole_paths_have_their_exact_probabilities():
    initial = np.array([0.5, 0.3, 0.2])
    paths = mc.MarkovChain(MOODS).simulate(2, start=initial, paths=50_000, rng=1)
    assert_counts(paths @ [9, 3, 1], np.einsum("i,ij,jk->ijk", initial, MOODS, MOODS).ravel())


@given(matrices(), st.sampled_from([1, 3, MANY_PATHS]))
def test_each_move_is_the_inverse_cdf_of_its_uniform(matrix, paths):
    rng, cdfs = np.random.default_rng(1), cumulative(matrix)
    u = rng.choice([0, 1 - 2**-53, *cdfs[cdfs < 1], *rng.random(9)], (8, paths))  # with the edges
    states = rng.integers(len(matrix), size=paths)
    for levels, after in zip(u, PathMaker(matrix).after(states, u), strict=True):
        assert (matrix[states, after] > 0).all()
        states = (cdfs[states] > levels[:, None]).argmax(axis=1)
        np.testing.assert_array_equal(after, states)


def test_a_path_goes_on_from_one_batch_to_the_next():
    (path,) = mc.MarkovChain(np.eye(7)[[1, 2, 3, 4, 5, 6, 0]]).simulate(BATCH_NUMBERS + 9, start=0)
    np.testing.assert_array_equal(path, np.arange(len(path)) % 7)


@pytest.mark.parametrize("start", [3, -1, 0.5, [0.5, 0.5]])
def test_bad_starts(start):
    with pytest.raises(ValueError, match="start"):
        mc.MarkovChain(MOODS).simulate(5, start=start)


def test_the_chain_shares_no_array_with_its_user():
    matrix = MOODS.copy()
    chain = mc.MarkovChain(matrix)
    matrix[:] = chain.stationary()[:] = 0
    assert chain.stationary() @ chain.matrix == pytest.approx(np.array([3, 4, 6]) / 13)
