#!/usr/bin/env bash
# Builds the optimised binary.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

say "Building usher (10 to 20 minutes the first time, on two cores)"
# server/build.rs would begin the WebAssembly only halfway through, and hold up the last crate. It reports any failure.
if [[ -z ${USHER_NO_WASM:-} ]] && { has_wasm_target || has_debian_rust; }; then
    wasm_cargo build --quiet --profile wasm &
fi
cargo build --locked --release -p usher
wait
