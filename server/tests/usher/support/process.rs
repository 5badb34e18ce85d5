//! The real binary.

use std::{
    io::{BufRead, BufReader},
    net::{Ipv4Addr, SocketAddr},
    path::PathBuf,
    process::{Child, Command, Stdio},
    sync::atomic::{AtomicU16, Ordering},
};

use super::{Client, Database, Team};

/// A command that knows the database, and nothing of the environment or the home of whoever runs the tests.
pub fn usher(db: &Database) -> Command {
    with_settings(Command::new(env!("CARGO_BIN_EXE_usher")), db)
}

/// Whether the command succeeded, and what it printed on both streams.
pub fn run(db: &Database, arguments: &[&str]) -> (bool, String) {
    let output = usher(db).args(arguments).output().unwrap();
    (output.status.success(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

/// For a server that cannot pick its own port. A loopback address made from this process's id is nobody else's, whereas
/// a port that is free now may not stay so.
pub fn own_address() -> SocketAddr {
    static NEXT_PORT: AtomicU16 = AtomicU16::new(16_000);
    let host = Ipv4Addr::from_bits(Ipv4Addr::new(127, 64, 0, 0).to_bits() + std::process::id());
    (host, NEXT_PORT.fetch_add(1, Ordering::Relaxed)).into()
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

    /// It may send to loopback, and has a secret key on either database.
    pub fn connected(db: &Database) -> Self {
        let mut command = usher(db);
        command.env("USHER_SECRET_KEY", "k".repeat(32));
        Self::run(command, db, &["--allow-outbound", "127.0.0.0/8"])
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

    /// As `kill` does. Whether it then stopped without an error.
    pub fn stop(&mut self) -> bool {
        assert!(Command::new("kill").arg(self.process.id().to_string()).status().unwrap().success());
        self.process.wait().unwrap().success()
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
