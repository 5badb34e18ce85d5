//! What the guard refuses in one step, it refuses in two.

use crate::support::*;

fn holder(app: &App, role: &str, keys: &[&str]) -> Client {
    app.join_with(json!({ "role": role, "grants": grants(keys) }))
}

#[test]
fn a_reassignment_makes_no_waiting_request_an_offer_of_more() {
    let app = App::new("company");
    let actor = holder(&app, "viewer", &["console:roles.manage"]);
    app.role("empty", json!({}));
    app.stranger().sign_up(&app.invite(json!({ "role": "empty" }))).is(200);
    actor.ask("DELETE O/roles/empty?reassign_to=owner").fails(403, "escalation");
    actor.ask("DELETE O/roles/empty?reassign_to=viewer").is(204);
}

#[test]
fn nobody_lifts_their_own_end_date_through_a_token() {
    let app = App::new("company");
    let actor = app.join("admin");
    app.owner.change(&actor.id, json!({ "expires_at": app.in_time(DAY) })).is(200);
    let token = actor.org_token(&["console:members.remove"]);
    token.change(&actor.id, json!({ "expires_at": null })).fails(409, "own_membership");
}

#[test]
fn nobody_takes_tools_for_themselves() {
    let app = App::new("company");
    let actor = holder(&app, "operator", &["users:manage_permissions"]);
    app.role("deployer", json!({ "tools": ["production"] }));
    assert_eq!(actor.change(&actor.id, json!({ "role": "deployer" })).fails(403, "escalation")["rule"], "bindings");
}

#[test]
fn a_change_of_level_widens_no_limit_by_rank() {
    let app = App::new("company");
    let actor = holder(&app, "operator", &["users:manage_permissions"]);
    for (key, level) in [("low", 1), ("unused", 1), ("high", 90)] {
        app.role(key, json!({ "level": level }));
    }
    app.add(json!({ "role": "low", "grants": [{ "permission": "pipelines:write", "limit": { "rank": true } }] }));
    let statuses =
        ["low", "unused", "high"].map(|key| actor.call(&format!("PATCH O/roles/{key}"), json!({ "level": 30 })).status);
    assert_eq!(statuses, [403, 200, 403]);
}

#[test]
fn a_lower_only_space_role_cannot_free_itself() {
    let app = App::new("company");
    app.owner.ok("POST O/space-roles", json!({ "key": "lead", "name": "Lead", "level": 50, "lower_only": true }));
    app.role("manager", json!({ "permissions": ["console:roles.manage"], "every_space": "lead" }));
    let refusal = app.join("manager").call("PATCH O/space-roles/lead", json!({ "lower_only": false }));
    assert_eq!(refusal.fails(403, "escalation")["rule"], "lower_only");
}

#[test]
fn an_approver_gives_no_space_role_that_was_not_offered() {
    let app = App::new("company");
    app.role("everywhere", json!({ "level": 1, "every_space": "admin" }));
    let actor = holder(&app, "everywhere", &["joins:approve"]);
    let request = app.stranger().sign_up(&app.invite(json!({ "role": "viewer" }))).is(200);
    let approve = format!("POST O/join-requests/{}/approve", text(&request["request"]));
    actor.call(&approve, json!({ "role": "everywhere" })).fails(403, "forbidden");
}

#[test]
fn a_key_without_a_sponsor_gets_no_role_in_a_new_space() {
    let app = App::new("company");
    let (sponsor, agent) =
        (app.join("admin"), app.add(json!({ "kind": "agent", "grants": grants(&["console:spaces.create"]) })));
    let key = sponsor.bearing(&sponsor.ok(&format!("POST O/members/{agent}/keys"), json!({ "name": "key" })));
    key.ok("POST O/spaces", json!({ "key": "red", "name": "Red" }));
    app.owner.archive(&sponsor.id).is(200);
    key.call("POST O/spaces", json!({ "key": "blue", "name": "Blue" })).fails(403, "escalation");
}

#[test]
fn a_reset_link_ends_with_the_token_that_made_it() {
    let app = App::new("company");
    let made = app.admin.ok("POST /admin/tokens", json!({ "name": "script", "scopes": ["*"] }));
    let link = app.admin.bearing(&made).ok(&format!("POST {}/reset-link", app.owner.account()), Value::Null);
    app.admin.ask(&format!("DELETE /admin/tokens/{}", text(&made["id"]))).is(204);
    let reset = app.stranger().call(&format!("POST /reset/{}", text(&link["token"])), json!({ "password": PASSWORD }));
    reset.fails(410, "issuer_lost_access");
}

#[test]
fn undo_gives_no_new_role_that_has_an_old_key() {
    let app = App::new("company");
    app.role("reused", json!({}));
    app.owner.change(&app.add(json!({ "role": "reused" })), json!({ "role": "viewer" })).is(200);
    let undo = format!("POST O/audit/{}/undo", app.events("")[0]["seq"]);
    app.owner.ask("DELETE O/roles/reused").is(204);
    app.role("reused", json!({ "permissions": ["pipelines:write"] }));
    app.owner.ask(&undo).fails(409, "conflict");
}

#[test]
fn a_transfer_by_a_token_takes_the_role_from_its_sponsor() {
    let app = App::new("company");
    let (_, heir) = (app.join("owner"), app.join("viewer"));
    let held = column(&app.owner.items(&format!("O/members/{}/access", app.owner.id)), "permission");
    let token = app.owner.org_token(&held.iter().map(String::as_str).collect::<Vec<_>>());
    token.ok("POST O/transfer", json!({ "member": heir.id }));
    assert_eq!([&app.member(&app.owner.id)["role"], &app.member(&heir.id)["role"]], ["admin", "owner"]);
}
