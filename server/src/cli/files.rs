//! `usher member import`.

use std::{io::IsTerminal, path::PathBuf, sync::mpsc, time::Duration};

use anyhow::{Context, bail, ensure};
use serde_json::Value;
use usher_domain::text;

use super::{client::Refusal, prelude::*};

#[derive(Args)]
pub struct Arguments {
    /// The file, or - for standard input
    file: PathBuf,
    /// For a file that is neither UTF-8 nor UTF-16, such as windows-1250
    #[arg(long)]
    encoding: Option<String>,
    /// Say what a column is: email, name, first_name, last_name, role, external_id, status, active, inactive,
    /// end_date, ignore and more. #3 is the third column. '*=ignore' says that no unknown column tells who has left
    #[arg(long, value_name = "HEADING=MEANING")]
    column: Vec<String>,
    /// Give a role for one that the file names, or - for Unset, or ignore
    #[arg(long, value_name = "VALUE=ROLE")]
    role: Vec<String>,
    /// Say whether to import or skip the rows that have a status. suspend and keep skip too, and say what happens to
    /// present members
    #[arg(long, value_name = "VALUE=import|skip|suspend|keep")]
    status: Vec<String>,
    /// Say what an end date that cannot be read means: none, skip, or a date
    #[arg(long, value_name = "VALUE=none|skip|DATE")]
    date: Vec<String>,
    /// Add someone anew who was archived, or with '*=add' all of them
    #[arg(long, value_name = "EMAIL=add")]
    archived: Vec<String>,
    /// Leave out these lines of the file, with commas between them
    #[arg(long, value_name = "LINE")]
    skip: Vec<String>,
}

struct Request {
    file: Vec<u8>,
    encoding: Option<String>,
    answers: ImportAnswers,
    /// The one that was shown.
    preview: Option<Preview>,
}

impl Arguments {
    /// Without `--yes` it shows the preview first. At a terminal it then asks, and elsewhere it stops there.
    pub fn run(self, client: &Client) -> Result<()> {
        let dry_run = client.options.dry_run;
        let Self { file, encoding, column, role, status, date, archived, skip } = self;
        let answers = ImportAnswers { column, role, status, date, archived, skip };
        let mut request = Request { file: values::file(&file)?, encoding, answers, preview: None };
        if !dry_run && !client.options.yes {
            let mut preview = request.send(client, true)?;
            while std::io::stdin().is_terminal() && !preview.0.questions.is_empty() {
                ask_first(&preview.0, &mut request.answers)?;
                preview = request.send(client, true)?;
            }
            let is_clear = preview.0.questions.is_empty();
            request.preview = preview.0.preview.clone();
            show(client, preview, true)?;
            ensure!(is_clear, "nothing was changed. Answer the questions above, and add --yes to go ahead");
            client.confirm("Import these?")?;
        }
        show(client, request.send(client, dry_run)?, dry_run)
    }
}

/// One at a time, since an answer often settles other questions.
fn ask_first(import: &Import, answers: &mut ImportAnswers) -> Result<()> {
    let (field, subject, question) = import.open_questions().next().context("the server asks in an unknown form")?;
    let answer = output::ask(&format!("{} [{}]", question.text, question.choices.join(", ")))?;
    ensure!(!answer.is_empty(), "nothing was changed");
    answers.add(field, format!("{subject}={answer}"));
    Ok(())
}

/// Each question with its answers as flags, quoted for a shell.
fn as_flags(import: &Import) -> Vec<String> {
    let flag = |field: &str, answer: &str| format!("--{field} '{}'", answer.replace('\'', r"'\''"));
    let spell_out = |(field, subject, question): (&str, String, &ImportQuestion)| {
        let flags: Vec<_> = question.choices.iter().map(|choice| flag(field, &format!("{subject}={choice}"))).collect();
        format!("{} Answer {}.", question.text, flags.join(" or "))
    };
    let for_all = import.open_questions().any(|(.., question)| question.is_by_shape).then(|| {
        format!(
            "If no such column or mark tells who has left, answer {}.",
            flag("column", ImportAnswers::IGNORE_OTHERS)
        )
    });
    import.open_questions().map(spell_out).chain(for_all).collect()
}

impl Request {
    fn send(&self, client: &Client, dry_run: bool) -> Result<(Import, Value)> {
        let route = routes::Import { org: client.org()? };
        let options = ImportOptions { dry_run: Some(dry_run), encoding: self.encoding.clone() };
        let _working = report_progress(client, route.clone())?;
        let path =
            previews::with_digest(Path::from(route).with(&options)?.with(&self.answers)?, self.preview.as_ref())?;
        match client.look(Post, path, self.file.clone()) {
            Ok(answer) => client.parse(&answer).and_then(|answer| Ok((client.record(&answer)?, answer))),
            // The refusal of a file with errors or questions is its preview.
            Err(error) => {
                let answer = error.downcast_ref().map(|Refusal(_, answer)| answer.clone()).unwrap_or_default();
                Ok((client.record(&answer).map_err(|_| error)?, answer))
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
    import
        .notes
        .iter()
        .filter(|note| !import.questions.contains(note))
        .for_each(|note| note!("{}", output::printable(note)));
    let with = |outcome| import.rows.iter().filter(|row| row.outcome == outcome).collect::<Vec<_>>();
    let errors = with(RowOutcome::Error);
    let skipped = with(RowOutcome::Skip);
    let shown = match () {
        () if !errors.is_empty() => errors.clone(),
        () if dry_run => import.rows.iter().collect(),
        () => skipped.clone(),
    };
    if !client.options.json && !shown.is_empty() {
        output::table(output::items(&serde_json::to_value(shown)?), "line email name role outcome detail")?;
    }
    import.preview.iter().filter(|_| !client.options.json).for_each(previews::show);
    let [add, update, unchanged] =
        [RowOutcome::Add, RowOutcome::Update, RowOutcome::Unchanged].map(|it| import.count(it));
    let skipped = if skipped.is_empty() { String::new() } else { format!(", {} skipped", skipped.len()) };
    let result = if import.applied { "Imported." } else { "Nothing was changed." };
    client.done(&answer, &format!("{add} to add, {update} to update, {unchanged} unchanged{skipped}. {result}"))?;
    as_flags(&import).iter().for_each(|question| note!("{}", output::printable(question)));
    if let Some(ImportRow { line, detail, .. }) = errors.first() {
        let count = text::count(errors.len(), "row");
        bail!("{count} in error. {} To leave that row out, add --skip {line}", detail.as_deref().unwrap_or_default());
    }
    ensure!(dry_run || import.applied, "{} to answer first", text::count(import.questions.len(), "question"));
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
