#!/usr/bin/env bash
# Runs schemathesis against a demo on loopback. It looks for server errors, and for answers outside the schema.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

usher=${USHER_BIN:-$CARGO_TARGET_DIR/release/usher}
tools=$CARGO_TARGET_DIR/schemathesis
install_python_tool schemathesis 'schemathesis==4.*'

cd "$(mktemp -d)"
trap 'kill %1; rm -rf "$PWD"' EXIT
"$usher" demo --port 0 >output 2>log &
until url=$(grep -oP '^listening on \K.*' output); do kill -0 %1 && sleep 0.2; done
post() { curl --fail -sS -b cookies -c cookies -H 'content-type: application/json' "$url/api/v1$1" -d "$2"; }
post /session '{"email": "instance@sample.example", "password": "sample password"}' >/dev/null
token=$(post /admin/tokens '{"name": "Fuzzing", "scopes": ["*"]}' | grep -oP '"token":"\K[^"]+')

# These routes get other ids, or they would end the run's own access or the organization that it works in.
cat >schemathesis.toml <<'TOML'
[parameters]
"path.org" = "company"

[[operations]]
include-name = ["DELETE /api/v1/orgs/{org}", "DELETE /api/v1/admin/tokens/{id}", "PATCH /api/v1/admin/users/{id}"]
parameters = { "path.org" = "crew", "path.id" = "unknown" }
TOML
"$tools/bin/schemathesis" run "$url/api/openapi.json" --header "Authorization: Bearer $token" --seed 1 --no-color \
    --checks not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance \
    --max-examples "${EXAMPLES:-20}" --phases examples,coverage,fuzzing "$@"
