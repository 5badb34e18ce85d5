#!/usr/bin/env bash
# Checks the format of all code, and lints it with warnings denied.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

say "Linting (about 4 minutes the first time)"
cargo fmt --all --check
shellcheck --external-sources scripts/*.sh .ci/run
node_modules/.bin/biome ci --error-on-warnings --colors=off
node_modules/.bin/tsc
# Side by side, since each ends in steps that use one core.
wasm_cargo clippy --profile wasm -- --deny warnings &
cargo clippy --locked --workspace --all-targets -- --deny warnings || { wait; exit 1; }
wait $!
