# Each target installs what it needs into .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= $(shell for p in python3.11 python3; do $$p -c '' 2>/dev/null && echo $$p && break; done)
VENV ?= .venv
RUN = $(VENV)/bin/python
OLDEST_VENV ?= build/oldest
UV = $(OLDEST_VENV)/bin/python -m uv
PYTEST_ARGS ?= --numprocesses logical --maxprocesses 4 --dist worksteal

.PHONY: demo test test-oldest lint docs examples bench bench-full wheel clean

demo: $(VENV)/.core
	$(RUN) examples/demo.py

test: $(VENV)/.test
	$(RUN) -m pytest $(PYTEST_ARGS)

test-oldest: $(OLDEST_VENV)/.oldest
	$(OLDEST_VENV)/bin/python -m pytest $(PYTEST_ARGS)

lint: $(VENV)/.test $(VENV)/.lint
	$(RUN) -m ruff check .
	$(RUN) -m ruff format --check .
	$(RUN) -m mypy
	$(VENV)/bin/lint-imports --no-cache --no-logo

docs: $(VENV)/.docs
	$(RUN) -m sphinx --fail-on-warning --fresh-env --quiet --doctree-dir build/doctrees docs build/docs
	@echo "open build/docs/index.html"

examples: $(VENV)/.test
	set -e; for script in $(filter-out %/common.py,$(wildcard examples/*.py)); do \
		echo "== $$script"; $(RUN) $$script; done

bench: $(VENV)/.test
	$(RUN) -m benchmarks.speed cvxpy million
	$(RUN) -m benchmarks.overheads

bench-full: $(VENV)/.bench
	$(RUN) -m benchmarks.speed everything growth cores sweep scaling memory exponents peers solvers
	set -e; for name in regression ends networks real_networks big_m resistances lipschitz reading \
		learning neighbours accuracy robustness oracle_calls; do \
		$(RUN) -m benchmarks.$$name; done
	$(RUN) -m benchmarks.speed largest

wheel: $(VENV)/pyvenv.cfg
	$(RUN) -m pip wheel --quiet --no-deps --wheel-dir dist .

clean:
	rm -rf $(VENV) build dist

$(VENV)/pyvenv.cfg $(OLDEST_VENV)/pyvenv.cfg:
	$(or $(PYTHON),python3) -m venv $(@D) || { rm -f $@; exit 1; }

$(VENV)/.core: pyproject.toml | $(VENV)/pyvenv.cfg
	$(RUN) -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(RUN) -m pip install --quiet --editable ".[$*]"
	touch $@

# pflow's own lower bounds override what the tests' other packages ask for. Otherwise wntr would
# pull in a newer NumPy, and the oldest one would go untested.
$(OLDEST_VENV)/.oldest: pyproject.toml | $(OLDEST_VENV)/pyvenv.cfg
	$(@D)/bin/python -m pip install --quiet uv
	$(UV) pip compile --quiet --resolution lowest-direct --no-deps pyproject.toml \
		--output-file $(@D)/bounds.txt --upgrade
	$(UV) pip install --quiet --resolution lowest-direct --override $(@D)/bounds.txt \
		--upgrade --editable ".[test]"
	touch $@
