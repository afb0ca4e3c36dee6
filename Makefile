# Every target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
BIN := .venv/bin
PIP ?= $(BIN)/python -m pip
INSTALL := $(PIP) install --quiet --constraint constraints.txt --editable

DRILLS := drill-rabbitmq drill-upgrade drill-scaling drill-lowest

.PHONY: serve test lint bench reproduce openapi pins drills $(DRILLS)

serve: .venv/serve.installed
	$(BIN)/utaserve $(ARGS)

# One process more than there are cores, since many tests wait for a server. A library's own
# threads would only get in the way.
test: export OPENBLAS_NUM_THREADS = 1
test: export RAYON_NUM_THREADS = 1
test: .venv/test.installed .venv/generators.installed
	$(BIN)/pytest --numprocesses=$$(($$(nproc) + 1)) --maxprocesses=4 --dist=loadgroup --no-loadscope-reorder $(ARGS)

lint: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Too slow for every run. docs/architecture.md says what each shows.
drills: $(DRILLS)

drill-rabbitmq: .venv/test.installed
	UTASERVE_TEST_REQUIRE_ALL=1 $(BIN)/pytest --broker rabbitmq \
		$(addprefix tests/server/jobs/,test_cluster.py test_faults.py drill_rabbitmq.py) $(ARGS)

UPGRADE_FROM ?= 0b1f110
drill-upgrade: .venv/test.installed
	UTASERVE_TEST_REQUIRE_ALL=1 UPGRADE_FROM=$(UPGRADE_FROM) \
		$(BIN)/pytest --capture=no tests/server/jobs/drill_upgrade.py $(ARGS)

drill-scaling: .venv/test.installed
	$(BIN)/python -m benchmarks.cluster $(ARGS)

# The tests, with each dependency at the lowest version that pyproject.toml allows.
LOWEST ?= .venv-lowest
drill-lowest: $(BIN)/python .venv/generators.installed
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile pyproject.toml --quiet --python $(LOWEST) --resolution lowest-direct \
		--extra cluster --extra pandas --extra sklearn --output-file $(LOWEST)/pins.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST) --constraint $(LOWEST)/pins.txt \
		--editable '.[cluster,test]'
	ln -s $(abspath .venv/generators) $(LOWEST)/generators
	VIRTUAL_ENV=$(abspath $(LOWEST)) \
		$(LOWEST)/bin/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile $(ARGS)

bench: .venv/bench.installed
	$(BIN)/python -m benchmarks $(ARGS)

reproduce: .venv/bench.installed
	$(BIN)/python -m benchmarks.reproduce

openapi: .venv/serve.installed
	$(BIN)/utaserve openapi > openapi/openapi.json

# Moves every pin to the newest version that pyproject.toml allows.
pins: $(BIN)/python
	$(BIN)/python -m pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --quiet --upgrade --universal --python-version 3.11 \
		--all-extras --no-header --no-annotate --output-file constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/serve.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/test.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[cluster,test]'
	touch $@

# The generators of clients, apart, since their requirements clash with ours.
.venv/generators.installed: | $(BIN)/python
	$(PYTHON) -m venv --without-pip .venv/generators
	PIP_PYTHON=.venv/generators UV_PYTHON=.venv/generators \
		$(PIP) install --quiet openapi-python-client==0.29.1
	if command -v npm >/dev/null; then \
		npm install --silent --no-audit --no-fund --no-package-lock --prefix .venv/generators \
			openapi-typescript@7.13.0 typescript@5.9.3 && touch $@; \
	fi

.venv/bench.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[bench]'
	touch $@
