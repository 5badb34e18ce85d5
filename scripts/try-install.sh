#!/usr/bin/env bash
# Installs the last commit as a stranger would, and runs the browser's story on each result from an empty folder.
#   try-install.sh [archive] [cargo] [plain]     `plain` is `cargo install` with the WebAssembly toolchain hidden
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Only `scripts` waits for hydration, so only a binary with WebAssembly passes it.
story() { USHER_BIN=$1 node_modules/.bin/playwright test story --config end2end --project "$2"; }

install() {
    git clone --quiet . "$work/$1-clone"
    (cd "$work" && cargo install --locked --path "$1-clone/server" --root "$1" --target-dir "$CARGO_TARGET_DIR/install") 2>&1 |
        tee "$work/$1.log"
}

scripts/setup.sh test
[[ $# != 0 ]] || set -- archive cargo plain
for way in "$@"; do
    say "Trying: $way"
    case $way in
    archive)
        make build
        tar -C "$work" --strip-components 1 -xzf "$(scripts/dist.sh)"
        story "$work/usher" scripts
        ;;
    cargo)
        install cargo
        story "$work/cargo/bin/usher" scripts
        ;;
    plain)
        USHER_NO_WASM=1 install plain
        grep -q "Built without WebAssembly" "$work/plain.log"
        story "$work/plain/bin/usher" plain
        ;;
    *) say "Name archive, cargo or plain." && exit 2 ;;
    esac
done
