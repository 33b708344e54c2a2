"""The package shows each algorithm's steps, numbered as in its chapter, on one screen."""

import inspect
import pkgutil
import re

import pytest

from mcmc_course.notebooks.book import Book
from mcmc_course.notebooks.markdown import source_file

LINES_ON_A_SCREEN = 45
ALGORITHM = re.compile(r"\{prf:algorithm\}.*\n:label: alg-(\S+)\n((?s:.*?))^:::$", re.MULTILINE)

HOMES = {
    "buffon": "integration.buffon:buffon_needle",
    "integration": "integration.plain:integrate",
    "antithetic": "integration.antithetic:integrate_antithetic",
    "control": "integration.control_variates:controlled_average",
    "replicates": "integration.replicates:average_replicates",
    "rqmc": "integration.sobol:integrate_sobol",
    "lcg": "independent.lcg:LinearCongruential._outputs",
    "inversion": "independent.inversion:inverse_cdf",
    "alias": "independent.discrete:AliasTable._draw",
    "box-muller": "independent.transforms:standard_normals",
    "cholesky": "independent.transforms:multivariate_normal",
    "rejection": "independent.rejection:rejection_round",
    "self-normalised": "independent.importance:draw_and_weigh",
    "sir": "independent.resampling:count_pointers",
    "adaptive-importance": "independent.adaptive_importance:adapt_and_sample",
    "pareto-smoothing": "diagnostics.pareto:pareto_smooth",
    "geyer": "diagnostics.ess:geyer_ess",
    "ancestral": "networks.forward:Ancestral.rvs",
    "likelihood-weighting": "networks.likelihood_weighting:likelihood_weighting",
    "chain": "finite.chain:MarkovChain.simulate",
    "metropolis": "mcmc.metropolis.metropolis_hastings:metropolis_step",
    "gibbs": "mcmc.gibbs.gibbs:gibbs_sweep",
    "slice": "mcmc.slice.slice_sample:slice_step",
    "mala": "mcmc.hamiltonian.mala:mala_transition",
    "hmc": "mcmc.hamiltonian.hmc:hmc_transition",
    "nuts": "mcmc.hamiltonian.nuts:nuts_transition",
    "tempering": "mcmc.tempering.parallel_tempering:tempering_step",
    "annealing": "mcmc.annealing.simulated_annealing:annealing_step",
    "invariance-test": "testing.invariance:assert_invariant",
    "geweke": "testing.invariance:assert_joint",
    "calibration": "testing.calibration:calibration_ranks",
    "bootstrap-filter": "sequential.particle_filter:bootstrap_filter",
    "annealed-langevin": "sequential.diffusion:langevin_steps",
    "reverse-diffusion": "sequential.diffusion:reverse_steps",
    "bridge-sampling": "evidence.bridge:bridge",
    "smc-sampler": "evidence.smc:smc_steps",
}
STATED = {
    name: (page, steps) for page in Book().chapters for name, steps in ALGORITHM.findall(page.text)
}


@pytest.mark.parametrize("name", HOMES)
def test_a_function_has_the_steps_of_its_chapter_on_one_screen(name):
    source = inspect.getsource(pkgutil.resolve_name(f"mcmc_course.{HOMES[name]}"))
    _, steps = STATED[name]
    assert re.findall(r"# (\d)\. ", source) == re.findall(r"^(\d)\. ", steps, re.MULTILINE)
    assert source[source.index("# 1. ") :].count("\n") <= LINES_ON_A_SCREEN


@pytest.mark.parametrize("name", HOMES)
def test_its_chapter_links_to_that_file(name):
    page, _ = STATED[name]
    linked = map(source_file, re.findall(r"\{source\}`(.+?)`", page.text))
    assert f"mcmc_course/{HOMES[name].split(':')[0].replace('.', '/')}.py" in list(linked)
