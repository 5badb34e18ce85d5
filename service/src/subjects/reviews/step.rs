//! What a decision asks for, and whether its decider may ask for it.

use usher_domain::{
    Change, Console, Member, Owners, owners,
    records::{Decided, Verdict},
    requests::MemberPatch,
};

use crate::{authz::OrgContext, error::Result, subjects::members};

pub enum Step<'a> {
    Edit(&'a Member, Box<Member>),
    Archive { member: &'a Member, successor: Option<&'a Member>, reports: Vec<&'a Member> },
}

impl<'a> Step<'a> {
    /// `None` if it would change nothing.
    pub fn of(org_cx: &'a OrgContext, member: &'a Member, decided: &Decided) -> Result<Option<Self>> {
        Ok(match decided.verdict {
            _ if member.is_archived() => None,
            Verdict::Keep => None,
            Verdict::Change => {
                let role = Some(decided.role.clone());
                let grants = decided.drop_grants.then(Vec::new);
                let mut after =
                    members::patched(org_cx, member, MemberPatch { role, grants, ..MemberPatch::default() })?;
                after.spaces.retain(|space, _| !decided.drop_spaces.contains(space));
                if after.is_owner() && !member.is_owner() {
                    owners::check_kind(after.kind)?;
                    if org_cx.snapshot.policy.definition().owners == Owners::One {
                        return Err(owners::single_owner(&org_cx.snapshot.row.name).into());
                    }
                }
                (after != *member).then(|| Self::Edit(member, Box::new(after)))
            }
            Verdict::Remove => {
                members::refuse_own_membership(org_cx, member)?;
                let successor =
                    decided.successor.as_ref().map(|it| members::successor_of(org_cx, member, &it.id)).transpose()?;
                let reports = successor.map(|_| members::reports(&org_cx.snapshot, &member.id)).unwrap_or_default();
                Some(Self::Archive { member, successor, reports })
            }
        })
    }

    pub fn change(&self) -> Change<'_> {
        match self {
            Self::Edit(before, after) => Change::Edit { before, after },
            Self::Archive { member, successor, reports } => Change::Archive { member, successor: *successor, reports },
        }
    }

    /// What it takes to apply it.
    pub fn permission(&self) -> Console {
        match self {
            Self::Edit(..) => Console::MembersManage,
            Self::Archive { .. } => Console::MembersRemove,
        }
    }

    /// Whether anyone gains by it. A successor gains the leaver's resources and direct reports.
    pub fn gives(&self, org_cx: &OrgContext) -> bool {
        match self {
            Self::Edit(before, after) => org_cx.snapshot.policy.gives_more(before.role.as_ref(), after.role.as_ref()),
            Self::Archive { successor, .. } => successor.is_some(),
        }
    }

    /// Beside the guard: it cannot weigh what a successor gains, so naming one takes what archiving takes.
    pub fn require_of_decider(&self, decider: &OrgContext) -> Result<()> {
        match self {
            Self::Archive { successor: Some(_), .. } => decider.require(self.permission()),
            _ => Ok(()),
        }
    }
}
