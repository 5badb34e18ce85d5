//! Reads the values of arguments.

use std::{
    io::{IsTerminal, Read},
    path::Path,
    time::Duration,
};

use anyhow::{Context, Result, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde::de::{DeserializeOwned, IntoDeserializer, value};
use usher_domain::{Grant, Timestamp, requests::UNSET};

use super::client::Client;

/// The value of an option that `-` clears.
#[derive(Clone)]
pub struct Clearable<T>(pub Option<T>);

impl<T: From<String>> From<String> for Clearable<T> {
    fn from(typed: String) -> Self {
        Self((typed != UNSET).then(|| typed.into()))
    }
}

/// As a request has it: left out, cleared or set.
pub fn sent<T>(option: Option<Clearable<T>>) -> Option<Option<T>> {
    option.map(|Clearable(value)| value)
}

/// Some of an enum's values, by the words that the API has for them.
pub fn one_of<T: DeserializeOwned + Clone + Send + Sync + 'static>(
    words: &'static [&'static str],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(words)
        .try_map(|word| -> Result<T, value::Error> { T::deserialize(word.into_deserializer()) })
}

/// In seconds.
fn span(typed: &str) -> Option<i64> {
    let units = [('m', 60), ('h', 3600), ('d', 86_400), ('w', 7 * 86_400)];
    units
        .into_iter()
        .find_map(|(unit, seconds)| Some(i64::from(typed.strip_suffix(unit)?.parse::<u32>().ok()?) * seconds))
}

pub fn seconds(typed: &str) -> Result<u32> {
    span(typed).and_then(|seconds| seconds.try_into().ok()).context("give a span such as 30m, 12h or 7d")
}

/// A date or a time, or a span such as `12h` or `30d` in this direction from now.
fn time(typed: &str, read: fn(&str) -> Option<Timestamp>, direction: i64) -> Result<Timestamp> {
    match span(typed) {
        Some(seconds) => Ok(Timestamp::from_millis(usher_service::system_time().millis() + direction * seconds * 1000)),
        None => read(typed)
            .context("give a span such as 12h or 30d, a date such as 2030-01-31, or a time such as 2030-01-31T09:30"),
    }
}

/// An end in the future.
fn moment(typed: &str) -> Result<Timestamp> {
    time(typed, Timestamp::read_end, 1)
}

/// The start of a period in the past.
pub fn since(typed: &str) -> Result<Timestamp> {
    time(typed, Timestamp::read_start, -1)
}

/// Its end. A date includes all of that day's last second.
pub fn until(typed: &str) -> Result<Timestamp> {
    let is_date = Timestamp::read_start(typed) != Timestamp::read_end(typed);
    Ok(time(typed, Timestamp::read_end, -1)? + Duration::from_millis(if is_date { 999 } else { 0 }))
}

/// A [`moment`], or `-` to clear it.
pub fn end_date(typed: &str) -> Result<Clearable<Timestamp>> {
    (typed != UNSET).then(|| moment(typed)).transpose().map(Clearable)
}

pub fn pair(typed: &str) -> Result<(String, String)> {
    typed.split_once('=').map(|(name, value)| (name.to_owned(), value.to_owned())).context("write it as NAME=VALUE")
}

pub const GRANT_HELP: &str =
    "A permission, with any of these after commas: own, rank, subtree=MEMBER, member=MEMBER, space=KEY, until=TIME";

/// `tasks:assign_scope,subtree=ann@example.com,until=30d`.
fn grant(client: &Client, typed: &str) -> Result<Grant> {
    let mut parts = typed.split(',').map(str::trim);
    let mut grant = Grant::of(parts.next().unwrap_or_default());
    for part in parts {
        let limit = &mut grant.limit;
        match part.split_once('=').unwrap_or((part, "")) {
            ("own", "") => limit.get_or_insert_default().own = true,
            ("rank", "") => limit.get_or_insert_default().rank = true,
            ("until", time) if time != UNSET => grant.expires_at = Some(moment(time)?),
            ("subtree", member) => {
                limit.get_or_insert_default().subtree.get_or_insert_default().extend([client.member(member)?])
            }
            ("member", member) => {
                limit.get_or_insert_default().members.get_or_insert_default().extend([client.member(member)?])
            }
            ("space", key) => limit.get_or_insert_default().spaces.get_or_insert_default().extend([key.into()]),
            _ => bail!("`{part}` is not part of a grant. {GRANT_HELP}"),
        }
    }
    Ok(grant)
}

pub fn grants(client: &Client, typed: &[String]) -> Result<Vec<Grant>> {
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

/// The first line of standard input. At a terminal it waits for no more.
pub fn secret_line() -> Result<Option<String>> {
    if std::io::stdin().is_terminal() {
        return Ok(std::io::stdin().lines().next().transpose()?);
    }
    Ok(piped_text()?.lines().next().map(str::to_owned))
}

pub fn piped_text() -> Result<String> {
    String::from_utf8(usher_files::unmarked(&file(Path::new("-"))?)).context("standard input is not UTF-8 text")
}
