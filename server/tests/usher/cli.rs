//! The real binary's commands, against a real server.

use std::{
    io::{BufRead, BufReader, Write},
    os::unix::fs::PermissionsExt,
    process::{Command, Stdio},
};

use crate::support::*;

struct Shell {
    node: Node,
    team: Team,
    token: String,
    db: Database,
}

impl Shell {
    fn new() -> Self {
        let db = Database::new();
        let node = Node::start(&db, &[]);
        let team = node.found("company");
        Self { token: team.owner.personal_token(&["*"]).token, node, team, db }
    }

    fn command(&self, line: &str) -> Command {
        let mut command = usher(&self.db);
        command.args(line.split(' ')).env("USHER_URL", &self.node.url);
        if !self.token.is_empty() {
            command.env("USHER_TOKEN", &self.token);
        }
        command
    }

    /// What it printed, on both streams.
    #[track_caller]
    fn exits(&self, status: i32, line: &str) -> String {
        let output = self.command(line).output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(status), "usher {line}: {printed}");
        printed
    }

    #[track_caller]
    fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.exits(0, &format!("{line} --json"))).unwrap()
    }

    /// Runs each `command => expected text`.
    #[track_caller]
    fn script(&self, lines: &str) {
        for (line, expected) in lines.trim().lines().map(|line| line.trim().split_once(" => ").unwrap()) {
            let printed = self.exits(0, line);
            assert!(printed.contains(expected), "usher {line}: {printed}");
        }
    }

    fn write(&self, name: &str, content: &str) {
        std::fs::write(self.db.folder.path().join(name), content).unwrap();
    }
}

#[test]
fn an_owner_runs_an_organization_from_the_command_line() {
    let shell = Shell::new();
    shell.write("people.csv", "Name;Email;Role\nBo;bo@example.test;Viewer\n");
    shell.write(
        "more.toml",
        "[permissions.'notes:read']\n[roles.viewer]\nname = 'Viewer'\npermissions = ['notes:read']",
    );
    shell.write("own.toml", &shell.exits(0, "pack export"));
    shell.script(
        "whoami => Olivia
        org list => acme
        org rename Beta => Beta
        org show => company
        pack list => enterprise
        pack check own.toml => 10 permissions
        member add Ann --email ann@example.test --role member => operator
        member add Builder --agent --role - => agent
        member import people.csv --dry-run => 1 to add, 0 to update, 0 unchanged. Nothing was changed.
        member import people.csv --yes => Imported.
        member export => \"bo@example.test\"
        invite personal => /invite/
        pack apply more.toml --dry-run => notes:read
        pack apply more.toml --yes => The pack is applied.
        role permissions => notes:read
        role create releaser --base operator --permission pipelines:write,own => pipelines:write=own=yes
        role update releaser --level 45 --tools github => github
        role create helper --space-role => helper
        role create --name Bücher => bucher
        role list => releaser
        role show releaser => 45
        member update Builder --role releaser --reports-to ann@example.test --skills triage --until 30d => triage
        member role-and-grants bo@example.test --grant tasks:assign_scope,subtree=Ann,until=7d --grant users:invite => tasks:assign_scope (limited)
        member role-and-grants Bo --role - --revoke users:invite => tasks:assign_scope (limited)
        member access Bo => tasks:assign
        member show Ann => ann@example.test
        member list --kind agent => Builder
        check bo@example.test tasks:assign --resource user:ann@example.test => A grant gives
        check --who tasks:assign => Ann
        space create red => red
        space create --name Büro => buro
        space rename red Crimson => Crimson
        space add red Ann --role viewer => viewer
        space members red => Ann
        space list => Crimson
        space remove red Ann => Done.
        space delete red --yes => Done.
        role delete releaser --reassign-to viewer --yes => Done.
        audit list --target bo@example.test => added Bo as Viewer by import
        audit export --format jsonl => member.added
        notifications => Bo's grant
        review start => members
        review cancel --yes => Done.
        review start => members
        review decide change Ann --role viewer => decided
        review decide keep --rest => decided
        review show => owner
        review finish --yes => Operator → Viewer
        review list => Olivia
        review export => \"change\",\"viewer\"
        member archive Bo --successor Ann --yes => Archived.
        completions bash => role-and-grants
        member --help => Examples:",
    );
    let seq = shell.json("audit list --target ann@example.test")[0]["seq"].clone();
    assert_eq!(shell.json(&format!("audit undo {seq}"))["role"], "operator");
    assert!(shell.exits(1, "check ann@example.test users:invite").contains("To allow it: Grant them"));
    assert!(shell.exits(2, "check ann@example.test users:invit").contains("Did you mean `users:invite`?"));
    shell.write("bad.csv", "email,role\ncy@example.test,wizard");
    assert!(shell.exits(2, "member import bad.csv").contains("Line 2"));
    let heir = shell.team.join("admin");
    shell.script(&format!("org transfer {} --yes => transferred", heir.email));
}

#[test]
fn people_and_agents_join_and_get_tokens_from_the_command_line() {
    let shell = Shell::new();
    let invite = shell.json("invite create --role viewer --kinds human,agent --max-uses 5 --until 2h");
    let url = text(&invite["url"]);
    let mut accept = shell
        .command(&format!("invite accept {url} --email ann@example.test --name Ann"))
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    writeln!(accept.stdin.take().unwrap(), "{PASSWORD}").unwrap();
    assert!(accept.wait().unwrap().success());
    let person = text(&shell.json("join list --kind human")[0]["id"]);
    let asked = shell.json(&format!("invite accept {url} --agent Builder"));
    let (request, secret, invite) = (text(&asked["request"]), text(&asked["claim_secret"]), text(&invite["id"]));
    let token = text(&shell.json("token create app --organization --scope console:decisions.ask")["id"]);
    shell.script(&format!(
        "join reject {person} --yes => rejected
        join approve {request} => approved
        join claim-key {request} --claim-secret {secret} => usher_key_
        token create next --agent Builder --rotate --yes => usher_key_
        token create laptop --scope * --until 30d => usher_pat_
        token list => laptop
        token take-over {token} => Olivia
        token revoke {token} --organization --yes => Done.
        invite revoke {invite} --yes => Done.
        invite list => revoked"
    ));
    assert_eq!(column(shell.json("token list --agent Builder").as_array().unwrap(), "name"), ["next"]);
}

#[test]
fn login_is_approved_in_the_browser_and_its_token_is_private() {
    let shell = Shell { token: String::new(), ..Shell::new() };
    assert!(shell.exits(2, "whoami").contains("usher login"));
    let mut login = shell.command("login").stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let link =
        BufReader::new(login.stderr.as_mut().unwrap()).lines().nth(1).unwrap().unwrap().replace(&shell.node.url, "");
    let code = link.split_once("code=").unwrap().1;
    assert!(shell.team.admin.page(&link).text().contains(code));
    shell.team.admin.submit(&link, "entry/approve_cli", &[("code", code), ("reach", "*")]).is(303);
    assert!(login.wait().unwrap().success());
    let stored = shell.db.folder.path().join("usher/credentials.json");
    assert_eq!(stored.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    let other = App::new("company");
    assert!(shell.exits(2, &format!("whoami --url {}", other.owner.url)).contains("not signed in"));

    let email = &shell.team.owner.email;
    shell.script(&format!(
        "org create beta --pack studio => studio
        org create --name Délta => delta
        org create gamma --owner-name Gil --owner-email gil@example.test => /invite/
        org delete --org gamma --yes => Done.
        admin user list => {email}
        admin user promote {email} => yes
        admin user demote {email} => no
        admin user org-access {email} --org beta --role viewer => viewer
        admin user company-access {email} => beta
        admin user org-access {email} --org beta --remove --yes => Done.
        admin user reset-link {email} => /reset/
        admin user set-email {email} new@example.test => new@example.test
        audit list --instance => approved the command line"
    ));
    assert!(shell.exits(2, "member list").contains("--org"));
    shell.script("logout => Signed out.");
    assert!(!stored.exists() && shell.team.admin.items("/admin/tokens").is_empty());
}

#[test]
fn what_cannot_be_undone_asks_first_and_an_unreachable_server_is_one_line() {
    let shell = Shell::new();
    let member = shell.team.add(json!({}));
    for line in [format!("member archive {member}"), "org delete".to_owned()] {
        assert!(shell.exits(2, &line).contains("Add --yes"));
    }
    assert_eq!(shell.team.member(&member)["status"], "active");
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let printed = shell.exits(2, &format!("check ann tasks:assign --url http://{closed}"));
    assert!(printed.lines().count() == 1 && printed.contains("cannot reach Usher"), "{printed}");
}

#[test]
fn recover_makes_an_instance_admin_while_the_server_runs() {
    let shell = Shell::new();
    assert!(shell.exits(2, "recover --email nobody@example.test").contains("admin@example.test"));
    assert!(
        shell.exits(2, "recover --email a@example.test --database sqlite://typo.db").contains("there is no database")
    );
    let printed = shell.exits(0, &format!("recover --email {}", shell.team.owner.email.to_uppercase()));
    let token = printed.split("/reset/").nth(1).unwrap().lines().next().unwrap();
    assert_eq!(
        shell.team.stranger().ok(&format!("POST /reset/{token}"), json!({ "password": "a brand new password" }))["instance_admin"],
        true
    );
    shell.team.owner.ask("GET /me").is(401);
}
