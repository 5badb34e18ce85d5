#!/usr/bin/env bash
# Installs what a build needs beyond Rust. With `test`, also what the tests need.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

have cargo || { say "Usher needs cargo. Install Rust 1.94 or later, then try again."; exit 1; }
have cc || install_packages "a C compiler, for SQLite" build-essential

if ! has_wasm_target && ! has_debian_rust; then
    say "Adding Rust's WebAssembly target (under a minute)"
    # Where rustup's downloads are out of reach, it hangs rather than fails.
    limit=()
    have timeout && limit=(timeout 45)
    if ! ${limit[@]+"${limit[@]}"} rustup target add wasm32-unknown-unknown; then
        install_packages "a Rust that can build WebAssembly" rustc-web cargo-web rust-web-src lld-22
    fi
fi

[[ ${1:-} == test ]] || exit 0
install_node_tools
install_python_tool scim2 scim2-cli==0.6.0 scim2-tester==0.6.5 scim2-client==0.14.1 scim2-models==0.12.4
if ! cargo clippy --version >/dev/null 2>&1 || ! cargo fmt --version >/dev/null 2>&1; then
    say "Adding clippy and rustfmt (under a minute)"
    rustup component add clippy rustfmt
fi
if [[ -z ${CHROMIUM:-} ]] && ! have chromium-headless-shell; then
    # Where the quicker headless shell is not to be had, any Chromium does.
    if apt-cache show chromium-headless-shell >/dev/null 2>&1 || ! { have chromium || have chromium-browser || have google-chrome; }; then
        install_packages "Chromium, for the browser tests" chromium-headless-shell fonts-liberation
    fi
fi
has_wasm_target || [[ -x /usr/bin/cargo-clippy ]] || install_packages "clippy for WebAssembly" rust-web-clippy
have shellcheck || install_packages "ShellCheck" shellcheck
postgres_bin >/dev/null || install_packages "PostgreSQL, for the tests" postgresql
have nginx || [[ -x /usr/sbin/nginx ]] || install_packages "nginx, for the test behind a proxy" nginx-light
[[ -e /usr/lib/apache2/modules/mod_auth_openidc.so ]] ||
    install_packages "Apache, for the test of signing in through it" apache2-bin libapache2-mod-auth-openidc
if ! have oauth2-proxy && [[ ! -x $CARGO_TARGET_DIR/oauth2-proxy/bin/oauth2-proxy ]]; then
    # Debian has no package of it.
    have micromamba || { say "The tests need oauth2-proxy, or micromamba to install it. Install either, then try again."; exit 1; }
    say "Installing oauth2-proxy (under a minute)"
    micromamba create --yes --quiet --prefix "$CARGO_TARGET_DIR/oauth2-proxy" --channel conda-forge 'oauth2-proxy>=7.15' >/dev/null
fi
have pgbouncer || [[ -x /usr/sbin/pgbouncer ]] || install_packages "PgBouncer, for the test behind a pooler" pgbouncer
have curl || install_packages "curl, for the tests of the manual" curl
have openssl || install_packages "OpenSSL, for the test behind a proxy" openssl
