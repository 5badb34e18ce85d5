//! What a person's tokens outlast, and what outlasts them.

use usher_service::subjects::accounts;

use crate::support::*;

const NEW_PASSWORD: &str = "seven patient herons";

fn instance_token(admin: &Client) -> Client {
    admin.bearing(&admin.ok("POST /admin/tokens", json!({ "name": "x", "scopes": ["*"] })))
}

#[test]
fn each_new_password_revokes_the_accounts_tokens() {
    let app = App::new("company");
    let second = app.join("admin");
    app.admin.ok(&format!("PATCH {}", second.account()), json!({ "instance_admin": true }));
    let reset = |link: &str| second.ok(&format!("POST /reset/{link}"), json!({ "password": NEW_PASSWORD }));
    let change = |current, keep_tokens| {
        let change = json!({ "current_password": current, "password": NEW_PASSWORD, "keep_tokens": keep_tokens });
        second.ok("POST /me/password", change)
    };
    let ways: [(&dyn Fn() -> Value, u16); 5] = [
        (&|| change(PASSWORD, true), 200),
        (&|| change(NEW_PASSWORD, false), 401),
        (&|| reset(&text(&app.admin.ok(&format!("POST {}/reset-link", second.account()), Value::Null)["token"])), 401),
        (&|| reset(&RUNTIME.block_on(accounts::recovery_link(&app.usher, &second.email)).unwrap().token), 401),
        (&|| app.admin.ok(&format!("DELETE {}/factors", second.account()), Value::Null), 401),
    ];
    let (of_org, of_another) = (second.org_token(&["console:members.view"]), app.owner.personal_token(&["*"]));
    for (place, (way, status)) in ways.into_iter().enumerate() {
        let tokens =
            [second.personal_token(&["*"]), instance_token(&second), second.bearing(&second.login(json!("acme")))];
        tokens.iter().for_each(|token| drop(token.get("O/members")));
        way();
        assert_eq!(tokens.map(|token| token.ask("GET O/members").status), [status; 3], "way {place}");
    }
    of_org.get("O/members");
    of_another.get("O/members");
}

#[test]
fn what_a_login_makes_to_last_outlasts_it() {
    let (site, receiver) = (Site::new(), Receiver::start());
    for org in [json!("acme"), Value::Null] {
        let person = if org.is_null() { &site.admin } else { &site.owner };
        let stored = person.login(org.clone());
        let login = person.bearing(&stored);
        let far = site.in_time(3_000 * DAY);
        let dated =
            login.ok("POST O/org-tokens", json!({ "name": "x", "scopes": ["tasks:assign"], "expires_at": far }));
        assert_eq!(dated["expires_at"], far);
        let token = login.ok("POST O/org-tokens", json!({ "name": "x", "scopes": ["console:invites.manage"] }));
        let agent = site.add(json!({ "kind": "agent", "role": "admin" }));
        let key = login.ok(&format!("POST O/members/{agent}/keys"), json!({ "name": "x" }));
        let link = text(&site.invite(json!({ "role": "admin", "kinds": ["agent"] }))["token"]);
        let asked =
            site.stranger().ok(&format!("POST /invites/{link}/accept"), json!({ "kind": "agent", "name": "Bot" }));
        login.ok(&format!("POST O/join-requests/{}/approve", text(&asked["request"])), json!({}));
        let webhook = login.ok("POST O/webhooks", json!({ "url": receiver.url, "events": ["member.added"] }));
        let directory = person.bearing(&login.ok("POST O/directory", json!({})));
        let personal = login.personal_token(&["*"]);

        let whose = if org.is_null() { "/admin/tokens" } else { "O/tokens" };
        login.ask(&format!("DELETE {whose}/{}", text(&stored["id"]))).is(204);
        personal.ask("GET O").is(401);
        let claim = format!("POST /join-requests/{}/claim-key", text(&asked["request"]));
        let claimed = site.stranger().ok(&claim, json!({ "claim_secret": asked["claim_secret"] }));
        for made in [token, key, claimed] {
            assert_eq!(made["expires_at"], Value::Null);
            person.bearing(&made).ok("POST O/invites", json!({ "role": null }));
        }
        directory.call("POST ^/orgs/acme/scim/v2/Users", json!({ "userName": unique("hire") })).is(201);
        site.run_jobs();
        assert_eq!(receiver.take_types(), ["member.added"]);
        assert_eq!(site.owner.get("O/overview")["without_sponsor"], json!([]));
        site.owner.ok("DELETE O/directory", Value::Null);
        site.owner.ok(&format!("DELETE O/webhooks/{}", text(&webhook["id"])), Value::Null);
    }
}

#[test]
fn an_end_that_would_be_cut_is_refused_and_one_that_is_left_out_is_the_makers() {
    let app = App::new("company");
    let end = app.in_time(DAY);
    let script =
        app.owner.bearing(&app.owner.ok("POST O/tokens", json!({ "name": "x", "scopes": ["*"], "expires_at": end })));
    for route in ["POST O/tokens", "POST O/org-tokens"] {
        let new =
            |end: Value| script.call(route, json!({ "name": "x", "scopes": ["tasks:assign"], "expires_at": end }));
        let refused = new(json!(app.in_time(2 * DAY))).fails(422, "invalid");
        assert!(refused["field"] == "expires_at" && text(&refused["detail"]).contains(&end), "{refused}");
        assert_eq!(new(Value::Null).is(201)["expires_at"], end);
    }
    let login = app.owner.bearing(&app.owner.login(json!("acme")));
    login.call("POST O/tokens", json!({ "name": "x", "scopes": ["*"], "expires_at": app.in_time(91 * DAY) })).is(422);
}

#[test]
fn a_token_meets_a_rule_as_the_session_did_that_made_it() {
    let site = Site::new();
    let stored = site.owner.login(json!("acme"));
    let weak = site.owner.bearing(&stored);
    let of_org = site.owner.org_token(&["console:members.view"]);
    site.add_app(&site.owner);
    let strong = site.owner.personal_token(&["*"]);
    strong.ok("PATCH O", json!({ "require_second_factor": true }));
    strong.personal_token(&["*"]).get("O/members");
    of_org.get("O/members");
    for token in [&weak, &instance_token(&site.admin), &instance_token(&instance_token(&site.admin))] {
        let refused = token.ask("GET O/members").fails(403, "second_factor_required");
        assert!(text(&refused["detail"]).contains("make a new token"), "{refused}");
        token.call("POST O/invites", json!({})).fails(403, "second_factor_required");
        assert_eq!(token.evaluate(&site.owner.id, "tasks:assign").is(200)["decision"], true);
        token.ok("PUT O/resources/note/1", json!({}));
    }
    weak.ask(&format!("DELETE O/tokens/{}", text(&stored["id"]))).is(204);
}

#[test]
fn a_token_from_a_password_does_not_pass_the_provider_rule() {
    let site = Site::new();
    let person = site.join("admin");
    let by_password = person.personal_token(&["*"]);
    site.add_provider("invited");
    let at_provider = json!({ "sub": "1", "email": "ann@corp.test", "email_verified": true });
    site.connect(&person, &at_provider).is(303);
    site.add_app(&site.owner);
    site.owner.ok("PATCH O", json!({ "require_sso": true }));
    by_password.ask("GET O/members").fails(403, "sso_required");
    site.through("acme", &at_provider).personal_token(&["*"]).get("O/members");

    // Of a token that release 0.2 stored, only its account is known.
    site.db.sql(&["UPDATE tokens SET had_factor = NULL, had_provider = NULL"]);
    by_password.get("O/members");
    site.db.sql(&["DELETE FROM usher_credentials WHERE kind = 'identity'"]);
    by_password.ask("GET O/members").fails(403, "sso_required");
}

#[test]
fn an_instance_token_needs_scopes() {
    let app = App::new("company");
    let refused = app.admin.call("POST /admin/tokens", json!({ "name": "x", "scopes": [] })).fails(422, "invalid");
    assert!(refused["field"] == "scopes" && text(&refused["detail"]).contains("[\"*\"]"), "{refused}");
    assert!(app.admin.items("/admin/tokens").is_empty());
    app.owner.personal_token(&[]).get("O/members");
}

#[test]
fn a_login_does_not_come_back_with_a_reactivation_or_a_restore() {
    let app = App::new("company");
    let person = app.join("admin");
    let stored = person.login(json!("acme"));
    app.owner.change(&person.id, json!({ "status": "suspended" })).is(200);
    person.bearing(&stored).ask(&format!("DELETE O/tokens/{}", text(&stored["id"]))).is(204);
    assert_eq!(app.events("action=token.revoked")[0]["actor"]["member"], person.id);
    app.owner.change(&person.id, json!({ "status": "active" })).is(200);
    person.bearing(&stored).ask("GET O").is(401);

    let login = person.bearing(&person.login(json!("acme")));
    app.owner.ask("DELETE O").is(204);
    app.admin.ask("POST /admin/deleted-orgs/acme/restore").is(200);
    login.ask("GET O").is(401);
}
