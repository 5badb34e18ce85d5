# shellcheck shell=bash
# Shared by the other scripts, which source it.

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}

say() { printf '==> %s\n' "$*" >&2; }

have() { command -v "$1" >/dev/null 2>&1; }

# Installs Debian packages, or prints the command and stops where that is not allowed.
install_packages() {
    local purpose=$1 as_root=()
    shift
    if ! have apt-get; then
        say "Usher needs $purpose. Install it with your package manager (on Debian: $*), then try again."
        exit 1
    fi
    if [[ $(id -u) != 0 ]]; then
        if ! sudo -n true 2>/dev/null; then
            say "Usher needs $purpose. Run this, then try again:"
            printf '\n    sudo apt-get update && sudo apt-get install --no-install-recommends %s\n\n' "$*" >&2
            exit 1
        fi
        as_root=(sudo -n)
    fi
    say "Installing $purpose: $* (about a minute)"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

install_node_tools() {
    [[ node_modules/.package-lock.json -nt package-lock.json ]] && return
    have npm || { say "Usher needs npm. Install Node 20 or later, then try again."; exit 1; }
    say "Installing the Node tools (under a minute)"
    npm ci --silent
}

# Installs a Python program of a given version into a folder of its own, in the target folder.
install_python_tool() {
    local folder=$CARGO_TARGET_DIR/$1 && shift
    [[ $(cat "$folder/installed" 2>/dev/null) == "$*" ]] && return
    python3 -c 'import ensurepip' 2>/dev/null || install_packages "Python's venv" python3-venv
    say "Installing $1 (about a minute)"
    python3 -m venv --clear "$folder"
    "$folder/bin/pip" install --quiet "$@"
    echo "$*" >"$folder/installed"
}

has_wasm_target() { [[ -d $(rustc --print sysroot)/lib/rustlib/wasm32-unknown-unknown ]]; }

# Debian's Rust comes with the standard library's source, so it can build for a target that rustup cannot fetch.
has_debian_rust() { [[ -x /usr/bin/cargo && -d /usr/lib/rustlib/src/rust/library ]] && have wasm-ld-22; }

# Runs a cargo command on the frontend, with whichever toolchain can target WebAssembly.
wasm_cargo() {
    local command=$1
    shift
    local flags=(--locked -p usher-frontend --target wasm32-unknown-unknown --target-dir "$CARGO_TARGET_DIR/wasm")
    if has_wasm_target; then
        cargo "$command" "${flags[@]}" "$@"
    else
        # Cargo looks for `cargo-clippy` in its own home first, unless that is on the PATH.
        PATH=/usr/bin:$PATH:${CARGO_HOME:-$HOME/.cargo}/bin RUSTC=/usr/bin/rustc RUSTC_BOOTSTRAP=1 \
            CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=wasm-ld-22 \
            /usr/bin/cargo "$command" -Zbuild-std=std,panic_abort "${flags[@]}" "$@"
    fi
}

# Prints the folder of PostgreSQL's server programs, which Debian keeps off the PATH.
postgres_bin() {
    local initdb
    initdb=$(command -v initdb || find /usr/lib/postgresql -name initdb 2>/dev/null | sort -V | tail -n 1)
    [[ -n $initdb ]] && dirname "$(readlink -f "$initdb")"
}
