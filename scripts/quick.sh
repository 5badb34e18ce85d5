#!/usr/bin/env bash
# Builds the unoptimised binary that `make run`, `make demo` and the tests share, with the console's WebAssembly.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# With the examples, each dependency gets the features that the tests give it, and so is built once for both.
build_server=(cargo build --locked --workspace --bins --examples)

say "Building usher (about 8 minutes the first time, on two cores)"
if [[ -e $CARGO_TARGET_DIR/site/usher_bg.wasm ]]; then
    scripts/wasm.sh
else
    # Each build ends in steps that use one core, so the two run side by side.
    # The server's gives way, since its last crate is compiled twice if it gets there before the WebAssembly.
    cargo fetch --locked --quiet
    cargo build --locked --workspace --example bindgen
    USHER_BINDGEN_IS_BUILT=1 scripts/wasm.sh &
    USHER_WASM_FOLLOWS=1 nice "${build_server[@]}" || { wait; exit 1; }
    wait $!
fi
"${build_server[@]}"
