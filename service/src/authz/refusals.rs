//! The answer to one change of many members, of whom some are refused.

use usher_domain::{Change, Member, Problem, text};

use super::org_context::OrgContext;
use crate::error::{Error, Result};

const MOST_NAMED: usize = 500;

#[derive(Default)]
pub(crate) struct Refusals(Vec<(String, Problem)>);

fn member_of<'a>(change: &Change<'a>) -> Option<&'a Member> {
    match *change {
        Change::Edit { before: member, .. } | Change::Archive { member, .. } | Change::Seat { member, .. } => {
            Some(member)
        }
        _ => None,
    }
}

impl Refusals {
    /// Whether these are about more than one member.
    pub fn are_many(changes: &[Change<'_>]) -> bool {
        let mut ids = changes.iter().filter_map(member_of).map(|member| &member.id);
        ids.next().is_some_and(|first| ids.any(|other| other != first))
    }

    pub fn take<T>(&mut self, name: &str, outcome: Result<T>) -> Option<T> {
        outcome.map_err(|Error(problem)| self.0.push((name.to_owned(), problem))).ok()
    }

    /// Adds those whom the guard refuses.
    pub fn check(&mut self, org_cx: &OrgContext, changes: &[Change<'_>]) {
        let guard = org_cx.guard();
        for (member, change) in changes.iter().filter_map(|change| Some((member_of(change)?, *change))) {
            self.take(
                &member.name,
                guard.check(change).map_err(Error::from).and_then(|()| org_cx.refuse_off_limits(change)),
            );
        }
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The first problem, with a text that names everyone who was refused.
    pub fn into_result(self) -> Result<()> {
        let Some((_, first)) = self.0.first() else { return Ok(()) };
        let mut reasons: Vec<(&str, Vec<&str>)> = Vec::new();
        for (name, problem) in self.0.iter().take(MOST_NAMED) {
            match reasons.iter_mut().find(|(known, _)| *known == problem.detail) {
                Some((_, names)) => names.push(name),
                None => reasons.push((&problem.detail, vec![name])),
            }
        }
        let each: Vec<_> = reasons.into_iter().map(|(why, names)| format!("{}: {why}", text::list(names))).collect();
        Err(Problem { detail: format!("Nothing was changed, for any of them. {}", each.join(" ")), ..first.clone() }
            .into())
    }
}
