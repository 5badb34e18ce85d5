//! Signing in, passwords, and Instance Access.

use usher_service::subjects::maintenance;

use crate::support::*;

fn reset(client: &Client, link: &Value) -> Reply {
    client.call(&format!("POST /reset/{}", text(&link["token"])), json!({ "password": "a brand new password" }))
}

#[test]
fn failed_sign_ins_are_limited_for_an_account_and_for_an_address() {
    let app = App::new("company");
    app.db.keep_failures_recent();
    let from = |address| app.stranger().with_header("x-forwarded-for", address);
    let statuses = race(14, |_| from("192.0.2.1").sign_in(&app.owner.email, "wrong"));
    assert_eq!(statuses, [[401; 10].as_slice(), &[429; 4]].concat());
    from("192.0.2.1").sign_in(&app.owner.email, PASSWORD).fails(429, "too_many_attempts");
    from("192.0.2.9, 192.0.2.1").sign_in(&app.owner.email, PASSWORD).is(429);
    from("192.0.2.1").sign_in(&app.admin.email, PASSWORD).is(200);
    from("192.0.2.2").sign_in(&app.owner.email, PASSWORD).is(200);
    for _ in 0..90 {
        from("192.0.2.1").ask("GET /invites/unknown").is(404);
    }
    from("192.0.2.1").ask("GET /invites/unknown").is(429);
    from("192.0.2.1").sign_in(&app.admin.email, PASSWORD).is(429);
    app.pass_time(DAY + 61_000);
    from("192.0.2.1").sign_in(&app.owner.email, PASSWORD).is(200);
}

#[test]
fn an_unknown_email_answers_as_a_wrong_password_does() {
    let app = App::new("company");
    assert_eq!(
        app.stranger().sign_in("nobody@example.test", PASSWORD).is(401),
        app.stranger().sign_in(&app.owner.email, "wrong").is(401)
    );
}

#[test]
fn a_session_gets_a_new_id_at_sign_in_and_ends_for_good() {
    let app = App::new("company");
    let with = |cookie: &str| app.stranger().with_header("cookie", cookie).ask("GET /me").status;
    let first = app.owner.cookie();
    assert_eq!(with(&first), 200);
    app.owner.sign_in(&app.owner.email, PASSWORD).is(200);
    let second = app.owner.cookie();
    assert_eq!([with(&first), with(&second)], [401, 200]);
    app.owner.ask("DELETE /session").is(204);
    assert_eq!(with(&second), 401);
    app.pass_time(31 * DAY);
    app.admin.ask("GET /me").is(401);
    RUNTIME.block_on(maintenance::clean_up(&app.usher)).unwrap();
    assert!(app.db.sql(&["SELECT id FROM sessions"]).is_empty());
}

#[test]
fn a_request_in_flight_cannot_revive_a_revoked_session() {
    use tower_sessions::SessionStore;
    let app = App::new("company");
    let (store, id) = (
        usher_service::subjects::accounts::session::Sessions(app.usher.clone()),
        app.owner.cookie().split_once('=').unwrap().1.parse().unwrap(),
    );
    let record = RUNTIME.block_on(store.load(&id)).unwrap().unwrap();
    app.owner.ask("DELETE /session").is(204);
    RUNTIME.block_on(store.save(&record)).unwrap();
    assert!(RUNTIME.block_on(store.load(&id)).unwrap().is_none());
}

#[test]
fn a_reset_link_works_once_and_ends_old_sessions() {
    let app = App::new("company");
    let route = format!("POST {}/reset-link", app.owner.account());
    let (replaced, link, phone) =
        (app.admin.ok(&route, Value::Null), app.admin.ok(&route, Value::Null), app.stranger());
    reset(&phone, &replaced).fails(410, "revoked");
    phone.page(&format!("/reset/{}", text(&link["token"]))).is(200);
    reset(&phone, &link).is(200);
    reset(&phone, &link).fails(410, "used");
    app.owner.ask("GET /me").is(401);
    phone.ask("GET O").is(200);
    app.stranger().sign_in(&app.owner.email, PASSWORD).is(401);
    let late = app.admin.ok(&route, Value::Null);
    app.pass_time(DAY);
    RUNTIME.block_on(maintenance::clean_up(&app.usher)).unwrap();
    reset(&phone, &late).fails(410, "expired");
    // The claim link lasted a week, and each is remembered for 30 days.
    app.pass_time(37 * DAY);
    RUNTIME.block_on(maintenance::clean_up(&app.usher)).unwrap();
    assert!(app.db.sql(&["SELECT id FROM links"]).is_empty());
}

#[test]
fn a_reset_link_and_an_instance_token_end_with_their_makers_rank() {
    let app = App::new("company");
    let deputy = app.join("viewer");
    let promote =
        |is_admin: bool| app.admin.ok(&format!("PATCH {}", deputy.account()), json!({ "instance_admin": is_admin }));
    promote(true);
    let link = deputy.ok(&format!("POST {}/reset-link", app.admin.account()), Value::Null);
    let token = deputy.bearing(&deputy.ok("POST /admin/tokens", json!({ "name": "x", "scopes": ["*"] })));
    token.ask("GET /admin/users").is(200);
    promote(false);
    reset(&app.stranger(), &link).fails(410, "issuer_lost_access");
    promote(true);
    token.ask("GET /admin/users").is(401);
}

#[test]
fn the_last_instance_admin_stays_also_in_a_race() {
    let app = App::new("company");
    for patch in [json!({ "instance_admin": false }), json!({ "disabled": true })] {
        app.admin.call(&format!("PATCH {}", app.admin.account()), patch).fails(409, "last_admin");
    }
    app.admin.ok(&format!("PATCH {}", app.owner.account()), json!({ "instance_admin": true }));
    let admins = [&app.admin, &app.owner].map(|admin| (admin, admin.account()));
    assert_eq!(
        race(2, |place| admins[place]
            .0
            .call(&format!("PATCH {}", admins[place].1), json!({ "instance_admin": false }))),
        [200, 409]
    );
}

#[test]
fn a_disabled_account_holds_nothing_and_is_never_the_last_owner() {
    let app = App::new("company");
    let person = app.join("operator");
    let (token, route) = (person.personal_token(&["*"]), format!("PATCH {}", person.account()));
    app.admin.ok(&route, json!({ "disabled": true }));
    assert_eq!(
        [person.ask("GET /me"), token.ask("GET O"), app.stranger().sign_in(&person.email, PASSWORD)]
            .map(|it| it.status),
        [401; 3]
    );
    assert!(!app.can(&person.id, "tasks:assign"));
    app.admin.ok(&route, json!({ "disabled": false }));
    assert!(app.can(&person.id, "tasks:assign"));
    person.ask("GET /me").is(401);
    app.admin.call(&format!("PATCH {}", app.owner.account()), json!({ "disabled": true })).fails(409, "last_owner");
    app.owner.ask("GET O").is(200);
}

#[test]
fn an_instance_admin_opens_every_organization_with_a_banner_and_a_mark_in_the_log() {
    let app = App::new("company");
    let has_banner = |client: &Client| client.page("/orgs/acme/members").text().contains("not as a member");
    assert_eq!(column(&app.admin.items("/orgs"), "key"), ["acme"]);
    assert_eq!([&app.admin, &app.owner].map(has_banner), [true, false]);
    let member =
        text(&app.admin.ok(&format!("PUT {}/orgs/acme", app.admin.account()), json!({ "role": "viewer" }))["id"]);
    assert_eq!(app.events("")[0]["actor"]["instance_admin"], true);
    assert_eq!(
        [app.can(&member, "console:org.delete"), app.can(&member, "tasks:assign"), has_banner(&app.admin)],
        [true, false, false]
    );
    app.admin.ask(&format!("DELETE {}/orgs/acme", app.admin.account())).is(204);
    assert!(has_banner(&app.admin));
}

#[test]
fn changing_an_accounts_email_frees_a_squatted_one() {
    let app = App::new("company");
    let (open, mut squatter) = (app.invite(json!({ "approval": false, "max_uses": 2 })), app.stranger());
    squatter.sign_up_as(&open, "Not Ann", "ann@example.test").is(200);
    app.stranger().sign_up_as(&open, "Ann", "ann@example.test").fails(409, "taken");
    app.admin.ok(&format!("PATCH {}", squatter.account()), json!({ "email": "squatter@example.test" }));
    app.stranger().sign_up_as(&open, "Ann", "ann@example.test").is(200);
    assert_eq!(column(&app.admin.items("/admin/users?q=SQUAT"), "name"), ["Not Ann"]);
    assert!(app.admin.items("/admin/users?q=%25").is_empty());
}
