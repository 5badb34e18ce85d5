//! Offers that nobody stands behind any more.

use crate::support::*;

fn ask_to_join(app: &App, invite: &Value) -> (Client, String) {
    let mut person = app.stranger();
    let request = text(&person.sign_up(invite).is(200)["request"]);
    (person, request)
}

fn approve(app: &App, request: &str, approval: Value) -> Reply {
    app.owner.call(&format!("POST O/join-requests/{request}/approve"), approval)
}

#[test]
fn a_request_whose_inviter_has_left_or_lost_access_needs_a_role_named() {
    let app = App::new("company");
    app.space("red");
    let ways: [&dyn Fn(&str) -> Reply; 3] =
        [&|id| app.owner.archive(id), &|id| app.owner.change(id, json!({ "status": "suspended" })), &|id| {
            app.owner.change(id, json!({ "role": "viewer" }))
        }];
    for leave in ways {
        let inviter = app.join("admin");
        let invite = inviter.ok("POST O/invites", json!({ "role": "admin", "grants": grants(&["tasks:assign"]) }));
        let (person, request) = ask_to_join(&app, &invite);
        assert_eq!(app.owner.items("O/join-requests?status=pending")[0]["offer_lapsed"], false);
        leave(&inviter.id).is(200);
        assert_eq!(app.owner.items("O/join-requests?status=pending")[0]["offer_lapsed"], true);
        assert!(app.owner.page("/orgs/acme/join-requests").text().contains("Choose a role"));

        let bulk = app.owner.ok("POST O/join-requests/decisions", json!({ "requests": [request], "approve": true }));
        assert_eq!(bulk["refused"][0]["problem"]["field"], "role", "{bulk}");
        approve(&app, &request, json!({ "role_only": true })).fails(409, "conflict");
        person.ask("GET O").is(404);
        let member = app.member(&text(&approve(&app, &request, json!({ "role": "operator" })).is(200)["member"]));
        assert_eq!((&member["role"], &member["grants"]), (&json!("operator"), &json!([])));
    }
}

#[test]
fn revoking_a_shared_link_leaves_its_requests_as_they_are() {
    let app = App::new("company");
    let invite = app.invite(json!({ "role": "operator", "max_uses": 5 }));
    let (_, request) = ask_to_join(&app, &invite);
    app.owner.ok(&format!("DELETE O/invites/{}", text(&invite["id"])), Value::Null);
    assert_eq!(approve(&app, &request, json!({})).is(200)["role"], "operator");
}

#[test]
fn a_join_request_lapses_after_14_days() {
    let app = App::new("company");
    let invite = app.invite(json!({ "role": "viewer", "max_uses": 5, "expires_at": app.in_time(30 * DAY) }));
    let (person, request) = ask_to_join(&app, &invite);
    let listed =
        || ["pending", "lapsed"].map(|it| column(&app.owner.items(&format!("O/join-requests?status={it}")), "status"));
    app.pass_time(13 * DAY);
    assert_eq!(listed(), [vec!["pending"], vec![]]);
    person.get("/me");
    app.pass_time(DAY);
    assert_eq!(listed(), [vec![], vec!["lapsed"]]);
    approve(&app, &request, json!({ "role": "viewer" })).fails(409, "already_decided");
    assert_eq!(app.owner.get("O/notifications")["waiting_requests"], 0);
    assert_eq!(person.get("/me")["waiting"], json!([]));
    assert!(person.page(&format!("/waiting/{request}")).text().contains("Your request has lapsed"));
    approve(&app, &text(&person.accept(&invite).is(200)["request"]), json!({})).is(200);
}

#[test]
fn a_new_invite_for_an_address_ends_the_former() {
    let app = App::new("company");
    let is_open =
        |invite: &Value| app.stranger().ask(&format!("GET /invites/{}", text(&invite["token"]))).status == 200;
    let other = app.invite(json!({ "role": "admin", "email": "bo@example.test" }));
    let first = app.invite(json!({ "role": "admin", "email": "ann@bücher.example" }));
    app.owner.call("POST O/invites", json!({ "role": "none such", "email": "ann@bücher.example" })).is(422);
    assert!(is_open(&first));
    let second = app.invite(json!({ "role": "operator", "email": "ANN@xn--bcher-kva.example" }));
    assert_eq!([&first, &second].map(is_open), [false, true]);
    let mut bulk = app
        .owner
        .ok("POST O/invites/bulk", json!({ "emails": ["ann@bücher.example"], "invite": { "role": "viewer" } }));
    let third = bulk["created"][0].take();
    assert_eq!([&other, &second, &third].map(is_open), [true, false, true]);
    assert_eq!(app.events("action=invite.revoked").len(), 2);
}

#[test]
fn a_corrected_invite_also_reaches_a_request_that_the_former_has_left() {
    let app = App::new("company");
    let first = app.invite(json!({ "role": "admin", "email": "ann@example.test", "approval": true }));
    let request = text(&app.stranger().sign_up_as(&first, "Ann", "ann@example.test").is(200)["request"]);
    app.invite(json!({ "role": "viewer", "email": "ann@example.test" }));
    approve(&app, &request, json!({})).fails(409, "conflict");
}

#[test]
fn a_new_personal_invite_ends_the_former() {
    let app = App::new("company");
    let member = app.add(json!({ "role": "admin", "email": "mistyped@example.test" }));
    let [first, second] = [(); 2].map(|()| app.invite(json!({ "member": member })));
    app.stranger().sign_up(&first).fails(410, "revoked");
    assert_eq!(app.stranger().sign_up(&second).is(200)["member"], member);
}
