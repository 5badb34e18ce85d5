//! The token of `usher login`, kept where only its user can read it.

use std::{env, fs, io::Write, path::PathBuf};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::routing::route::Path;

/// The file has a route as its method and its path under `/api/v1`.
const STORED_START: &str = "DELETE ";
const PATH_START: &str = "/api/v1";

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

    pub fn new(url: String, token: String, revoke: &Path) -> Self {
        Self { url, token, revoke: revoke.0.replacen(PATH_START, STORED_START, 1) }
    }

    /// Deleting this revokes the token.
    pub fn path(&self) -> Path {
        Path(self.revoke.replacen(STORED_START, PATH_START, 1))
    }

    pub fn forget() -> Result<()> {
        let Some(path) = folder().map(|folder| folder.join(Self::FILE)) else { return Ok(()) };
        fs::remove_file(&path).with_context(|| format!("cannot delete {}", path.display()))
    }

    pub fn read() -> Result<Option<Self>> {
        let Some(path) = folder().map(|folder| folder.join(Self::FILE)).filter(|path| path.exists()) else {
            return Ok(None);
        };
        let damaged = || format!("{} cannot be read. Delete it, and run `usher login` again", path.display());
        let content = fs::read(&path).with_context(damaged)?;
        serde_json::from_slice(content.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&content)).with_context(damaged)
    }

    /// A temporary file is private from its first byte, and renaming it replaces a file that was not.
    pub fn write(&self) -> Result<PathBuf> {
        let folder = folder().context("there is no home folder to keep the token in. Set XDG_CONFIG_HOME")?;
        fs::create_dir_all(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
        let mut file = tempfile::NamedTempFile::new_in(&folder)?;
        file.write_all(&serde_json::to_vec_pretty(self)?)?;
        file.persist(folder.join(Self::FILE))?;
        Ok(folder.join(Self::FILE))
    }
}
