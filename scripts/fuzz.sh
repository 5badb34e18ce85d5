#!/usr/bin/env bash
# Runs schemathesis against a demo on loopback. It looks for server errors, and for answers outside the schema.
# SCIM and OpenID Connect come first, from protocols.yaml, since the API's run leaves little as it was.
# shellcheck source=scripts/common.sh
source "$(dirname "$0")/common.sh"

usher=${USHER_BIN:-$CARGO_TARGET_DIR/release/usher}
protocols=$PWD/scripts/protocols.yaml
tools=$CARGO_TARGET_DIR/schemathesis
install_python_tool schemathesis 'schemathesis==4.*'

cd "$(mktemp -d)"
trap 'kill %1; rm -rf "$PWD"' EXIT
"$usher" demo --port 0 >output 2>log &
until url=$(grep -oP '^listening on \K.*' output); do kill -0 %1 && sleep 0.2; done
post() { curl --fail -sS -b cookies -c cookies -H 'content-type: application/json' "$url/api/v1$1" -d "$2"; }
field() { grep -oP "\"$1\":\"\\K[^\"]+" | head -n 1; }
fuzz() {
    "$tools/bin/schemathesis" run "$@" --seed 1 --no-color --max-examples "${EXAMPLES:-20}" --phases examples,coverage,fuzzing
}

post /session '{"email": "owner@sample.example", "password": "sample password"}' >/dev/null
directory="Authorization: Bearer $(post /orgs/company/directory '{}' | field token)"
scim() { curl --fail -sS -H "$directory" "$url/orgs/company/scim/v2/$1" -d "$2" | field id; }
client=$(post /orgs/company/applications '{"name": "Fuzzing", "url": "http://127.0.0.1", "redirect_uris": ["http://127.0.0.1/back"]}')
cat >schemathesis.toml <<TOML
max-redirects = 0
parameters = { "query.client_id" = "$(field client_id <<<"$client")" }

[[operations]]
include-path-regex = "Users/"
parameters = { "path.id" = "$(scim Users '{"userName": "fuzzing@sample.example"}')" }

[[operations]]
include-path-regex = "Groups/"
parameters = { "path.id" = "$(scim Groups '{"displayName": "Fuzzing"}')" }
TOML
protocol() { EXAMPLES=$((${EXAMPLES:-20} * 10)) fuzz "$protocols" --url "$url" --checks not_a_server_error "$@"; }
protocol --include-path-regex scim --header "$directory"
protocol --include-path-regex oauth --header "Cookie: usher=$(awk '$6 == "usher" { print $7 }' cookies)" \
    --auth "$(field client_id <<<"$client"):$(field client_secret <<<"$client")"

post /session '{"email": "instance@sample.example", "password": "sample password"}' >/dev/null
token=$(post /admin/tokens '{"name": "Fuzzing", "scopes": ["*"]}' | field token)

# These routes get other ids, or they would end the run's own access or the organization that it works in.
cat >schemathesis.toml <<'TOML'
[parameters]
"path.org" = "company"
# So that no webhook or provider is at a real host.
"body.url" = "https://127.0.0.1:1"
"body.issuer" = "https://127.0.0.1:1"

[[operations]]
include-name = ["DELETE /api/v1/orgs/{org}", "DELETE /api/v1/admin/tokens/{id}", "PATCH /api/v1/admin/users/{id}"]
parameters = { "path.org" = "crew", "path.id" = "unknown" }
TOML
fuzz "$url/api/openapi.json" --header "Authorization: Bearer $token" \
    --checks not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance "$@"
