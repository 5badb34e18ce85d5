//! The routes of the OpenAPI document.

use crate::support::*;

/// Every route that is not a GET, as `who method path [body]`, in an order in which each succeeds.
/// `?` marks one that changes nothing of the access that the logs record. `!` marks one that needs a peer, and so
/// succeeds and leaves its event in the tests of signing in.
const CHANGES: &str = r#"
owner   POST O/audit/{seq}/undo
owner   PATCH /me {"name":"Renamed"}
owner   PUT /me/mail {"notices":false}
?owner  POST /me/totp {"password":"four quiet lanterns"}
?owner  DELETE /me/totp
!owner  POST /me/totp/confirm {"code":"0"}
!owner  POST /me/recovery-codes
!owner  POST /me/passkeys/options
!owner  POST /me/passkeys {"ceremony":"x","credential":{}}
!owner  POST /me/credentials/{credential}/remove
!owner  POST /me/providers/{provider}/connect
!owner  POST /me/verify-email
!owner  POST /verify/{token}
!nobody POST /session/passkey/options
!nobody POST /session/passkey
?nobody POST /forgot {"email":"admin@example.test"}
!owner  POST O/invites/personal/mail
owner   POST O/providers {"key":"more","name":"x","issuer":"{url}","client_id":"x","client_secret":"x"}
owner   PATCH O/providers/{provider} {"name":"y"}
?owner  POST O/providers/{provider}/test
owner   POST O/providers/{provider}/sponsor
owner   DELETE O/providers/{provider}
admin   POST /admin/providers {"key":"most","name":"x","issuer":"{url}","client_id":"x","client_secret":"x"}
admin   PATCH /admin/providers/{instance_provider} {"name":"y"}
?admin  POST /admin/providers/{instance_provider}/test
admin   POST /admin/providers/{instance_provider}/sponsor
admin   DELETE /admin/providers/{instance_provider}
owner   POST O/applications {"name":"x","url":"{url}","redirect_uris":["{url}"]}
owner   PATCH O/applications/{application} {"name":"y"}
owner   POST O/applications/{application}/secret
owner   POST O/applications/{application}/sponsor
owner   DELETE O/applications/{application}
owner   POST O/webhooks {"url":"{url}"}
owner   PATCH O/webhooks/{webhook} {"events":["member"]}
owner   POST O/webhooks/{webhook}/secret
owner   POST O/webhooks/{webhook}/sponsor
?owner  POST O/webhooks/{webhook}/test
?owner  POST O/webhooks/{webhook}/deliveries/{delivery}/again
owner   DELETE O/webhooks/{webhook}
admin   POST /admin/applications {"name":"x","url":"{url}","redirect_uris":["{url}"]}
admin   PATCH /admin/applications/{instance_application} {"name":"y"}
admin   POST /admin/applications/{instance_application}/secret
admin   POST /admin/applications/{instance_application}/sponsor
admin   DELETE /admin/applications/{instance_application}
admin   POST /admin/webhooks {"url":"{url}"}
admin   PATCH /admin/webhooks/{instance_webhook} {"events":["member"]}
admin   POST /admin/webhooks/{instance_webhook}/secret
admin   POST /admin/webhooks/{instance_webhook}/sponsor
?admin  POST /admin/webhooks/{instance_webhook}/test
?admin  POST /admin/webhooks/{instance_webhook}/deliveries/{instance_delivery}/again
admin   DELETE /admin/webhooks/{instance_webhook}
admin   POST /admin/signing-keys
admin   DELETE /admin/signing-keys
owner   PUT O/group-rules {"rules":[]}
owner   POST O/directory/matches {"members":["{member}"]}
owner   POST O/directory/sponsor
owner   DELETE O/directory
owner   POST O/directory {}
owner   PUT /me/avatar PICTURE
owner   DELETE /me/avatar
owner   DELETE /me/devices/{device}
owner   POST /me/password {"current_password":"four quiet lanterns","password":"five quiet lanterns","keep_tokens":true}
?nobody POST /logins {"name":"x"}
owner   POST /logins/approve {"code":"{code}","org":"acme"}
nobody  POST /logins/claim {"secret":"{login_secret}"}
nobody  POST /session {"email":"admin@example.test","password":"four quiet lanterns"}
?nobody DELETE /session
nobody  POST /reset/{reset} {"password":"five quiet lanterns"}
admin   PATCH /admin/users/{account} {"email":"new@example.test"}
admin   POST /admin/users/{account}/reset-link
admin   POST /admin/tokens {"name":"x","scopes":["*"]}
admin   PATCH /admin/tokens/{instance_token} {"application":null}
admin   DELETE /admin/tokens/{instance_token}
admin   POST /orgs {"key":"other","name":"Other"}
owner   PATCH O {"name":"Renamed"}
owner   POST O/pack/apply [permissions.more]
owner   POST O/members {"name":"x"}
owner   PATCH O/members {"members":["{unlinked}"],"role":"admin"}
owner   PATCH O/members/{unlinked} {"role":"viewer"}
owner   POST O/members/import x@example.test
owner   POST O/invites/personal
owner   POST O/invites {}
owner   POST O/invites/bulk {"emails":["y@example.test"]}
nobody  POST /invites/{token}/accept {"kind":"agent","name":"x"}
owner   DELETE O/invites/{invite}
owner   POST O/invites/{lost_invite}/renew
owner   POST O/join-requests/decisions {"requests":["{other_request}"],"approve":false}
owner   POST O/join-requests/{request}/reject
owner   POST O/join-requests/{agent_request}/approve {}
nobody  POST /join-requests/{agent_request}/claim-key {"claim_secret":"{claim_secret}"}
person  POST O/access-requests {"permission":"environments:manage","reason":"x"}
person  DELETE O/access-requests/{access_request}
owner   POST O/access-requests/{to_approve}/approve
owner   POST O/access-requests/{to_reject}/reject
owner   POST O/check/remedy {"question":{"subject":"{unlinked}","permission":"extra"}}
owner   POST O/tokens {"name":"x","scopes":["*"]}
owner   PATCH O/tokens/{own_token} {"application":null}
owner   DELETE O/tokens/{own_token}
owner   POST O/org-tokens {"name":"x","scopes":["extra"]}
owner   PATCH O/org-tokens/{org_token} {"application":null}
admin   POST O/org-tokens/{org_token}/sponsor
owner   DELETE O/org-tokens/{org_token}
owner   POST O/members/{agent}/keys {"name":"x"}
owner   PATCH O/members/{agent}/keys/{key} {"application":null}
admin   POST O/members/{agent}/keys/{key}/sponsor
owner   DELETE O/members/{agent}/keys/{key}
owner   POST O/roles {"key":"x","name":"x"}
owner   PATCH O/roles/{role} {"level":1}
owner   DELETE O/roles/{role}?reassign_to=viewer
owner   POST O/space-roles {"key":"x","name":"x"}
owner   PATCH O/space-roles/{role} {"level":1}
owner   DELETE O/space-roles/{role}
owner   POST O/spaces {"key":"x","name":"x"}
owner   PATCH O/spaces/{space} {"name":"Renamed"}
owner   PUT O/spaces/{space}/members/{member} {"role":"member"}
owner   DELETE O/spaces/{space}/members/{member}
owner   DELETE O/spaces/{space}
owner   PUT O/resources/{type}/2 {}
owner   DELETE O/resources/{type}/2
owner   POST O/resources {"register":[{"type":"note","id":"9"}]}
owner   POST O/reviews/{review}/decisions {"decision":"keep","rest":true}
owner   POST O/reviews/{review}/finish
owner   POST O/reviews
owner   DELETE O/reviews/{newest_review}
?owner  POST O/notifications/read
?owner  POST O/check {"subject":"{member}","permission":"extra"}
?owner  POST ^/orgs/acme/access/v1/evaluation QUESTION
?owner  POST ^/orgs/acme/access/v1/evaluations QUESTION
?owner  POST ^/orgs/acme/access/v1/search/subject QUESTION
?owner  POST ^/orgs/acme/access/v1/search/resource QUESTION
?owner  POST ^/orgs/acme/access/v1/search/action QUESTION
!owner  POST O/members/{member}/merge {"into":"{unlinked}"}
owner   POST O/members/{unlinked}/archive {}
admin   DELETE /admin/users/{account}/orgs/acme
admin   PUT /admin/users/{account}/orgs/acme {"role":"viewer"}
owner   POST O/transfer {"member":"{member}"}
admin   DELETE /admin/users/{other_account}/credentials/{password}
admin   DELETE /admin/users/{other_account}/factors
admin   DELETE /admin/users/{other_account}
admin   DELETE O
admin   POST /admin/deleted-orgs/acme/restore
admin   DELETE /admin/deleted-orgs/{deleted_org}
admin   DELETE /admin/reserved-keys/{purged_org}
"#;

/// It has succeeded before any of these tests starts.
const CLAIM: &str = "POST /api/v1/claim/{}";

struct Case {
    who: &'static str,
    route: String,
    body: &'static str,
}

impl Case {
    fn succeed(&self, world: &Furnished) {
        let client = match self.who.trim_start_matches('?') {
            "owner" => world.app.owner.clone(),
            "person" => world.person.clone(),
            "admin" => world.app.admin.clone(),
            _ => world.app.stranger(),
        };
        let reply = self.send(world, &client);
        assert!((200..300).contains(&reply.status), "{} answered {} {}", self.route, reply.status, reply.text());
    }

    fn send(&self, world: &Furnished, client: &Client) -> Reply {
        let question = r#"{"subject":{"type":"user","id":"{member}"},"action":{"name":"extra"},"resource":{"type":"org","id":"acme"}}"#;
        let mut body = world.fill(&self.body.replace("QUESTION", question)).into_bytes();
        if self.body == "PICTURE" {
            image::RgbImage::new(4, 4).write_to(&mut std::io::Cursor::new(&mut body), image::ImageFormat::Png).unwrap();
        }
        let mut route = world.fill(&self.route);
        if route.contains("{newest_review}") {
            route = route.replace("{newest_review}", &text(&world.app.admin.get("O/reviews")["items"][0]["id"]));
        }
        client.send(&route, "application/json", body)
    }
}

/// The route with its ids blanked, to compare a case with the document.
fn shape(route: &str) -> String {
    let route = route
        .split('?')
        .next()
        .unwrap()
        .replace(" /", " /api/v1/")
        .replace(" O", " /api/v1/orgs/acme")
        .replace(" ^", " ");
    route
        .split('/')
        .map(|part| if part.starts_with('{') || matches!(part, "acme" | "1" | "2") { "{}" } else { part })
        .collect::<Vec<_>>()
        .join("/")
}

fn changes() -> Vec<Case> {
    let case = |line: &'static str| {
        let (who, rest) = line.split_once(' ').unwrap();
        let mut parts = rest.trim().splitn(3, ' ');
        Case {
            who,
            route: format!("{} {}", parts.next().unwrap(), parts.next().unwrap()),
            body: parts.next().unwrap_or_default(),
        }
    };
    CHANGES.trim().lines().map(case).collect()
}

/// A case for each route of the OpenAPI document, with the permissions that the document names for it.
fn documented(world: &Furnished) -> Vec<(Case, Vec<String>)> {
    let (document, mut changes, mut all) = (world.app.stranger().get("^/api/openapi.json"), changes(), Vec::new());
    for (path, methods) in document["paths"].as_object().unwrap() {
        for (method, operation) in methods.as_object().unwrap() {
            let route = format!("{} ^{path}", method.to_uppercase());
            let case = match changes.iter().position(|case| shape(&case.route) == shape(&route)) {
                Some(place) => changes.remove(place),
                None if shape(&route) == CLAIM => continue,
                None if method == "get" => {
                    let route = route
                        .replace("users/{id}", "users/{account}")
                        .replace("admin/providers/{provider}", "admin/providers/{instance_provider}")
                        .replace("admin/applications/{application}", "admin/applications/{instance_application}")
                        .replace("admin/webhooks/{webhook}", "admin/webhooks/{instance_webhook}")
                        .replace("check/who", "check/who?permission=extra");
                    Case { who: "", route, body: "" }
                }
                None => panic!("{route} has no line in CHANGES"),
            };
            all.push((case, operation["x-permission"].as_array().unwrap().iter().map(text).collect()));
        }
    }
    assert!(changes.is_empty() && all.len() > 90, "a line in CHANGES names no route");
    all
}

#[test]
fn every_route_turns_away_the_anonymous_the_outsider_and_the_unprivileged() {
    const FOR_EVERY_MEMBER: [&str; 4] =
        ["console:self", "console:org.view", "console:tokens.view", "console:tokens.manage"];
    let world = Furnished::new("Plain");
    let (unset, outsider) =
        (world.app.join_with(json!({ "role": null })), Team::found(&world.app.admin, "elsewhere", "company").owner);
    let (narrow, foreign) = (world.app.owner.personal_token(&["extra"]), outsider.personal_token(&["*"]));
    let (routes, before) = (documented(&world), world.event_count());
    for (case, permissions) in routes.iter().filter(|(_, permissions)| permissions != &["public"]) {
        case.send(&world, &world.app.stranger()).fails(401, "unauthenticated");
        if permissions == &["signed-in"] {
            continue;
        }
        let is_of_instance = permissions == &["instance-admin"];
        for caller in [&outsider, &foreign] {
            case.send(&world, &caller.in_org("acme")).is(if is_of_instance { 403 } else { 404 });
        }
        let is_open = permissions.iter().all(|key| FOR_EVERY_MEMBER.contains(&key.as_str()))
            || case.route.ends_with("/spaces") && case.who.is_empty();
        for caller in [Some(&narrow), (!is_open).then_some(&unset)].into_iter().flatten() {
            let reply = case.send(&world, caller);
            if case.route.contains("{space}") {
                reply.fails(404, "not_found");
            } else if let Some(missing) =
                reply.fails(403, "forbidden")["missing"][0].as_str().filter(|_| permissions != &["member"])
            {
                assert!(
                    permissions.iter().any(|key| key == missing),
                    "{} needs {missing}, not {permissions:?}",
                    case.route
                );
            }
        }
    }
    // Someone who may see a space is told what they lack in it.
    for (case, permissions) in
        routes.iter().filter(|(case, it)| case.route.contains("{space}") && it != &["console:space.view"])
    {
        assert_eq!(case.send(&world, &world.person).fails(403, "forbidden")["missing"], json!(permissions));
    }
    assert_eq!(world.event_count(), before);
}

#[test]
fn the_document_asks_for_a_session_wherever_a_token_is_refused() {
    let world = Furnished::new("Plain");
    let (document, token) = (world.app.stranger().get("^/api/openapi.json"), world.app.owner.personal_token(&["*"]));
    let mut for_sessions = Vec::new();
    for (path, methods) in document["paths"].as_object().unwrap() {
        let asking = methods.as_object().unwrap().iter().filter(|(_, it)| it["security"] == json!([{ "session": [] }]));
        for_sessions.extend(asking.map(|(method, _)| shape(&format!("{} ^{path}", method.to_uppercase()))));
    }
    let signed_in = documented(&world).into_iter().filter(|(_, permissions)| permissions == &["signed-in"]);
    let refused = signed_in.filter(|(case, _)| case.send(&world, &token).status == 403);
    assert_eq!(refused.map(|(case, _)| shape(&case.route)).collect::<Vec<_>>(), for_sessions);
    assert!(for_sessions.contains(&"PATCH /api/v1/me".to_owned()));
}

#[test]
fn every_reading_route_answers_someone_who_may_ask() {
    let world = Furnished::new("Plain");
    for (case, _) in documented(&world).iter().filter(|(case, _)| case.who.is_empty()) {
        let caller = if case.route.contains("v1/join-requests") { &world.waiting } else { &world.app.admin };
        case.send(&world, caller).is(200);
    }
}

#[test]
fn every_changing_route_leaves_an_event() {
    let world = Furnished::new("Plain");
    for case in changes().into_iter().filter(|case| !case.who.starts_with('!')) {
        let before = world.app.db.sql(&["SELECT id FROM events"]);
        case.succeed(&world);
        let has_event = world.app.db.sql(&["SELECT id FROM events"]).iter().any(|id| !before.contains(id));
        assert_eq!(has_event, !case.who.starts_with('?'), "{}", case.route);
    }
    assert_eq!(world.app.admin.items("/admin/audit?action=account.claimed").len(), 1);
}

/// So a 503 means that nothing changed.
#[test]
#[ignore = "needs PostgreSQL"]
fn no_route_needs_the_database_after_its_commit() {
    let (relay, db) = Relay::before(&Database::postgres().unwrap());
    let world = Furnished::on(db, "Plain");
    for case in changes().into_iter().filter(|case| !case.who.starts_with('!')) {
        relay.go_down_at_commit(true);
        case.succeed(&world);
        assert!(relay.recover() || case.who.starts_with('?'), "{} committed nothing", case.route);
    }
    let team = Team::found(&world.app.admin, "last", "company");
    let (invite, mut newcomer) = (team.invite(json!({ "approval": false })), team.stranger());
    relay.go_down_at_commit(true);
    newcomer.sign_up(&invite).is(200);
    assert!(relay.recover());
    newcomer.get("O");
    relay.go_down_at_commit(true);
    let page = team.owner.submit("/orgs/last/invites", "invites/create", &[]);
    assert!(page.status == 200 && page.text().contains("/invite/") && relay.recover(), "{}", page.status);
}
