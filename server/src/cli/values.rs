//! Reads the values of arguments.

use std::{io::Read, path::Path, time::Duration};

use anyhow::{Context, Result, bail};
use serde_json::{Value, json};
use usher_domain::Timestamp;

use super::client::Client;

/// Stands for a JSON null that must be sent. No argument can hold a NUL.
pub const NULL: &str = "\0";

/// `-` clears a field.
pub fn clearable(typed: &str) -> Result<String> {
    Ok(if typed == "-" { NULL } else { typed }.to_owned())
}

/// A time in RFC 3339, a date (its start, in UTC), or a span from now such as `12h` or `30d`. `-` clears it.
pub fn moment(typed: &str) -> Result<String> {
    let units = [('m', 60), ('h', 3600), ('d', 86_400)];
    let span = units
        .into_iter()
        .find_map(|(unit, seconds)| Some(u64::from(typed.strip_suffix(unit)?.parse::<u32>().ok()?) * seconds));
    let moment: Timestamp = match span {
        _ if typed == "-" => return clearable(typed),
        Some(seconds) => usher_service::system_time() + Duration::from_secs(seconds),
        None => typed
            .parse()
            .or_else(|_| format!("{typed}T00:00:00Z").parse())
            .ok()
            .context("give a span such as 12h or 30d, a date such as 2030-01-31, or an RFC 3339 time")?,
    };
    Ok(moment.to_string())
}

pub fn pair(typed: &str) -> Result<(String, String)> {
    typed.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())).context("write it as NAME=VALUE")
}

pub const GRANT_HELP: &str =
    "A permission, with any of these after commas: own, rank, subtree=MEMBER, member=MEMBER, space=KEY, until=TIME";

/// `tasks:assign_scope,subtree=ann@example.com,until=30d`.
pub fn grant(client: &Client, typed: &str) -> Result<Value> {
    let mut parts = typed.split(',').map(str::trim);
    let mut grant = json!({ "permission": parts.next() });
    for part in parts {
        let (list, entry) = match part.split_once('=').unwrap_or((part, "")) {
            ("own" | "rank", "") => {
                grant["limit"][part] = true.into();
                continue;
            }
            ("until", time) if time != "-" => {
                grant["expires_at"] = moment(time)?.into();
                continue;
            }
            ("subtree", member) => ("subtree", client.member(member)?),
            ("member", member) => ("members", client.member(member)?),
            ("space", key) => ("spaces", key.to_owned()),
            _ => bail!("`{part}` is not part of a grant. {GRANT_HELP}"),
        };
        grant["limit"][list] =
            super::output::items(&grant["limit"][list]).iter().cloned().chain([entry.into()]).collect();
    }
    Ok(grant)
}

pub fn grants(client: &Client, typed: &[String]) -> Result<Vec<Value>> {
    typed.iter().map(|typed| grant(client, typed)).collect()
}

/// `-` is standard input.
pub fn file(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = if path == "-" {
        std::io::stdin().read_to_end(&mut bytes)
    } else {
        std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes))
    };
    read.with_context(|| format!("cannot read {}", path.display()))?;
    Ok(bytes)
}
