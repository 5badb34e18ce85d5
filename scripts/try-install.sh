#!/usr/bin/env bash
# Installs the last commit as a stranger would, and runs the browser's story on each result from an empty folder.
#   try-install.sh [archive] [cargo] [git] [packager] [plain]
# `cargo` installs from a clone and `git` from a URL. `packager` has RUSTFLAGS of its own, and `plain` no WebAssembly toolchain.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# Only `scripts` waits for hydration, so only a binary with WebAssembly passes it.
story() { USHER_BIN=$1 node_modules/.bin/playwright test story --config end2end --project "$2"; }

install() {
    local name=$1 && shift
    (cd "$work" && cargo install --locked "$@" --root "$name" --target-dir "$CARGO_TARGET_DIR/install") 2>&1 |
        tee "$work/$name.log"
}

install_clone() {
    git clone --quiet . "$work/$1-clone"
    install "$1" --path "$1-clone/server"
}

scripts/setup.sh test
[[ $# != 0 ]] || set -- archive cargo git packager plain
for way in "$@"; do
    say "Trying: $way"
    case $way in
    archive)
        make build
        tar -C "$work" --strip-components 1 -xzf "$(scripts/dist.sh)"
        story "$work/usher" scripts
        ;;
    cargo)
        install_clone cargo
        story "$work/cargo/bin/usher" scripts
        ;;
    git)
        install git --git "file://$PWD" usher
        story "$work/git/bin/usher" scripts
        ;;
    packager)
        RUSTFLAGS="-C force-frame-pointers=yes -C link-arg=-Wl,-z,now" install_clone packager
        story "$work/packager/bin/usher" scripts
        ;;
    plain)
        USHER_NO_WASM=1 install_clone plain
        grep -q "Built without WebAssembly" "$work/plain.log"
        story "$work/plain/bin/usher" plain
        ;;
    *) say "Name archive, cargo, git, packager or plain." && exit 2 ;;
    esac
done
