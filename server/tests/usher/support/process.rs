//! The real binary.

use std::{
    io::{BufRead, BufReader},
    path::PathBuf,
    process::{Child, Command, Stdio},
};

use super::{Client, Database, Team};

/// A command that knows the database, and nothing of the environment or the home of whoever runs the tests.
pub fn usher(db: &Database) -> Command {
    with_settings(Command::new(env!("CARGO_BIN_EXE_usher")), db)
}

fn with_settings(mut command: Command, db: &Database) -> Command {
    command.env_clear().env("USHER_DATABASE_URL", &db.url).env("XDG_CONFIG_HOME", db.folder.path());
    command.current_dir(db.folder.path()).stdin(Stdio::null());
    command
}

/// A running `usher serve`, on loopback.
pub struct Node {
    pub process: Child,
    pub url: String,
    pub claim: String,
    pub metrics: String,
    pub log: PathBuf,
}

impl Node {
    pub fn start(db: &Database, flags: &[&str]) -> Self {
        Self::run(usher(db), db, flags)
    }

    /// After these shell commands, such as a `ulimit`.
    pub fn start_after(db: &Database, setup: &str) -> Self {
        let mut shell = with_settings(Command::new("/bin/sh"), db);
        shell.args(["-c", &format!("{setup}; exec \"$0\" \"$@\""), env!("CARGO_BIN_EXE_usher")]);
        Self::run(shell, db, &[])
    }

    fn run(mut command: Command, db: &Database, flags: &[&str]) -> Self {
        let log = db.folder.path().join(super::unique("log"));
        command.args(["serve", "--listen", "127.0.0.1:0"]).args(flags);
        let mut process = command.stdout(Stdio::piped()).stderr(std::fs::File::create(&log).unwrap()).spawn().unwrap();
        let lines = BufReader::new(process.stdout.take().unwrap()).lines();
        let mut node = Self { process, url: String::new(), claim: String::new(), metrics: String::new(), log };
        for line in lines.map(Result::unwrap) {
            let after = |mark| line.split_once(mark).map(|(_, rest)| rest.to_owned());
            node.claim = after("/claim/").unwrap_or(node.claim.clone());
            node.metrics = after("metrics on ").unwrap_or(node.metrics.clone());
            if let Some(url) = after("listening on ") {
                node.url = url;
                return node;
            }
        }
        panic!("usher did not start: {}", node.logged());
    }

    pub fn found(&self, pack: &str) -> Team {
        Team::found(&Client::claiming(&self.url, &self.claim), "acme", pack)
    }

    pub fn logged(&self) -> String {
        std::fs::read_to_string(&self.log).unwrap()
    }

    /// A figure of Linux's about the process, such as `VmRSS`, in megabytes.
    pub fn megabytes(&self, name: &str) -> u64 {
        let status = std::fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        status
            .lines()
            .find(|line| line.starts_with(name))
            .unwrap()
            .split_whitespace()
            .nth(1)
            .unwrap()
            .parse::<u64>()
            .unwrap()
            / 1024
    }
}

/// As `kill -9` does.
impl Drop for Node {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
