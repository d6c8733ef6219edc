#!/usr/bin/env bash
# Runs a command with DATABASE_URL set to a throw-away PostgreSQL, on a socket of its own.
set -euo pipefail

initdb=$(printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -1)
[[ -x $initdb ]] || initdb=$(command -v initdb) || { echo "PostgreSQL is not installed." >&2; exit 1; }
bin=$(dirname "$initdb")
folder=$(mktemp -d /tmp/airtally-postgres.XXXXXX) # short, as a socket's path must be

as_owner() { (cd "$folder" && "${switch_user[@]}" "$@"); }
switch_user=(env)
if ((EUID == 0)); then # PostgreSQL refuses to run as root
    chown postgres "$folder"
    switch_user=(setpriv --reuid postgres --regid postgres --init-groups)
fi

stop() {
    as_owner "$bin/pg_ctl" stop --pgdata data --mode immediate &>/dev/null || true
    rm -rf "$folder"
}
trap stop EXIT

as_owner "$initdb" --pgdata data --username postgres --auth trust --locale C.UTF-8 --no-sync >/dev/null
as_owner "$bin/pg_ctl" start --pgdata data --log log --wait --silent \
    --options "-c listen_addresses='' -c unix_socket_directories=$folder -c fsync=off"

DATABASE_URL="postgres://postgres@${folder//\//%2F}/postgres" "$@"
