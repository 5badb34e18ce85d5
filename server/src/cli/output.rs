//! Prints answers: tables for people, JSON for programs. It also asks before what cannot be undone.

use std::io::{IsTerminal, Write};

use anyhow::{Result, ensure};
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

pub fn bytes(content: &[u8]) -> Result<()> {
    Ok(std::io::stdout().write_all(content)?)
}

pub fn line(text: &str) -> Result<()> {
    bytes(format!("{}\n", printable(text)).as_bytes())
}

pub fn json(value: &impl serde::Serialize) -> Result<()> {
    bytes((serde_json::to_string_pretty(value)? + "\n").as_bytes())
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

fn print_table(rows: impl IntoIterator<Item = Vec<String>>) -> Result<()> {
    let mut table = Table::new();
    table.load_style(NOTHING).add_rows(rows);
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
    }
    bytes((table.trim_fmt() + "\n").as_bytes())
}

/// `columns` names the fields to show, with spaces between them.
pub fn table(items: &[Value], columns: &str) -> Result<()> {
    if items.is_empty() {
        note!("Nothing to list.");
        return Ok(());
    }
    let heading = columns.split(' ').map(|column| column.replace('_', " ").to_uppercase()).collect();
    print_table(
        [heading]
            .into_iter()
            .chain(items.iter().map(|item| columns.split(' ').map(|column| text(&item[column])).collect())),
    )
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
    eprint!("{} ", printable(question));
    let mut answer = String::new();
    std::io::stdin().read_line(&mut answer)?;
    Ok(answer.trim().to_owned())
}

impl Client {
    pub fn list(&self, items: &[Value], columns: &str) -> Result<()> {
        if self.options.json { json(&items) } else { table(items, columns) }
    }

    pub fn show(&self, item: &Value, fields: &str) -> Result<()> {
        if self.options.json {
            return json(item);
        }
        print_table(fields.split(' ').filter_map(|field| Some(vec![field.replace('_', " "), text(item.get(field)?)])))
    }

    /// For people, the secret alone goes to standard output, so that a script can take it as it is.
    pub fn show_secret<T: DeserializeOwned>(&self, answer: &Value, secret: impl FnOnce(T) -> String) -> Result<()> {
        if self.options.json {
            return json(answer);
        }
        note!("Copy this now. It is not shown again.");
        line(&secret(self.record(answer)?))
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
