//! A dry run is a change that is worked out and dropped.

use crate::support::*;

#[test]
fn a_dry_run_takes_no_lock_and_leaves_no_event() {
    let app = App::new("company");
    let admin = app.join("admin");
    let pack = "[roles.helper]\nname = 'Helper'";
    let plan_pack = |by: &Client| by.send("POST O/pack/apply?dry_run=true", "text/plain", pack.into());
    let rules = json!({ "rules": [{ "group": "Staff", "role": "viewer" }], "dry_run": true });
    let events = || app.db.sql(&["SELECT id FROM events ORDER BY id"]);
    let before = events();
    app.db.while_holding("UPDATE orgs SET name = name", || {
        let import = app.owner.import("email,role\nann@example.test,viewer", "dry_run").is(200);
        assert_eq!((&import["applied"], &import["rows"][0]["outcome"]), (&json!(false), &json!("add")));
        let planned = plan_pack(&app.owner).is(200);
        assert_eq!((&planned["applied"], &planned["roles"][0]["key"]), (&json!(false), &json!("helper")));
        assert_eq!(app.owner.call("PUT O/group-rules", rules.clone()).is(200)["applied"], false);
        plan_pack(&admin).is(403);
        admin.call("PUT O/group-rules", rules.clone()).is(403);
    });
    assert_eq!(events(), before);
}

#[test]
fn every_change_of_access_has_a_preview_that_takes_no_lock_and_a_digest_that_binds_it() {
    let app = App::new("company");
    app.space("red");
    app.role("helper", json!({ "base": "viewer" }));
    let heir = app.join("viewer");
    let ann = app.add(json!({ "role": "helper" }));
    let member = format!("O/members/{ann}");
    for (route, body, step) in [
        ("POST O/members".to_owned(), json!({ "name": "Bo", "role": "viewer" }), "Joins as Viewer"),
        (format!("PATCH {member}"), json!({ "grants": grants(&["tasks:assign"]) }), "New grant"),
        ("PATCH O/roles/helper".to_owned(), json!({ "level": 7 }), "Level"),
        (format!("PUT O/spaces/red/members/{ann}"), json!({ "role": "admin" }), "Admin in red"),
        ("DELETE O/spaces/red".to_owned(), json!({}), "Leaves red"),
        ("DELETE O/roles/helper?reassign_to=viewer".to_owned(), json!({}), "helper → Viewer"),
        ("PATCH O/members".to_owned(), json!({ "members": [ann], "status": "suspended" }), "Active → Suspended"),
        (format!("POST {member}/archive"), json!({}), "Archived"),
        ("POST O/transfer".to_owned(), json!({ "member": heir.id }), "Viewer → Owner"),
    ] {
        let with = |query: &str| format!("{route}{}{query}", if route.contains('?') { '&' } else { '?' });
        let before = app.events("limit=1");
        let look = || app.owner.call(&with("dry_run=true"), body.clone()).is(200);
        let preview = app.db.while_holding("UPDATE orgs SET name = name", look);
        assert!(preview["changes"].to_string().contains(step), "{route}: {preview}");
        assert_eq!(
            app.owner.call(&with("digest=other"), body.clone()).fails(409, "stale")["preview"]["digest"],
            preview["digest"]
        );
        assert_eq!(app.events("limit=1"), before, "{route}");
        app.owner.ok(&with(&format!("digest={}", text(&preview["digest"]))), body);
        assert_ne!(app.events("limit=1"), before, "{route}");
    }
}

#[test]
fn a_route_or_a_command_without_a_preview_does_nothing_for_a_dry_run() {
    let app = App::new("company");
    let ann = app.add(json!({ "role": "viewer" }));
    let commands = Commands::of(&app);
    let before = app.events("limit=1");
    app.owner.call("POST O/invites?dry_run=true", json!({})).fails(422, "invalid");
    assert!(commands.run("invite create --dry-run").2.contains("no preview"));
    let preview = commands.json(&format!("member update {ann} --role admin --dry-run"));
    assert_eq!(preview["changes"][0]["steps"], json!(["Viewer → Admin"]));
    assert_eq!(app.events("limit=1"), before);
}

#[test]
fn a_form_is_saved_only_as_it_was_previewed_and_its_refusal_is_logged_once() {
    let app = App::new("company");
    let [ann, bo] = [(); 2].map(|()| app.add(json!({ "role": "viewer" })));
    let fields = [("members", ann.as_str()), ("members", &bo), ("change", "role:operator")];
    let send =
        |more: &[(&str, &str)]| app.owner.post_form("/orgs/acme/members", "members/bulk", &[&fields, more].concat());
    let digest = send(&[]).asked_digest().unwrap();
    app.owner.change(&bo, json!({ "role": "admin" })).is(200);
    let stale = send(&[("_digest", &digest)]);
    assert!(stale.status == 409 && stale.text().contains("Admin → Operator") && app.member(&ann)["role"] == "viewer");
    send(&[("_digest", &stale.asked_digest().unwrap())]).is(303);
    assert_eq!(app.member(&bo)["role"], "operator");

    let promotion = [("members", ann.as_str()), ("change", "role:owner")];
    app.role("manager", json!({ "base": "admin", "permissions": ["console:members.manage"] }));
    app.join("manager").submit("/orgs/acme/members", "members/bulk", &promotion).is(403);
    assert_eq!(app.events("action=guard.refused").len(), 1);
}

#[test]
fn a_preview_names_no_member_whom_its_caller_may_not_see() {
    let app = App::new("company");
    app.role("helper", json!({ "level": 1 }));
    app.role("definer", json!({ "level": 50, "permissions": ["console:roles.manage", "tasks:assign"] }));
    app.add(json!({ "name": "Hidden Name", "role": "helper" }));
    let preview =
        app.join("definer").ok("PATCH O/roles/helper?dry_run=true", json!({ "permissions": ["tasks:assign"] }));
    assert!(preview["changed"] == 1 && !preview.to_string().contains("Hidden"), "{preview}");
}

#[test]
fn a_digest_binds_limits_and_end_dates_also_of_someone_who_is_suspended() {
    let app = App::new("company");
    let ann = app.join("viewer");
    let asked = ann.ok(
        "POST O/access-requests",
        json!({ "permission": "pipelines:write", "seconds": 3600, "reason": "A release" }),
    );
    let route = format!("PATCH O/members/{}", ann.id);
    let shown = json!({ "permission": "tasks:assign", "limit": { "own": true }, "expires_at": "2080-01-01T00:00:00Z" });
    for status in ["active", "suspended"] {
        app.owner.change(&ann.id, json!({ "status": status })).is(200);
        let preview = app.owner.ok(&format!("{route}?dry_run=true"), json!({ "grants": [shown] }));
        assert_eq!(preview["changes"][0]["gains"][0]["until"], shown["expires_at"]);
        for (field, other) in [("expires_at", json!("2090-01-01T00:00:00Z")), ("limit", Value::Null)] {
            let mut wider = shown.clone();
            wider[field] = other;
            app.owner
                .call(&format!("{route}?digest={}", text(&preview["digest"])), json!({ "grants": [wider] }))
                .fails(409, "stale");
        }
    }
    let approve = format!("POST O/access-requests/{}/approve", text(&asked["id"]));
    let digest = text(&app.owner.ok(&format!("{approve}?dry_run=true"), json!({}))["digest"]);
    app.pass_time(60_000);
    app.owner.call(&format!("{approve}?digest={digest}"), json!({ "seconds": 60 })).fails(409, "stale");
    app.owner.ok(&format!("{approve}?digest={digest}"), json!({}));
}
