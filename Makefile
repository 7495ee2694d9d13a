PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(wildcard plugins/kx_auto/kernels/*.py plugins/kx_auto/kernels/*.pxd)

.PHONY: demo quick test formal wheel lint docs benchmark mutation mutation-backends

demo: .venv/.installed
	$(BIN)/kx demo

quick: .venv/.installed-test
	$(BIN)/pytest -q -n auto -m "not slow"

test: .venv/.installed-test
	$(BIN)/pytest -q -n auto

formal:
	@$(MAKE) --no-print-directory -j2 -C verify/formal
	@echo "The proved checker is verify/formal/build/kxformal. Use it with: kx verify POOL PLAN --formal"

wheel:
	$(PYTHON) -m venv build/packaging
	KXCORE_CHECKER=1 build/packaging/bin/pip wheel --quiet --no-deps --wheel-dir dist .
	@echo "The wheel, with the proved checker in it, is in dist."

lint: .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.installed-docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning docs build/manual

benchmark: .venv/.installed-benchmark
	$(BIN)/python -m tests.benchmarks $(ARGS)

mutation: .venv/.installed-test .venv/.installed-mutation
	$(BIN)/python -m tests.proofs.mutation

mutation-backends: .venv/.installed-test
	$(BIN)/python -m tests.checking.mutation $(ARGS)

.venv/.installed: pyproject.toml $(KERNELS)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.installed-%: pyproject.toml plugins/kx_cpsat/pyproject.toml $(KERNELS)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[$*]" --editable plugins/kx_cpsat
	touch $@
