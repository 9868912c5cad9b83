# Needs Rust, Python 3.10 or later and make. Everything else is installed into the .venv folders.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
# PyO3, and Polars above it, are rebuilt whenever the interpreter changes, so every build names the same one.
export PYO3_PYTHON := $(BIN)/python
export VIRTUAL_ENV := $(CURDIR)/.venv

.PHONY: build quick demo test test-rust test-python test-spark lint format docs package package-all bench bench-scale bench-trust bench-growth

# An environment with one dependency group of pyproject.toml.
define environment
	$(PYTHON) -m venv $(1)
	$(1)/bin/python -m pip install --quiet --upgrade 'pip>=25.1'
	$(1)/bin/python -m pip install --quiet --group $(2)
	touch $@
endef

.venv/installed: pyproject.toml
	$(call environment,.venv,dev)

.venv-bench/installed: pyproject.toml
	$(call environment,.venv-bench,bench)

.venv-spark/installed: pyproject.toml
	$(call environment,.venv-spark,spark)

build: .venv/installed
	"$(BIN)/maturin" develop --release

# The edit-test cycle: the same optimised dependencies, with our own crate compiled incrementally.
quick: .venv/installed
	CARGO_PROFILE_RELEASE_INCREMENTAL=true "$(BIN)/maturin" develop --release --skip-install

demo: build
	"$(BIN)/python" docs/examples/demo.py

test: test-rust test-python

# The kernels alone, once for each instruction set. The decoder is the same for all.
test-rust:
	cargo test --locked --lib
	POLARS_TSA_SIMD=avx2 cargo test --locked --lib --quiet -- --skip forged
	POLARS_TSA_SIMD=portable cargo test --locked --lib --quiet -- --skip forged

test-python: build
	"$(BIN)/python" -m pytest --quiet --numprocesses 2

# It needs Java 17 or later.
test-spark: build .venv-spark/installed
	PYTHONPATH="$(CURDIR)/python" .venv-spark/bin/python -m pytest --quiet tests_spark

docs: .venv/installed
	"$(BIN)/mkdocs" build --strict --quiet --site-dir target/site

package: .venv/installed
	"$(BIN)/python" scripts/check_package.py wheel
	"$(BIN)/python" scripts/check_package.py --oldest wheel

# The sdist and git each need a clean build.
package-all: .venv/installed
	"$(BIN)/python" scripts/check_package.py --oldest --tests wheel
	"$(BIN)/python" scripts/check_package.py sdist git

lint: .venv/installed
	cargo fmt --check
	cargo clippy --locked --all-targets --features bindings -- -D warnings
	"$(BIN)/ruff" format --check
	"$(BIN)/ruff" check
	"$(BIN)/mypy"

format: .venv/installed
	cargo fmt
	"$(BIN)/ruff" check --fix-only --quiet
	"$(BIN)/ruff" format

# The latest release, built from its commit, so that the benchmark can time it in the same run.
RELEASE := 0727a05
RELEASED := target/release-$(RELEASE)

$(RELEASED)/polars_tsa: | .venv/installed
	rm -rf $(RELEASED)-source && mkdir -p $(RELEASED)-source
	git archive $(RELEASE) | tar -x -C $(RELEASED)-source
	cd $(RELEASED)-source && "$(BIN)/maturin" build --release --interpreter "$(BIN)/python" --out wheel
	"$(BIN)/python" -m pip install --quiet --no-deps --target $(RELEASED) $(RELEASED)-source/wheel/*.whl

# make bench JOBS="garch airline" runs only those.
bench: .venv/installed .venv-bench/installed $(RELEASED)/polars_tsa
	rm -rf target/bench-wheel
	"$(BIN)/maturin" build --release --interpreter "$(BIN)/python" --out target/bench-wheel
	.venv-bench/bin/python -m pip install --quiet --force-reinstall --no-deps target/bench-wheel/*.whl
	.venv-bench/bin/python benches/run.py --release $(RELEASED) $(JOBS)

bench-scale: build
	"$(BIN)/python" benches/scale.py

bench-trust: build
	"$(BIN)/python" benches/trust.py

bench-growth: build
	"$(BIN)/python" benches/growth.py
