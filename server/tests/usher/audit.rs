//! The audit log, undo and notifications.

use crate::support::*;

#[test]
fn an_event_has_its_actor_its_token_a_sentence_and_only_what_changed() {
    let app = App::new("company");
    let member = app.add(json!({ "name": "=Sam", "role": "viewer" }));
    app.pass_time(HOUR);
    let since = app.in_time(0);
    app.owner.personal_token(&["*"]).change(&member, json!({ "role": "admin", "status": "suspended" })).is(200);
    let event = &app.events("")[0];
    assert_eq!(
        [&event["before"], &event["after"]],
        [&json!({ "role": "viewer", "status": "active" }), &json!({ "role": "admin", "status": "suspended" })]
    );
    assert_eq!(
        [&event["actor"]["name"], &event["actor"]["token_name"], &event["summary"]],
        ["Olivia", "test", "changed =Sam's role from Viewer to Admin and suspended them"]
    );
    for (query, count) in [
        (format!("target={member}"), 2),
        (format!("actor={}&action=member", app.owner.email), 3),
        (format!("since={since}"), 2),
    ] {
        assert_eq!(app.events(&query).len(), count, "{query}");
    }
    app.owner.ask("GET O/audit?action=mem%25").fails(422, "invalid");
    let lines = app.owner.ask("GET O/audit/export.jsonl").text();
    assert_eq!(
        lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).collect::<Vec<_>>(),
        app.events("")
    );
    let csv = app.owner.ask(&format!("GET O/audit/export.csv?target={member}")).text();
    assert!(csv.lines().count() == 3 && csv.contains("\"'=Sam\"") && !csv.contains(",\"="), "{csv}");
}

#[test]
fn an_edited_removed_or_reordered_event_is_found() {
    let of_org = "log_id <> 'instance'";
    for (tampering, fault) in [
        (vec![format!("UPDATE events SET summary = 'did nothing' WHERE {of_org} AND seq = 2")], "Event 2 was edited"),
        (vec![format!("UPDATE events SET actor_member = NULL WHERE {of_org} AND seq = 4")], "Event 4 was edited"),
        (vec![format!("DELETE FROM events WHERE {of_org} AND seq = 2")], "Event 2 is missing"),
        (vec![format!("DELETE FROM events WHERE {of_org} AND seq = 4")], "Event 4 is missing"),
        (
            [(2, 99), (3, 2), (99, 3)]
                .map(|(from, to)| format!("UPDATE events SET seq = {to} WHERE {of_org} AND seq = {from}"))
                .to_vec(),
            "Event 2 was edited or moved",
        ),
        (vec!["DELETE FROM logs WHERE id <> 'instance'".to_owned()], "newest event is missing"),
    ] {
        let app = App::new("company");
        let verify = || usher(&app.db).args(["audit", "verify"]).output().unwrap();
        let (sound, newest) = (verify(), text(&app.events("")[0]["hash"]));
        assert!(sound.status.success() && String::from_utf8_lossy(&sound.stdout).contains(&newest));
        assert!(app.owner.page("/orgs/acme/audit").text().contains("The chain of 4 events is unbroken."));
        app.db.sql(&tampering.iter().map(String::as_str).collect::<Vec<_>>());
        let broken = verify();
        assert!(
            broken.status.code() == Some(1) && String::from_utf8_lossy(&broken.stdout).contains(fault),
            "{tampering:?}: {broken:?}"
        );
        assert!(app.owner.page("/orgs/acme/audit").text().contains(fault));
    }
}

#[test]
fn undo_puts_back_a_role_or_grants_unless_they_changed_since() {
    let app = App::new("company");
    let member = app.add(json!({ "role": "viewer", "grants": grants(&["pipelines:write"]) }));
    let change = |patch| {
        app.owner.change(&member, patch).is(200);
        format!("POST O/audit/{}/undo", app.events("")[0]["seq"])
    };
    let (of_grants, of_role, of_status) =
        (change(json!({ "grants": [] })), change(json!({ "role": "admin" })), change(json!({ "status": "suspended" })));
    app.owner.ask(&of_status).fails(409, "conflict");
    assert_eq!(app.owner.ask(&of_grants).is(200)["grants"], grants(&["pipelines:write"]));
    let undone = app.owner.ask(&of_role).is(200);
    assert_eq!([&undone["role"], &undone["status"]], ["viewer", "suspended"]);
    app.owner.ask(&of_role).fails(409, "stale");
    change(json!({ "role": "admin" }));
    app.owner.ask(&of_role).fails(409, "stale");
    app.owner.ask("POST O/audit/9999/undo").is(404);
}

#[test]
fn a_member_learns_who_changed_their_access_and_an_approver_what_waits_and_ends() {
    let app = App::new("company");
    app.role("custom", json!({}));
    let person = app.join("viewer");
    assert_eq!(person.get("O/notifications")["unread"], 0);
    app.owner.change(&person.id, json!({ "role": "custom" })).is(200);
    app.pass_time(1);
    app.owner.ok("PATCH O/roles/custom", json!({ "permissions": ["tasks:assign"] }));
    app.owner
        .change(
            &app.add(json!({})),
            json!({ "grants": [{ "permission": "pipelines:write", "expires_at": app.in_time(8 * DAY) }] }),
        )
        .is(200);
    let own = person.get("O/notifications");
    assert_eq!(
        column(own["changes"].as_array().unwrap(), "summary"),
        ["changed the permissions of the role custom", "changed A Person's role from Viewer to custom"]
    );
    assert_eq!((&own["unread"], &own["changes"][1]["actor"]["name"]), (&json!(2), &json!("Olivia")));
    person.ask("POST O/notifications/read").is(204);
    assert_eq!(person.get("O/notifications")["unread"], 0);

    app.stranger().sign_up(&app.invite(json!({}))).is(200);
    app.owner.ok(
        "POST O/org-tokens",
        json!({ "name": "x", "scopes": ["tasks:assign"], "expires_at": app.in_time(8 * DAY) }),
    );
    let summary = |client: &Client| {
        let all = client.get("O/notifications");
        (all["waiting_requests"].as_u64().unwrap(), all["ending"].as_array().unwrap().len())
    };
    assert_eq!(summary(&app.owner), (1, 0));
    app.pass_time(2 * DAY);
    assert_eq!([summary(&app.owner), summary(&person)], [(1, 2), (0, 0)]);
}

#[test]
fn a_bell_that_had_nothing_shows_at_once_what_another_node_has_added() {
    let app = App::new("company");
    let (other, admin, viewer) = (Embedded::start(&app.db, None), app.join("admin"), app.join("viewer"));
    let bell = || {
        let all = admin.at(&other.url).get("O/notifications");
        let ending = all["ending"].as_array().unwrap().len();
        json!([all["waiting_requests"], all["waiting_access_requests"], ending, all["unread"]])
    };
    let invite = app.invite(json!({}));
    assert_eq!(bell(), json!([0, null, 0, 0]));
    app.owner.change(&admin.id, json!({ "role": "owner" })).is(200);
    assert_eq!(bell(), json!([0, 0, 0, 1]));
    app.stranger().sign_up(&invite).is(200);
    assert_eq!(bell(), json!([1, 0, 0, 1]));
    viewer.ok("POST O/access-requests", json!({ "permission": "pipelines:write", "reason": "For the release" }));
    assert_eq!(bell(), json!([1, 1, 0, 1]));
    admin.ok("POST O/tokens", json!({ "name": "x", "scopes": ["tasks:assign"], "expires_at": app.in_time(DAY) }));
    assert_eq!(bell(), json!([1, 1, 1, 1]));
}
