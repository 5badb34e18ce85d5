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
