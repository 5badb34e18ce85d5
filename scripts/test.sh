#!/usr/bin/env bash
# Runs every test, or with `short` those for daily use. The WebAssembly must have been built.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

# More than a small machine has cores, since many tests wait for a disk or a server.
export RUST_TEST_THREADS=${RUST_TEST_THREADS:-4}
cargo_test=(cargo test --locked --workspace)

if [[ ${1:-} == short ]]; then
    exec "${cargo_test[@]}" -- --skip the_promise_holds --skip faults:: --skip directory::protocol --skip coverage::
fi

# Runs the tests that have a filter in their name. Cargo would pass if a renaming had left none.
on_postgres_matching() {
    local listed
    listed=$("${cargo_test[@]}" --quiet --tests "$1" -- --list)
    [[ $listed == *": test"* ]] || { say "No test has $1 in its name." && exit 1; }
    scripts/postgres.sh run "${cargo_test[@]}" --tests "$1"
}

say "Testing on SQLite"
"${cargo_test[@]}"
say "Testing on PostgreSQL"
on_postgres_matching worker::tests
on_postgres_matching the_promise_holds_on_the_first_seeds &
scripts/postgres.sh run "${cargo_test[@]}" --test usher -- --include-ignored || { wait; exit 1; }
wait $!
say "Testing in Chromium"
USHER_BIN=$CARGO_TARGET_DIR/debug/usher node_modules/.bin/playwright test --config end2end
