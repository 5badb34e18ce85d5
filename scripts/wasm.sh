#!/usr/bin/env bash
# Builds the console's WebAssembly into `site` in the target folder, where the server's build picks it up.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

built=$CARGO_TARGET_DIR/wasm/wasm32-unknown-unknown/wasm/usher_frontend.wasm
site=$CARGO_TARGET_DIR/site

if [[ -n ${USHER_NO_WASM:-} ]] || ! { has_wasm_target || has_debian_rust; }; then
    say "No Rust here can build WebAssembly. Run: rustup target add wasm32-unknown-unknown"
    # server/build.rs tells this status from a failed build.
    exit 69
fi

install_node_tools
say "Building the console's WebAssembly (about 3 minutes the first time)"
wasm_cargo build --profile wasm
[[ $site/usher_bg.wasm -nt $built ]] && exit

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cargo run --locked --quiet -p usher-bindgen --example bindgen -- "$built" "$work"
# Only the features that Rust turns on by default, so that the result runs wherever Rust's own output does.
node_modules/.bin/wasm-opt -Oz --strip-debug --enable-bulk-memory --enable-multivalue --enable-mutable-globals \
    --enable-nontrapping-float-to-int --enable-reference-types --enable-sign-ext \
    "$work/usher_bg.wasm" -o "$work/usher_bg.wasm"
mkdir -p "$site"
cp "$work/usher.js" "$work/usher_bg.wasm" "$site"
