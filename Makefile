PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Every module of benchmarks/, but for helpers and for one that needs an environment of its own.
NOT_BENCHMARKS := __init__ measuring %_run qsdsan_check
BENCHMARKS ?= $(filter-out $(NOT_BENCHMARKS),$(sort $(basename $(notdir $(wildcard benchmarks/*.py)))))

.PHONY: run test bench docs pictures clean

run: $(VENV)/.run
	$(BIN)/tankcli run cases/aeration_tank/basin.yaml

test: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/tankcli test cases
	$(BIN)/pytest -q -n 2

# One that fails does not stop the rest. `make bench BENCHMARKS=targets` runs only that one.
bench: $(VENV)/.bench
	@failed=; for name in $(BENCHMARKS); do \
		echo "benchmarks.$$name"; \
		$(BIN)/python -m benchmarks.$$name || failed="$$failed $$name"; \
	done; test -z "$$failed" || { echo "failed:$$failed"; exit 1; }

# Rewrites the parts of the docs that come from the product: tables and outputs.
docs: $(VENV)/.dev
	$(BIN)/python -m tests.support.docs

pictures: $(VENV)/.dev
	$(BIN)/python -m tests.support.pictures

clean:
	rm -rf $(VENV) build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	touch $@
