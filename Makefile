PYTHON ?= python3
BIN := .venv/bin
# Two of these share the work.
COMPILE := $(BIN)/python -c "from migsched.solver import compile_kernels; compile_kernels()"

.PHONY: serve test compiled lint browser bench openapi

# For example: make serve ARGS="--port 9000"
serve: .venv/service.installed
	@exec $(BIN)/migsched serve $(ARGS)

# `make test SEEDS=all` runs the seeded tests with every seed, and not only their first few.
test: .venv/dev.installed
	@$(MAKE) --no-print-directory -j3 lint browser compiled
	OPENBLAS_NUM_THREADS=1 SEEDS=$(SEEDS) $(BIN)/pytest -q -n 3 --dist worksteal $(ARGS)

# The tests start hundreds of processes, which need bytecode even where Python is told to write none.
compiled: .venv/dev.installed
	$(BIN)/python -m compileall -q migsched app worker
	$(COMPILE) & $(COMPILE) && wait $$!

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The system's Chromium; failing that Debian's, or Playwright's own.
browser: .venv/dev.installed
	@command -v chromium || command -v chromium-browser || command -v google-chrome || \
	if [ "$$(id -u)" = 0 ] && [ -f /etc/debian_version ]; then apt-get update -qq && apt-get install -y -qq chromium; \
	else $(BIN)/playwright install chromium; fi

bench: .venv/bench.installed
	$(BIN)/python -m benchmarks.grid --quick

openapi: .venv/service.installed
	$(BIN)/python -c "import json; from app.api.application import create_app; from app.settings import Settings; \
	print(json.dumps(create_app(Settings()).openapi(), indent=2))" > openapi/openapi.json

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'migsched needs Python 3.11 or later; set PYTHON')"
	$(PYTHON) -m venv .venv

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e ".$(if $(filter service,$*),,[$*])"
	@touch $@
