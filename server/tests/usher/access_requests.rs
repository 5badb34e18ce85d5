//! Asking for a permission or a space role, and deciding that.

use crate::support::*;

const WRITE: &str = "pipelines:write";

fn ask(who: &Client, mut wanted: Value) -> String {
    wanted["reason"] = "For the release".into();
    let made = who.call("POST O/access-requests", wanted).is(201);
    assert_eq!(made["status"], "pending");
    format!("O/access-requests/{}", text(&made["id"]))
}

fn approve(who: &Client, request: &str, body: Value) -> Reply {
    who.call(&format!("POST {request}/approve"), body)
}

fn statuses(who: &Client, query: &str) -> Vec<String> {
    column(&who.items(&format!("O/access-requests?{query}")), "status")
}

#[test]
fn a_permissions_time_counts_from_its_approval_and_may_be_shortened() {
    let app = App::new("company");
    let viewer = app.join("viewer");
    let request = ask(&viewer, json!({ "permission": WRITE, "seconds": 7200 }));
    assert_eq!(
        (app.can(&viewer.id, WRITE), &app.owner.get("O/notifications")["waiting_access_requests"]),
        (false, &json!(1))
    );
    app.pass_time(DAY);
    assert_eq!(approve(&app.owner, &request, json!({ "seconds": 7201 })).is(422)["field"], "seconds");
    assert_eq!(approve(&app.owner, &request, json!({ "seconds": 3600 })).is(200)["status"], "approved");
    approve(&app.owner, &request, json!({})).fails(409, "already_decided");
    app.owner.ask(&format!("POST {request}/reject")).fails(409, "already_decided");
    assert!(app.can(&viewer.id, WRITE));
    assert!(viewer.get("O/notifications")["changes"].to_string().contains("approved A Person's request for"));
    app.pass_time(HOUR);
    assert!(!app.can(&viewer.id, WRITE));
}

#[test]
fn approval_never_shortens_a_grant_and_can_extend_one() {
    let app = App::new("company");
    let viewer = app.join("viewer");
    let ask_for = |seconds: u32| ask(&viewer, json!({ "permission": WRITE, "seconds": seconds }));
    let end_after = |request: &str| {
        let end = approve(&app.owner, request, json!({})).is(200)["ends_at"].clone();
        (end, app.member(&viewer.id)["grants"].clone())
    };
    let (end, grants) = end_after(&ask_for(86_400));
    approve(&app.owner, &ask_for(3_600), json!({})).fails(409, "conflict");
    assert_eq!([&grants, &app.member(&viewer.id)["grants"]], [&json!([{ "permission": WRITE, "expires_at": end }]); 2]);
    let (end, grants) = end_after(&ask_for(604_800));
    assert_eq!(grants, json!([{ "permission": WRITE, "expires_at": end }]));
}

#[test]
fn only_someone_who_could_give_it_by_hand_approves() {
    let app = App::new("company");
    let (viewer, other) = (app.join("viewer"), app.join("operator"));
    let manager = app.join_with(json!({ "role": "admin", "grants": grants(&["users:manage_permissions"]) }));
    let request = ask(&viewer, json!({ "permission": WRITE }));
    approve(&other, &request, json!({})).fails(403, "forbidden");
    other.ask(&format!("DELETE {request}")).fails(403, "forbidden");
    assert_eq!(approve(&manager, &request, json!({})).fails(403, "escalation")["missing"], json!([WRITE]));
    assert_eq!([&other, &viewer, &manager].map(|it| statuses(it, "status=pending").len()), [0, 1, 1]);
    assert_eq!(manager.ok(&format!("POST {request}/reject"), json!({ "note": "Not now" }))["status"], "rejected");
    assert_eq!(viewer.items("O/access-requests")[0]["note"], "Not now");
    assert_eq!(viewer.get("O/notifications")["unread"], 1);
    assert!(!app.can(&viewer.id, WRITE));
}

#[test]
fn nobody_decides_their_own_request_or_their_agents() {
    let app = App::new("company");
    let manager = app.join_with(json!({ "role": "admin", "grants": grants(&["users:manage_permissions"]) }));
    let own = ask(&manager, json!({ "permission": WRITE }));
    for caller in [&manager, &manager.personal_token(&["*"])] {
        approve(caller, &own, json!({})).fails(403, "forbidden");
        caller.ask(&format!("POST {own}/reject")).fails(403, "forbidden");
    }
    let agent = app.add(json!({ "kind": "agent", "role": "viewer" }));
    let key = app.owner.ok(&format!("POST O/members/{agent}/keys"), json!({ "name": "k" }));
    let agents = ask(&app.owner.bearing(&key), json!({ "permission": "tasks:assign", "seconds": 60 }));
    // Revoking the key does not free its sponsor to decide.
    app.owner.ask(&format!("DELETE O/members/{agent}/keys/{}", text(&key["id"]))).is(204);
    for caller in [&app.owner, &app.owner.org_token(&["console:members.manage", "tasks:assign"])] {
        assert!(
            text(&approve(caller, &agents, json!({})).fails(403, "forbidden")["detail"])
                .contains("an agent they sponsor")
        );
    }
    let seen_by = |who: &Client| {
        (
            who.items("O/access-requests")[0]["is_own"].clone(),
            who.get("O/notifications")["waiting_access_requests"].clone(),
        )
    };
    assert_eq!([&app.owner, &manager].map(seen_by), [(json!(true), json!(1)), (json!(false), json!(1))]);
    approve(&manager, &agents, json!({})).is(200);
    assert!(app.can(&agent, "tasks:assign"));
}

#[test]
fn a_space_role_is_decided_by_whoever_manages_that_space() {
    let app = App::new("company");
    app.admin.ok("POST O/spaces", json!({ "key": "red", "name": "Secret Project" }));
    let (viewer, lead) = (app.join("viewer"), app.join_with(json!({ "role": "viewer", "spaces": { "red": "admin" } })));
    let request = ask(&viewer, json!({ "space": "red", "role": "viewer" }));
    ask(&viewer, json!({ "permission": WRITE }));
    assert!(!viewer.get("O/access-requests").to_string().contains("Secret"));
    assert_eq!(column(&lead.items("O/access-requests"), "wanted"), ["Viewer in Secret Project"]);
    approve(&lead, &request, json!({ "seconds": 60 })).is(422);
    approve(&lead, &request, json!({})).is(200);
    assert_eq!(app.member(&viewer.id)["spaces"], json!({ "red": "viewer" }));
}

#[test]
fn a_space_request_overwrites_no_later_role_and_ends_with_its_space() {
    let app = App::new("company");
    app.space("red");
    let viewer = app.join("viewer");
    let request = ask(&viewer, json!({ "space": "red", "role": "member" }));
    app.admin.seat("red", &viewer.id, "viewer").is(200);
    approve(&app.admin, &request, json!({})).fails(409, "stale");
    app.admin.seat("red", &viewer.id, "admin").is(200);
    approve(&app.admin, &request, json!({})).fails(409, "already_decided");
    assert_eq!(app.member(&viewer.id)["spaces"], json!({ "red": "admin" }));
    ask(&viewer, json!({ "space": "red", "role": "viewer" }));
    assert!(text(&app.admin.items("O/access-requests")[0]["wanted"]).ends_with(", in place of Admin"));
    app.admin.ask("DELETE O/spaces/red").is(204);
    assert_eq!(statuses(&viewer, ""), ["superseded"; 2]);
}

#[test]
fn a_request_lapses_and_ten_may_be_open() {
    let app = App::new("company");
    let (viewer, leaver) = (app.join("viewer"), app.join("viewer"));
    let ask_in = |space: String| {
        app.space(&space);
        ask(&viewer, json!({ "space": space, "role": "viewer" }))
    };
    let ten: Vec<_> = (1..=10).map(|number| ask_in(format!("space{number}"))).collect();
    viewer.call("POST O/access-requests", json!({ "permission": WRITE, "reason": "x" })).fails(409, "conflict");
    assert_eq!(viewer.ask(&format!("DELETE {}", ten[0])).is(200)["status"], "withdrawn");
    ask(&viewer, json!({ "permission": WRITE }));
    let left = ask(&leaver, json!({ "permission": WRITE }));
    app.owner.archive(&leaver.id).is(200);
    leaver.accept(&app.invite(json!({ "role": "viewer", "email": leaver.email }))).is(200);
    approve(&app.owner, &left, json!({})).fails(409, "already_decided");
    app.pass_time(14 * DAY);
    approve(&app.owner, &ten[1], json!({})).fails(409, "already_decided");
    assert_eq!(
        (statuses(&app.owner, "status=pending").len(), statuses(&app.owner, "status=lapsed")),
        (0, vec!["lapsed".to_owned(); 11])
    );
    ask(&viewer, json!({ "permission": WRITE }));
}

#[test]
fn of_two_decisions_at_once_one_counts() {
    let app = App::new("company");
    let request = ask(&app.join("viewer"), json!({ "permission": WRITE }));
    assert_eq!(race(2, |place| app.owner.ask(&format!("POST {request}/{}", ["approve", "reject"][place]))), [200, 409]);
}

#[test]
fn a_request_that_could_not_be_given_says_what_to_change() {
    let app = App::new("company");
    app.space("red");
    let operator = app.join("operator");
    for (wanted, status, field) in [
        (json!({ "permission": "pipelines:wirte", "reason": "x" }), 422, "permission"),
        (json!({ "permission": "tasks:assign_scope", "reason": "x" }), 422, "permission"),
        (json!({ "permission": "tasks:assign", "reason": "x" }), 409, "permission"),
        (json!({ "permission": WRITE, "reason": " " }), 422, "reason"),
        (json!({ "permission": WRITE, "seconds": 0, "reason": "x" }), 422, "seconds"),
        (json!({ "permission": WRITE, "space": "red", "role": "viewer", "reason": "x" }), 422, "permission"),
        (json!({ "space": "Blue Sky", "role": "viewer", "reason": "x" }), 422, "space"),
        (json!({ "space": "red", "role": "wizard", "reason": "x" }), 422, "role"),
    ] {
        assert_eq!(operator.call("POST O/access-requests", wanted.clone()).is(status)["field"], field, "{wanted}");
    }
    app.admin.call("POST O/access-requests", json!({ "permission": WRITE, "reason": "x" })).fails(403, "forbidden");
}

#[test]
fn a_refusal_suggests_a_request_only_to_those_who_can_make_one() {
    let app = App::new("company");
    for (caller, advice) in [
        (app.join("viewer"), "You can ask for it with an access request."),
        (app.owner.personal_token(&["tasks:assign"]), "Use a token with that scope."),
        (app.owner.org_token(&["tasks:assign"]), "Use a token that holds it."),
    ] {
        let detail = text(&caller.ask("GET O/audit").fails(403, "forbidden")["detail"]);
        assert!(detail.ends_with(advice), "{detail}");
    }
}
