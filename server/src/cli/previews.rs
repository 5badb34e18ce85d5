//! Shows what a command would change about someone's access, and saves only that.

use std::fmt;

use anyhow::Result;
use serde::Serialize;
use serde_json::Value;
use usher_domain::{
    Timestamp,
    records::{Access, AccessChange, Preview},
    requests::Previewing,
    text,
};

use super::{
    client::{Client, Refusal},
    output,
};
use crate::routing::route::{Method, Path};

const MOST_NAMED: usize = 30;

/// Ends a command with `--dry-run` once it has shown its preview. It is no failure.
#[derive(Debug)]
pub struct Shown;

impl fmt::Display for Shown {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("nothing was changed")
    }
}

impl std::error::Error for Shown {}

fn access_line(verb: &str, Access { permission, terms, from, until, .. }: &Access) -> String {
    let at = |word, at: &Option<Timestamp>| at.map(|at| format!("{word} {} UTC", at.to_minute().replace('T', " ")));
    let parts = [
        Some(permission.to_string()),
        Some(terms.clone()).filter(|it| !it.is_empty()),
        at("from", from),
        at("until", until),
    ];
    format!("  {verb} {}", Vec::from_iter(parts.into_iter().flatten()).join(", "))
}

pub fn lines(Preview { changed, changes, notes, .. }: &Preview) -> Vec<String> {
    let mut lines = notes.clone();
    for AccessChange { role, members, count, steps, gains, loses } in changes {
        let named = members
            .iter()
            .take(MOST_NAMED)
            .map(|it| it.email.iter().fold(it.name.clone(), |name, email| format!("{name} ({email})")));
        let more = count.saturating_sub(named.len());
        let whom = text::list(
            named.chain((more > 0).then(|| text::count(more, if members.is_empty() { "member" } else { "other" }))),
        );
        let whom = role.as_ref().map_or(whom, |role| format!("The role {role}"));
        lines.push(format!("{whom}: {}", steps.join(", ")).trim_end().to_owned());
        lines.extend(
            gains.iter().map(|it| access_line("gains", it)).chain(loses.iter().map(|it| access_line("loses", it))),
        );
    }
    let unlisted = changed.saturating_sub(changes.iter().map(|it| it.count).sum());
    lines.extend((unlisted > 0).then(|| format!("And other changes to {}.", text::count(unlisted, "member"))));
    lines
}

/// On standard error, so that a script reads only the command's result.
pub fn show(preview: &Preview) {
    lines(preview).iter().for_each(|line| note!("{}", output::printable(line)));
}

pub fn with_digest(path: Path, preview: Option<&Preview>) -> Result<Path> {
    Ok(path.with(&Previewing { dry_run: None, digest: preview.map(|it| it.digest.clone()) })?)
}

impl Client {
    /// Shows the preview, asks the question if there is one, and then sends the request with that preview's digest.
    pub fn change(
        &self,
        method: Method,
        path: impl Into<Path>,
        body: &impl Serialize,
        question: Option<&str>,
    ) -> Result<Value> {
        let path = path.into();
        let body = Some(serde_json::to_vec(body)?).filter(|body| body != b"null").unwrap_or_default();
        let dry_run = path.clone().with(&Previewing { dry_run: Some(true), digest: None })?;
        let answer = match self.look(method, dry_run, body.clone()) {
            // A preview leaves no event, and the log should show what the guard refused. No preview has this digest.
            Err(error)
                if !self.options.dry_run && error.downcast_ref().is_some_and(|Refusal(it, _)| it.rule.is_some()) =>
            {
                return self.send(method, with_digest(path, Some(&Preview::default()))?, body).and(Err(error));
            }
            answer => self.parse(&answer?)?,
        };
        let preview: Preview = self.record(&answer)?;
        if self.options.dry_run {
            lines(&preview).iter().filter(|_| !self.options.json).try_for_each(|line| output::line(line))?;
            self.done(&answer, "Nothing was changed.")?;
            return Err(Shown.into());
        }
        if !self.options.json || question.is_some() {
            show(&preview);
        }
        question.map(|question| self.confirm(question)).transpose()?;
        self.parse(&self.send(method, with_digest(path, Some(&preview))?, body)?)
    }
}
