"""What holds for every sampler alike."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mcmc_course as mc
from mcmc_course import _progress
from tests.judge import with_peak_memory


def bell(x):
    return -(x**2) / 2


SAMPLERS = {
    "inverse_cdf": lambda n, rng: mc.inverse_cdf(np.sqrt, n, rng=rng),
    "exponential": lambda n, rng: mc.exponential(n, rng=rng),
    "cauchy": lambda n, rng: mc.cauchy(n, rng=rng),
    "truncated": lambda n, rng: mc.truncated(stats.norm(), 0, 1, n, rng=rng),
    "box_muller": lambda n, rng: mc.box_muller(n, rng=rng),
    "normal": lambda n, rng: mc.multivariate_normal([0, 0], np.eye(2), n, rng=rng),
    "categorical": lambda n, rng: mc.categorical([1, 2], n, rng=rng),
    "alias": lambda n, rng: mc.AliasTable([1, 2]).sample(n, rng=rng),
    "dirichlet": lambda n, rng: mc.dirichlet([1, 2], n, rng=rng),
    "rejection": lambda n, rng: (
        mc.rejection_sample(bell, stats.t(3), n, log_bound=2, rng=rng).draws
    ),
    "importance": lambda n, rng: mc.importance_sample(bell, stats.t(3), n, rng=rng).draws,
    "simulate": lambda n, rng: mc.MarkovChain([[0.5] * 2] * 2).simulate(n, start=0, rng=rng),
    "metropolis": lambda n, rng: mc.metropolis_hastings(bell, 0, n, warmup=50, rng=rng).draws,
    "slice": lambda n, rng: mc.slice_sample(bell, 0, n, warmup=10, chains=1, rng=rng).draws,
    "gibbs": lambda n, rng: mc.gibbs([lambda x, r: r.normal()], [0], n, warmup=0, rng=rng).draws,
}
ESTIMATORS = {
    "buffon": lambda n, rng: mc.buffon_needle(n, rng=rng).value,
    "integrate": lambda n, rng: mc.integrate(np.sin, 0, 1, n, rng=rng).value,
    "integrate_under": lambda n, rng: (
        mc.integrate_under(np.sin, stats.beta(2, 1), n, rng=rng).value
    ),
}
EVERYTHING = SAMPLERS | ESTIMATORS


@pytest.mark.parametrize("name", EVERYTHING)
def test_a_seed_or_its_generator_repeats_the_run_and_a_whole_float_is_a_count(name):
    run = EVERYTHING[name]
    np.testing.assert_array_equal(run(200, 1), run(2e2, np.random.default_rng(1)))
    assert any(np.any(run(200, 1) != run(200, seed)) for seed in range(2, 6))  # counts can tie


@pytest.mark.parametrize("name", EVERYTHING)
@pytest.mark.parametrize("n", [-1, 2.5, np.nan, "ten", None, True])
def test_bad_counts(name, n):
    with pytest.raises((TypeError, ValueError), match="whole number"):
        EVERYTHING[name](n, 1)


@pytest.mark.parametrize("name", EVERYTHING)
def test_bad_seed(name):
    with pytest.raises(TypeError, match=r"rng.*'seed'"):
        EVERYTHING[name](10, "seed")


@pytest.mark.parametrize("name", SAMPLERS)
def test_a_huge_request_is_refused_with_its_size(name):
    with pytest.raises(ValueError, match=r"000,000,00\d numbers, [\d,]+ GB"):
        SAMPLERS[name](10**12, 1)


def test_warnings_point_at_the_callers_line():
    with pytest.warns(mc.SamplingWarning) as caught:
        mc.buffon_needle(1)
    assert caught[0].filename == __file__


def test_importing_loads_neither_matplotlib_nor_scipy_stats():
    heavy = "{'matplotlib', 'scipy.stats', 'joblib'}"
    code = f"import sys; from mcmc_course import *; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_module_can_be_the_first_that_is_loaded():
    code = """
import sys, mcmc_course as mc
for name in {module: name for name, module in mc._MODULE_OF.items()}.values():
    getattr(mc, name)
    for loaded in [key for key in sys.modules if key.startswith("mcmc_course.")]:
        del sys.modules[loaded]
        vars(mc).pop(loaded.removeprefix("mcmc_course."), None)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_editors_see_the_names_that_python_does():
    stub = Path(mc.__file__).with_suffix(".pyi").read_text()
    listed = {name: module for module, name in re.findall(r"from \.(\S+) import \W*(\w+)", stub)}
    assert listed == {name: getattr(mc, name).__module__.partition(".")[2] for name in mc.__all__}
    assert set(mc.__all__) <= set(dir(mc))
    assert not hasattr(mc, "nothing")


def test_an_empty_shape_gives_a_plain_number():
    assert isinstance(mc.box_muller(()), float)
    assert {0: "only"}[mc.categorical([1], ())] == "only"


def test_a_quantile_function_gets_all_its_points_at_once():
    scales = np.linspace(1, 2, _progress.BATCH_NUMBERS + 1)
    draws = mc.inverse_cdf(stats.expon(scale=scales).ppf, len(scales), rng=1)
    np.testing.assert_allclose(draws, scales * mc.exponential(len(scales), rng=1))


def test_rejection_keeps_the_type_of_proposals_that_are_not_always_whole():
    class Proposal:
        def rvs(self, size, random_state):
            return np.zeros(size, int) if size == 2 else random_state.random(size)

        logpdf = staticmethod(np.zeros_like)

    assert mc.rejection_sample(np.zeros_like, Proposal(), 9, log_bound=0).draws.min() > 0
    assert (
        mc.rejection_sample(np.zeros_like, stats.randint(0, 2), 9, log_bound=1).draws.dtype == int
    )


@pytest.mark.parametrize(
    "name", sorted(SAMPLERS.keys() - {"metropolis", "slice", "gibbs", "inverse_cdf"})
)
def test_peak_memory_is_under_twice_the_result_and_a_constant(name, monkeypatch):
    monkeypatch.setattr(_progress, "BATCH_NUMBERS", 2**10)  # which sets the constant
    SAMPLERS[name](100, 1)  # imports
    draws, peak = with_peak_memory(SAMPLERS[name], 30_000, 1)
    arrays_returned = 3 if name == "importance" else 1  # with the weights and their logs
    assert peak < 2 * arrays_returned * draws.nbytes


@pytest.mark.parametrize("name", ["metropolis_hastings", "gibbs", "hmc"])
def test_a_chain_sampler_needs_little_memory_beyond_its_draws(name):
    functions = {
        "metropolis_hastings": [lambda x: bell(x).sum(axis=1)],
        "gibbs": [[lambda x, rng: rng.normal(size=len(x))] * 10],
        "hmc": [lambda x: bell(x).sum(axis=1), np.negative],
    }[name]
    options = {"chains": 100, "warmup": 150, "vectorized": True, "rng": 1}
    getattr(mc, name)(*functions, np.zeros(10), 1, **options)  # imports
    trace, peak = with_peak_memory(getattr(mc, name), *functions, np.zeros(10), 1000, **options)
    assert peak < 2 * trace.draws.nbytes


@pytest.mark.parametrize("name", mc.__all__)
def test_every_public_name_has_an_example(name):
    assert ">>>" in inspect.getdoc(getattr(mc, name))
