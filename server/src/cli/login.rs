//! Signs the command line in and out, and keeps its token where only its user can read it.

use std::{env, fs, io::Write, path::PathBuf, time::Duration};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use serde_json::json;
use usher_domain::{Code, records::StartedLogin};

use super::{
    client::{Client, Refusal},
    output::{self, text},
};

#[derive(Serialize, Deserialize)]
pub struct Stored {
    pub url: String,
    pub token: String,
    /// The route that revokes it.
    revoke: String,
}

fn folder() -> Option<PathBuf> {
    let base = env::var_os("XDG_CONFIG_HOME").filter(|folder| !folder.is_empty()).map(PathBuf::from);
    Some(base.or_else(|| Some(env::home_dir()?.join(".config")))?.join("usher"))
}

impl Stored {
    const FILE: &str = "credentials.json";

    pub fn read() -> Result<Option<Self>> {
        let Some(path) = folder().map(|folder| folder.join(Self::FILE)).filter(|path| path.exists()) else {
            return Ok(None);
        };
        let damaged = || format!("{} cannot be read. Delete it, and run `usher login` again", path.display());
        let content = fs::read(&path).with_context(damaged)?;
        serde_json::from_slice(content.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&content)).with_context(damaged)
    }

    /// A temporary file is private from its first byte, and renaming it replaces a file that was not.
    fn write(&self) -> Result<PathBuf> {
        let folder = folder().context("there is no home folder to keep the token in. Set XDG_CONFIG_HOME")?;
        fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
        let mut file = tempfile::NamedTempFile::new_in(&folder)?;
        file.write_all(&serde_json::to_vec_pretty(self)?)?;
        file.persist(folder.join(Self::FILE))?;
        Ok(folder.join(Self::FILE))
    }
}

pub fn login(client: &Client) -> Result<()> {
    let user = env::var("USER").map_or_else(|_| String::new(), |user| format!(" of {user}"));
    let started: StartedLogin =
        serde_json::from_value(client.call("POST /logins", json!({ "name": format!("Command line{user}") }))?)?;
    note!(
        "Open this link, and check that it shows the code {}:\n{}",
        output::printable(&started.code),
        output::printable(&started.url)
    );
    // The server ends this after ten minutes.
    let answer = loop {
        std::thread::sleep(Duration::from_secs(1));
        match client.call("POST /logins/claim", json!({ "secret": started.secret })) {
            Err(error) if error.downcast_ref().is_some_and(|Refusal(problem, _)| problem.code == Code::NotApproved) => {
            }
            answer => break answer?,
        }
    };
    let shelf = answer["org"].as_str().map_or("/admin".to_owned(), |org| format!("/orgs/{org}"));
    let revoke = format!("DELETE {shelf}/tokens/{}", text(&answer["id"]));
    let path = Stored { url: client.url.clone(), token: text(&answer["token"]), revoke }.write()?;
    client.done(
        &json!({ "org": answer["org"], "stored_in": path }),
        &format!("Signed in for 90 days. The token is in {}.", path.display()),
    )
}

pub fn logout(client: &Client) -> Result<()> {
    let (stored, folder) = Stored::read()?.zip(folder()).context("you are not signed in")?;
    fs::remove_file(folder.join(Stored::FILE))?;
    match client.ask(&stored.revoke) {
        Err(error)
            if !error.downcast_ref().is_some_and(|Refusal(problem, _)| problem.code == Code::Unauthenticated) =>
        {
            Err(error.context("the token is forgotten here but not revoked, so revoke it on the Tokens page"))
        }
        _ => client.done(&json!({}), "Signed out."),
    }
}

pub fn whoami(client: &Client) -> Result<()> {
    client.show(&client.ask("GET /me")?, "id name email instance_admin orgs")
}
