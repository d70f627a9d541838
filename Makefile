# Every target sets up what it needs. Choose the interpreter with: make PYTHON=python3.12 install
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: install demo test lint fresh bench sweep patrols week campaign day clean

install: $(INSTALLED) $(BIN)/robocore

# Entry points are read from the installed metadata, so a change to pyproject.toml needs a new install.
$(INSTALLED) $(BIN)/robocore &: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "robocore needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[dev]'
	@echo "Compiling the planners, so that the first start is a quick one."
	$(BIN)/robocore warm
	touch $(INSTALLED) $(BIN)/robocore

# Slow enough to watch on a terminal, and flat out anywhere else.
demo: install
	$(BIN)/robocore run --config configs/navigate.yaml --out out/demo --speed $$([ -t 2 ] && echo 5 || echo max)

# Four workers for two cores, since tests with real sockets mostly wait. In the folders' order those come first,
# beside each other, and the short files that keep both cores busy come last.
test: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 4 --dist loadfile --no-loadscope-reorder

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# As a stranger would: installs from a wheel and from git outside the checkout, and runs every example there.
fresh: install
	$(BIN)/python .ci/fresh.py

# A missed target stops the list; `make -i bench` goes on.
bench: install
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[bench]'
	$(BIN)/python -m benchmarks.startup --cold
	$(BIN)/python -m benchmarks.loop
	$(BIN)/python -m benchmarks.blocked
	$(BIN)/python -m benchmarks.latency
	$(BIN)/python -m benchmarks.flood
	$(BIN)/python -m benchmarks.movingai --all
	$(BIN)/python -m benchmarks.simulator
	$(BIN)/python -m benchmarks.batch
	$(BIN)/python -m benchmarks.growth
	$(BIN)/python -m benchmarks.slam
	$(BIN)/python -m benchmarks.assembly
	$(BIN)/python -m benchmarks.execution
	$(BIN)/python -m benchmarks.barn
	$(BIN)/python -m benchmarks.demo

sweep: install
	$(BIN)/python -m benchmarks.navigation
	$(BIN)/python -m benchmarks.carried
	$(BIN)/python -m benchmarks.explore
	$(BIN)/python -m benchmarks.survey
	$(BIN)/python -m benchmarks.building
	$(BIN)/python -m benchmarks.maze
	$(BIN)/python -m benchmarks.boxes --original ../shared/data/boxhunt/arena.csv

patrols: install
	$(BIN)/python -m benchmarks.patrols
	$(BIN)/python -m benchmarks.vibration

week: install
	$(BIN)/python -m benchmarks.week

campaign: install
	$(BIN)/python -m benchmarks.campaign

day: install
	$(BIN)/python -m benchmarks.day

clean:
	rm -rf .venv out/demo dist .hypothesis .*_cache
	find . -name __pycache__ -type d -prune -exec rm -rf {} +
