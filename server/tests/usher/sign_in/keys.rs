//! The secret key and the outbound filter, as an operator sets them.

use std::os::unix::fs::PermissionsExt;

use super::*;

#[test]
fn without_settings_sqlite_makes_its_key_on_first_need_and_postgres_says_what_to_set() {
    let db = Database::new();
    let (node, key) = (Node::start(&db, &[]), db.url.replace("sqlite://", "") + ".key");
    let team = node.found("company");
    assert!(std::fs::metadata(&key).is_err());
    says(&team.owner.call("POST O/invites", json!({ "email": "a@example.test", "send": true })), 409, "--smtp-url");
    team.stranger().call("POST /forgot", json!({ "email": team.owner.email })).is(202);
    let reply = team.owner.call("POST /me/totp", json!({ "password": PASSWORD }));
    if !db.url.starts_with("sqlite") {
        return says(&reply, 409, "USHER_SECRET_KEY");
    }
    assert_eq!((reply.status, std::fs::metadata(&key).unwrap().permissions().mode() & 0o777), (201, 0o600));
    says(&team.owner.call("POST O/providers", Idp::start().settings("acme", json!({}))), 422, "--allow-outbound");
    assert!(run(&db, &["backup", "backup.db"]).1.contains("backup.db.key"));
}

#[test]
fn a_wrong_key_is_named_at_start_and_lets_nobody_past_a_factor() {
    let site = Site::new();
    let seed = site.add_app(&site.owner);
    site.add_provider("open");
    let start = |key: &str, flags: &[&str]| {
        std::fs::write(site.db.folder.path().join("key"), key).unwrap();
        Node::start(&site.db, &[&["--secret-key-file", "key"], flags].concat())
    };
    let right = start(&format!("\u{feff}{}\r\n", "k".repeat(32)), &[]);
    assert!(!right.logged().contains("secret key"));
    // The filter also holds for what was saved while it was open.
    says(&Client::new(&right.url).page("/sso/acme"), 503, "--allow-outbound");

    let node = start(&"x".repeat(32), &["--allow-outbound", "127.0.0.1", "--forget-lost-secrets"]);
    assert!(node.logged().contains("secrets of 1 authenticator app and 1 sign-in provider"), "{}", node.logged());
    let sign_in = |code: Value| {
        Client::new(&node.url)
            .call("POST /session", json!({ "email": site.owner.email, "password": PASSWORD, "code": code }))
    };
    sign_in(Value::Null).is(401);
    says(&sign_in(site.code(&seed).into()), 401, "Enter an unused recovery code");
    sign_in(seed["recovery_codes"][0].clone()).is(200);
    // The site's own nodes still have the key, as if it had turned up again.
    let body = json!({ "email": site.owner.email, "password": PASSWORD, "code": site.code(&seed) });
    site.stranger().call("POST /session", body).is(200);
}
