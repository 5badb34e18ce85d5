#!/usr/bin/env bash
# A throwaway PostgreSQL on loopback.
#   postgres.sh run COMMAND...   runs the command with USHER_TEST_POSTGRES set, then removes the cluster
#   postgres.sh as COMMAND...    runs one of PostgreSQL's programs, or PgBouncer, as a user whom they accept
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

case ${1:?run or as} in
as)
    shift
    PATH=$bin:$PATH:/usr/sbin as_owner "$@"
    ;;
run)
    shift
    folder=$(mktemp -d)
    control() { as_owner "$bin/pg_ctl" --silent --wait -D "$folder/data" -l "$folder/log" "$@"; }
    trap 'control --mode immediate stop 2>/dev/null || true; rm -rf "$folder"' EXIT
    [[ $(id -u) == 0 ]] && chown nobody "$folder"
    # A loopback address made from this process's id is nobody else's, whereas a port that is free now may not stay so.
    host=127.$((64 + ($$ >> 16))).$((($$ >> 8) & 255)).$(($$ & 255)) port=15432
    as_owner "$bin/initdb" -D "$folder/data" -U postgres -A trust -E UTF8 --no-locale --no-sync >/dev/null
    # With fsync, making each test's database takes seconds on a slow disk.
    printf '%s\n' "port = $port" "listen_addresses = '$host'" "unix_socket_directories = ''" "max_connections = 300" \
        "fsync = off" >>"$folder/data/postgresql.conf"
    control start
    # No superuser, since row-level security does not bind one.
    "$bin/psql" -q -h "$host" -p "$port" -U postgres -c 'CREATE ROLE usher LOGIN CREATEDB' -c 'CREATE ROLE host LOGIN'
    USHER_TEST_POSTGRES=postgres://usher@$host:$port PATH=$PATH:$bin "$@"
    ;;
esac
