//! What gives access later, or through something else, is worth what its maker is worth now.

use crate::support::*;

/// An organization token with all that this member holds.
fn deputy(app: &App, sponsor: &Client) -> Client {
    let held = app.owner.items(&format!("O/members/{}/access", sponsor.id));
    sponsor.org_token(
        &held
            .iter()
            .filter(|it| it["limit"].is_null())
            .map(|it| it["permission"].as_str().unwrap())
            .collect::<Vec<_>>(),
    )
}

fn read(app: &App, invite: &Value) -> Reply {
    app.stranger().ask(&format!("GET /invites/{}", text(&invite["token"])))
}

/// An agent that the approver has let in, with the call that claims its key.
fn approved_agent(app: &App, approver: &Client) -> (String, impl Fn() -> Reply) {
    let (invite, nobody) = (app.invite(json!({ "role": "viewer", "kinds": ["agent"] })), app.stranger());
    let asked = nobody
        .ok(&format!("POST /invites/{}/accept", text(&invite["token"])), json!({ "kind": "agent", "name": "Bot" }));
    let request = text(&asked["request"]);
    let agent = text(&approver.ok(&format!("POST O/join-requests/{request}/approve"), json!({}))["member"]);
    let claim = json!({ "claim_secret": asked["claim_secret"] });
    (agent, move || nobody.call(&format!("POST /join-requests/{request}/claim-key"), claim.clone()))
}

#[test]
fn a_token_changes_only_what_its_sponsor_could_and_reads_and_registers_without_one() {
    let app = App::new("company");
    let sponsor = app.join("owner");
    let (token, member, invite) = (deputy(&app, &sponsor), app.add(json!({ "role": null })), app.invite(json!({})));
    app.space("red");
    let changes = [
        ("POST O/invites".to_owned(), json!({ "role": null })),
        (format!("DELETE O/invites/{}", text(&invite["id"])), Value::Null),
        (format!("POST O/members/{member}/archive"), json!({})),
        ("POST O/roles".to_owned(), json!({ "key": "x", "name": "x" })),
        ("POST O/org-tokens".to_owned(), json!({ "name": "x", "scopes": ["console:org.view"] })),
        ("POST O/reviews".to_owned(), Value::Null),
        ("DELETE O/spaces/red".to_owned(), Value::Null),
        ("PATCH O".to_owned(), json!({ "name": "x" })),
        ("DELETE O".to_owned(), Value::Null),
    ];
    for step in [json!({ "role": null }), json!({ "role": "owner", "status": "suspended" })] {
        app.owner.change(&sponsor.id, step).is(200);
        for (route, body) in &changes {
            assert_eq!(token.call(route, body.clone()).fails(403, "escalation")["rule"], "sponsor", "{route}");
        }
        token.get("O/members");
        token.evaluate(&member, "tasks:assign").is(200);
        token.ok(&format!("PUT O/resources/note/{}", unique("")), json!({}));
    }
    assert_eq!(app.events("action=guard").len(), 2 * changes.len());
    app.owner.change(&sponsor.id, json!({ "status": "active" })).is(200);
    changes.into_iter().for_each(|(route, body)| drop(token.ok(&route, body)));
}

#[test]
fn neither_a_return_nor_a_takeover_revives_what_a_leaver_knows() {
    let app = App::new("company");
    let leaver = app.join("admin");
    let token = deputy(&app, &leaver);
    let link = token.ok("POST O/invites", json!({ "role": "viewer" }));
    assert_eq!(app.owner.get(&format!("O/members/{}/archive", leaver.id))["open_invites"], 1);
    app.owner.archive(&leaver.id).is(200);
    leaver.accept(&app.invite(json!({ "role": "admin", "email": leaver.email }))).is(200);
    let former = text(&app.owner.items("O/org-tokens")[0]["id"]);
    let taken = app.owner.ok(&format!("POST O/org-tokens/{former}/sponsor"), Value::Null);
    read(&app, &link).fails(410, "issuer_lost_access");
    token.call("POST O/invites", json!({})).fails(403, "escalation");
    token.get("O/members");

    let listed = app.owner.items("O/org-tokens");
    assert_eq!([&listed[1]["replaced_by"], &listed[1]["sponsor"]["active"]], [&taken["id"], &json!(false)]);
    app.owner.ask(&format!("DELETE O/org-tokens/{former}")).is(204);
    token.ask("GET O/members").is(401);
    token.bearing(&taken).ok("POST O/invites", json!({}));
}

#[test]
fn joining_and_archiving_end_the_invites_for_that_email() {
    let app = App::new("company");
    let invite = |email: &str| app.invite(json!({ "role": "admin", "email": email }));
    let [spare, used, early, unrelated] =
        ["ann", "ann", "bo", "cy"].map(|name| invite(&format!("{name}@example.test")));
    app.stranger().sign_up_as(&used, "Ann", "ann@example.test").is(200);
    app.owner.archive(&app.add(json!({ "email": "bo@example.test" }))).is(200);
    assert_eq!(
        [spare, used, early, unrelated].map(|it| read(&app, &it).json()["code"].clone()),
        [json!("revoked"), json!("used"), json!("revoked"), Value::Null]
    );
}

#[test]
fn nothing_outlasts_the_token_that_made_it() {
    let app = App::new("company");
    let end = app.in_time(HOUR);
    let made = app.owner.ok("POST O/tokens", json!({ "name": "x", "scopes": ["*"], "expires_at": end }));
    let token = app.owner.bearing(&made);
    assert_eq!(approved_agent(&app, &token).1().is(201)["expires_at"], end);

    let (child, (_, claim)) = (token.org_token(&["users:invite"]), approved_agent(&app, &token));
    child.ok("POST O/invites", json!({ "role": null }));
    app.owner.ask(&format!("DELETE O/tokens/{}", text(&made["id"]))).is(204);
    claim().fails(410, "issuer_lost_access");
    child.call("POST O/invites", json!({ "role": null })).fails(403, "escalation");

    let (agent, claim) = approved_agent(&app, &app.owner);
    app.owner.ok(&format!("POST O/members/{agent}/keys"), json!({ "name": "x", "rotate": true }));
    claim().fails(410, "revoked");
}

#[test]
fn an_agent_answers_for_its_tokens_too_and_can_rotate_its_own_key() {
    let app = App::new("company");
    let agent = app.add(json!({ "kind": "agent", "role": "admin" }));
    let keys = format!("POST O/members/{agent}/keys");
    let first = app.owner.bearing(&app.owner.ok(&keys, json!({ "name": "x" })));
    let token = first.bearing(&first.ok(&keys, json!({ "name": "x", "rotate": true }))).org_token(&["users:invite"]);
    token.ok("POST O/invites", json!({ "role": null }));
    app.owner.change(&agent, json!({ "role": null })).is(200);
    token.call("POST O/invites", json!({ "role": null })).fails(403, "escalation");
}

#[test]
fn nobody_acts_on_their_own_membership_through_what_they_sponsor() {
    let app = App::new("company");
    app.space("red");
    let (sponsor, agent) = (app.join("admin"), app.add(json!({ "kind": "agent", "role": "admin" })));
    let key = sponsor.bearing(&sponsor.ok(&format!("POST O/members/{agent}/keys"), json!({ "name": "x" })));
    for token in [deputy(&app, &sponsor), key] {
        for reply in [
            token.archive(&sponsor.id),
            token.change(&sponsor.id, json!({ "status": "suspended" })),
            token.change(&sponsor.id, json!({ "expires_at": app.in_time(DAY) })),
            token.seat("red", &sponsor.id, "viewer"),
        ] {
            reply.fails(409, "own_membership");
        }
    }
    let own = deputy(&app, &app.owner);
    app.join("owner");
    own.change(&app.owner.id, json!({ "role": "viewer" })).fails(409, "own_membership");
    own.change(&app.owner.id, json!({ "external_id": "a detail is no access" })).is(200);
}
