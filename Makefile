PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
BENCHMARK_PACKAGES := --requirement requirements-benchmark.txt --editable ".[benchmark]"
LOCK := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-annotate --no-header
EXTRAS := --extra formats --extra cluster --extra server --extra dev

.PHONY: run test lint lint-browser benchmark benchmark-resolves browser system-browser lock

run: .venv/runtime-installed
	$(BIN)/conneeg serve $(ARGS)

test: .venv/kernels-compiled browser
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile $(ARGS)

lint: .venv/development-installed lint-browser
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# tsc follows imports into assets/modules, which has no types; what it says of those files is dropped.
lint-browser: node_modules/installed
	node_modules/.bin/biome check
	! node_modules/.bin/tsc --checkJs --pretty false 2>&1 | grep -Ev '^(assets/modules/| )'

benchmark: .venv/kernels-compiled browser
	$(PIP) install $(BENCHMARK_PACKAGES)
	$(BIN)/python -m benchmarks $(ARGS)

benchmark-resolves: .venv/development-installed
	$(PIP) install --dry-run $(BENCHMARK_PACKAGES)

# Where neither way works, the browser tests are skipped, and say so.
browser: .venv/development-installed
	@$(MAKE) --silent system-browser 2>/dev/null || $(BIN)/playwright install chromium || true

system-browser:
	@[ -n "$$CONNEEG_BROWSER" ] || command -v chromium-headless-shell || command -v chromium \
		|| command -v chromium-browser || command -v google-chrome \
		|| { [ "$$(id -u)" = 0 ] && apt-get update -qq \
			&& { apt-get install -y -qq chromium-headless-shell || apt-get install -y -qq chromium; }; }

# Pins the dependencies of pyproject.toml anew, for every platform. Needs uv.
# The benchmark starts from the same pins, and gives up only those that its peers' bounds exclude.
lock:
	$(LOCK) $(EXTRAS) --output-file requirements-dev.txt
	$(LOCK) --constraint requirements-dev.txt --output-file requirements.txt
	cp requirements-dev.txt requirements-benchmark.txt
	$(LOCK) $(EXTRAS) --extra benchmark --output-file requirements-benchmark.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "conneeg needs Python 3.11 or newer")'
	$(PYTHON) -m venv .venv

.venv/runtime-installed: requirements.txt pyproject.toml | $(BIN)/python
	@echo "Installing into .venv; this takes a minute or two."
	$(PIP) install --requirement requirements.txt --editable .
	$(BIN)/python -m conneeg.analysis.warm_up
	@touch $@

.venv/development-installed: requirements-dev.txt pyproject.toml | $(BIN)/python
	$(PIP) install --no-compile --requirement requirements-dev.txt --editable .
	@touch $@ .venv/runtime-installed

.venv/kernels-compiled: .venv/development-installed
	$(BIN)/python -m conneeg.analysis.warm_up
	@touch $@

node_modules/installed: package.json package-lock.json
	npm ci --silent --no-audit --no-fund
	@touch $@
