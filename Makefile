PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: install demo test test-slow test-faults lint fit accuracy lock

install: $(READY)

demo: $(READY)
	$(BIN)/solar demo

test: $(READY)
	$(BIN)/pytest -q -n 2 --dist loadfile -m "not slow"

test-slow: $(READY)
	$(BIN)/pytest -q -n 2 --dist loadfile -m "slow and not exhaustive"

test-faults: $(READY)
	$(BIN)/pytest -q -n 2 tests/faults

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

fit: $(READY)
	$(BIN)/python -m towers fit

accuracy: $(READY)
	$(BIN)/python -m towers report

lock: $(BIN)/uv
	$(BIN)/uv pip compile -q pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --no-header -o requirements.lock

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q --disable-pip-version-check uv

# uv is ten times as fast, but only pip reads pip's own mirror settings.
$(READY): requirements.lock pyproject.toml | $(BIN)/uv
	$(BIN)/uv pip install -q --python $(BIN)/python --compile-bytecode -r requirements.lock -e . \
		|| $(BIN)/pip install -q -r requirements.lock -e .
	touch $@
