//! `usher member import`.

use std::{io::IsTerminal, sync::mpsc, time::Duration};

use anyhow::bail;
use usher_domain::text;

use super::{client::Refusal, prelude::*};

/// At a terminal it shows the preview first, and asks.
pub fn import(client: &Client, file: Vec<u8>, dry_run: bool, encoding: Option<String>) -> Result<()> {
    let is_watched = std::io::stdin().is_terminal() && !client.options.json;
    if is_watched && !dry_run && !client.options.yes {
        send(client, file.clone(), true, encoding.clone())?;
        client.confirm("Import these?")?;
    }
    send(client, file, dry_run, encoding)
}

fn send(client: &Client, file: Vec<u8>, dry_run: bool, encoding: Option<String>) -> Result<()> {
    let route = routes::Import { org: client.org()? };
    let working = report_progress(client, route.clone())?;
    let outcome = client.send(Post, Path::from(route).with(&ImportOptions { dry_run: Some(dry_run), encoding })?, file);
    drop(working);
    let (import, answer) = match outcome {
        Ok(answer) => client.parse(&answer).and_then(|answer| Ok((client.record(&answer)?, answer)))?,
        // The refusal of a file with errors lists its rows.
        Err(error) => {
            let answer = error.downcast_ref().map(|Refusal(_, answer)| answer.clone()).unwrap_or_default();
            (Import { rows: client.record(&answer["rows"]).map_err(|_| error)?, ..Import::default() }, answer)
        }
    };
    import.notes.iter().for_each(|note| note!("{}", output::printable(note)));
    let errors: Vec<_> = import.rows.iter().filter(|row| row.outcome == RowOutcome::Error).collect();
    let shown = if dry_run && errors.is_empty() { import.rows.iter().collect() } else { errors.clone() };
    if !client.options.json && !shown.is_empty() {
        output::table(output::items(&serde_json::to_value(shown)?), "line email name role outcome detail")?;
    }
    let [add, update, unchanged] =
        [RowOutcome::Add, RowOutcome::Update, RowOutcome::Unchanged].map(|it| import.count(it));
    let result = if import.applied { "Imported." } else { "Nothing was changed." };
    client.done(&answer, &format!("{add} to add, {update} to update, {unchanged} unchanged. {result}"))?;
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
