//! Starting, logs, metrics and shutdown.

use std::io::{Read, Write};

use crate::support::*;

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
    let metrics = Client::new(&node.metrics).page("").text();
    for line in [
        "decisions_total{outcome=\"allow\"} 1",
        "cached_organizations 1",
        "cache_misses_total 1",
        "cache_evictions_total 0",
    ] {
        assert!(metrics.lines().any(|it| it.strip_prefix("usher_") == Some(line)), "{line} in {metrics}");
    }
    assert_eq!(["/metrics", "/healthz", "/readyz"].map(|path| team.admin.page(path).status), [404, 200, 200]);
}

#[test]
fn forwarded_addresses_count_only_from_a_trusted_proxy() {
    let db = Database::new();
    let node = Node::start(&db, &["--trusted-proxy", "192.0.2.0/24"]);
    db.keep_failures_recent();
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

#[test]
fn requests_are_answered_when_the_log_cannot_be_written() {
    for setup in ["exec 2>/dev/full", "mkfifo log; (: <log) & exec 2>log; wait"] {
        let db = Database::new();
        let mut node = Node::start_after(&db, setup);
        node.found("company").add(json!({}));
        assert!(node.stop(), "{setup}");
    }
}

#[test]
fn a_clean_stop_leaves_one_whole_file() {
    let (db, moved) = (Database::sqlite(), Database::sqlite());
    let mut node = Node::start(&db, &[]);
    let team = node.found("company");
    assert_eq!(race(8, |_| team.owner.call("POST O/members", json!({ "name": "Ann" }))), [201; 8]);
    assert!(node.stop() && !db.folder.path().join("usher.db-wal").exists());
    std::fs::rename(db.folder.path().join("usher.db"), moved.folder.path().join("usher.db")).unwrap();
    assert_eq!(team.owner.at(&Node::start(&moved, &[]).url).get("O")["members"], 9);
}

#[test]
fn a_database_that_cannot_be_used_is_named_without_its_password() {
    let (db, nobody) = (Database::sqlite(), own_address());
    let cases = [
        ("postgres://usher:hunter2@127.0.0.1:port/usher".to_owned(), "cannot be read"),
        ("postgres://127.0.0.1:1/hunter2@127.0.0.1/usher".to_owned(), "percent-encoded"),
        ("postgres://127.0.0.1:1?hunter2@127.0.0.1/usher".to_owned(), "percent-encoded"),
        ("postgres://usher:hunter2@127.0.0.1:1/usher?sslmode=maybe".to_owned(), "options"),
        ("postgres://127.0.0.1:1/usher&password=hunter2".to_owned(), "cannot be read"),
        ("mysql://usher:hunter2@127.0.0.1/usher".to_owned(), "sqlite://FILE"),
        (format!("postgres://usher:hunter2@{nobody}/usher"), "Connection refused"),
    ];
    std::thread::scope(|scope| {
        for ((url, cause), command) in
            cases.iter().flat_map(|it| [(it, &["serve", "--listen", "127.0.0.1:0"][..]), (it, &["backup", "b.db"])])
        {
            let db = &db;
            scope.spawn(move || {
                let (is_done, printed) = run(db, &[command, &["--database", url]].concat());
                assert!(!is_done && printed.contains(cause) && !printed.contains("hunter2"), "{url}: {printed}");
            });
        }
    });
}

#[test]
fn a_misplaced_url_is_not_repeated_with_its_password() {
    let app = App::on(Database::sqlite(), "company", None);
    for command in ["serve", "copy", "backup"] {
        let (is_done, printed) = run(&app.db, &[command, "postgres://usher:hunter2@db.test/usher"]);
        assert!(!is_done && printed.contains("belongs after --database") && !printed.contains("hunter2"), "{printed}");
    }
}

#[test]
fn a_clean_stop_leaves_the_file_whole_while_another_program_has_it_open() {
    let (db, moved) = (Database::sqlite(), Database::sqlite());
    let (mut node, _other) = (Node::start(&db, &[]), Node::start(&db, &[]));
    let team = node.found("company");
    assert!(node.stop());
    std::fs::copy(db.folder.path().join("usher.db"), moved.folder.path().join("usher.db")).unwrap();
    assert_eq!(team.owner.at(&Node::start(&moved, &[]).url).get("O")["members"], 1);
}

#[test]
fn a_fault_that_will_not_pass_is_500_and_is_logged_with_its_request() {
    let db = Database::migrated();
    let node = Node::start(&db, &[]);
    let team = node.found("company");
    db.sql(&["ALTER TABLE invites RENAME TO broken"]);
    team.owner.ask("GET O/invites").fails(500, "internal");
    let logged = node.logged();
    let line = logged.lines().find(|line| line.contains("an operation failed")).unwrap();
    assert!(line.contains("request_id=") && line.contains("/orgs/acme/invites"), "{line}");
}
