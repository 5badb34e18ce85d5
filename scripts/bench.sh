#!/usr/bin/env bash
# Measures the release build against its peers, on loopback. The arguments name parts, as in bench/run.mjs.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

have wrk || install_packages "wrk, to make load" wrk
postgres_bin >/dev/null || install_packages "PostgreSQL" postgresql
if [[ ! bench/peers/node_modules/.package-lock.json -nt bench/peers/package-lock.json ]]; then
    say "Installing Cerbos and Better Auth (about 3 minutes if SQLite's binding must be compiled)"
    # With Node's own headers at hand, compiling needs no download.
    prefix=$(node -p 'path.resolve(process.execPath, "../..")')
    [[ -d $prefix/include/node ]] && export npm_config_nodedir=$prefix
    npm ci --silent --prefix bench/peers
fi
say "Measuring (about an hour for all parts)"
USHER_BIN=$CARGO_TARGET_DIR/release/usher scripts/postgres.sh run node bench/run.mjs "$@"
