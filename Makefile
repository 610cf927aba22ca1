PYTHON ?= python3
BIN := .venv/bin
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto
QUICK := model scheduling planning hardware files/test_load.py test_install.py test_release.py

.PHONY: demo test quick lint tutorials

demo: .venv/demo
	$(BIN)/python tutorials/demo.py

test: .venv/dev
	$(PYTEST)

# Leaves out the property tests, and those that wait for the Fock backend's just-in-time compiler.
quick: .venv/dev
	$(PYTEST) -m "not hypothesis" -k "not fock and not a_cat" $(addprefix tests/,$(QUICK))

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy sf_sequential

# Runs the notebooks and stores their outputs in them.
tutorials: .venv/dev
	$(BIN)/python tutorials/refresh.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/demo: pyproject.toml | $(BIN)/python
	@echo "Installing sf-sequential and Strawberry Fields into .venv; this takes a minute or two."
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/python
	@echo "Installing sf-sequential and its test tools into .venv; this takes a few minutes."
	$(BIN)/python -m pip install -q -e ".[dev]"
	touch $@ .venv/demo
