//! Tokens and keys.

use crate::support::*;

fn holds<const N: usize>(app: &App, token: &Client, keys: [&str; N]) -> [bool; N] {
    let subject = json!({ "type": "token", "id": token.token });
    keys.map(|key| {
        app.admin
            .authzen(
                "evaluation",
                json!({ "subject": subject, "action": { "name": key }, "resource": { "type": "org", "id": "acme" } }),
            )
            .is(200)["decision"]
            == true
    })
}

#[test]
fn a_personal_token_holds_its_scopes_within_what_its_holder_holds_now() {
    let (app, keys) = (App::new("projects"), ["work:read", "work:write", "members:write", "org:delete"]);
    let person = app.join("admin");
    let narrow = person.personal_token(&["work:read", "members:write", "org:delete"]);
    assert_eq!(holds(&app, &narrow, keys), [true, false, true, false]);
    for everything in [&[][..], &["*"]] {
        assert_eq!(holds(&app, &person.personal_token(everything), keys), [true, true, true, false]);
    }
    app.owner.change(&person.id, json!({ "role": "viewer" })).is(200);
    assert_eq!(holds(&app, &narrow, keys), [true, false, false, false]);
}

#[test]
fn a_token_made_with_a_token_is_never_wider_or_longer_lived_and_is_revoked_with_it() {
    let app = App::new("projects");
    let end = app.in_time(HOUR);
    let made = app.owner.ok("POST O/tokens", json!({ "name": "parent", "scopes": ["tokens:write", "work:read", "console:org_tokens.manage"], "expires_at": end }));
    let parent = app.owner.bearing(&made);
    parent.call("POST O/tokens", json!({ "name": "x", "scopes": ["work:write"] })).is(403);
    parent.call("POST O/org-tokens", json!({ "name": "x", "scopes": ["work:write"] })).fails(403, "escalation");
    assert_eq!(parent.ok("POST O/org-tokens", json!({ "name": "x", "scopes": ["work:read"] }))["expires_at"], end);
    let children = [json!([]), json!(["*"]), json!(["work:read", "work:write", "tokens:write"])].map(|scopes| {
        parent
            .call("POST O/tokens", json!({ "name": "child", "scopes": scopes, "expires_at": app.in_time(DAY) }))
            .is(422);
        let child = parent.ok("POST O/tokens", json!({ "name": "child", "scopes": scopes }));
        assert_eq!(child["expires_at"], end);
        parent.bearing(&child).personal_token(&["*"])
    });
    assert!(children.iter().all(|child| holds(&app, child, ["work:read", "work:write"]) == [true, false]));
    app.owner.ask(&format!("DELETE O/tokens/{}", text(&made["id"]))).is(204);
    assert!(children.iter().all(|child| child.ask("GET O/tokens").status == 401));
}

#[test]
fn a_token_of_an_organization_works_nowhere_else_and_changes_no_account() {
    let app = App::new("company");
    Team::found(&app.admin, "other", "company");
    let token = app.admin.personal_token(&["*"]);
    token.get("O/members");
    token.in_org("other").ask("GET O").is(404);
    assert_eq!(column(&token.items("/orgs"), "key"), ["acme"]);
    for reply in [
        token.ask("GET /admin/users"),
        token.call("PATCH /me", json!({ "name": "x" })),
        token.accept(&app.invite(json!({}))),
    ] {
        reply.fails(403, "forbidden");
    }
    let wide = app
        .admin
        .bearing(&app.admin.ok("POST /admin/tokens", json!({ "name": "x", "scopes": ["console:members.view"] })));
    assert_eq!(
        [wide.in_org("other").ask("GET O/members"), wide.ask("GET O/invites"), wide.ask("GET /admin/users")]
            .map(|it| it.status),
        [200, 403, 403]
    );
}

#[test]
fn each_kind_has_its_prefix_an_end_and_a_last_use_and_no_secret_is_stored() {
    let app = App::new("company");
    let keys = format!("O/members/{}/keys", app.add(json!({ "kind": "agent" })));
    let mut secrets = vec![
        text(&app.invite(json!({}))["token"]),
        app.owner.cookie().split_once('=').unwrap().1.to_owned(),
        PASSWORD.to_owned(),
    ];
    for (path, prefix) in [
        ("O/tokens", "usher_pat_"),
        ("O/org-tokens", "usher_org_"),
        (&keys, "usher_key_"),
        ("/admin/tokens", "usher_adm_"),
    ] {
        let mut new = json!({ "name": "x", "expires_at": app.in_time(HOUR) });
        if path != keys {
            new["scopes"] = json!(["console:org.view"]);
        }
        let token = app.admin.bearing(&app.admin.ok(&format!("POST {path}"), new));
        assert!(token.token.starts_with(prefix) && app.admin.items(path)[0]["last_used_at"].is_null());
        token.get("O");
        // The use is written in the background, behind which the next change queues.
        app.add(json!({}));
        assert!((0..100).any(|_| app.admin.items(path)[0]["last_used_at"].is_string()));
        assert!(!app.admin.ask(&format!("GET {path}")).text().contains(&token.token));
        app.pass_time(HOUR);
        token.ask("GET O").fails(401, "unauthenticated");
        secrets.push(token.token);
    }
    assert!(usher(&app.db).args(["backup", "all.db"]).output().unwrap().status.success());
    let stored = String::from_utf8_lossy(&std::fs::read(app.db.folder.path().join("all.db")).unwrap()).into_owned();
    assert!(stored.contains(&app.owner.email) && secrets.iter().all(|secret| !stored.contains(secret)));
}

#[test]
fn rotating_a_key_revokes_the_others_and_a_scoped_token_invokes_no_tool() {
    let app = App::new("company");
    let agent = app.add(json!({ "kind": "agent" }));
    app.owner.change(&agent, json!({ "tools": ["github"] })).is(200);
    let key = |rotate: bool| {
        app.owner
            .bearing(&app.owner.ok(&format!("POST O/members/{agent}/keys"), json!({ "name": "x", "rotate": rotate })))
    };
    let invokes = |token: &Client, tool: &str| {
        let request = json!({ "subject": { "type": "token", "id": token.token }, "action": { "name": "tool:invoke" }, "resource": { "type": "tool", "id": tool } });
        app.admin.authzen("evaluation", request).is(200)["decision"] == true
    };
    let old = key(false);
    let (whole, scoped) = (old.personal_token(&["*"]), old.personal_token(&["tasks:assign"]));
    assert_eq!(
        [invokes(&old, "github"), invokes(&old, "shell"), invokes(&whole, "github"), invokes(&scoped, "github")],
        [true, false, true, false]
    );
    let new = key(true);
    assert_eq!([old, whole, new].map(|token| token.ask("GET /me").status), [401, 401, 200]);
}
