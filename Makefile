PYTHON ?= python3
BIN := .venv/bin

.PHONY: serve test compiled lint browser bench openapi

# For example: make serve ARGS="--port 9000"
serve: .venv/service.installed
	@exec $(BIN)/migsched serve $(ARGS)

# `make test SEEDS=all` runs the seeded tests with every seed, and not only their first few.
test:
	@$(MAKE) --no-print-directory -j4 lint browser compiled
	OPENBLAS_NUM_THREADS=1 SEEDS=$(SEEDS) $(BIN)/pytest -q -n 4 --dist worksteal $(ARGS)

# The tests start hundreds of processes, which need bytecode even where Python is told to write none.
compiled: .venv/dev.installed
	$(BIN)/python -m compileall -q migsched app worker
	$(BIN)/migsched compile & $(BIN)/migsched compile && wait $$!

lint: .venv/dev.installed node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	node_modules/.bin/eslint

node_modules/.installed: package.json package-lock.json
	@command -v npm >/dev/null || { echo "The page's linter needs Node.js 18.18 or later, with npm." >&2; exit 1; }
	npm ci --silent --no-audit --no-fund
	@touch $@

# The system's Chromium; failing that Debian's, which need not wait for pip, or Playwright's own.
CHROMIUM := $(shell command -v chromium || command -v chromium-browser || command -v google-chrome)
IS_DEBIAN_ROOT := $(shell [ "$$(id -u)" = 0 ] && [ -f /etc/debian_version ] && echo yes)
ifneq ($(CHROMIUM),)
browser:
else ifneq ($(IS_DEBIAN_ROOT),)
browser:
	apt-get update -qq && apt-get install -y -qq --no-install-recommends chromium fonts-liberation >/dev/null
else
browser: .venv/dev.installed
	$(BIN)/playwright install chromium
endif

bench: .venv/bench.installed
	$(BIN)/python -m benchmarks.grid --quick

openapi: .venv/service.installed
	$(BIN)/python -c "import json; from app.api.application import create_app; from app.settings import Settings; \
	print(json.dumps(create_app(Settings()).openapi(), indent=2))" > openapi/openapi.json

$(BIN)/python:
	@$(PYTHON) app/prerequisites.py
	$(PYTHON) -m venv .venv

.venv/%.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install -q -c constraints.txt -e ".$(if $(filter service,$*),,[$*])"
	@touch $@
