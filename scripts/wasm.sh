#!/usr/bin/env bash
# Builds the console's WebAssembly into `site` in the target folder, where the server's build picks it up.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

profile=${USHER_WASM_PROFILE:-wasm}
built=$CARGO_TARGET_DIR/wasm/wasm32-unknown-unknown/$profile/usher_frontend.wasm
site=$CARGO_TARGET_DIR/site

if [[ -n ${USHER_NO_WASM:-} ]] || ! { has_wasm_target || has_debian_rust; }; then
    say "No Rust here can build WebAssembly. Run: rustup target add wasm32-unknown-unknown"
    # server/build.rs tells this status from a failed build.
    exit 69
fi

say "Building the console's WebAssembly (a few minutes the first time)"
wasm_cargo build --profile "$profile"
[[ $site/usher_bg.wasm -nt $built && $(cat "$site/profile" 2>/dev/null) == "$profile" ]] && exit

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# A caller that holds cargo's lock on the target folder has built the tool already.
[[ -n ${USHER_BINDGEN_IS_BUILT:-} ]] || cargo build --locked --quiet --workspace --example bindgen
"$CARGO_TARGET_DIR/debug/examples/bindgen" "$built" "$work"
mkdir -p "$site"
rm -f "$site/usher_bg.wasm.br"
# Node's Brotli takes seconds. Without it the server's build script compresses, which is not optimised and far slower.
if have node; then
    quality=11
    [[ $profile == wasm ]] || quality=1
    node -e 'const params = { [zlib.constants.BROTLI_PARAM_QUALITY]: Number(process.argv[1]) };
        process.stdout.write(zlib.brotliCompressSync(fs.readFileSync(0), { params }))' "$quality" <"$work/usher_bg.wasm" >"$work/br"
    mv "$work/br" "$site/usher_bg.wasm.br"
fi
echo "$profile" >"$site/profile"
# The WebAssembly comes last, since its presence says that the rest is there.
# It gets no pass of wasm-opt, which takes half a minute and leaves the compressed file no smaller.
cp "$work/usher.js" "$work/usher_bg.wasm" "$site"
