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
trap 'jobs -p | xargs kill; wait; rm -rf "$PWD"' EXIT
start() {
    : >output
    TMPDIR=$PWD "$usher" "$@" >output 2>>log &
    until url=$(grep -oP '^listening on \K.*' output); do kill -0 $! && sleep 0.2; done
}
# The demo makes the data. A second node serves it, and is itself the endpoint of every webhook and provider.
start demo --port 0
start serve --listen 127.0.0.1:0 --database "sqlite://$(find "$PWD" -name '*.db')" --allow-outbound 127.0.0.1
post() { curl --fail -sS -b cookies -c cookies -H 'content-type: application/json' "$url/api/v1$1" -d "$2"; }
field() { grep -oP "\"$1\":\"\\K[^\"]+" | head -n 1; }
# Prints the header of a new session, which `post` then uses. Earlier sessions go on.
sign_in() {
    rm -f cookies
    post /session "{\"email\": \"$1@sample.example\", \"password\": \"sample password\"}" >/dev/null
    awk '$6 == "usher" { print "Cookie: usher=" $7 }' cookies
}
fuzz() {
    "$tools/bin/schemathesis" run "$@" --seed 1 --no-color --max-examples "${EXAMPLES:-20}" --phases examples,coverage,fuzzing
}

owner=$(sign_in owner)
directory="Authorization: Bearer $(post /orgs/company/directory '{}' | field token)"
scim() { curl --fail -sS -H "$directory" "$url/orgs/company/scim/v2/$1" -d "$2" | field id; }
application='{"name": "Fuzzing", "url": "http://127.0.0.1", "redirect_uris": ["http://127.0.0.1/back"]}'
client=$(post /orgs/company/applications "$application")
cat >schemathesis.toml <<TOML
max-redirects = 0
parameters = { "query.client_id" = "$(field client_id <<<"$client")" }
# A trial of DELETE would leave nobody to change.
phases.coverage.unexpected-methods = ["trace"]

[[operations]]
include-path-regex = "Users/"
parameters = { "path.id" = "$(scim Users '{"userName": "fuzzing@sample.example"}')" }

[[operations]]
include-path-regex = "Groups/"
parameters = { "path.id" = "$(scim Groups '{"displayName": "Fuzzing"}')" }
TOML
protocol() { EXAMPLES=$((${EXAMPLES:-20} * 10)) fuzz "$protocols" --url "$url" --checks not_a_server_error "$@"; }
protocol --include-path-regex scim --header "$directory"
as_client=(--header "$owner" --auth "$(field client_id <<<"$client"):$(field client_secret <<<"$client")")
protocol --include-path-regex 'oauth/(?!logout)' "${as_client[@]}"
protocol --include-path-regex oauth/logout "${as_client[@]}"

api() {
    fuzz "$url/api/openapi.json" "$@" \
        --checks not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance
}
sign_in viewer >/dev/null
ask() { post /orgs/company/access-requests "{\"permission\": \"$1\", \"reason\": \"Fuzzing\"}" | field id; }
to_withdraw=$(ask users:invite)
to_decide=$(ask pipelines:write)
# For the routes that refuse an instance token. A route that lets none of the requests in fails the run.
as_person() {
    local session
    session=$(sign_in "$1")
    cat >schemathesis.toml <<TOML
warnings = { fail-on = ["missing_auth"] }
generation.with-security-parameters = false
parameters = { "path.org" = "company", "path.id" = "unknown", "path.access_request" = "${3:-unknown}" }

[[operations]]
include-name = "POST /api/v1/orgs/{org}/access-requests"
parameters = { "body.permission" = "agents:create" }

[[operations]]
include-path-regex = "/(totp|recovery-codes|passkeys/options|remove)$"
parameters = { "body.password" = "sample password" }
TOML
    api --header "$session" --include-path-regex "$2"
}
as_person viewer '/access-requests(/[^/]+)?$' "$to_withdraw"
as_person owner '^/api/v1/(me(?!/password)|logins/approve|verify)\b|/access-requests/.+/' "$to_decide"
# Last, since wrong passwords bar the account for a while.
as_person viewer /me/password

sign_in instance >/dev/null
token=$(post /admin/tokens '{"name": "Fuzzing", "scopes": ["*"]}' | field token)

# Prints the settings that aim the routes under an address at connections that exist.
connections() {
    local provider='"name": "Fuzzing", "client_id": "id", "client_secret": "secret", "domains": ["sample.example"]'
    cat <<TOML
[[operations]]
include-path-regex = "^/api/v1$2/(webhooks|providers|applications)/"
exclude-method = "DELETE"
[operations.parameters]
"path.webhook" = "$(post "$1/webhooks" "{\"url\": \"$url/healthz\"}" | field id)"
"path.provider" = "$(post "$1/providers" "{\"key\": \"${1##*/}\", \"issuer\": \"$url\", $provider}" | field key)"
"path.application" = "$(post "$1/applications" "$application" | field id)"
TOML
}

cat >schemathesis.toml <<TOML
[parameters]
"path.org" = "company"
"body.url" = "$url/healthz"
"body.issuer" = "$url"

$(connections /orgs/company '/orgs/[^/]+')
$(connections /admin /admin)

# These routes get other ids, or they would end the run's own access or the organization that it works in.
[[operations]]
include-name = ["DELETE /api/v1/orgs/{org}", "DELETE /api/v1/admin/tokens/{id}", "PATCH /api/v1/admin/users/{id}"]
parameters = { "path.org" = "crew", "path.id" = "unknown" }
TOML
api --header "Authorization: Bearer $token" "$@"
