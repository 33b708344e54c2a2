"""The checks on the book can fail: a copy is broken on purpose, and must be caught."""

import os
import shutil
import subprocess
import sys

import jupytext
import nbformat
import pytest


@pytest.fixture
def copy(tmp_path, pytestconfig):
    """The project, with its book cut down to the front page's example."""
    root = pytestconfig.rootpath
    for name in ("mcmc_course", "tests", "book/_ext", "book/_static"):
        shutil.copytree(root / name, tmp_path / name)
    for name in (
        "conftest.py",
        "pyproject.toml",
        "requirements.txt",
        "_config.yml",
        "book/references.bib",
    ):
        shutil.copy(root / name, tmp_path / name)
    page = jupytext.read(root / "book" / "index.md")
    code = [cell for cell in page.cells if cell.cell_type == "code"]
    page.cells = [nbformat.v4.new_markdown_cell("# Front page"), code[1]]
    jupytext.write(page, tmp_path / "book" / "index.md", fmt="md:myst")
    page.cells = [nbformat.v4.new_markdown_cell("# End")]
    jupytext.write(page, tmp_path / "book" / "end.md", fmt="md:myst")
    toc = "format: jb-book\nroot: book/index\nparts: [{chapters: [{file: book/end}]}]\n"
    (tmp_path / "_toc.yml").write_text(toc)
    return tmp_path


def run(folder, *arguments):
    environment = {**os.environ, "PYTHONPATH": str(folder), "CI": "true"}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    return done.returncode, done.stdout + done.stderr


def build(folder):
    main = "from jupyter_book.cli.main import main; main()"
    return run(folder, "-c", main, "build", ".", "--all", "-W", "-n", "--keep-going")


def nbval(folder):
    return run(folder, "-m", "pytest", "book")


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")


def assert_fails(result, reason):
    assert result[0] != 0
    assert reason in result[1]


def test_a_changed_sampler_fails_nbval_and_the_cached_build(copy):
    for check in (build, nbval):
        status, output = check(copy)
        assert status == 0, output
    accept = copy / "mcmc_course" / "_uniforms.py"
    edit(accept, "-rng.standard_exponential(size)", "np.log(rng.random(size))")
    assert_fails(nbval(copy), "Cell outputs differ")  # still right, but not what the site shows
    edit(accept, "np.log(rng.random(size))", "np.log(rng.random(size)) / 2")
    assert_fails(nbval(copy), "AssertionError")
    assert_fails(build(copy), "AssertionError")


def test_a_broken_cell_fails_nbval_and_every_build(copy):
    edit(copy / "book" / "index.md", "import numpy as np", "1 / 0")
    for check in (nbval, build, build):
        assert_fails(check(copy), "ZeroDivisionError")
