# Each target installs what it needs into .venv. Choose the interpreter with PYTHON=python3.12.
PYTHON ?= $(shell for p in python3.11 python3; do $$p -c '' 2>/dev/null && echo $$p && break; done)
VENV ?= .venv
RUN = $(VENV)/bin/python

.PHONY: demo test lint docs examples bench bench-full wheel clean

demo: $(VENV)/.core
	$(RUN) examples/demo.py

test: $(VENV)/.test
	$(RUN) -m pytest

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
	set -e; for name in regression ends networks real_networks resistances lipschitz reading \
		learning neighbours accuracy robustness oracle_calls; do \
		$(RUN) -m benchmarks.$$name; done
	$(RUN) -m benchmarks.speed largest

wheel: $(VENV)/pyvenv.cfg
	$(RUN) -m pip wheel --quiet --no-deps --wheel-dir dist .

clean:
	rm -rf $(VENV) build dist

$(VENV)/pyvenv.cfg:
	$(or $(PYTHON),python3) -m venv $(VENV) || { rm -f $@; exit 1; }

$(VENV)/.core: pyproject.toml | $(VENV)/pyvenv.cfg
	$(RUN) -m pip install --quiet --editable .
	touch $@

$(VENV)/.test $(VENV)/.lint $(VENV)/.docs $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(VENV)/pyvenv.cfg
	$(RUN) -m pip install --quiet --editable ".[$*]"
	touch $@
