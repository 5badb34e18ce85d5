#!/usr/bin/env bash
# Runs every test. The WebAssembly must have been built.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

say "Testing on SQLite (about 5 minutes the first time)"
cargo test --locked --workspace
say "Testing on PostgreSQL (about 3 minutes)"
scripts/postgres.sh run cargo test --locked --workspace --test usher
# Several at once, since these mostly wait.
scripts/postgres.sh run cargo test --locked --workspace --test usher -- --ignored --test-threads 4
say "Testing in Chromium (about 4 minutes)"
USHER_BIN=$CARGO_TARGET_DIR/debug/usher node_modules/.bin/playwright test --config end2end
