"""The benchmarks' targets and arithmetic. Nothing here needs a peer, or asserts a speed."""

import numpy as np
import pytest
from scipy import stats

from benchmarks import report, same_draws, scale, tables
from benchmarks.rows import ROWS
from benchmarks.sides.loops import scipy_log_density
from benchmarks.targets import EFFECTS, ERRORS, TARGETS
from benchmarks.timing import Run


def states(target):
    return np.random.default_rng(1).normal(size=(5, *np.shape(target.start)))


def records(*seconds, **judged):
    return [report.times(Run(each)) | judged for each in seconds]


@pytest.mark.parametrize("name", TARGETS)
def test_scalar_and_vectorised_functions_agree(name):
    target = TARGETS[name]
    x = states(target)
    np.testing.assert_allclose(target.log_densities(x), [target.log_density(one) for one in x])
    np.testing.assert_allclose(target.gradients(x), [target.gradient(one) for one in x])


@pytest.mark.parametrize("name", TARGETS)
def test_gradients_match_finite_differences(name):
    target = TARGETS[name]
    x, steps = states(target), 1e-5 * np.eye(target.dimension)
    slopes = [(target.log_densities(x + h) - target.log_densities(x - h)) / 2e-5 for h in steps]
    np.testing.assert_allclose(target.gradients(x), np.transpose(slopes).squeeze(), atol=1e-6)


@pytest.mark.parametrize("name", ["normal", "ar10", "schools"])
def test_densities_equal_scipys_up_to_a_constant(name):
    target = TARGETS[name]
    gaps = [scipy_log_density(target)(x) - target.log_density(x) for x in states(target)]
    np.testing.assert_allclose(gaps, gaps[0])


def test_the_moments_of_eight_schools_match_the_centred_model():
    # With the schools' own effects integrated out, effect j is N(μ, error j² + τ²).
    mu, log_tau = np.meshgrid(np.linspace(-25, 35, 61), np.linspace(-20, 8, 101))
    spread = np.hypot(ERRORS, np.exp(log_tau)[..., None])
    p = stats.norm.pdf(EFFECTS, mu[..., None], spread).prod(axis=-1) * stats.norm.pdf(mu, 0, 5)
    p *= stats.halfcauchy.pdf(np.exp(log_tau), scale=5) * np.exp(log_tau)
    grid, weights = [mu.ravel(), log_tau.ravel()], p.ravel()
    mean, covariance = TARGETS["schools"].moments()
    np.testing.assert_allclose(mean[:2], np.average(grid, 1, weights), atol=1e-5)
    np.testing.assert_allclose(
        covariance[:2, :2], np.cov(grid, aweights=weights, ddof=0), atol=1e-4
    )


def test_a_ratio_is_the_median_of_paired_repeats():
    assert report.speedup(records(1, 2, 4), records(8, 2, 12)) == (3, 1, 8)
    assert str(report.Ratio(3, 0.98765, 1234.5)) == "3× (0.988 to 1,230)"
    assert str(report.Ratio(2, 2, 2)) == "2×"


@pytest.mark.parametrize(("clock", "ratio"), [("everything", 10), ("compiled", 4), ("sampling", 6)])
def test_chains_are_compared_by_effective_draws_on_three_clocks(clock, ratio):
    ours = report.times(Run(2, warmup_seconds=1)) | {"ess": 200}
    theirs = report.times(Run(4, warmup_seconds=1, compile_seconds=6)) | {"ess": 100}
    assert report.speedup([ours], [theirs], clock).median == pytest.approx(ratio)


def test_a_warm_up_that_outlasts_its_run_gives_no_figure():
    ours = [report.times(Run(1, warmup_seconds=2))]
    assert str(report.speedup(ours, records(1), "sampling")) == "n/a"


@pytest.mark.parametrize(
    ("judged", "verdict"),
    [
        ({"z": 2, "rhat": 1.01, "shortfall": -50}, "met"),
        ({"z": 9}, "**void**; wrong moments in ours"),
        ({"z": np.nan}, "**void**; wrong moments in ours"),
        ({"rhat": 1.2}, "met; high R-hat in ours"),
        ({"shortfall": 50}, "**void**; too few draws in ours"),
    ],
)
def test_one_bad_repeat_is_flagged(judged, verdict):
    assert report.verdict(True, records(1) + records(1, **judged), records(1)) == verdict


@pytest.mark.parametrize(
    ("name", "our_seconds", "ratio", "result"),
    [
        ("alias", 0.25, "4×", "met"),
        ("alias", 0.5, "2×", "**missed**"),
        ("import", 1.5, "1.5×", "met"),
        ("import", 2.5, "2.5×", "**missed**"),
        ("path", 10, "0.1×", "no goal"),
    ],
)
def test_a_goal_is_a_floor_or_a_ceiling(name, our_seconds, ratio, result):
    row = ROWS[name]
    by_side = {row.ours.name: records(our_seconds), row.peers[0].name: records(1)}
    line = tables.comparison(row, row.peers[0], "", by_side)
    assert (line["Ratio"], line["Result"]) == (ratio, result)


@pytest.mark.parametrize(
    ("seconds", "peak", "result"),
    [(10, 68, "met"), (20, 68, "**missed**: time"), (10, 69, "**missed**: memory")],
)
def test_growth_is_judged_without_the_constant(seconds, peak, result):
    results = {
        "base": {"seconds": [1], "peak": 50, "returned": 1},
        "10× chains": {"seconds": [seconds], "peak": peak, "returned": 10},
    }
    assert scale.growth_line("hmc", "10× chains", results)["Result"] == result


def test_a_slowdown_has_students_interval_on_the_log_scale():
    # The logs of the ratios are 0 and 2, with the mean 1 and the standard error 1.
    margin = np.tan(np.pi * 0.475)  # Student's t with one degree of freedom is Cauchy
    expected = [1, 1 - margin, 1 + margin]
    np.testing.assert_allclose(np.log(report.slowdown([3, 5 * np.e**2], [3, 5])), expected)


@pytest.mark.parametrize(
    ("seconds", "ess", "result"),
    [
        ([1.04, 1.05, 1.06], 100, "met"),
        ([1.04, 1.05, 1.06], 80, "**missed**"),
        ([1.3, 1.31, 1.32], 130, "met"),
        ([0.8, 1, 1.2], 100, "unsure"),
    ],
)
def test_a_slowdown_is_judged_by_its_whole_interval_for_each_effective_draw(seconds, ess, result):
    now, then = [{"seconds": s, "ess": ess} for s in seconds], [{"seconds": 1, "ess": 100}] * 3
    assert report.slowdown_line(now, then)["At most 1.1"] == result


def test_draws_differ_by_one_bit_under_one_seed_or_by_their_number():
    draws = np.array([1.0, 0.5])
    then = dict.fromkeys(["same", "one bit", "shorter"], (draws, draws))
    now = then | {"one bit": (draws, np.nextafter(draws, 2)), "shorter": (draws, draws[:1])}
    assert same_draws.differences(now, then) == {"one bit": 2.0**-52, "shorter": np.inf}
