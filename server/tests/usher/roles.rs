//! Custom roles, spaces and packs.

use crate::support::*;

#[test]
fn a_role_follows_its_base_and_a_built_in_one_is_read_only() {
    let app = App::new("company");
    app.role("base", json!({ "permissions": ["tasks:assign", "environments:manage"] }));
    app.role("child", json!({ "base": "base", "remove": ["environments:manage"] }));
    let member = app.add(json!({ "role": "child" }));
    app.owner.ok("PATCH O/roles/base", json!({ "permissions": ["pipelines:write", "environments:manage"] }));
    assert_eq!(
        ["tasks:assign", "pipelines:write", "environments:manage"].map(|key| app.can(&member, key)),
        [false, true, false]
    );
    app.owner.call("PATCH O/roles/base", json!({ "base": "child" })).is(422);
    app.owner.ask("DELETE O/roles/base?reassign_to=viewer").fails(409, "in_use");
    app.owner.call("PATCH O/roles/admin", json!({ "level": 1 })).fails(409, "read_only");
    app.owner.ask("DELETE O/roles/viewer").fails(409, "read_only");
    app.owner.call("POST O/roles", json!({ "key": "member", "name": "An alias" })).fails(409, "taken");
}

#[test]
fn an_archived_role_is_kept_by_its_holders_and_given_to_nobody() {
    let app = App::new("company");
    app.role("builder", json!({ "permissions": ["pipelines:write"] }));
    let (holder, invite) = (app.add(json!({ "role": "builder" })), app.invite(json!({ "role": "builder" })));
    app.owner.ok("PATCH O/roles/builder", json!({ "archived": true }));
    app.owner.change(&holder, json!({ "role": "builder", "name": "Renamed" })).is(200);
    assert!(app.can(&holder, "pipelines:write"));
    app.owner.change(&app.add(json!({})), json!({ "role": "builder" })).fails(409, "archived");
    app.stranger().sign_up(&invite).is(410);
}

#[test]
fn deleting_a_role_strands_nobody_and_a_new_one_with_its_key_inherits_nobody() {
    let app = App::new("company");
    app.role("builder", json!({}));
    let invite = app.invite(json!({ "role": "builder", "max_uses": 2 }));
    app.owner.ask("DELETE O/roles/builder").fails(409, "in_use");
    let request = text(&app.stranger().sign_up(&invite).is(200)["request"]);
    let (holder, gone) = (app.add(json!({ "role": "builder" })), app.add(json!({ "role": "builder" })));
    app.owner.archive(&gone).is(200);
    app.owner.ask("DELETE O/roles/builder?reassign_to=builder").is(422);
    app.owner.ask("DELETE O/roles/builder?reassign_to=viewer").is(204);
    app.role("builder", json!({ "permissions": ["pipelines:write"] }));
    assert_eq!([&holder, &gone].map(|id| app.member(id)["role"].clone()), [json!("viewer"), Value::Null]);
    app.stranger().sign_up(&invite).fails(410, "revoked");
    assert_eq!(app.owner.ok(&format!("POST O/join-requests/{request}/approve"), json!({}))["role"], "viewer");
}

#[test]
fn every_list_shows_only_the_spaces_that_the_visitor_may_see() {
    let app = App::new("projects");
    for key in ["mine", "secret-lab"] {
        app.space(key);
    }
    let person = app.join_with(json!({ "spaces": { "mine": "viewer" }, "grants": grants(&["members:invite"]) }));
    let both = json!({ "spaces": { "mine": "viewer", "secret-lab": "viewer" } });
    let colleague = app.join_with(both);
    assert_eq!(column(&person.items("O/spaces"), "key"), ["mine"]);
    assert_eq!(person.ask("GET O/spaces/secret-lab").is(404), person.ask("GET O/spaces/none").is(404));
    let search = json!({ "subject": { "type": "user", "id": person.id }, "action": { "name": "self" }, "resource": { "type": "space" } });
    let pages = ["", "/spaces", "/members", &format!("/members/{}", colleague.id), "/invites", "/check"]
        .map(|rest| person.page(&format!("/orgs/acme{rest}")));
    for reply in [person.ask("GET O/members"), person.ask("GET O/invites"), person.authzen("search/resource", search)]
        .iter()
        .chain(&pages)
    {
        reply.is(200);
        assert!(!reply.text().contains("secret-lab"), "{}", reply.request);
    }
    assert_eq!(app.owner.items("O/spaces").len(), 2);
}

#[test]
fn a_spaces_creator_gets_its_highest_role_and_its_key_dies_with_it() {
    let app = App::new("enterprise");
    let creator = app.join("member");
    assert_eq!(creator.ok("POST O/spaces", json!({ "key": "red", "name": "Red" }))["own_role"], "owner");
    creator.ok("PATCH O/spaces/red", json!({ "name": "Crimson" }));
    let may_edit = || {
        app.admin.ok(
            "POST O/check",
            json!({ "subject": app.owner.id, "permission": "workspace.content.edit", "space": "red" }),
        )["decision"]
            == true
    };
    assert!(may_edit());
    creator.ask("DELETE O/spaces/red").is(204);
    assert!(!may_edit());
    creator.call("POST O/spaces", json!({ "key": "red", "name": "Red" })).fails(409, "taken");
}

#[test]
fn a_pack_is_planned_before_it_is_applied_and_refused_whole() {
    let app = App::new("company");
    let apply =
        |pack: &str, query: &str| app.owner.send(&format!("POST O/pack/apply?{query}"), "text/plain", pack.into());
    let (exported, member) = (app.owner.ask("GET O/pack").text(), app.add(json!({ "role": "viewer" })));
    assert_eq!(apply(&exported, "replace=true").is(200)["applied"], false);
    let more = "[permissions.'notes:read']\n[roles.viewer]\nname = 'Viewer'\npermissions = ['notes:read']\n[roles.scribe]\nname = 'Scribe'";
    let plan = apply(more, "dry_run=true").is(200);
    assert_eq!(
        plan["members"],
        json!([{ "permission": "notes:read", "description": "notes:read", "gain": 1, "lose": 0 }])
    );
    apply(&format!("{more}\nbase = 'nobody'"), "").is(422);
    app.admin.call("POST O/check", json!({ "subject": member, "permission": "notes:read" })).is(422);
    app.role("meanwhile", json!({}));
    apply(more, &format!("version={}", plan["version"])).fails(409, "stale");
    apply(more, "").is(200);
    assert!(app.can(&member, "notes:read"));

    for patch in [json!({ "role": "scribe" }), json!({ "role": "viewer", "grants": grants(&["notes:read"]) })] {
        app.owner.change(&member, patch).is(200);
        apply(&exported, "replace=true").fails(409, "in_use");
    }
    app.owner.change(&member, json!({ "grants": [] })).is(200);
    apply(&exported, "replace=true").is(200);
    app.join("owner");
    apply("owners = 'one'", "dry_run=true").fails(409, "single_owner");
}
