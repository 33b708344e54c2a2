"""The normal scores, against SciPy's ranks."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mcmc_course as mc
from mcmc_course.diagnostics import chains
from mcmc_course.diagnostics.rhat import normal_scores, plain_and_folded_scores


def by_scipy(draws):
    return stats.norm.ppf((stats.rankdata(draws) - 3 / 8) / (len(draws) + 1 / 4))


@given(st.lists(st.integers(-3, 3) | st.floats(-9, 9), min_size=2, max_size=30))
def test_scores_with_and_without_ties(values):
    x = np.array([values], float)
    plain, folded = plain_and_folded_scores(x)[:, 0]
    np.testing.assert_allclose([normal_scores(x)[0], plain], [by_scipy(x[0])] * 2, atol=1e-12)
    np.testing.assert_allclose(folded, by_scipy(abs(x[0] - np.median(x))), atol=1e-12)


def test_quantities_taken_a_few_at_a_time_keep_their_places(monkeypatch):
    draws = np.random.default_rng(1).normal(size=(2, 50, 7)).cumsum(axis=1)
    draws[..., 4] = 0
    monkeypatch.setattr(chains, "NUMBERS_AT_ONCE", 300)
    np.testing.assert_allclose(mc.ess(draws), [mc.ess(draws[..., i]) for i in range(7)])
