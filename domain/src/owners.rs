//! The rules that keep an organization owned.

use crate::{
    definition::Owners,
    member::{Kind, Member, Status},
    problem::{Code, Problem, Result},
};

/// An owner who can sign in and act, today and tomorrow.
pub fn is_usable(member: &Member) -> bool {
    member.is_owner()
        && member.status == Status::Active
        && member.account.is_some()
        && !member.account_disabled
        && member.expires_at.is_none()
}

/// Checks one transaction, given those who have the owner role (archived ones aside) before and after it.
pub fn check(rule: Owners, org_name: &str, before: &[&Member], after: &[&Member], is_transfer: bool) -> Result<()> {
    after.iter().try_for_each(|owner| check_kind(owner.kind))?;
    if rule == Owners::One && !is_transfer {
        let is_unseated = |old: &&Member| {
            !after.iter().any(|new| new.id == old.id && (new.status == old.status || new.status == Status::Active))
        };
        if after.len() > 1 || before.iter().any(is_unseated) {
            return Err(single_owner(org_name));
        }
    }
    if before.iter().any(|owner| is_usable(owner)) && !after.iter().any(|owner| is_usable(owner)) {
        let remedy = match rule {
            Owners::Many => "Make another member an owner first: one who is active, has an account and no end date.",
            Owners::One => "Transfer ownership first.",
        };
        return Err(Problem::new(Code::LastOwner, format!("That would leave {org_name} without an owner. {remedy}")));
    }
    Ok(())
}

pub fn check_kind(kind: Kind) -> Result<()> {
    match kind {
        Kind::Human => Ok(()),
        Kind::Agent => Err(Problem::invalid("role", "An agent is never an owner. Choose another role.")),
    }
}

pub fn single_owner(org_name: &str) -> Problem {
    Problem::new(Code::SingleOwner, format!("{org_name} has exactly one owner. Transfer ownership to move that role."))
}
