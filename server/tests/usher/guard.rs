//! Each rule of the guard, on each path that gives or takes access.

use crate::support::*;

/// Tries every path that gives `role`, and returns the name and the answer of each.
/// `lesser` is a role that the actor may give, and that the members in the way start with.
fn give_role(team: &Team, actor: &Client, role: &str, lesser: &str) -> Vec<(&'static str, Reply)> {
    let member = || team.add(json!({ "role": lesser }));
    let request = text(&team.stranger().sign_up(&team.invite(json!({ "role": lesser }))).is(200)["request"]);
    let doomed = unique("doomed");
    team.role(&doomed, json!({ "base": lesser }));
    team.add(json!({ "role": doomed }));
    let demoted = team.add(json!({ "role": role }));
    team.owner.change(&demoted, json!({ "role": lesser })).is(200);
    let (seq, reviewed) = (team.events("")[0]["seq"].clone(), member());
    let review = format!("O/reviews/{}", text(&team.owner.ok("POST O/reviews", Value::Null)["id"]));
    team.owner
        .ok(&format!("POST {review}/decisions"), json!({ "decision": "change", "members": [reviewed], "role": role }));
    team.owner.ok(&format!("POST {review}/decisions"), json!({ "decision": "keep", "rest": true }));
    let finished = actor.ask(&format!("POST {review}/finish"));
    team.owner.ask(&format!("DELETE {review}"));
    vec![
        ("review", finished),
        ("role change", actor.change(&member(), json!({ "role": role }))),
        ("bulk change", actor.call("PATCH O/members", json!({ "members": [member()], "role": role }))),
        ("invite", actor.call("POST O/invites", json!({ "role": role }))),
        ("approval", actor.call(&format!("POST O/join-requests/{request}/approve"), json!({ "role": role }))),
        ("added member", actor.call("POST O/members", json!({ "name": "New", "role": role }))),
        ("import", actor.import(format!("email,role\n{}@example.test,{role}", unique("new")), "role=owner=owner")),
        ("reassignment", actor.ask(&format!("DELETE O/roles/{doomed}?reassign_to={role}"))),
        ("undo", actor.ask(&format!("POST O/audit/{seq}/undo"))),
    ]
}

/// Every path that changes a member, tried on a fresh one each.
fn change_member(team: &Team, actor: &Client, member: &Value) -> Vec<(&'static str, Reply)> {
    let fresh = || team.add(member.clone());
    vec![
        ("role", actor.change(&fresh(), json!({ "role": null }))),
        ("suspension", actor.change(&fresh(), json!({ "status": "suspended" }))),
        ("end date", actor.change(&fresh(), json!({ "expires_at": "2099-01-01T00:00:00Z" }))),
        ("reporting line", actor.change(&fresh(), json!({ "reports_to": team.owner.id }))),
        ("archiving", actor.archive(&fresh())),
    ]
}

/// Every path that hands over or restores a member's whole access.
fn hand_over(team: &Team, actor: &Client, member: &Value) -> Vec<(&'static str, Reply)> {
    let after = |patch: Value| {
        let id = team.add(member.clone());
        team.owner.change(&id, patch).is(200);
        id
    };
    let mut agent = member.clone();
    agent["kind"] = "agent".into();
    let keys = format!("POST O/members/{}/keys", team.add(agent));
    let key = text(&team.owner.ok(&keys, json!({ "name": "x" }))["id"]);
    let email = || unique("member") + "@example.test";
    vec![
        ("agent key", actor.call(&keys, json!({ "name": "x" }))),
        ("taking over a key", actor.ask(&format!("{keys}/{key}/sponsor"))),
        ("personal invite", actor.call("POST O/invites", json!({ "member": after(json!({})) }))),
        ("email", actor.change(&after(json!({})), json!({ "email": email() }))),
        (
            "confirmation",
            actor.change(
                &after(json!({ "email": email(), "email_confirmed": false })),
                json!({ "email_confirmed": true }),
            ),
        ),
        ("external id", actor.change(&after(json!({})), json!({ "external_id": unique("x") }))),
        ("reactivation", actor.change(&after(json!({ "status": "suspended" })), json!({ "status": "active" }))),
        (
            "later end date",
            actor.change(&after(json!({ "expires_at": "2099-01-01T00:00:00Z" })), json!({ "expires_at": null })),
        ),
        ("import", actor.import(format!("id,email\n{},{}", after(json!({})), email()), "")),
    ]
}

#[track_caller]
fn assert_refused(replies: Vec<(&str, Reply)>, rule: &str, missing: Option<&str>) {
    for (path, reply) in replies {
        // An import reports each row's refusal beside the row.
        let problem = if path == "import" { reply.is(422)["rows"][0].clone() } else { reply.fails(403, "escalation") };
        assert!(path == "import" || problem["rule"] == rule, "{path}: {problem}");
        assert!(
            missing.is_none_or(|key| problem["missing"].as_array().unwrap().contains(&json!(key)))
                && problem["missing"].is_array(),
            "{path}: {problem}"
        );
    }
}

#[track_caller]
fn assert_allowed(replies: Vec<(&str, Reply)>) {
    for (path, reply) in replies {
        assert!((200..300).contains(&reply.status), "{path}: {}", reply.text());
    }
}

const BEYOND: &str = "pipelines:write";

/// An Admin who also manages members and roles, and lacks `BEYOND`, which the role `strong` has.
fn company() -> (App, Client) {
    let app = App::new("company");
    let actor = app.join_with(json!({ "role": "admin", "grants": grants(&["users:manage_permissions"]) }));
    app.role("strong", json!({ "permissions": [BEYOND] }));
    (app, actor)
}

#[test]
fn what_is_given_must_lie_within_reach() {
    let (app, actor) = company();
    let sponsored = actor.org_token(&["console:org_tokens.manage"]);
    assert_refused(give_role(&app, &actor, "strong", "viewer"), "reach", Some(BEYOND));
    assert_allowed(give_role(&app, &actor, "operator", "viewer"));
    let by_key = |key: &str| {
        let (grants, stamp) = (grants(&[key]), json!({ "name": "x", "scopes": [key] }));
        vec![
            ("grant", actor.change(&app.add(json!({})), json!({ "grants": grants }))),
            ("invite", actor.call("POST O/invites", json!({ "grants": grants }))),
            ("added agent", actor.call("POST O/members", json!({ "kind": "agent", "name": "Bot", "grants": grants }))),
            (
                "role creation",
                actor.call("POST O/roles", json!({ "key": unique("role"), "name": "x", "permissions": [key] })),
            ),
            ("token", actor.call("POST O/org-tokens", stamp.clone())),
            (
                "taking over a token",
                actor.ask(&format!(
                    "POST O/org-tokens/{}/sponsor",
                    text(&app.owner.ok("POST O/org-tokens", stamp)["id"])
                )),
            ),
        ]
    };
    assert_refused(by_key(BEYOND), "reach", Some(BEYOND));
    assert_allowed(by_key("tasks:assign"));
    let indirect = vec![
        ("base", actor.call("POST O/roles", json!({ "key": "heir", "name": "x", "base": "strong" }))),
        ("wildcard", actor.call("POST O/roles", json!({ "key": "all", "name": "x", "permissions": ["*"] }))),
        ("token by a token", sponsored.call("POST O/org-tokens", json!({ "name": "x", "scopes": [BEYOND] }))),
    ];
    assert_refused(indirect, "reach", Some(BEYOND));
    assert_eq!(app.events("action=guard.refused").len(), 9 + 6 + 3, "each refusal is in the log");
}

#[test]
fn a_space_role_is_given_and_taken_only_within_reach_in_that_space() {
    let app = App::new("enterprise");
    for key in ["red", "blue"] {
        app.space(key);
    }
    let (actor, target) = (
        app.join_with(
            json!({ "spaces": { "red": "admin", "blue": "editor" }, "grants": grants(&["enterprise.members.invite"]) }),
        ),
        app.add(json!({})),
    );
    let give = |space: &str, role: &str| {
        vec![
            ("seat", actor.seat(space, &target, role)),
            ("invite", actor.call("POST O/invites", json!({ "spaces": { space: role } }))),
        ]
    };
    assert_allowed(give("red", "editor"));
    assert_refused(give("red", "owner"), "reach", Some("workspace.settings.delete"));
    assert!(
        give("blue", "viewer").iter().all(|(_, reply)| reply.is(403)["missing"] == json!(["console:space.members"]))
    );
    app.owner.seat("red", &target, "owner").is(200);
    let take = vec![
        ("change", actor.seat("red", &target, "viewer")),
        ("removal", actor.ask(&format!("DELETE O/spaces/red/members/{target}"))),
    ];
    assert_refused(take, "target", Some("workspace.settings.delete"));
}

#[test]
fn changing_a_member_needs_their_role_and_only_an_edit_tests_their_grants() {
    let (app, actor) = company();
    assert_refused(change_member(&app, &actor, &json!({ "role": "strong" })), "target", Some(BEYOND));
    let granted = json!({ "role": "operator", "grants": grants(&[BEYOND]) });
    assert_allowed(change_member(&app, &actor, &granted));
    assert_refused(
        vec![("taking a grant", actor.change(&app.add(granted), json!({ "grants": [] })))],
        "target",
        Some(BEYOND),
    );
}

#[test]
fn handing_over_a_members_access_needs_all_of_it() {
    let (app, actor) = company();
    assert_refused(hand_over(&app, &actor, &json!({ "grants": grants(&[BEYOND]) })), "hand_over", Some(BEYOND));
    assert_allowed(hand_over(&app, &actor, &json!({ "grants": grants(&["environments:manage"]) })));
}

#[test]
fn editing_a_role_needs_it_and_its_heirs_before_and_after() {
    let (app, actor) = company();
    for key in ["weak", "base"] {
        app.role(key, json!({}));
    }
    app.role("heir", json!({ "base": "base", "permissions": [BEYOND] }));
    let edits = vec![
        ("after", actor.call("PATCH O/roles/weak", json!({ "permissions": [BEYOND] }))),
        ("before", actor.call("PATCH O/roles/strong", json!({ "permissions": [] }))),
        ("heir", actor.call("PATCH O/roles/base", json!({ "name": "Renamed" }))),
        ("archiving", actor.call("PATCH O/roles/strong", json!({ "archived": true }))),
        ("deletion", actor.ask("DELETE O/roles/strong?reassign_to=viewer")),
    ];
    assert_refused(edits, "role_edit", Some(BEYOND));
    actor.ok("PATCH O/roles/weak", json!({ "permissions": ["tasks:assign"] }));
}

#[test]
fn an_admin_neither_makes_nor_touches_an_owner_even_holding_all_that_an_owner_does() {
    let app = App::new("company");
    let all = ["users:manage_permissions", "console:org.delete", "console:org.transfer"];
    let actor = app.join_with(json!({ "role": "admin", "grants": grants(&all) }));
    app.role("senior", json!({ "level": 90 }));
    assert_refused(give_role(&app, &actor, "owner", "viewer"), "owner_only", None);
    assert_refused(change_member(&app, &actor, &json!({ "role": "owner" })), "owner_only", None);
    let for_themselves = vec![
        ("personal invite", actor.call("POST O/invites", json!({ "member": app.add(json!({ "role": "owner" })) }))),
        ("transfer", actor.call("POST O/transfer", json!({ "member": actor.id }))),
        ("own grant", actor.change(&actor.id, json!({ "grants": grants(&[&all[..], &["tasks:assign"]].concat()) }))),
        ("own level", actor.change(&actor.id, json!({ "role": "senior" }))),
        ("a role above", actor.call("POST O/roles", json!({ "key": "above", "name": "x", "level": 81 }))),
        ("pack", actor.send("POST O/pack/apply", "text/plain", "[permissions.mine]".into())),
    ];
    assert_refused(for_themselves, "owner_only", None);
    assert_allowed(give_role(&app, &app.admin, "owner", "viewer"));
}

#[test]
fn nobody_but_an_owner_moves_a_reporting_line_that_widens_their_own_access() {
    let app = App::new("company");
    let (lead, outsider) = (app.add(json!({ "role": "viewer" })), app.add(json!({ "role": "viewer" })));
    let scoped = json!([{ "permission": "users:manage_permissions" }, { "permission": "tasks:assign_scope", "limit": { "subtree": [lead] } }]);
    let actor = app.join_with(json!({ "role": "viewer", "grants": scoped }));
    assert_refused(vec![("line", actor.change(&outsider, json!({ "reports_to": lead })))], "owner_only", None);
    actor.change(&lead, json!({ "reports_to": outsider })).is(200);
    app.owner.change(&outsider, json!({ "reports_to": lead })).is(422);
}

#[test]
fn a_manager_deals_only_in_lower_roles() {
    let app = App::new("studio");
    let actor = app.join_with(
        json!({ "role": "manager", "grants": grants(&["org.remove", "console:roles.manage", "console:audit.view"]) }),
    );
    app.role("peer", json!({ "level": 60 }));
    app.role("recruiter", json!({ "permissions": ["org.invite"] }));
    for role in ["peer", "recruiter"] {
        assert_refused(give_role(&app, &actor, role, "viewer"), "lower_only", None);
        assert_refused(change_member(&app, &actor, &json!({ "role": role })), "lower_only", None);
        assert_refused(
            vec![("edit", actor.call(&format!("PATCH O/roles/{role}"), json!({ "name": "x" })))],
            "lower_only",
            None,
        );
    }
    assert_allowed(give_role(&app, &actor, "member", "viewer"));
}

#[test]
fn an_invite_is_checked_again_against_what_it_gives_by_then() {
    let (app, actor) = company();
    app.role("growing", json!({}));
    let member = app.add(json!({}));
    let invites =
        [json!({ "role": "growing" }), json!({ "member": member })].map(|offer| actor.ok("POST O/invites", offer));
    app.owner.ok("PATCH O/roles/growing", json!({ "permissions": [BEYOND] }));
    app.owner.change(&member, json!({ "grants": grants(&[BEYOND]) })).is(200);
    for invite in invites {
        app.stranger().sign_up(&invite).fails(410, "issuer_lost_access");
    }
}

#[test]
fn a_token_reaches_no_further_than_its_sponsor_does_now() {
    let (app, sponsor) = company();
    let token = sponsor.org_token(&["users:manage_permissions", "users:invite", "joins:approve", "tasks:assign"]);
    assert_allowed(give_role(&app, &token, "operator", "viewer"));
    app.owner.change(&sponsor.id, json!({ "role": "viewer" })).is(200);
    assert_refused(give_role(&app, &token, "operator", "viewer"), "reach", Some("tasks:assign"));
    app.owner.archive(&sponsor.id).is(200);
    assert_refused(give_role(&app, &token, "operator", "viewer"), "sponsor", None);
    token.get("O/members");
    let listed = &app.owner.items("O/org-tokens")[0];
    assert_eq!(listed["sponsor"]["active"], false);
    let taken = app.owner.ok(&format!("POST O/org-tokens/{}/sponsor", text(&listed["id"])), Value::Null);
    assert_allowed(give_role(&app, &token.bearing(&taken), "operator", "viewer"));
    assert_refused(give_role(&app, &token, "operator", "viewer"), "sponsor", None);
}

#[test]
fn tools_beyond_ones_own_need_the_permission_to_manage_them() {
    let app = App::new("company");
    app.role("tooled", json!({ "tools": ["shell"] }));
    app.role("plain", json!({}));
    let actor = app.join_with(
        json!({ "role": "viewer", "grants": grants(&["users:manage_permissions", "agents:create", "users:invite"]) }),
    );
    let agent = |role: &str| app.add(json!({ "kind": "agent", "role": role }));
    let paths = vec![
        ("role change", actor.change(&agent("viewer"), json!({ "role": "tooled" }))),
        ("added agent", actor.call("POST O/members", json!({ "kind": "agent", "name": "Bot", "role": "tooled" }))),
        ("invite", actor.call("POST O/invites", json!({ "role": "tooled", "kinds": ["agent"] }))),
        ("key", actor.call(&format!("POST O/members/{}/keys", agent("tooled")), json!({ "name": "x" }))),
        ("new role", actor.call("POST O/roles", json!({ "key": "mine", "name": "x", "tools": ["shell"] }))),
        ("new base", actor.call("PATCH O/roles/plain", json!({ "base": "tooled" }))),
    ];
    assert_refused(paths, "bindings", Some("console:skills.manage"));
}
