//! A PostgreSQL of one test's own, with a standby or a PgBouncer if it asks for one.

use std::{
    fs,
    io::Write,
    net::{SocketAddr, TcpStream},
    os::unix::fs::PermissionsExt,
    process::{Child, Command, Stdio},
};

use tempfile::TempDir;

use super::{Database, eventually, own_address, unique};

fn as_owner(program: &str) -> Command {
    let mut command = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/postgres.sh"));
    command.args(["as", program]).stdin(Stdio::null());
    command
}

#[track_caller]
fn succeeds(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {output:?}");
}

/// One that those programs' user may write in.
fn open_folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::set_permissions(folder.path(), fs::Permissions::from_mode(0o777)).unwrap();
    folder
}

pub struct Cluster {
    /// Whichever server is the primary listens here.
    address: SocketAddr,
    primary: String,
    standby: Option<String>,
    folder: TempDir,
}

impl Cluster {
    pub fn start() -> (Self, Database) {
        let folder = open_folder();
        let primary = format!("{}/primary", folder.path().display());
        succeeds(as_owner("initdb").args([
            "-D",
            &primary,
            "-U",
            "postgres",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        ]));
        let cluster = Self { address: own_address(), primary, standby: None, folder };
        cluster.control("start");
        cluster.as_superuser("CREATE ROLE usher LOGIN CREATEDB");
        cluster.as_superuser("CREATE DATABASE usher OWNER usher");
        let db = Database::at(format!("postgres://usher@{}/usher", cluster.address));
        (cluster, db)
    }

    pub fn as_superuser(&self, sql: &str) {
        succeeds(as_owner("psql").args([&format!("postgres://postgres@{}/postgres", self.address), "-c", sql]));
    }

    fn pg_ctl(data: &str, address: SocketAddr, verb: &str) -> Command {
        let options = format!("-h {} -p {} -k '' -c fsync=off", address.ip(), address.port());
        let mode = if verb == "restart" { "fast" } else { "immediate" };
        let mut command = as_owner("pg_ctl");
        command.args([
            "-D",
            data,
            "-l",
            &format!("{data}.log"),
            "-o",
            &options,
            "-m",
            mode,
            "--wait",
            "-t",
            "300",
            verb,
        ]);
        command
    }

    /// `start`, `restart`, or `stop`, which is a crash.
    pub fn control(&self, verb: &str) {
        succeeds(&mut Self::pg_ctl(&self.primary, self.address, verb));
    }

    /// One that streams from the primary.
    pub fn add_standby(&mut self) -> Database {
        let (data, address) = (format!("{}/{}", self.folder.path().display(), unique("standby")), own_address());
        let source = format!("postgres://postgres@{}", self.address);
        succeeds(as_owner("pg_basebackup").args(["-D", &data, "-d", &source, "-R", "-c", "fast", "--no-sync"]));
        succeeds(&mut Self::pg_ctl(&data, address, "start"));
        self.standby = Some(data);
        Database::at(format!("postgres://usher@{address}/usher"))
    }

    /// What is committed from now on is lost in the failover.
    pub fn cut_standby_off(&self) {
        succeeds(&mut Self::pg_ctl(self.standby.as_ref().unwrap(), self.address, "stop"));
    }

    pub fn fail_over(&mut self) {
        self.control("stop");
        fs::remove_dir_all(std::mem::replace(&mut self.primary, self.standby.take().unwrap())).unwrap();
        self.control("start");
        self.control("promote");
    }

    /// Returns the file of the certificate, which is its own authority.
    pub fn turn_on_tls(&self) -> String {
        let [key, certificate] = ["key", "crt"].map(|kind| format!("{}/server.{kind}", self.primary));
        let name = format!("subjectAltName=IP:{}", self.address.ip());
        let mut openssl = as_owner("openssl");
        openssl.args(
            "req -x509 -newkey rsa:2048 -nodes -subj /CN=db -addext basicConstraints=CA:FALSE -addext".split(' '),
        );
        succeeds(openssl.args([&name, "-keyout", &key, "-out", &certificate]));
        let settings = fs::OpenOptions::new().append(true).open(format!("{}/postgresql.conf", self.primary));
        writeln!(settings.unwrap(), "ssl = on").unwrap();
        self.control("restart");
        certificate
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        for data in self.standby.iter().chain([&self.primary]) {
            let _ = Self::pg_ctl(data, self.address, "stop").output();
        }
    }
}

/// PgBouncer, in front of a database.
pub struct Pooler {
    process: Child,
    folder: TempDir,
}

impl Pooler {
    pub fn start(db: &Database, mode: &str) -> (Self, Database) {
        let (folder, address, upstream) = (open_folder(), own_address(), url::Url::parse(&db.url).unwrap());
        let (host, port, path) = (upstream.host_str().unwrap(), upstream.port().unwrap(), folder.path().display());
        let settings = format!(
            "[databases]\n* = host={host} port={port} user=usher\n[pgbouncer]\nlisten_addr = {}\nlisten_port = {}\n\
             unix_socket_dir =\nauth_type = any\npool_mode = {mode}\npidfile = {path}/pid\n",
            address.ip(),
            address.port()
        );
        fs::write(folder.path().join("ini"), settings).unwrap();
        let process = as_owner("pgbouncer").args(["-q", &format!("{path}/ini")]).spawn().unwrap();
        eventually(|| TcpStream::connect(address).is_ok());
        (Self { process, folder }, Database::at(format!("postgres://usher@{address}{}", upstream.path())))
    }
}

impl Drop for Pooler {
    fn drop(&mut self) {
        let _ = fs::read_to_string(self.folder.path().join("pid"))
            .and_then(|pid| Command::new("kill").args(["-9", pid.trim()]).status());
        let _ = self.process.wait();
    }
}
