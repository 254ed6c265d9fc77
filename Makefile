PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
# Another ROS 2 must not leak into the one in .venv.
unexport PYTHONPATH AMENT_PREFIX_PATH CMAKE_PREFIX_PATH LD_LIBRARY_PATH ROS_DISTRO
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: setup demo test test-jazzy mutants lint bench docs clean

setup: $(VENV)/installed

$(VENV)/installed: pyproject.toml setup.py CMakeLists.txt package.xml $(wildcard msg/*.msg)
	@command -v $(PYTHON) >/dev/null || { echo "Install Python 3.10 or later."; exit 1; }
	@$(PYTHON) cmake/check_tools.py
	@echo "Setting up $(VENV) with ROS 2 and generating the messages: this takes a few minutes, once."
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@

demo: setup
	$(BIN)/ebike-pitchfork run --sim demo --display --plot out/demo.png

test: setup
	$(BIN)/coverage run --branch --include='*/ebike_pitchfork/safety/*' -m pytest --quiet test/safety
	$(BIN)/coverage report --show-missing --fail-under=100
	$(BIN)/python -m pytest --numprocesses 3 --dist loadfile

test-jazzy:
	PYTHON=$(PYTHON) .ci/jazzy

mutants: setup
	$(BIN)/python test/mutation/run.py $(ONLY)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

bench: setup
	$(BIN)/python -m benchmarks $(ONLY)

docs: setup
	$(BIN)/python -m docs.generate

clean:
	rm -rf $(VENV) build out ebike_pitchfork/msg ebike_pitchfork/*.so *.egg-info
