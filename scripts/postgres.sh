#!/usr/bin/env bash
# A throwaway PostgreSQL on loopback.
#   postgres.sh run COMMAND...   runs the command with USHER_TEST_POSTGRES and USHER_TEST_CLUSTER set, then removes it
#   postgres.sh stop | start     stops or starts the cluster in USHER_TEST_CLUSTER, for tests of an outage
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

bin=$(postgres_bin)

# PostgreSQL refuses to run as root.
as_owner() {
    if [[ $(id -u) == 0 ]]; then
        (cd / && setpriv --reuid nobody --regid nogroup --clear-groups "$@")
    else
        "$@"
    fi
}

control() { as_owner "$bin/pg_ctl" --silent --wait -D "$USHER_TEST_CLUSTER/data" -l "$USHER_TEST_CLUSTER/log" "$@"; }

case ${1:?run, stop or start} in
start) control start ;;
stop) control --mode immediate stop ;;
run)
    shift
    USHER_TEST_CLUSTER=$(mktemp -d)
    export USHER_TEST_CLUSTER
    trap 'control --mode immediate stop 2>/dev/null || true; rm -rf "$USHER_TEST_CLUSTER"' EXIT
    [[ $(id -u) == 0 ]] && chown nobody "$USHER_TEST_CLUSTER"
    port=$(node -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { console.log(String(s.address().port)); s.close() })')
    as_owner "$bin/initdb" -D "$USHER_TEST_CLUSTER/data" -U postgres -A trust -E UTF8 --no-locale --no-sync >/dev/null
    # With fsync, recovery after a stop syncs each file of each test's database, which takes minutes on a slow disk.
    printf '%s\n' "port = $port" "listen_addresses = '127.0.0.1'" "unix_socket_directories = ''" "max_connections = 300" \
        "fsync = off" >>"$USHER_TEST_CLUSTER/data/postgresql.conf"
    control start
    # No superuser, since row-level security does not bind one.
    "$bin/psql" -q -h 127.0.0.1 -p "$port" -U postgres -c 'CREATE ROLE usher LOGIN CREATEDB' -c 'CREATE ROLE host LOGIN'
    USHER_TEST_POSTGRES=postgres://usher@127.0.0.1:$port PATH=$PATH:$bin "$@"
    ;;
esac
