//! Backups and copies, whose source is only read, and files that are not Usher's.

use std::{collections::BTreeMap, fs, path::Path};

use crate::support::*;

fn files_in(db: &Database) -> BTreeMap<std::path::PathBuf, Vec<u8>> {
    let paths = fs::read_dir(db.folder.path()).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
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
    let node = Node::connected(&target);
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
fn a_file_that_is_not_ushers_is_refused_and_left_as_it_is() {
    let (foreign, text, empty) = (Database::sqlite(), Database::sqlite(), Database::sqlite());
    Database::try_sql_at(&format!("{}?mode=rwc", foreign.url), &["CREATE TABLE orders (id)"]).unwrap();
    fs::write(text.folder.path().join("usher.db"), "Some notes, which are no database.").unwrap();
    fs::write(empty.folder.path().join("usher.db"), "").unwrap();
    let readers = ["backup b.db", "copy --to sqlite://c.db", "audit verify", "recover --email a@example.test"];
    let serve = "serve --listen 127.0.0.1:0";
    for (db, commands, cause) in [
        (&foreign, &readers[..], "not a database of Usher's"),
        (&empty, &readers, "not a database of Usher's"),
        (&text, &[&readers[..], &[serve]].concat(), "not a database"),
        (&foreign, &[serve], "another program's tables: orders"),
    ] {
        let before = files_in(db);
        for command in commands {
            let (is_done, printed) = run(db, &Vec::from_iter(command.split(' ')));
            assert!(!is_done && printed.contains(cause) && files_in(db) == before, "{command}: {printed}");
        }
    }
}

#[test]
fn an_older_version_is_backed_up_as_it_is_and_restored_over_a_started_server() {
    let (old, out, target) = (Database::sqlite(), Database::sqlite(), Database::new());
    fs::copy(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/0.1.db"), old.folder.path().join("usher.db"))
        .unwrap();
    let (before, backup) = (files_in(&old), out.folder.path().join("usher.db"));
    assert!(run(&old, &["audit", "verify"]).0 && run(&old, &["backup", backup.to_str().unwrap()]).0);
    assert!(files_in(&old) == before, "the source was changed");
    assert_eq!(out.sql(&["SELECT version FROM seaql_migrations"]).len(), 6);

    drop(Node::start(&target, &[]));
    let (is_done, printed) = run(&out, &["copy", "--to", &target.url]);
    assert!(is_done, "{printed}");
    let node = Node::start(&target, &[]);
    Client::new(&node.url).sign_in("owner@sample.example", "sample password").is(200);
}

#[test]
fn a_backup_waits_for_no_writer_and_may_have_any_name() {
    let app = App::new("company");
    for name in ["2030-01-31T09:30:00.db", "100% done? #1.db", "file:a.db"] {
        let (is_done, printed) = app.db.while_holding("UPDATE logs SET seq = seq", || run(&app.db, &["backup", name]));
        assert!(is_done, "{printed}");
        let (is_done, printed) = run(&app.db, &["audit", "verify", "--database", &format!("sqlite://{name}")]);
        assert!(is_done && printed.contains("acme"), "{printed}");
    }
}

/// A node has seen a change that the restored database lacks. Others then take the same revision, or a later one.
#[test]
fn after_a_restore_under_a_running_node_no_decision_is_stale() {
    let app = App::new("company");
    let (host, other) = (app.owner.org_token(&["console:decisions.ask"]), Node::start(&app.db, &[]));
    let tables = ["orgs", "usher_nonces", "members"];
    for later_changes in [0, 2] {
        let ann = app.add(json!({ "role": "operator" }));
        app.db.sql(
            &tables.map(|it| format!("CREATE TABLE kept_{it} AS SELECT * FROM {it}")).each_ref().map(String::as_str),
        );
        app.add(json!({}));
        assert_eq!(host.evaluate(&ann, "tasks:assign").is(200)["decision"], true);
        app.db.sql(&[
            "UPDATE orgs SET revision = (SELECT revision FROM kept_orgs), nonce = (SELECT nonce FROM kept_orgs)",
            "DELETE FROM usher_nonces WHERE id NOT IN (SELECT id FROM kept_usher_nonces)",
            "DELETE FROM members WHERE id NOT IN (SELECT id FROM kept_members)",
        ]);
        app.db.sql(&tables.map(|it| format!("DROP TABLE kept_{it}")).each_ref().map(String::as_str));
        let elsewhere = app.owner.at(&other.url);
        elsewhere.change(&ann, json!({ "status": "suspended" })).is(200);
        (0..later_changes).for_each(|_| drop(elsewhere.ok("POST O/members", json!({ "name": "Later" }))));
        assert_eq!(host.evaluate(&ann, "tasks:assign").is(200)["decision"], false);
        assert_eq!(app.owner.get("O")["members"], app.db.sql(&["SELECT id FROM members"]).len());
    }
}

#[test]
fn a_file_with_its_log_but_no_index_is_read_whole_and_left_as_it_is() {
    let (db, copy) = (Database::sqlite(), Database::sqlite());
    let node = Node::start(&db, &[]);
    let team = node.found("company");
    for name in ["usher.db", "usher.db-wal"] {
        fs::copy(db.folder.path().join(name), copy.folder.path().join(name)).unwrap();
    }
    let before = files_in(&copy);
    let (is_done, printed) = run(&copy, &["audit", "verify"]);
    assert!(is_done && printed.contains(&text(&team.owner.get("O")["key"])), "{printed}");
    assert!(files_in(&copy) == before);
}
