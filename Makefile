TOOLS := $(or $(BARNARD_TOOLS),$(or $(XDG_CACHE_HOME),$(HOME)/.cache)/barnard-tools)
PYTHON := $(TOOLS)/python/bin
SPARSE_ICD := $(or $(BARNARD_SPARSE_ICD),$(TOOLS)/mesa/lavapipe.json)
DENSE_ICD := $(or $(BARNARD_DENSE_ICD),$(firstword $(wildcard /usr/share/vulkan/icd.d/lvp_icd*.json)))

.PHONY: demo test test-drivers lint bench portability

demo:
	tools/setup.sh build
	cargo run --release --locked -- render veil -o out/veil.png

# A second make looks for the drivers, since the set-up may only just have installed them.
test:
	tools/setup.sh test
	$(MAKE) test-drivers

# The end-to-end tests choose their own drivers; the library's run once on each.
test-drivers:
	BARNARD_VALIDATE=1 VK_ICD_FILENAMES="$(SPARSE_ICD)" cargo test --locked
	BARNARD_VALIDATE=1 VK_ICD_FILENAMES="$(DENSE_ICD)" cargo test --locked --lib

lint:
	tools/setup.sh lint
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	cargo clippy --locked --all-targets --no-default-features -- -D warnings
	shellcheck tools/*.sh .ci/run
	luacheck --quiet scripts scenes benches tests/golden
	$(TOOLS)/cargo/bin/emmylua_check --warnings-as-errors scripts
	$(PYTHON)/ruff format --no-cache --check benches
	$(PYTHON)/ruff check --no-cache benches
	$(PYTHON)/mypy --cache-dir target/mypy --config-file benches/pyproject.toml benches

bench:
	tools/setup.sh bench
	cargo build --release --locked
	$(if $(DISPLAY),,xvfb-run -a) $(PYTHON)/python benches/run.py $(ONLY)

portability:
	tools/setup.sh portability
	tools/portability.sh $(ONLY)
