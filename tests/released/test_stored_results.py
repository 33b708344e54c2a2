"""What users pickled with an earlier release still loads, and still works."""

import pickle
import pkgutil
from pathlib import Path

import numpy as np
import pytest

import mcmc_course as mc
from tests.released import runs

pytestmark = pytest.mark.filterwarnings("ignore::mcmc_course.SamplingWarning")  # they are tiny


@pytest.fixture(scope="module", params=sorted(Path(__file__).parent.glob("*.pickle")), ids=str)
def stored(request):
    return pickle.loads(request.param.read_bytes())


def test_each_is_of_todays_class_and_has_all_its_attributes(stored):
    for name, fresh in runs.results().items():
        old = stored[name]
        assert type(old) is type(fresh)
        assert repr(old)
        for attribute in dir(fresh):
            assert attribute.startswith("_") or hasattr(old, attribute), (name, attribute)


@pytest.mark.parametrize(
    "path",
    [
        "diagnostics.far_tails:FarTail",
        "diagnostics.unseen:Unseen",
        "evidence.smc_result:SMCResult",
        "mcmc.trace:Checkpoint",
    ],
)
def test_a_stored_class_that_the_specimens_lack_keeps_its_module(path):
    stored_class = pkgutil.resolve_name(f"mcmc_course.{path}")
    assert f"{stored_class.__module__}:{stored_class.__name__}" == f"mcmc_course.{path}"


@pytest.mark.parametrize("name", ["metropolis", "independence", "gibbs", "nuts", "tempering"])
def test_a_trace(stored, name):
    trace = stored[name]
    first = trace.draws.reshape(2, 20, -1)[:, :, 0]
    assert trace.expectation(lambda x: np.ravel(x)[0]).value == pytest.approx(first.mean())
    assert "Verdict" in str(trace.summary())
    assert trace.to_arviz().posterior.sizes["draw"] == 20


def test_a_trace_of_format_1_says_that_it_is_too_old_to_resume():
    trace = pickle.loads((Path(__file__).parent / "format-1.pickle").read_bytes())["nuts"]
    with pytest.raises(ValueError, match="too old to resume"):
        mc.nuts(runs.bell, runs.slope, draws=5, resume=trace)


def test_tuned_settings_start_another_run(stored):
    short = {"draws": 10, "warmup": 0, "rng": 1}
    settings = {"step_size": stored["nuts"].step_size, "metric": stored["nuts"].metric}
    for trace in (
        mc.metropolis_hastings(runs.bell, [0, 0], proposal=stored["metropolis"].proposal, **short),
        mc.metropolis_hastings(runs.bell, 0, proposal=stored["independence"].proposal, **short),
        mc.gibbs([stored["step"]] * 2, [0, 0], **short),
        mc.nuts(runs.bell, runs.slope, [1, 1], bounds=(0, np.inf), **settings, **short),
    ):
        assert trace.acceptance_rate.mean() > 0


@pytest.mark.parametrize("name", ["importance", "adaptive"])
def test_weighted_draws(stored, name):
    result = stored[name]
    assert result.expectation(np.square).value == pytest.approx(result.weights @ result.draws**2)
    assert abs(result.smoothed().log_normalizer.z_score(np.log(2 * np.pi) / 2)) < 4
    assert np.isin(result.resample(5, rng=1), result.draws).all()
    assert mc.importance_sample(runs.bells, result.proposal, 100, rng=1).ess > 50


def test_the_others(stored):
    low, high = stored["estimate"].interval(0.9999)
    assert low < np.e - 1 < high
    assert stored["alias"].sample(50, rng=1).max() == 2
    np.testing.assert_allclose(stored["finite"].stationary(), [4 / 7, 3 / 7])
    assert stored["network"].exact({"smoke": "yes"}) == pytest.approx(0.5)
    for method in ("rejection_sample", "likelihood_weighting", "gibbs"):
        assert 0 < stored[f"network {method}"].probability({"bronc": "yes"}).value < 1
    assert stored["summary"]["a"]["mean"] == pytest.approx(stored["nuts"].draws[..., 0].mean())
    assert stored["filter"].expectation(lambda x: x).value == pytest.approx(
        stored["filter"].mean[-1]
    )
    assert stored["diffusion"].expectation(lambda x: x).value == pytest.approx(
        stored["diffusion"].draws.mean()
    )
    assert stored["annealing"].best_value == runs.bell(stored["annealing"].best)
