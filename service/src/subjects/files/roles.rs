//! The role that a cell of a file means.

use usher_domain::{Policy, RoleKey, Scope, requests, text};
use usher_files::answers::{ByValue, IGNORE};

use super::export::UNSET;
use crate::error::{Error, Result};

/// The roles that a cell could mean. A key that is spelt exactly wins, since that is what an export writes.
pub fn named<'a>(policy: &'a Policy, cell: &str) -> Vec<&'a RoleKey> {
    let roles = &policy.definition().roles;
    let folded = text::fold(cell);
    if let Some((key, _)) = roles.get_key_value(cell) {
        return vec![key];
    }
    let spaced = folded.replace(['_', '-'], " ");
    let is_spelling = |key: &RoleKey| key.len() == spaced.len() && key.replace(['_', '-'], " ") == spaced;
    let matching = roles.iter().filter(|(key, it)| {
        is_spelling(key) || text::fold(&it.spec.name) == folded || it.spec.aliases.iter().any(is_spelling)
    });
    matching.map(|(key, _)| key).collect()
}

/// As a request has it: left out, Unset or a role.
pub type Sent = Option<Option<RoleKey>>;

pub fn read(policy: &Policy, answers: &ByValue, cell: &str) -> Result<Sent> {
    match answers.get(cell) {
        Some(answer) => of_answer(policy, answer),
        None => of_cell(policy, cell).map(Some),
    }
}

pub fn check_answers(policy: &Policy, answers: &ByValue) -> Result<()> {
    answers.all().try_for_each(|answer| of_answer(policy, answer).map(drop))
}

/// The answer that gives this.
pub fn answer(role: &Sent) -> &str {
    role.as_ref().map_or(IGNORE, |role| role.as_ref().map_or(requests::UNSET, RoleKey::as_str))
}

fn of_answer(policy: &Policy, answer: &str) -> Result<Sent> {
    match answer {
        "" | IGNORE => Ok(None),
        requests::UNSET => Ok(Some(None)),
        role => of_cell(policy, role).map(Some),
    }
}

fn of_cell(policy: &Policy, cell: &str) -> Result<Option<RoleKey>> {
    match named(policy, cell).as_slice() {
        [key] => Ok(Some((*key).clone())),
        [] if [UNSET, "unset"].contains(&cell.to_lowercase().as_str()) => Ok(None),
        [] => Ok(Some(policy.find_role("role", Scope::Org, cell)?.key.clone())),
        several => {
            let keys = several.iter().map(|key| format!("`{key}`")).collect::<Vec<_>>().join(" or ");
            Err(Error::invalid("role", format!("{} could be the role {keys}. Write its key.", text::quote(cell))))
        }
    }
}
