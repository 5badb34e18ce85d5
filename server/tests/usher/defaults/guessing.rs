//! Passwords that are easy to guess, and guessers with many addresses.

use std::{io::Write, ops::Range, process::Stdio};

use usher_service::subjects::maintenance;

use crate::support::*;

/// A stranger at an address of the range for documentation, which only a header names.
fn at(team: &Team, place: usize) -> Client {
    team.stranger().with_header("x-forwarded-for", &format!("192.0.2.{place}"))
}

/// One wrong password from each of these addresses.
#[track_caller]
fn guess(team: &Team, email: &str, places: Range<usize>) {
    places.for_each(|place| drop(at(team, place).sign_in(email, "wrong").fails(401, "wrong_credentials")));
}

#[test]
fn every_door_refuses_a_common_password_and_uses_nothing_up() {
    let db = Database::new();
    let node = Node::start(&db, &[]);
    let refuses = |client: &Client, route: &str, mut body: Value| {
        body["password"] = "password123".into();
        let problem = client.call(route, body).fails(422, "invalid");
        assert!(problem["field"] == "password" && text(&problem["detail"]).contains("too common"), "{problem}");
    };
    let ann = || json!({ "name": "Ann", "email": "ann@example.test" });
    refuses(&Client::new(&node.url), &format!("POST /claim/{}", node.claim), ann());
    let team = node.found("company");
    let invite = team.invite(json!({ "email": "ann@example.test" }));
    refuses(&team.stranger(), &format!("POST /invites/{}/accept", text(&invite["token"])), ann());
    refuses(&team.owner, "POST /me/password", json!({ "current_password": PASSWORD }));
    let link = team.admin.ok(&format!("POST {}/reset-link", team.owner.account()), Value::Null);
    let reset = format!("POST /reset/{}", text(&link["token"]));
    refuses(&team.stranger(), &reset, json!({}));

    let mut accept = usher(&db);
    accept.args(["invite", "accept", &text(&invite["url"]), "--name", "Ann", "--email", "ann@example.test"]);
    let mut accept = accept.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    writeln!(accept.stdin.take().unwrap(), "password123").unwrap();
    let output = accept.wait_with_output().unwrap();
    assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("too common"));

    team.stranger().sign_up_as(&invite, "Ann", "ann@example.test").is(200);
    team.stranger().sign_in(&team.owner.email, PASSWORD).is(200);
    team.stranger().call(&reset, json!({ "password": "five quiet lanterns" })).is(200);
}

#[test]
fn a_hundred_failures_block_new_addresses_for_an_hour_and_leave_the_other_ways_in() {
    let site = Site::new();
    let email = &site.owner.email;
    site.add_provider("invited");
    let identity = json!({ "sub": "olivia", "email": email });
    site.connect(&site.owner, &identity).is(303);
    at(&site, 200).sign_in(email, PASSWORD).is(200);
    guess(&site, email, 0..50);
    guess(&site, &email.to_uppercase(), 50..100);

    let blocked = at(&site, 201).sign_in(email, PASSWORD).fails(429, "too_many_attempts");
    assert!(text(&blocked["detail"]).contains("Wait 60 minutes"), "{blocked}");
    at(&site, 201).submit("/login", "entry/sign_in", &[("email", email), ("password", PASSWORD)]).is(429);
    at(&site, 201).sign_in(&site.admin.email, PASSWORD).is(200);
    site.owner.get("/me");

    // Neither a slip nor a success from a known address changes the block.
    site.wait(HOUR - 1);
    at(&site, 200).sign_in(email, "wrong").is(401);
    at(&site, 200).sign_in(email, PASSWORD).is(200);
    at(&site, 201).sign_in(email, PASSWORD).is(429);

    // An organization's provider still signs in, but vouches for no address.
    let browser = at(&site, 202);
    site.sso(&browser, "acme", &identity).is(303);
    browser.get("/me");
    at(&site, 202).sign_in(email, PASSWORD).is(429);

    let link = site.admin.ok(&format!("POST {}/reset-link", site.owner.account()), Value::Null);
    at(&site, 203).call(&format!("POST /reset/{}", text(&link["token"])), json!({ "password": PASSWORD })).is(200);
    at(&site, 203).sign_in(email, PASSWORD).is(200);

    site.wait(1);
    guess(&site, email, 100..102);
    at(&site, 201).sign_in(email, PASSWORD).is(200);
}

#[test]
fn an_email_without_an_account_is_blocked_alike_also_in_a_burst() {
    let site = Site::new();
    let answers = ["nobody@example.test", &site.owner.email].map(|email| {
        guess(&site, email, 0..97);
        assert_eq!(race(6, |place| at(&site, 100 + place).sign_in(email, "wrong")), [401, 401, 401, 429, 429, 429]);
        at(&site, 200).sign_in(email, PASSWORD).is(429)
    });
    assert_eq!(answers[0], answers[1]);
}

#[test]
fn only_failures_in_a_row_count_however_slowly_they_come() {
    let site = Site::new();
    let email = &site.owner.email;
    guess(&site, email, 0..5);
    at(&site, 200).sign_in(email, PASSWORD).is(200);
    guess(&site, email, 0..99);
    site.wait(20 * DAY);
    RUNTIME.block_on(maintenance::clean_up(&site.usher)).unwrap();
    guess(&site, email, 99..100);
    at(&site, 201).sign_in(email, PASSWORD).is(429);
}

#[test]
fn an_account_keeps_its_latest_addresses_until_it_is_erased() {
    let site = Site::new();
    let person = site.join("viewer");
    let account = text(&person.get("/me")["id"]);
    let known = || site.db.sql(&[&format!("SELECT id FROM usher_known_addresses WHERE account_id = '{account}'")]);
    let rows = Vec::from_iter((0..120).map(|place| format!("('{account}/192.0.2.{place}', '{account}', {place})")));
    site.db.sql(&[&format!("INSERT INTO usher_known_addresses (id, account_id, at) VALUES {}", rows.join(", "))]);
    at(&site, 200).sign_in(&person.email, PASSWORD).is(200);
    let is_known = |place: usize| known().contains(&format!("{account}/192.0.2.{place}"));
    assert_eq!((known().len(), [0, 119, 200].map(is_known)), (100, [false, true, true]));
    site.admin.ok(&format!("DELETE /admin/users/{account}"), Value::Null);
    assert_eq!(known(), [""; 0]);
}

#[test]
fn the_upgrade_takes_known_addresses_from_the_log() {
    let (old, new) = (Database::sqlite(), Database::new());
    let fixture = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/0.1.db");
    std::fs::copy(fixture, old.folder.path().join("usher.db")).unwrap();
    let summaries = ["signed in from 192.0.2.7", "signed in from 2001:db8::1:2", "signed in through ID from 192.0.2.8"];
    for (place, summary) in summaries.iter().enumerate() {
        old.sql(&[&format!(
            "INSERT INTO events (id, log_id, seq, at, actor, action, target_kind, target_id, target_name, summary, before, after, hash)
             SELECT 'sample{place}', 'instance', 900{place}, 1, '{{}}', 'account.signed_in', 'account', id, name, name || ' {summary}', 'null', 'null', ''
             FROM accounts WHERE email = 'owner@sample.example'"
        )]);
    }
    let (is_done, printed) = run(&old, &["copy", "--to", &new.url]);
    assert!(is_done, "{printed}");
    let known = new.sql(&["SELECT id FROM usher_known_addresses WHERE at = 1 ORDER BY id"]);
    assert_eq!(Vec::from_iter(known.iter().map(|id| id.split_once('/').unwrap().1)), ["192.0.2.7", "2001:db8::"]);
}

#[test]
fn behind_a_proxy_on_loopback_a_strangers_failures_block_only_the_stranger() {
    let db = Database::new();
    let node = Node::start(&db, &[]);
    let team = node.found("company");
    db.keep_failures_recent();
    for _ in 0..100 {
        at(&team, 1).ask("GET /invites/unknown").is(404);
    }
    assert_eq!([1, 2].map(|place| at(&team, place).sign_in(&team.owner.email, PASSWORD).status), [429, 200]);
}
