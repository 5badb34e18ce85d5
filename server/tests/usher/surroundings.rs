//! PostgreSQL as others have set it up: shared with a host, pooled, read-only, or with defaults of its own.

use std::process::Command;

use crate::support::*;

const SERVE: [&str; 3] = ["serve", "--listen", "127.0.0.1:0"];
const TABLES: &str = "SELECT schemaname || '.' || tablename FROM pg_tables WHERE tableowner = 'usher' ORDER BY 1";

#[track_caller]
fn refuses(db: &Database, command: &[&str], cause: &str) {
    let (is_done, printed) = run(db, command);
    assert!(!is_done && printed.contains(cause), "{printed}");
}

fn add_at_once(team: &Team) {
    assert_eq!(race(12, |_| team.owner.call("POST O/members", json!({ "name": "Ann" }))), [201; 12]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_databases_default_isolation_does_not_matter() {
    let db = Database::postgres().unwrap();
    db.sql(&[&format!(
        "ALTER DATABASE {} SET default_transaction_isolation = 'serializable'",
        db.url.rsplit('/').next().unwrap()
    )]);
    let nodes = [(); 2].map(|()| Node::start(&db, &[]));
    let owner = nodes[0].found("company").owner;
    assert_eq!(
        race(12, |place| owner.at(&nodes[place % 2].url).call("POST O/members", json!({ "name": "Ann" }))),
        [201; 12]
    );
}

#[test]
#[ignore = "needs PostgreSQL"]
fn pgbouncer_works_in_session_mode_and_is_refused_by_name_in_transaction_mode() {
    let db = Database::postgres().unwrap();
    let (_pooler, pooled) = Pooler::start(&db, "transaction");
    refuses(&pooled, &SERVE, "PgBouncer with pool_mode = transaction");
    assert_eq!(db.sql(&[TABLES]), [""; 0]);
    let (_pooler, pooled) = Pooler::start(&db, "session");
    let pooled = Database::at(pooled.url + "?schema=usher_own");
    let node = Node::start(&pooled, &[]);
    add_at_once(&node.found("company"));
    assert!(run(&pooled, &["backup", "b.db"]).0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_hosts_tables_are_left_alone_and_usher_can_live_in_a_schema_of_its_own() {
    for table in ["seaql_migrations", "sessions"] {
        let db = Database::postgres().unwrap();
        db.sql(&[&format!("CREATE TABLE {table} AS SELECT 'm20300131_000001_create_notes' AS version")]);
        refuses(&db, &SERVE, &format!("{table}. Give Usher a schema of its own"));
        for command in [&["backup", "b.db"][..], &["audit", "verify"]] {
            refuses(&db, command, "not a database of Usher's");
        }
        assert_eq!(db.sql(&[TABLES]), [format!("public.{table}")]);

        let own = Database::at(format!("{}?schema=Access", db.url));
        let node = Node::start(&own, &[]);
        let owner = node.found("company").owner;
        let subject = format!(
            "SELECT set_config('usher.org', 'acme', true), set_config('usher.subject', '{}', true)",
            owner.email
        );
        assert_eq!(db.sql(&[&subject, r#"SELECT "Access".has_org_permission('users:invite')::text"#]), ["true"]);
        assert_eq!(db.sql(&[TABLES]).iter().filter(|name| !name.starts_with("Access.")).count(), 1);
        assert!(run(&own, &["backup", "b.db"]).0);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_standby_or_a_role_that_only_reads_can_be_backed_up_but_not_served() {
    let (mut cluster, db) = Cluster::start();
    Node::start(&db, &[]).found("company");
    cluster.as_superuser("CREATE ROLE reader LOGIN IN ROLE pg_read_all_data");
    let reader = Database::at(db.url.replace("usher@", "reader@"));
    for (source, cause) in [(reader, "permission denied"), (cluster.add_standby(), "read-only standby")] {
        refuses(&source, &SERVE, cause);
        assert!(run(&source, &["backup", "b.db"]).0 && run(&source, &["audit", "verify"]).0);
    }
    cluster.as_superuser("ALTER DATABASE usher SET default_transaction_read_only = on");
    refuses(&db, &SERVE, "read-only");
    refuses(&Database::at(db.url.replace("usher@", "nobody@")), &SERVE, "role \"nobody\" does not exist");
    refuses(&Database::at(db.url + "x"), &SERVE, "database \"usherx\" does not exist");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_private_authority_is_named_with_sslrootcert() {
    let (cluster, db) = Cluster::start();
    let (certificate, strict) = (cluster.turn_on_tls(), db.url + "?sslmode=verify-full");
    refuses(&Database::at(strict.clone()), &SERVE, "certificate");
    let db = Database::at(format!("{strict}&sslrootcert={certificate}"));
    Node::start(&db, &[]).found("company");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_manuals_way_to_dump_and_restore_works() {
    let (app, target) = (App::new("company"), Database::postgres().unwrap());
    let manual = include_str!("../../../docs/operations.md");
    let commands: Vec<_> =
        manual.lines().filter(|line| line.starts_with("pg_dump") || line.starts_with("pg_restore")).collect();
    let mut shell = Command::new("bash");
    shell.args(["-ec", &commands.join("\n")]).current_dir(target.folder.path());
    let output = shell.env("USHER_DATABASE_URL", &app.db.url).env("EMPTY_DATABASE_URL", &target.url).output().unwrap();
    assert!(commands.len() == 2 && output.status.success(), "{output:?}");
    let node = Node::start(&target, &[]);
    add_at_once(&Team { admin: app.admin.at(&node.url), owner: app.owner.at(&node.url) });
    let guards = "SELECT count(*)::text FROM pg_policies";
    assert!(run(&target, &["audit", "verify"]).0 && target.sql(&[guards]) == app.db.sql(&[guards]));
}
