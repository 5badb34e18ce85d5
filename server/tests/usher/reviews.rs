//! Access reviews.

use crate::support::*;

fn start(app: &App) -> String {
    format!("O/reviews/{}", text(&app.owner.ok("POST O/reviews", Value::Null)["id"]))
}

#[test]
fn a_review_flags_owners_grants_idle_members_and_tokens_whose_sponsor_left() {
    let app = App::new("company");
    app.add(json!({ "name": "Idle" }));
    app.pass_time(92 * DAY);
    app.owner.sign_in(&app.owner.email, PASSWORD).is(200);
    assert_eq!(app.owner.get("O/notifications")["review_is_due"], true);
    let (sponsor, agent) = (app.join("admin"), app.add(json!({ "kind": "agent", "name": "Bot" })));
    sponsor.ok(&format!("POST O/members/{agent}/keys"), json!({ "name": "old" }));
    app.owner.archive(&sponsor.id).is(200);
    app.add(json!({ "name": "Granted", "grants": grants(&["pipelines:write"]) }));
    app.add(json!({ "name": "Plain" }));
    let review = start(&app);
    app.owner.ask("POST O/reviews").fails(409, "conflict");
    assert_eq!(app.owner.get(&review)["orphaned_tokens"], json!(["Bot's key “old”"]));
    let flagged = app.owner.items(&format!("{review}/members?flagged=true&limit=2"));
    assert_eq!(column(&flagged, "flags"), [r#"["sponsor_left"]"#, r#"["grants"]"#, r#"["idle"]"#, r#"["owner"]"#]);

    app.owner.ok(&format!("POST {review}/decisions"), json!({ "decision": "keep", "rest": true }));
    app.owner.ok(&format!("POST {review}/finish"), Value::Null);
    assert_eq!(app.owner.get("O/notifications")["review_is_due"], false);
    assert!(text(&app.owner.get("O/reviews")["next_due_at"]) > app.in_time(90 * DAY));
}

#[test]
fn finishing_applies_every_decision_or_none_and_leaves_a_record() {
    let app = App::new("company");
    let [changed, removed, kept] = ["Changed", "Removed", "Kept"]
        .map(|name| app.add(json!({ "name": name, "role": "admin", "grants": grants(&["pipelines:write"]) })));
    app.owner.change(&changed, json!({ "reports_to": removed })).is(200);
    let review = start(&app);
    let decide = |decision: Value| app.owner.call(&format!("POST {review}/decisions"), decision);
    let finish = || app.owner.ask(&format!("POST {review}/finish"));
    decide(json!({ "decision": "remove", "members": [app.owner.id] })).fails(409, "own_membership");
    decide(json!({ "decision": "change", "members": [changed], "role": "viewer", "drop_grants": true })).is(200);
    assert_eq!(decide(json!({ "decision": "remove", "members": [removed] })).is(200)["decided"], 2);
    finish().fails(409, "conflict");
    decide(json!({ "decision": "keep", "rest": true })).is(200);
    app.owner.change(&kept, json!({ "role": "owner" })).is(200);
    assert!(text(&finish().fails(409, "stale")["detail"]).starts_with("Kept: "));
    assert_eq!([&changed, &removed].map(|id| app.can(id, "pipelines:write")), [true, true]);
    decide(json!({ "decision": "keep", "members": [kept] })).is(200);
    finish().is(200);
    let member = app.member(&changed);
    assert_eq!(
        [&member["role"], &member["grants"], &member["reports_to"], &app.member(&removed)["status"]],
        [&json!("viewer"), &json!([]), &Value::Null, &json!("archived")]
    );
    finish().fails(409, "already_decided");
    let record = app.owner.ask(&format!("GET {review}/export")).text();
    assert!(
        record.lines().count() == 5
            && record.contains(r#""admin","pipelines:write","grants","","change","viewer","true","Olivia""#),
        "{record}"
    );
}

fn decide(by: &Client, review: &str, member: &str, mut decision: Value) -> Reply {
    decision["members"] = json!([member]);
    by.call(&format!("POST {review}/decisions"), decision)
}

fn finish(app: &App, review: &str) -> Reply {
    app.owner.ok(&format!("POST {review}/decisions"), json!({ "decision": "keep", "rest": true }));
    app.owner.ask(&format!("POST {review}/finish"))
}

fn reader(app: &App, role: &str) -> Client {
    app.join_with(json!({ "role": role, "grants": grants(&["console:audit.view"]) }))
}

fn to(role: &str) -> Value {
    json!({ "decision": "change", "role": role })
}

#[test]
fn a_decision_that_gives_passes_the_guard_against_its_decider_then_and_at_the_finish() {
    let app = App::new("company");
    let (reader, [high, low]) =
        (reader(&app, "operator"), ["admin", "viewer"].map(|role| app.add(json!({ "role": role }))));
    let review = start(&app);
    decide(&reader, &review, &reader.id, to("owner")).fails(403, "escalation");
    decide(&reader, &review, &low, to("admin")).fails(403, "escalation");
    decide(&reader, &review, &high, to("viewer")).is(200);
    decide(&reader, &review, &low, to("operator")).is(200);
    for step in [json!({ "status": "suspended" }), json!({ "status": "active", "role": "viewer" })] {
        app.owner.change(&reader.id, step).is(200);
        decide(&app.owner, &review, &reader.id, json!({ "decision": "keep" })).is(200);
        assert!(text(&finish(&app, &review).fails(403, "escalation")["detail"]).ends_with("Decide again."));
    }
    decide(&app.owner, &review, &low, to("operator")).is(200);
    finish(&app, &review).is(200);
    assert_eq!([high, low].map(|id| text(&app.member(&id)["role"])), ["viewer", "operator"]);
}

#[test]
fn nobody_replaces_anothers_decision_about_themselves_or_cancels_anothers_review() {
    let app = App::new("company");
    let (reader, keep, remove) =
        (reader(&app, "operator"), json!({ "decision": "keep" }), json!({ "decision": "remove" }));
    let review = start(&app);
    decide(&reader, &review, &reader.id, to("viewer")).is(200);
    decide(&reader, &review, &reader.id, keep.clone()).is(200);
    decide(&app.owner, &review, &reader.id, keep.clone()).is(200);
    decide(&reader, &review, &reader.id, keep.clone()).is(200);
    decide(&reader, &review, &reader.id, to("viewer")).fails(409, "own_membership");
    decide(&app.owner, &review, &reader.id, remove).is(200);
    decide(&reader.personal_token(&["*"]), &review, &reader.id, keep).fails(409, "own_membership");
    assert_eq!([&reader, &app.owner].map(|by| by.get(&review)["may_cancel"] == true), [false, true]);
    reader.ask(&format!("DELETE {review}")).fails(403, "forbidden");
    app.owner.ask(&format!("DELETE {review}")).is(204);
    reader.ask(&format!("DELETE O/reviews/{}", text(&reader.ok("POST O/reviews", Value::Null)["id"]))).is(204);
}

#[test]
fn finishing_with_a_version_applies_only_what_was_seen() {
    let app = App::new("company");
    let (reader, member) = (reader(&app, "viewer"), app.add(json!({})));
    let review = start(&app);
    let seen =
        app.owner.ok(&format!("POST {review}/decisions"), json!({ "decision": "keep", "rest": true }))["version"]
            .clone();
    let latest = decide(&reader, &review, &member, json!({ "decision": "remove" })).is(200)["version"].clone();
    app.owner.call(&format!("POST {review}/finish"), json!({ "version": seen })).fails(409, "stale");
    assert_eq!(column(&app.owner.items(&format!("{review}/members?changed=true")), "member"), [member]);
    assert_eq!(app.owner.items(&format!("{review}/members?changed=false")).len(), 2);
    app.owner.ok(&format!("POST {review}/finish"), json!({ "version": latest }));
}

#[test]
fn a_review_shows_space_roles_and_flags_the_self_given() {
    let app = App::new("company");
    let admin = app.join("admin");
    for key in ["blue", "green", "red"] {
        app.space(key);
        admin.seat(key, &admin.id, "viewer").is(200);
    }
    app.space("white");
    app.owner.seat("blue", &admin.id, "member").is(200);
    app.owner.ask(&format!("DELETE O/spaces/green/members/{}", admin.id)).is(204);
    let review = start(&app);
    admin.seat("white", &admin.id, "viewer").is(200);
    decide(&app.owner, &review, &admin.id, json!({ "decision": "keep" })).is(200);
    let item = &app.owner.items(&format!("{review}/members"))[0];
    assert_eq!(
        [&item["spaces"], &item["self_given"], &item["flags"]],
        [
            &json!({ "blue": "member", "red": "viewer", "white": "viewer" }),
            &json!(["red", "white"]),
            &json!(["self_given"])
        ]
    );
}

#[test]
fn a_removal_passes_reports_and_resources_to_its_successor() {
    let app = App::new("company");
    let (reader, [leaver, heir]) = (reader(&app, "viewer"), [(); 2].map(|()| app.add(json!({ "role": "viewer" }))));
    let report = app.add(json!({ "reports_to": leaver }));
    app.owner.ok("PUT O/resources/note/1", json!({ "owner": leaver }));
    let review = start(&app);
    decide(&reader, &review, &leaver, json!({ "decision": "remove", "successor": reader.id })).fails(403, "forbidden");
    decide(&app.owner, &review, &leaver, json!({ "decision": "keep", "successor": heir })).fails(422, "invalid");
    decide(&app.owner, &review, &leaver, json!({ "decision": "remove", "successor": heir })).is(200);
    decide(&app.owner, &review, &heir, json!({ "decision": "remove" })).is(200);
    finish(&app, &review).fails(409, "conflict");
    decide(&app.owner, &review, &heir, to("operator")).is(200);
    finish(&app, &review).is(200);
    assert_eq!(
        [&app.member(&report)["reports_to"], &app.owner.items("O/resources/note")[0]["owner"]],
        [&json!(heir); 2]
    );
    assert_eq!(app.member(&heir)["role"], "operator");
}

#[test]
fn a_decision_ends_with_the_stay_that_it_was_about() {
    let app = App::new("company");
    let member = app.join("viewer");
    let review = start(&app);
    decide(&app.owner, &review, &member.id, to("admin")).is(200);
    app.owner.archive(&member.id).is(200);
    app.pass_time(DAY);
    member.accept(&app.invite(json!({ "role": "viewer", "email": member.email }))).is(200);
    finish(&app, &review).fails(409, "stale");
    assert_eq!(app.member(&member.id)["role"], "viewer");
}

#[test]
fn a_lower_role_that_manages_without_lower_only_is_a_gift() {
    let app = App::new("company");
    let manages = json!(["console:audit.view", "console:members.manage"]);
    app.role("bound", json!({ "level": 50, "permissions": manages, "lower_only": true }));
    app.role("free", json!({ "level": 40, "permissions": manages }));
    app.role("reader", json!({ "level": 40, "permissions": ["console:audit.view"] }));
    let (member, review) = (app.join("bound"), start(&app));
    decide(&member, &review, &member.id, to("free")).fails(403, "escalation");
    decide(&member, &review, &member.id, to("reader")).is(200);
}

#[test]
fn nobody_puts_off_their_removal_by_narrowing_a_grant() {
    let app = App::new("company");
    let leaver = app.add(json!({ "grants": grants(&["pipelines:write"]) }));
    let review = start(&app);
    decide(&app.owner, &review, &leaver, json!({ "decision": "remove" })).is(200);
    let narrower = json!([{ "permission": "pipelines:write", "expires_at": app.in_time(DAY) }]);
    app.owner.change(&leaver, json!({ "grants": narrower })).is(200);
    finish(&app, &review).is(200);
    assert_eq!(app.member(&leaver)["status"], "archived");
}
