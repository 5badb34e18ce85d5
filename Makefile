# `make run` and `make test` install whatever else they need. CARGO_TARGET_DIR moves the build folder.

CARGO_TARGET_DIR ?= $(CURDIR)/target
export CARGO_TARGET_DIR
USHER := $(CARGO_TARGET_DIR)/release/usher

.PHONY: run demo build wasm test lint bench soak dist screenshots

run: build
	"$(USHER)" serve

demo: build
	"$(USHER)" demo

build: wasm
	@echo "==> Building usher (about 10 minutes the first time, on two cores)"
	cargo build --locked --release -p usher

wasm:
	@scripts/setup.sh build
	@scripts/wasm.sh

lint:
	@scripts/setup.sh test
	@scripts/lint.sh

test: lint wasm
	@scripts/test.sh
