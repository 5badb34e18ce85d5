//! Settings are the flags that a variable can give too. An empty one counts as unset, since that is how Compose, CI
//! systems and scripts pass on a value that they do not have.

use std::ffi::{OsStr, OsString};

use anyhow::{Result, ensure};
use clap::{
    Command,
    error::{ContextKind, ErrorKind},
};

/// The one setting that may not be empty: its default would start a new, empty instance.
pub const DATABASE_VARIABLE: &str = "USHER_DATABASE_URL";
/// What the names of the variables start with that Usher reads, itself or through a library.
const PREFIXES: [&str; 3] = ["USHER_", "SSL_CERT_", "PG"];

fn is_blank(value: &OsStr) -> bool {
    value.as_encoded_bytes().trim_ascii().is_empty()
}

/// The names of the variables to unset before anything reads them.
pub fn empty_variables() -> Vec<OsString> {
    let is_optional = |name: &str| name != DATABASE_VARIABLE && PREFIXES.iter().any(|start| name.starts_with(start));
    let empty = std::env::vars_os().filter(|(_, value)| is_blank(value)).map(|(name, _)| name);
    empty.filter(|name| name.to_str().is_some_and(is_optional)).collect()
}

pub fn database_url(text: &str) -> Result<String> {
    ensure!(
        !text.trim().is_empty(),
        "the database's URL is empty. Give sqlite://FILE or postgres://USER@HOST/NAME in --database or \
         {DATABASE_VARIABLE}, or unset both for sqlite://usher.db"
    );
    Ok(text.to_owned())
}

/// The variable that can give a flag such as `--listen`, in this command or one below it.
fn variable_of<'a>(command: &'a Command, flag: &str) -> Option<&'a OsStr> {
    let name = flag.strip_prefix("--")?;
    let own = command.get_arguments().find(|argument| argument.get_long() == Some(name)).and_then(|it| it.get_env());
    own.or_else(|| command.get_subcommands().find_map(|command| variable_of(command, flag)))
}

/// Drops each optional setting that is given as `--flag ""` or `--flag=`.
pub fn without_empty_flags(command: &Command, arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let is_optional = |flag: &str| variable_of(command, flag).is_some_and(|name| name != DATABASE_VARIABLE);
    let mut arguments = arguments.peekable();
    let mut kept = Vec::new();
    while let Some(argument) = arguments.next_if(|argument| argument != "--") {
        let text = argument.to_str().unwrap_or_default();
        let is_empty = match text.split_once('=') {
            Some((flag, value)) => is_optional(flag) && is_blank(value.as_ref()),
            None => is_optional(text) && arguments.next_if(|value| is_blank(value)).is_some(),
        };
        if !is_empty {
            kept.push(argument);
        }
    }
    kept.extend(arguments);
    kept
}

/// The variable that may hold the value which the error refuses. The error itself names only the flag.
pub fn variable_behind(command: &Command, error: &clap::Error) -> Option<String> {
    let usage = error.get(ContextKind::InvalidArg).filter(|_| error.kind() == ErrorKind::ValueValidation)?.to_string();
    let name = variable_of(command, usage.split(' ').next()?)?;
    std::env::var_os(name).filter(|value| !is_blank(value)).map(|_| name.display().to_string())
}
