//! Prints answers: tables for people, JSON for programs. It also asks before what cannot be undone.

use std::io::{ErrorKind, IsTerminal, Write};

use anyhow::{Context, Result, anyhow, ensure};
use comfy_table::{Table, presets::NOTHING};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::client::Client;
use crate::routing::route::{Method, Path};

/// Users' text must not drive the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// Cuts each line where a database's URL that may hold a password begins. The examples in messages stay.
pub fn without_passwords(text: &str) -> String {
    let cut = |line: &str| {
        let starts = ["postgres:/", "postgresql:/"].into_iter().flat_map(|scheme| line.match_indices(scheme));
        let is_secret = |rest: &str| !rest.starts_with("/USER") && (rest.contains('@') || rest.contains("password="));
        match starts.map(|(at, scheme)| at + scheme.len()).filter(|end| is_secret(&line[*end..])).min() {
            Some(end) => format!("{}/… (a database's URL belongs after --database or --to)", &line[..end]),
            None => line.to_owned(),
        }
    };
    text.split('\n').map(cut).collect::<Vec<_>>().join("\n")
}

/// Fields of an answer that the server sends only once.
const SECRET_FIELDS: [&str; 5] = ["token", "secret", "client_secret", "claim_secret", "owner_invite"];

fn write(content: &[u8]) -> std::io::Result<()> {
    let mut stdout = std::io::stdout().lock();
    stdout.write_all(content).and_then(|()| stdout.flush())
}

/// If a reader such as `head` has gone, the command goes on without output, and ends with its own status.
pub fn bytes(content: &[u8]) -> Result<()> {
    match write(content) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.context("the output cannot be written"),
    }
}

/// For output that is shown only once, so that it is an error if nobody reads it.
pub fn secret(content: impl AsRef<[u8]>) -> Result<()> {
    write(content.as_ref()).map_err(|error| {
        anyhow!("a secret was made, but it could not be printed ({error}). It is not shown again, so make a new one")
    })
}

pub fn secret_json(value: &Value) -> Result<()> {
    secret(pretty(value)?)
}

fn pretty(value: &impl serde::Serialize) -> Result<String> {
    Ok(serde_json::to_string_pretty(value)? + "\n")
}

pub fn line(text: &str) -> Result<()> {
    bytes(format!("{}\n", printable(text)).as_bytes())
}

pub fn json(value: &impl serde::Serialize) -> Result<()> {
    bytes(pretty(value)?.as_bytes())
}

pub fn text(value: &Value) -> String {
    let join = |parts: Vec<String>| if parts.is_empty() { "-".to_owned() } else { parts.join(", ") };
    match value {
        Value::Null => "-".to_owned(),
        Value::Bool(is_true) => if *is_true { "yes" } else { "no" }.to_owned(),
        Value::String(time) if time.parse::<usher_domain::Timestamp>().is_ok() => {
            time.chars().take(16).collect::<String>().replace('T', " ") + " UTC"
        }
        Value::String(text) => printable(text),
        Value::Array(items) => join(items.iter().map(text).collect()),
        // A grant, a membership, a sponsor or an actor goes by its one telling field.
        Value::Object(fields) => match ["permission", "key", "name", "verdict"]
            .iter()
            .find_map(|name| fields.get(*name))
        {
            Some(name) if fields.get("limit").is_some_and(|limit| !limit.is_null()) => {
                format!("{} (limited)", text(name))
            }
            Some(name) => text(name),
            None => join(fields.iter().map(|(name, value)| format!("{}={}", printable(name), text(value))).collect()),
        },
        Value::Number(number) => number.to_string(),
    }
}

fn aligned(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = Table::new();
    table.load_style(NOTHING).add_rows(rows);
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
    }
    table.trim_fmt() + "\n"
}

/// `columns` names the fields to show, with spaces between them.
pub fn table(items: &[Value], columns: &str) -> Result<()> {
    if items.is_empty() {
        note!("Nothing to list.");
        return Ok(());
    }
    let heading = columns.split(' ').map(|column| column.replace('_', " ").to_uppercase()).collect();
    let rows = items.iter().map(|item| columns.split(' ').map(|column| text(&item[column])).collect());
    bytes(aligned([heading].into_iter().chain(rows)).as_bytes())
}

/// For people, a table for each of an answer's lists that has something in it.
pub fn parts(client: &Client, answer: &Value, tables: &[(&str, &str)]) -> Result<()> {
    let mut shown = tables.iter().filter(|(part, _)| !client.options.json && !items(&answer[part]).is_empty());
    shown.try_for_each(|(part, columns)| table(items(&answer[part]), columns))
}

pub fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// One line from the terminal, trimmed.
pub fn ask(question: &str) -> Result<String> {
    write!(std::io::stderr(), "{} ", printable(question)).context("the question cannot be shown")?;
    let mut answer = String::new();
    std::io::stdin().read_line(&mut answer)?;
    Ok(answer.trim().to_owned())
}

impl Client {
    pub fn list(&self, items: &[Value], columns: &str) -> Result<()> {
        if self.options.json { json(&items) } else { table(items, columns) }
    }

    pub fn show(&self, item: &Value, fields: &str) -> Result<()> {
        let rows = fields.split(' ').filter_map(|field| Some(vec![field.replace('_', " "), text(item.get(field)?)]));
        let shown = if self.options.json { pretty(item)? } else { aligned(rows) };
        if SECRET_FIELDS.iter().any(|field| !item[field].is_null()) { secret(shown) } else { bytes(shown.as_bytes()) }
    }

    /// For people, the secret alone goes to standard output, so that a script can take it as it is.
    pub fn show_secret<T: DeserializeOwned>(&self, answer: &Value, pick: impl FnOnce(T) -> String) -> Result<()> {
        if self.options.json {
            return secret_json(answer);
        }
        note!("Copy this now. It is not shown again.");
        secret(printable(&pick(self.record(answer)?)) + "\n")
    }

    pub fn done(&self, answer: &impl serde::Serialize, sentence: &str) -> Result<()> {
        if self.options.json { json(answer) } else { line(sentence) }
    }

    pub fn confirm(&self, question: &str) -> Result<()> {
        if self.options.yes {
            return Ok(());
        }
        ensure!(std::io::stdin().is_terminal(), "{question} Nothing was changed. Add --yes to go ahead");
        ensure!(
            matches!(ask(&format!("{question} [y/N]"))?.to_lowercase().as_str(), "y" | "yes"),
            "nothing was changed"
        );
        Ok(())
    }

    /// Asks, and then deletes.
    pub fn delete(&self, path: impl Into<Path>, question: &str) -> Result<()> {
        self.confirm(question)?;
        self.done(&self.ask(Method::Delete, path)?, "Done.")
    }
}
