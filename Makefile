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

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile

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
	$(BIN)/python benchmarks/startup.py --cold
	$(BIN)/python benchmarks/loop.py
	$(BIN)/python benchmarks/latency.py
	$(BIN)/python benchmarks/flood.py
	$(BIN)/python benchmarks/movingai.py --all
	$(BIN)/python benchmarks/simulator.py
	$(BIN)/python benchmarks/batch.py
	$(BIN)/python benchmarks/growth.py
	$(BIN)/python benchmarks/slam.py
	$(BIN)/python benchmarks/assembly.py
	$(BIN)/python benchmarks/execution.py
	$(BIN)/python benchmarks/barn.py
	$(BIN)/python benchmarks/demo.py

sweep: install
	$(BIN)/python benchmarks/navigation.py
	$(BIN)/python benchmarks/carried.py
	$(BIN)/python benchmarks/explore.py
	$(BIN)/python benchmarks/survey.py
	$(BIN)/python benchmarks/building.py
	$(BIN)/python benchmarks/maze.py
	$(BIN)/python benchmarks/boxes.py --original ../shared/data/boxhunt/arena.csv

patrols: install
	$(BIN)/python benchmarks/patrols.py
	$(BIN)/python benchmarks/vibration.py

week: install
	$(BIN)/python benchmarks/week.py

campaign: install
	$(BIN)/python -m benchmarks.campaign

day: install
	$(BIN)/python benchmarks/day.py

clean:
	rm -rf .venv out/demo dist .hypothesis .*_cache
	find . -name __pycache__ -type d -prune -exec rm -rf {} +
