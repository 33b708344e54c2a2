import numpy as np
import pytest
from scipy import stats

import mcmc_course as mc
from tests.judge import assert_covers, assert_follows, assert_near, interrupted_at, with_warnings

SKEWED = stats.gamma(5, loc=40, scale=0.1)
WIDE = stats.norm(0, 50)


def test_a_skewed_correlated_target_with_scales_a_million_apart():
    def log_density(x):
        first = stats.gamma.logpdf(x[:, 0], 5, scale=1e-3)
        return 7 + first + stats.norm.logpdf(x[:, 1], 1e6 * x[:, 0], 1e3)

    start = stats.multivariate_normal([0, 0])
    result = mc.adaptive_importance_sample(log_density, start, 20_000, rng=1)
    assert result.ess > 10_000
    assert_near(result.log_normalizer, 7)
    assert_near(result.expectation(lambda x: x[:, 1]), 5000)
    assert_near(result.expectation(lambda x: x[:, 0] * x[:, 1]), 30)


def test_twenty_dimensions():
    law = stats.multivariate_normal(np.full(20, 3), 0.01 * (np.eye(20) + 1))
    start = stats.multivariate_normal(np.zeros(20), 25)
    result = mc.adaptive_importance_sample(law.logpdf, start, 10_000, rng=1)
    assert result.ess > 3000
    assert_near(result.log_normalizer, 0)


def test_error_bars_cover():
    def log_gamma(x):  # the logarithm of a Gamma(5) variable
        return 5 * x - np.exp(x)

    rng, start = np.random.default_rng(1), stats.norm(-5, 3)
    results = [
        mc.adaptive_importance_sample(log_gamma, start, 1000, round_size=200, rng=rng)
        for _ in range(300)
    ]
    assert_covers([result.expectation(np.exp) for result in results], 5)
    assert_covers([result.log_normalizer for result in results], np.log(24))


def test_the_fitted_proposal_is_a_mixture_that_can_be_used_again():
    mixture = mc.adaptive_importance_sample(SKEWED.logpdf, WIDE, 1000, rng=1).proposal
    law = stats.t(5, mixture.fitted.loc, mixture.fitted.factor[0, 0])
    draws = mc.importance_sample(SKEWED.logpdf, mixture, 5000, rng=2).draws
    assert_follows(draws, lambda x: 0.9 * law.cdf(x) + 0.1 * WIDE.cdf(x))
    density = 0.9 * law.pdf(draws) + 0.1 * WIDE.pdf(draws)
    np.testing.assert_allclose(mixture.logpdf(draws), np.log(density))


@pytest.mark.parametrize("width", [1, 0.2])
def test_a_mode_that_the_first_proposal_covers_is_not_lost(width):
    def log_density(x):
        left, right = stats.norm.logpdf(x, 0, width), stats.norm.logpdf(x, 100, width)
        return np.logaddexp(np.log(0.3) + left, np.log(0.7) + right)

    start = stats.norm(0, 100)
    result, _ = with_warnings(mc.adaptive_importance_sample, log_density, start, 10**6, rng=1)
    assert_near(result.expectation(lambda x: x > 50), 0.7)


def test_one_point_at_a_time_gives_the_same_run():
    first, second = (
        mc.adaptive_importance_sample(
            lambda x: -abs(x - 3) - 1000, WIDE, 1e3, round_size=200, vectorized=flag, rng=1
        )
        for flag in (True, False)
    )
    np.testing.assert_allclose(first.draws, second.draws)


def test_nan_is_reported_once():
    result, warnings = with_warnings(
        mc.adaptive_importance_sample, lambda x: 4 * np.log(x) - x, WIDE, 10_000, rng=1
    )
    assert len(warnings) == 1
    assert "NaN" in warnings[0]
    assert_near(result.expectation(lambda x: x), 5)


@pytest.mark.parametrize(
    ("log_density", "max_rounds"), [(np.zeros_like, 50), (stats.norm(0, 0.01).logpdf, 1)]
)
def test_an_improper_target_or_too_few_rounds_gets_one_warning(log_density, max_rounds):
    _, warnings = with_warnings(
        mc.adaptive_importance_sample, log_density, WIDE, 2000, max_rounds=max_rounds, rng=1
    )
    assert len(warnings) == 1


def test_ctrl_c_returns_the_last_round():
    log_density = interrupted_at(3, stats.norm(3, 20).logpdf)
    with pytest.warns(mc.SamplingWarning, match="Interrupted after 2"):
        result = mc.adaptive_importance_sample(log_density, WIDE, 10**6, rng=1)
    assert len(result.draws) == 2000
    assert_near(result.expectation(lambda x: x), 3)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"proposal": stats.norm()}, mc.SamplingError, "Only 0 of 2,000"),
        ({"proposal": stats.poisson(40)}, ValueError, "continuous"),
        ({"log_density": np.sum}, ValueError, "vectorized"),
        ({"size": 10**12}, ValueError, "GB"),
        ({"round_size": 10**12}, ValueError, "round_size.*GB"),
        ({"round_size": 5}, ValueError, "round_size.*at least 40"),
        ({"max_rounds": 0}, ValueError, "max_rounds"),
    ],
)
def test_bad_arguments(arguments, error, message):
    defaults = {"log_density": SKEWED.logpdf, "proposal": WIDE, "size": 100, "rng": 1}
    with pytest.raises(error, match=message):
        mc.adaptive_importance_sample(**defaults | arguments)
