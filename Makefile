PYTHON ?= python3
SEEDS ?= 300
NOTEBOOKS ?= my-course
BIN := .venv/bin
READY := .venv/.ready
GRADING := .venv/.grading
BENCH_BIN := .venv-bench/bin
BENCH := .venv-bench/.ready
# Jupyter finds its kernel by the name "python", so the environment must come first.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book pdf test lint lab lab-source preview grading fairness bench bench-against \
	same-draws pins clean

book: $(READY)
	$(BIN)/jupyter-book build . --all -W -n --keep-going -q
	@echo "Open $(CURDIR)/_build/html/index.html in a browser."

pdf: book
	$(BIN)/python book/_ext/course_pdf.py

# The site comes first: nbval compares with its outputs, and Chromium opens its pages.
test: lint book $(GRADING)
	$(BIN)/pytest -n 2 --dist loadfile

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

# The reader's own copies. Git ignores the folder, and no notebook in it is ever overwritten.
# They are plain Markdown, so book/_reader turns off MyST, which would number every formula.
lab: $(READY)
	$(BIN)/mcmc-course notebooks $(NOTEBOOKS)
	JUPYTER_CONFIG_PATH="$(CURDIR)/book/_reader" $(BIN)/jupyter lab $(NOTEBOOKS)/index.ipynb $(LAB_FLAGS)

lab-source: $(READY)
	$(BIN)/jupyter lab book $(LAB_FLAGS)

preview: $(READY)
	$(BIN)/python book/_ext/course_preview.py $(PAGE) $(FLAGS)

grading: $(GRADING)
	@echo "To grade: $(BIN)/mcmc-course grade NAME SUBMISSIONS --out grades.csv"

fairness: $(READY)
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m mcmc_course.coursework check $(NAME) --seeds $(SEEDS)

# For some rows only: make bench ONLY="mh64 alias" REPEATS=1. benchmarks/rows.py has the names.
bench: $(BENCH)
	@$(BENCH_BIN)/python -m benchmarks $(ONLY) $(if $(REPEATS),--repeats $(REPEATS))

# Our side alone, beside an earlier commit: make bench-against COMMIT=main ONLY=nuts REPEATS=20
bench-against: $(BENCH)
	@$(BENCH_BIN)/python -m benchmarks.against $(COMMIT) $(ONLY) $(if $(REPEATS),--repeats $(REPEATS))

# Seeded calls of the samplers, bit for bit beside an earlier commit: make same-draws COMMIT=main
same-draws: $(READY)
	@$(BIN)/python -m benchmarks.same_draws $(COMMIT)

pins: $(READY)
	$(BIN)/python -m uv pip compile pyproject.toml --extra test --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make pins" -q -o requirements.txt $(PIN_FLAGS)
	$(BIN)/python -m uv pip compile pyproject.toml --extra grading --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make pins" -q -c requirements.txt \
		-o requirements-grading.txt $(PIN_FLAGS)
	$(BIN)/python -m uv pip compile benchmarks/requirements.in --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make pins" -q \
		-o benchmarks/requirements.txt $(PIN_FLAGS)

clean:
	rm -rf _build

# uv installs in a third of pip's time, but does not read pip's settings, so pip stands behind it.
$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
		'This needs Python 3.11 or later. Name one, as in: make book PYTHON=python3.12')"
	$(BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv .venv
	($(BIN)/python -m pip install -q uv && \
		$(BIN)/python -m uv pip install -q --compile-bytecode -r requirements.txt) || \
		$(BIN)/python -m pip install -q -r requirements.txt
	$(BIN)/python -m pip install -q --no-deps -e .
	touch $@

$(GRADING): requirements-grading.txt $(READY)
	$(BIN)/python -m uv pip install -q --compile-bytecode -r requirements-grading.txt || \
		$(BIN)/python -m pip install -q -r requirements-grading.txt
	touch $@

# The peers have an environment of their own, so that they never hold back the course's pins.
$(BENCH): benchmarks/requirements.txt
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and \
		'This needs Python 3.11 or later. Name one, as in: make bench PYTHON=python3.12')"
	$(BENCH_BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv .venv-bench
	($(BENCH_BIN)/python -m pip install -q uv && \
		$(BENCH_BIN)/python -m uv pip install -q --compile-bytecode -r $<) || \
		$(BENCH_BIN)/python -m pip install -q -r $<
	touch $@
