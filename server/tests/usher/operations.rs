//! Backup, copy, upgrade, logs, metrics and shutdown.

use std::io::{Read, Write};

use crate::support::*;

fn run(db: &Database, arguments: &[&str]) -> (bool, String) {
    let output = usher(db).args(arguments).output().unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn a_backup_that_is_taken_while_serving_restores_whole() {
    let world = Furnished::new("Plain");
    let (app, target) = (&world.app, Database::new());
    let (is_done, printed) = std::thread::scope(|scope| {
        scope.spawn(|| (0..30).for_each(|_| drop(app.add(json!({})))));
        run(&app.db, &["backup", "busy.db"])
    });
    assert!(is_done && run(&app.db, &["audit", "verify", "--database", "sqlite://busy.db"]).0, "{printed}");
    assert!(run(&app.db, &["backup", "busy.db"]).1.contains("exists already"));

    assert!(run(&app.db, &["backup", "quiet.db"]).0);
    let restore = ["copy", "--database", "sqlite://quiet.db", "--to", &target.url];
    assert!(run(&app.db, &restore).0);
    assert!(run(&app.db, &restore).1.contains("holds an instance already"));
    let node = Node::start(&target, &[]);
    for path in [
        "O/roles",
        "O/invites",
        "O/join-requests",
        "O/org-tokens",
        "O/audit",
        "O/resources/note",
        "O/spaces",
        "O/reviews",
    ] {
        assert_eq!(app.owner.at(&node.url).items(path), app.owner.items(path), "{path}");
    }
    assert_eq!(
        app.owner.at(&node.url).ask("GET O/members/export").text(),
        app.owner.ask("GET O/members/export").text()
    );
    app.owner.at(&node.url).change(&world.person.id, json!({ "role": "admin" })).is(200);
    assert!(node.claim.is_empty() && run(&target, &["audit", "verify"]).0);
}

#[test]
fn a_database_of_a_newer_usher_is_refused_with_a_message() {
    let db = Database::new();
    drop(Node::start(&db, &[]));
    db.sql(&["INSERT INTO seaql_migrations (version, applied_at) VALUES ('m999_future', 0)"]);
    let (is_done, printed) = run(&db, &["serve", "--listen", "127.0.0.1:0"]);
    assert!(!is_done && printed.contains("written by a newer Usher"), "{printed}");
}

#[test]
fn logs_have_request_ids_and_no_secret_and_metrics_are_not_public() {
    let db = Database::new();
    let node = Node::start(&db, &["--metrics-listen", "127.0.0.1:0"]);
    let team = node.found("company");
    let (invite, host) = (text(&team.invite(json!({}))["token"]), team.owner.org_token(&["console:decisions.ask"]));
    let id = team.stranger().page(&format!("/invite/{invite}")).header("x-request-id").to_owned();
    team.stranger().page(&format!("/login?next=/invite/{invite}")).is(200);
    team.stranger().ask(&format!("GET /mistyped/{invite}")).is(404);
    host.evaluate(&team.owner.id, "tasks:assign").is(200);
    let log = node.logged();
    assert!(log.contains(&format!("request_id=\"{id}\" method=GET path=\"/invite/…\" status=200")), "{log}");
    assert!([&invite, &node.claim, &host.token, PASSWORD].iter().all(|secret| !log.contains(secret)));
    assert!(Client::new(&node.metrics).page("").text().contains("usher_decisions_total{outcome=\"allow\"} 1"));
    assert_eq!(["/metrics", "/healthz", "/readyz"].map(|path| team.admin.page(path).status), [404, 200, 200]);
}

#[test]
fn forwarded_addresses_count_only_from_a_trusted_proxy() {
    let db = Database::new();
    let node = Node::start(&db, &["--trusted-proxy", "192.0.2.0/24"]);
    let attempt = |place: usize| {
        Client::new(&node.url)
            .with_header("x-forwarded-for", &format!("198.51.100.{place}"))
            .sign_in("a@example.test", "wrong")
            .status
    };
    assert_eq!((0..11).map(attempt).position(|status| status == 429), Some(10));
}

#[test]
fn a_request_in_flight_finishes_after_a_signal_to_stop() {
    let db = Database::new();
    let mut node = Node::start(&db, &[]);
    let (team, body) = (node.found("company"), r#"{"name":"Last"}"#);
    let mut stream = std::net::TcpStream::connect(node.url.trim_start_matches("http://")).unwrap();
    let (cookie, length) = (team.owner.cookie(), body.len());
    write!(stream, "POST /api/v1/orgs/acme/members HTTP/1.1\r\nhost: x\r\ncookie: {cookie}\r\nexpect: 100-continue\r\ncontent-length: {length}\r\n\r\n").unwrap();
    stream.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();
    assert!(std::process::Command::new("kill").arg(node.process.id().to_string()).status().unwrap().success());
    assert!((0..10_000).any(|_| team.stranger().page("/healthz").status == 0), "it still takes new requests");
    let mut answer = String::new();
    stream.write_all(body.as_bytes()).and_then(|()| stream.read_to_string(&mut answer)).unwrap();
    assert!(answer.starts_with("HTTP/1.1 201") && node.process.wait().unwrap().success(), "{answer}");
}
