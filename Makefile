PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

BASE ?= main
# On asv's own environments, asv.conf.json sets these.
ASV := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/asv

.PHONY: run test lint bench bench-check compare machine ship-check

run: $(INSTALLED)
	$(BIN)/harness run --algos ssg,dba --suite ucr $(ARGS)

test: $(INSTALLED)
	$(BIN)/pytest -n 2 $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: machine
	$(ASV) run --python=same --set-commit-hash $$(git rev-parse HEAD) --show-stderr $(ARGS)

bench-check: machine
	$(ASV) check --python=same
	$(ASV) run --python=same --quick --dry-run --show-stderr

compare: machine
	status=0; \
	$(ASV) continuous --factor 1.001 --bench '$(ONLY).*\.track_' $(ARGS) $(BASE) HEAD || status=1; \
	$(ASV) continuous --factor 1.2 --bench '$(ONLY).*\.(time|peakmem)_' $(ARGS) $(BASE) HEAD || status=1; \
	exit $$status

machine: $(INSTALLED)
	$(ASV) machine --yes > /dev/null

ship-check:
	PYTHON=$(PYTHON) .ci/ship-check

$(INSTALLED): requirements.lock pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.lock
	$(BIN)/pip install --quiet --no-deps --no-build-isolation -e .
	touch $@
