//! `usher member import`.

use std::{io::IsTerminal, path::PathBuf, sync::mpsc, time::Duration};

use anyhow::{bail, ensure};
use serde_json::Value;
use usher_domain::text;

use super::{client::Refusal, prelude::*};

#[derive(Args)]
pub struct Arguments {
    /// The file, or - for standard input
    file: PathBuf,
    /// Only show what would happen
    #[arg(long)]
    dry_run: bool,
    /// For a file that is neither UTF-8 nor UTF-16, such as windows-1250
    #[arg(long)]
    encoding: Option<String>,
    /// Say what a column is: email, name, first_name, last_name, role, external_id, status, active, inactive,
    /// end_date, ignore and more. #3 is the third column
    #[arg(long, value_name = "HEADING=MEANING")]
    column: Vec<String>,
    /// Give a role for one that the file names, or - for Unset, or ignore
    #[arg(long, value_name = "VALUE=ROLE")]
    role: Vec<String>,
    /// Say whether to skip or import the rows that have a status
    #[arg(long, value_name = "VALUE=skip|import")]
    status: Vec<String>,
}

struct Request {
    file: Vec<u8>,
    encoding: Option<String>,
    mapping: ImportMapping,
}

impl Arguments {
    /// At a terminal it asks about what was not understood, shows the preview, and asks again.
    pub fn run(self, client: &Client) -> Result<()> {
        let Self { file, dry_run, encoding, column, role, status } = self;
        let mut request =
            Request { file: values::file(&file)?, encoding, mapping: ImportMapping { column, role, status } };
        if std::io::stdin().is_terminal() && !client.options.json && !dry_run && !client.options.yes {
            let mut preview = request.send(client, true)?;
            while let Some(open) = preview.0.values.iter().rfind(|it| it.read_as.is_none()) {
                let open = preview.0.values.iter().filter(|it| it.read_as.is_none() && it.kind == open.kind).cloned();
                for value in open.collect::<Vec<_>>() {
                    request.mapping.add(value.kind.key(), format!("{}={}", value.value, ask_about(&value)?));
                }
                preview = request.send(client, true)?;
            }
            show(client, preview, true)?;
            client.confirm("Import these?")?;
        }
        show(client, request.send(client, dry_run)?, dry_run)
    }
}

fn ask_about(ImportValue { kind, value, rows, .. }: &ImportValue) -> Result<String> {
    let choices = if *kind == ValueKind::Role { "a role's key, or ignore" } else { "skip or import" };
    let answer = output::ask(&format!(
        "The {} {} is in {}. Answer {choices}:",
        kind.key(),
        text::quote(value),
        text::count(*rows, "row")
    ))?;
    ensure!(!answer.is_empty(), "nothing was changed");
    Ok(answer)
}

impl Request {
    fn send(&self, client: &Client, dry_run: bool) -> Result<(Import, Value)> {
        let route = routes::Import { org: client.org()? };
        let options = ImportOptions { dry_run: Some(dry_run), encoding: self.encoding.clone() };
        let _working = report_progress(client, route.clone())?;
        match client.send(Post, Path::from(route).with(&options)?.with(&self.mapping)?, self.file.clone()) {
            Ok(answer) => client.parse(&answer).and_then(|answer| Ok((client.record(&answer)?, answer))),
            // The refusal of a file with errors lists its rows.
            Err(error) => {
                let answer = error.downcast_ref().map(|Refusal(_, answer)| answer.clone()).unwrap_or_default();
                let values = client.record(&answer["values"]).unwrap_or_default();
                Ok((
                    Import { rows: client.record(&answer["rows"]).map_err(|_| error)?, values, ..Import::default() },
                    answer,
                ))
            }
        }
    }
}

fn show(client: &Client, (import, answer): (Import, Value), dry_run: bool) -> Result<()> {
    let read = import.columns.iter().filter(|it| it.meaning != Meaning::Ignore && dry_run && !client.options.json);
    let read: Vec<_> = read.map(|it| format!("{} as {}", text::quote(&it.label()), it.meaning.key())).collect();
    if !read.is_empty() {
        note!("Read {}. Correct that with --column.", text::list(read));
    }
    import.notes.iter().for_each(|note| note!("{}", output::printable(note)));
    let with = |outcome| import.rows.iter().filter(|row| row.outcome == outcome).collect::<Vec<_>>();
    let (errors, skipped) = (with(RowOutcome::Error), with(RowOutcome::Skip));
    let shown = match () {
        () if !errors.is_empty() => errors.clone(),
        () if dry_run => import.rows.iter().collect(),
        () => skipped.clone(),
    };
    if !client.options.json && !shown.is_empty() {
        output::table(output::items(&serde_json::to_value(shown)?), "line email name role outcome detail")?;
    }
    let [add, update, unchanged] =
        [RowOutcome::Add, RowOutcome::Update, RowOutcome::Unchanged].map(|it| import.count(it));
    let skipped = if skipped.is_empty() { String::new() } else { format!(", {} skipped", skipped.len()) };
    let result = if import.applied { "Imported." } else { "Nothing was changed." };
    client.done(&answer, &format!("{add} to add, {update} to update, {unchanged} unchanged{skipped}. {result}"))?;
    if let Some(open) = import.values.iter().find(|it| it.kind == ValueKind::Role && it.read_as.is_none()) {
        note!("Say what such a role means with --role '{}=ROLE', or =ignore.", output::printable(&open.value));
    }
    if let Some(first) = errors.first() {
        bail!("{} in error. {}", text::count(errors.len(), "row"), first.detail.as_deref().unwrap_or_default());
    }
    Ok(())
}

/// Until what it returns is dropped.
fn report_progress(client: &Client, route: routes::Import) -> Result<mpsc::Sender<()>> {
    let (working, finished) = mpsc::channel();
    if std::io::stderr().is_terminal() {
        let watcher = Client::new(client.options.clone())?;
        std::thread::spawn(move || {
            while finished.recv_timeout(Duration::from_secs(1)) == Err(mpsc::RecvTimeoutError::Timeout) {
                let progress = watcher.ask(Get, route.clone()).and_then(|answer| watcher.record(&answer));
                if let Ok(Progress { done, total: total @ 1.. }) = progress {
                    note!("Written {done} of {total}");
                }
            }
        });
    }
    Ok(working)
}
