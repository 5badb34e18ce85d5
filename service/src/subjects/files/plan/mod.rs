//! Works out what each entry of a file would do, and asks the guard about it.

mod leavers;
mod rows;

use std::{collections::HashMap, hash::BuildHasher};

use usher_domain::{
    Change, Guard, Kind, Member, MemberId, Status,
    records::{ImportRow, RowOutcome},
};
use usher_files::{Tally, answers::Answers};

use super::{matching::Matcher, notes::Noticed, roles};
use crate::{
    authz::OrgContext,
    error::{Error, Result},
};

pub(crate) use rows::plan;

pub struct Planner<'a> {
    org_cx: &'a OrgContext,
    guard: Guard<'a>,
    matcher: Matcher<'a>,
    answers: &'a Answers,
    is_export: bool,
    /// Quoted, for questions.
    role_column: String,
    is_role_column_guessed: bool,
    values: Tally,
    noticed: Noticed,
    /// Each role's cell is looked up once.
    roles: HashMap<String, Result<roles::Sent>>,
    /// The first line that has each id, email and external id, with a digest of what it says.
    seen: HashMap<String, (u64, u64)>,
    /// The line of each external id that would find an email, by that email.
    email_like_ids: HashMap<String, u64>,
    /// The first line that keeps each member on. The file may also have them as a leaver, in a former job.
    staying: HashMap<MemberId, u64>,
}

impl Planner<'_> {
    fn check(&self, before: Option<&Member>, after: &Member) -> Result<()> {
        let Some(before) = before else {
            return Ok(self.guard.check(Change::Admit { offer: &after.offer(), kind: Kind::Human })?);
        };
        self.guard.check(Change::Edit { before, after })?;
        self.org_cx.refuse_off_limits(Change::Edit { before, after })
    }

    /// Whether an earlier line says just the same. Two lines that disagree about one person are an error.
    fn is_repeated(&mut self, member: &Member, is_known: bool, row: &mut ImportRow) -> Result<bool> {
        let line = row.line;
        let said = (
            is_known.then_some(&member.id),
            &member.email,
            &member.name,
            &member.role,
            &member.external_id,
            member.status == Status::Active,
            member.expires_at,
        );
        let digest = self.seen.hasher().hash_one(said);
        let handles = [is_known.then_some(member.id.as_str()), member.confirmed_email(), member.external_id.as_deref()];
        let earlier = handles.iter().flatten().find_map(|handle| self.seen.get(*handle).copied());
        match earlier {
            Some((first, other)) if other == digest => {
                row.outcome = RowOutcome::Unchanged;
                row.detail = Some(format!("The same as line {first}."));
                Ok(true)
            }
            Some((first, _)) => Err(disagreement(first)),
            None => {
                self.seen.extend(handles.into_iter().flatten().map(|handle| (handle.to_owned(), (line, digest))));
                Ok(false)
            }
        }
    }
}

fn disagreement(line: u64) -> Error {
    Error::invalid("file", format!("Line {line} says something else about the same person. Skip one of them."))
}
