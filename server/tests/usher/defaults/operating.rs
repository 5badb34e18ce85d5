//! A database stays with its secret key, in the place that the operator meant, and private.

use std::{
    fs,
    os::unix::fs::PermissionsExt,
    path::{Path, PathBuf},
};

use crate::support::*;

const OUTBOUND: [&str; 2] = ["--allow-outbound", "127.0.0.1"];
const SERVE: &str = "serve --listen 127.0.0.1:0";

fn path(db: &Database, name: &str) -> PathBuf {
    db.folder.path().canonicalize().unwrap().join(name)
}

fn shown(db: &Database, name: &str) -> String {
    path(db, name).display().to_string()
}

fn mode(file: &Path) -> u32 {
    file.metadata().unwrap().permissions().mode() & 0o777
}

/// Runs a command, which must end with this status and print each of these texts.
#[track_caller]
fn exits(db: &Database, status: i32, line: &str, texts: &[&str]) -> String {
    let output = usher(db).args(line.split(' ')).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(output.status.code() == Some(status) && texts.iter().all(|it| printed.contains(it)), "{line}: {printed}");
    printed
}

/// An instance on SQLite with Usher's own key, which a webhook's secret needs.
struct Keyed {
    db: Database,
    team: Team,
    webhook: Value,
    receiver: Receiver,
}

impl Keyed {
    fn new() -> Self {
        let (db, receiver) = (Database::sqlite(), Receiver::start());
        let mut node = Node::start(&db, &OUTBOUND);
        let team = node.found("company");
        let webhook = team.owner.ok("POST O/webhooks", json!({ "url": receiver.url, "events": ["space"] }));
        assert!(node.stop());
        Self { db, team, webhook, receiver }
    }

    fn post(&self, node: &Node, action: &str) -> Value {
        self.team
            .owner
            .at(&node.url)
            .ok(&format!("POST O/webhooks/{}/{action}", text(&self.webhook["id"])), Value::Null)
    }

    /// Whether a test message from this node is signed with the secret in `webhook`.
    fn signs(&self, node: &Node, webhook: &Value) -> bool {
        self.post(node, "test");
        self.receiver.take().first().is_some_and(|heard| heard.is_signed_by(webhook))
    }
}

#[test]
fn a_restore_by_the_manual_brings_the_key_along() {
    let (source, target) = (Keyed::new(), Database::sqlite());
    let db = &source.db;
    exits(db, 0, "backup monday.db", &[&shown(db, "monday.db.key")]);
    let restore = format!("copy --database sqlite://monday.db --to {}", target.url);
    exits(db, 0, &restore, &[&shown(db, "monday.db"), &shown(&target, "usher.db.key")]);
    assert_eq!([path(db, "monday.db.key"), path(&target, "usher.db.key")].map(|key| mode(&key)), [0o600; 2]);
    assert!(source.signs(&Node::start(&target, &OUTBOUND), &source.webhook));
}

#[test]
fn without_its_key_a_restore_is_not_served_until_the_key_is_given() {
    let (source, target) = (Keyed::new(), Database::new());
    let key = shown(&source.db, "usher.db.key");
    exits(&source.db, 0, "backup bare.db --without-key", &["lacks the secret key for 1 webhook"]);
    exits(&source.db, 0, &format!("copy --to {} --without-key", target.url), &[&key, "--secret-key-file"]);
    assert!(!path(&source.db, "bare.db.key").exists() && !path(&target, "usher.db.key").exists());

    fs::write(path(&target, "other.key"), "x".repeat(32)).unwrap();
    for flags in ["", " --secret-key-file other.key"] {
        exits(&target, 2, &format!("{SERVE}{flags}"), &["1 webhook", "--secret-key-file", "--forget-lost-secrets"]);
    }
    let node = Node::start(&target, &[&OUTBOUND[..], &["--secret-key-file", &key]].concat());
    assert!(source.signs(&node, &source.webhook));
}

#[test]
fn a_start_that_lacks_the_key_migrates_nothing() {
    let Keyed { db, .. } = Keyed::new();
    fs::remove_file(path(&db, "usher.db.key")).unwrap();
    db.sql(&["DELETE FROM seaql_migrations WHERE version = (SELECT max(version) FROM seaql_migrations)"]);
    let before = fs::read(path(&db, "usher.db")).unwrap();
    exits(&db, 2, SERVE, &[&format!("{} is missing", shown(&db, "usher.db.key"))]);
    assert!(fs::read(path(&db, "usher.db")).unwrap() == before && !path(&db, "usher.db.key").exists());
}

#[test]
fn lost_secrets_are_forgotten_once_and_can_be_set_anew() {
    let source = Keyed::new();
    fs::remove_file(path(&source.db, "usher.db.key")).unwrap();
    exits(&source.db, 0, &format!("recover --email {}", source.team.admin.email), &["/reset/"]);
    for _ in 0..2 {
        assert!(Node::start(&source.db, &["--forget-lost-secrets"]).stop());
    }
    let node = Node::start(&source.db, &OUTBOUND);
    assert_eq!(source.team.admin.at(&node.url).items("/admin/audit?action=secret_key.lost").len(), 1);
    assert!(text(&source.post(&node, "test")["answer"]).contains("set a new secret"));
    assert!(source.signs(&node, &source.post(&node, "secret")));
}

#[test]
fn a_signing_key_and_queued_mail_need_the_key_too() {
    let site = Site::new();
    let discovery = site.stranger().page("/.well-known/openid-configuration").is(200);
    let keys = text(&discovery["jwks_uri"]).replace(Site::URL, "");
    site.stranger().page(&keys).is(200);
    site.invite(json!({ "email": "ann@example.test", "send": true }));
    fs::write(path(&site.db, "other.key"), "x".repeat(32)).unwrap();
    exits(&site.db, 2, &format!("{SERVE} --secret-key-file other.key"), &["1 signing key and 1 queued mail"]);

    drop(Node::start(&site.db, &["--secret-key-file", "other.key", "--forget-lost-secrets"]));
    assert_eq!(site.db.sql(&["SELECT id FROM usher_jobs WHERE kind = 'mail'"]), [""; 0]);
    let node = Node::start(&site.db, &["--secret-key-file", "other.key"]);
    assert_eq!(Client::new(&node.url).page(&keys).is(200)["keys"].as_array().unwrap().len(), 2);
}

#[test]
fn another_key_is_never_overwritten() {
    let Keyed { db, .. } = Keyed::new();
    fs::write(path(&db, "b.db.key"), "x".repeat(32)).unwrap();
    for line in ["backup b.db", "copy --to sqlite://b.db"] {
        exits(&db, 2, line, &[&shown(&db, "b.db.key"), "--without-key"]);
        assert!(!path(&db, "b.db").exists() && fs::read_to_string(path(&db, "b.db.key")).unwrap() == "x".repeat(32));
    }
}

#[test]
fn no_database_is_made_beside_a_lone_key_but_one_can_be_restored_there() {
    let source = Keyed::new();
    let (db, file) = (&source.db, path(&source.db, "usher.db"));
    exits(db, 0, "backup monday.db", &[]);
    fs::remove_file(&file).unwrap();
    exits(db, 2, SERVE, &[&shown(db, "usher.db.key"), "usher copy"]);
    assert!(!file.exists());
    fs::write(&file, "").unwrap();
    exits(db, 2, &format!("{SERVE} --forget-lost-secrets"), &["no database at"]);
    exits(db, 0, "copy --database sqlite://monday.db --to sqlite://usher.db", &[]);
    assert!(source.signs(&Node::start(db, &OUTBOUND), &source.webhook));
}

#[test]
fn commands_name_the_absolute_path_and_an_unclaimed_instance_is_no_backup() {
    let db = Database::at("sqlite://usher.db".to_owned());
    let file = shown(&db, "usher.db");
    exits(&db, 2, "backup b.db", &[&format!("no database at {file}")]);
    // The metrics' address ends the start, after the database is open.
    exits(&db, 2, &format!("{SERVE} --metrics-listen nowhere"), &[&format!("using the database {file}\n")]);
    let node = Node::start(&db, &[]);
    for line in ["backup b.db", "copy --to sqlite://c.db"] {
        exits(&db, 2, line, &["Nobody has claimed", &file]);
    }
    assert!(!path(&db, "b.db").exists() && !path(&db, "c.db").exists());
    node.found("company");
    exits(&db, 0, "backup b.db", &[&format!("from {file} to {}", shown(&db, "b.db"))]);
    exits(&db, 0, "copy --to sqlite://c.db", &[&format!("from {file} to {}", shown(&db, "c.db"))]);
}

#[test]
fn a_database_is_not_left_readable_by_all() {
    let (db, copy) = (Database::sqlite(), Database::sqlite());
    let set_mode =
        |db: &Database, mode| fs::set_permissions(path(db, "usher.db"), fs::Permissions::from_mode(mode)).unwrap();
    for db in [&db, &copy] {
        fs::write(path(db, "usher.db"), "").unwrap();
        set_mode(db, 0o644);
    }
    let mut node = Node::start(&db, &[]);
    node.found("company");
    assert_eq!(["usher.db", "usher.db-wal", "usher.db-shm"].map(|name| mode(&path(&db, name))), [0o600; 3]);
    exits(&db, 0, &format!("copy --to {}", copy.url), &[]);
    assert!(mode(&path(&copy, "usher.db")) == 0o600 && node.stop());
    for (before, after) in [(0o644, 0o600), (0o640, 0o640)] {
        set_mode(&db, before);
        assert!(Node::start(&db, &[]).stop());
        assert_eq!(mode(&path(&db, "usher.db")), after);
    }
}
