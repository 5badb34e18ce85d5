//! A command's status says what happened, whoever reads its output and whatever the shell has set.

use std::{
    io::{BufRead, BufReader, Read},
    path::PathBuf,
    process::{Command, Stdio},
};

use crate::support::*;

fn command(app: &App, token: &str, line: &str) -> Command {
    let mut command = usher(&app.db);
    command.args(line.split(' ')).envs([("USHER_URL", &*app.owner.url), ("USHER_TOKEN", token), ("USHER_ORG", "acme")]);
    command
}

/// Its status, and what it printed on both streams.
fn outcome(command: &mut Command) -> (i32, String) {
    let output = command.output().unwrap();
    (output.status.code().unwrap(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

/// The same, when the reader of its standard output has gone. A socket can be shut for good, whereas a process that
/// another test starts at this moment would hold a pipe open.
fn unread(mut command: Command) -> (i32, String) {
    let (writer, _reader) = std::os::unix::net::UnixStream::pair().unwrap();
    writer.shutdown(std::net::Shutdown::Write).unwrap();
    outcome(command.stdout(std::os::fd::OwnedFd::from(writer)))
}

#[test]
fn a_reader_that_has_gone_changes_no_status_and_no_outcome() {
    let app = App::new("company");
    let token = app.owner.personal_token(&["*"]).token;
    let viewer = app.add(json!({ "role": "viewer" }));
    let pack = "[permissions.'notes:read']\n[roles.reader]\nname = 'Reader'\npermissions = ['notes:read']";
    std::fs::write(app.db.folder.path().join("more.toml"), pack).unwrap();
    let silently =
        |status, line: &str| assert_eq!(unread(command(&app, &token, line)), (status, String::new()), "{line}");
    silently(1, &format!("check {viewer} pipelines:write"));
    silently(1, &format!("check {viewer} pipelines:write --json"));
    for line in ["member list", "member export", "completions bash", "--help", "audit verify", "backup b.db"] {
        silently(0, line);
    }
    assert_eq!(unread(command(&app, &token, "pack apply more.toml")).0, 2);
    app.owner.ask("GET O/roles/reader").is(404);
    silently(0, "pack apply more.toml --yes");
    app.owner.get("O/roles/reader");

    let backup = format!("sqlite://{}/b.db", app.db.folder.path().display());
    Database::try_sql_at(&backup, &["UPDATE logs SET hash = 'changed'"]).unwrap();
    silently(1, "audit verify --database sqlite://b.db");
}

#[test]
fn a_secret_that_could_not_be_printed_is_an_error() {
    let app = App::new("company");
    let token = text(&app.admin.ok("POST /admin/tokens", json!({ "name": "x", "scopes": ["*"] }))["token"]);
    app.add(json!({ "email": "listed@example.test" }));
    let link = text(&app.invite(json!({ "kinds": ["agent"], "max_uses": 5 }))["url"]);
    let receiver = Receiver::start();
    for flags in ["", " --json"] {
        for line in [
            "token create app --organization --scope console:decisions.ask",
            "invite create --role viewer",
            "invite personal",
            &format!("invite many {}@example.test", unique("ann")),
            &format!("invite accept {link} --agent Builder"),
            &format!("org create {} --owner-name Gil --owner-email gil@example.test", unique("beta")),
            &format!(
                "app add {} --home https://wiki.example.test --redirect-uri https://wiki.example.test/in",
                unique("Wiki")
            ),
            &format!("webhook add {} --event space", receiver.url),
            &format!("admin user reset-link {}", app.owner.email),
            &format!("recover --email {}", app.owner.email),
        ] {
            let (status, complaint) = unread(command(&app, &token, &format!("{line}{flags}")));
            assert!(status == 2 && complaint.contains("could not be printed"), "{line}{flags}: {complaint}");
        }
    }
    let (status, complaint) = unread(command(&app, "", "serve --listen 127.0.0.1:0 --database sqlite://new.db"));
    assert!(status == 2 && complaint.contains("nobody could claim"), "{complaint}");
}

fn credentials(db: &Database) -> PathBuf {
    db.folder.path().join("usher/credentials.json")
}

/// Runs `usher login` with `home` as the user's folder. Returns a client with the stored token, and the command's notes.
fn log_in(home: &Database, owner: &Client) -> (Client, String) {
    let mut login = usher(home);
    let mut login =
        login.args(["login", "--url", &owner.url]).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut reader = BufReader::new(login.stderr.take().unwrap());
    let link = reader.by_ref().lines().nth(1).unwrap().unwrap();
    owner.ok("POST /logins/approve", json!({ "code": link.split_once("code=").unwrap().1, "org": "acme" }));
    let notes = std::io::read_to_string(reader).unwrap();
    assert!(login.wait().unwrap().success(), "{notes}");
    (owner.bearing(&serde_json::from_slice(&std::fs::read(credentials(home)).unwrap()).unwrap()), notes)
}

#[test]
fn a_login_revokes_the_one_before_and_logout_ignores_the_variables() {
    let (app, other) = (App::new("company"), App::new("company"));
    let logins = [&other, &app, &app].map(|server| log_in(&app.db, &server.owner).0);
    assert_eq!(logins.each_ref().map(|login| login.ask("GET /me").status), [401, 401, 200]);

    let own = other.owner.personal_token(&["*"]);
    let (status, printed) = outcome(command(&app, &own.token, "logout").env("USHER_URL", &other.owner.url));
    assert!(status == 0 && printed.contains("Signed out.") && printed.contains("USHER_TOKEN"), "{printed}");
    assert_eq!([&logins[2], &own].map(|client| client.ask("GET /me").status), [401, 200]);
    assert!(!credentials(&app.db).exists());
    assert_eq!(outcome(&mut command(&app, "", "logout")).0, 2);
}

#[test]
fn a_login_that_could_not_be_revoked_is_never_called_signed_out() {
    let (app, db) = (App::new("company"), Database::new());
    let node = Node::start(&db, &["--public-url", "http://localhost"]);
    log_in(&app.db, &node.found("company").owner);
    // Nobody else can take this address, as they could the port of a server that has stopped.
    let away = format!("http://{}", own_address());
    let stored = std::fs::read_to_string(credentials(&app.db)).unwrap();
    std::fs::write(credentials(&app.db), stored.replace(&node.url, &away)).unwrap();

    let (status, printed) = outcome(&mut command(&app, "", "logout"));
    assert!(status == 2 && printed.contains("still signed in") && credentials(&app.db).exists(), "{printed}");
    let notes = log_in(&app.db, &app.owner).1;
    assert!(notes.contains("not revoked") && notes.contains(&away), "{notes}");
}

/// Every variable that the command's help names, with its flag.
fn settings_of(db: &Database, name: &str) -> Vec<(String, String)> {
    let help = run(db, &[name, "--help"]).1;
    let setting = |entry: &str| {
        let variable = entry.split_once("[env: ")?.1.split(['=', ']']).next()?;
        Some((variable.to_owned(), format!("--{}", entry.split(' ').next()?)))
    };
    help.split("\n      --").filter_map(setting).filter(|(variable, _)| variable != "USHER_DATABASE_URL").collect()
}

#[test]
fn an_empty_optional_setting_is_unset() {
    let db = Database::new();
    let settings = settings_of(&db, "serve");
    assert!(settings.len() >= 12, "{settings:?}");
    let variables = Vec::from_iter(settings.iter().map(|(variable, _)| format!("{variable}=''"))).join(" ");
    let node = Node::start_after(&db, &format!("export {variables} USHER_SECRET_KEY=' '"));
    let team = node.found("company");
    drop(Node::start_after(&db, "export USHER_SMTP_URL= USHER_MAIL_FROM=usher@example.test"));
    drop(Node::start(&db, &Vec::from_iter(settings.iter().flat_map(|(_, flag)| [flag.as_str(), ""]))));

    log_in(&db, &team.owner);
    let empty = settings.iter().map(|(variable, _)| (variable, ""));
    let (status, printed) = outcome(usher(&db).args(["member", "list", "--url=", "--token", ""]).envs(empty));
    assert!(status == 0 && printed.contains("Olivia"), "{printed}");
}

#[test]
fn a_setting_that_stops_a_command_is_named() {
    let db = Database::sqlite();
    let serve = "serve --listen 127.0.0.1:0";
    for (line, variable, value, named) in [
        (serve, "USHER_DATABASE_URL", "", "USHER_DATABASE_URL"),
        ("backup b.db", "USHER_DATABASE_URL", " ", "USHER_DATABASE_URL"),
        ("audit verify --database=", "USHER_ORG", "", "--database"),
        (serve, "USHER_CACHE_MB", "lots", "USHER_CACHE_MB"),
        (serve, "USHER_SMTP_URL", "smtp://127.0.0.1", "USHER_MAIL_FROM"),
    ] {
        let (status, printed) = outcome(usher(&db).args(line.split(' ')).env(variable, value));
        assert!(status == 2 && printed.contains(named), "{line}: {printed}");
    }
    assert_eq!(std::fs::read_dir(db.folder.path()).unwrap().count(), 0);
}
