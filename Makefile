# `make run` and `make test` install whatever else they need. CARGO_TARGET_DIR moves the build folder.

CARGO_TARGET_DIR ?= $(CURDIR)/target
export CARGO_TARGET_DIR
# A first build is faster without incremental state. `make check` and `make edit` keep it.
export CARGO_INCREMENTAL ?= 0
USHER := $(CARGO_TARGET_DIR)/release/usher
QUICK := $(CARGO_TARGET_DIR)/debug/usher
SLOWER := ==> This build is quick to make and slow to run. For real use, `make build` gives the fast binary.

.PHONY: run demo edit quick build test check lint bench soak fuzz dist screenshots

run: quick
	@echo '$(SLOWER)'
	"$(QUICK)" serve

demo: quick
	@echo '$(SLOWER)'
	"$(QUICK)" demo

edit: export CARGO_INCREMENTAL = 1
edit: export USHER_WASM_PROFILE = wasm-quick
edit: demo

quick:
	@scripts/setup.sh build
	@scripts/quick.sh

build:
	@scripts/setup.sh build
	@scripts/build.sh

lint:
	@scripts/setup.sh test
	@scripts/lint.sh

test: quick lint
	@scripts/test.sh

check: export CARGO_INCREMENTAL = 1
check:
	@scripts/setup.sh test
	cargo fmt --all --check
	@scripts/test.sh short

bench: build
	@scripts/bench.sh

soak: quick
	@scripts/setup.sh test
	@echo "==> The long forms of the fault tests and of the promise's (about 40 minutes)"
	USHER_SOAK=1 cargo test --locked --workspace --test usher -- faults a_damaged_workbook killed_again_and_again
	USHER_SOAK=1 scripts/postgres.sh run cargo test --locked --workspace --test usher -- faults killed_again_and_again
	USHER_SOAK=1 scripts/postgres.sh run cargo test --locked --workspace --test usher under_load -- --ignored
	USHER_SOAK=1 cargo test --locked --workspace --test promise

dist: build
	@scripts/dist.sh

screenshots: build
	@scripts/setup.sh test
	USHER_BIN="$(USHER)" SCREENSHOTS="$(CARGO_TARGET_DIR)/screenshots" \
		node_modules/.bin/playwright test --config end2end --project screenshots

fuzz: build
	@scripts/fuzz.sh
