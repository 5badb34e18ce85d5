#!/usr/bin/env bash
# Runs every test. The WebAssembly must have been built.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# More than a small machine has cores, since many tests wait for a disk or a server.
export RUST_TEST_THREADS=${RUST_TEST_THREADS:-4}

say "Testing on SQLite (about 4 minutes the first time)"
cargo test --locked --workspace
say "Testing on PostgreSQL (about 6 minutes)"
scripts/postgres.sh run cargo test --locked --workspace --test usher -- --include-ignored
scripts/postgres.sh run cargo test --locked --workspace --tests core::jobs
say "Testing in Chromium (about 8 minutes)"
USHER_BIN=$CARGO_TARGET_DIR/debug/usher node_modules/.bin/playwright test --config end2end
