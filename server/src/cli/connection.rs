//! The options of every command that calls a server.

use anyhow::{Context, Result, ensure};
use clap::Args;

#[derive(Args, Clone)]
#[command(next_help_heading = "For commands that call a server")]
pub struct Connection {
    /// The server [default: that of `usher login`, or http://127.0.0.1:3000]
    #[arg(long, global = true, env = "USHER_URL", value_parser = origin)]
    pub url: Option<String>,
    /// A token [default: that of `usher login`]
    #[arg(long, global = true, env = "USHER_TOKEN", hide_env_values = true)]
    pub token: Option<String>,
    /// The organization's key [default: the token's only one]
    #[arg(long, global = true, env = "USHER_ORG")]
    pub org: Option<String>,
    /// Print JSON, for programs
    #[arg(long, global = true)]
    pub json: bool,
    /// Do not ask before what cannot be undone
    #[arg(long, short, global = true)]
    pub yes: bool,
    /// For a change of access, only show who would gain and lose what
    #[arg(long, global = true)]
    pub dry_run: bool,
}

pub fn origin(text: &str) -> Result<String> {
    let url = url::Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.context("start it with http:// or https://")?;
    let is_bare = url.path() == "/" && url.query().is_none() && url.fragment().is_none() && url.username().is_empty();
    ensure!(is_bare, "give only the scheme, host and port: Usher is served from the root of its host");
    Ok(url.origin().ascii_serialization())
}
