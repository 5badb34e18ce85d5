//! The guard: nobody hands out more than they hold.
//!
//! The editors run it in the browser to explain and disable. The server runs it again inside the write transaction.

mod reach;
mod refusal;
mod rules;

use reach::Reach;
use refusal::Findings;
pub use refusal::{Refusal, Rule};
use rules::Inspection;

use crate::{Actor, Kind, Limit, Member, Offer, Org, PermissionKey, Policy, RoleKey, Scope, SpaceKey, Sponsor};

#[derive(Clone, Copy)]
pub enum Change<'a> {
    /// An invite, an approved join request or an added member.
    Admit { offer: &'a Offer, kind: Kind },
    /// Any edit of a member but their space roles.
    Edit { before: &'a Member, after: &'a Member },
    /// `reports` are the member's direct reports, who pass to the successor.
    Archive { member: &'a Member, successor: Option<&'a Member>, reports: &'a [&'a Member] },
    /// An agent's key or a personal invite, which hands over a member's whole access.
    HandOver(&'a Member),
    /// Gives, changes or (with `None`) takes a role in one space.
    Seat { member: &'a Member, space: &'a SpaceKey, role: Option<&'a RoleKey> },
    /// Creates, edits or deletes a role. `after` is the resulting policy.
    Role { scope: Scope, key: &'a RoleKey, after: &'a Policy },
    /// One entry of a role or a grant, for a holder of this level. The editors ask this about each box.
    Permission { scope: Scope, key: &'a PermissionKey, limit: Option<&'a Limit>, level: u32 },
    /// The permissions of an organization token.
    Stamp(&'a [PermissionKey]),
    /// A pack, which may redefine anything.
    Pack,
    /// Moves the owner role to this member.
    Transfer(&'a Member),
    /// A new space, in which its creator gets the highest role whatever their reach.
    NewSpace,
    /// Gives nobody access and takes none away, as a renaming does.
    Nothing,
}

pub struct Guard<'a> {
    /// The actor's reach and its sponsor's. A change must pass with each.
    reaches: Vec<Reach<'a>>,
    lacks_sponsor: bool,
}

impl<'a> Guard<'a> {
    pub fn new(org: Org<'a>, actor: &Actor) -> Self {
        let sponsor = match &actor.sponsor {
            Sponsor::Is(holder) => Some(Actor::from(holder.clone())),
            Sponsor::NotNeeded | Sponsor::Gone => None,
        };
        let sponsor = sponsor.filter(|it| it.is_instance_admin() || org.active_member(it).is_some());
        Self {
            lacks_sponsor: actor.sponsor != Sponsor::NotNeeded && sponsor.is_none(),
            reaches: [Some(actor.clone()), sponsor].into_iter().flatten().map(|it| Reach::new(org, it)).collect(),
        }
    }

    pub fn check(&self, change: Change<'_>) -> Result<(), Refusal> {
        let mut findings = Findings::default();
        if self.lacks_sponsor && !matches!(change, Change::Nothing) {
            let detail = "This token's sponsor is no longer active, so it gives nothing. Have someone take it over.";
            findings.refuse(Rule::Sponsor, detail);
        }
        for reach in &self.reaches {
            Inspection { reach, findings: &mut findings }.inspect(change);
        }
        findings.into_refusal().map_or(Ok(()), Err)
    }

    /// Why the actor cannot give this permission under any limit, if so.
    pub fn withholds(&self, scope: Scope, key: &PermissionKey) -> Option<Refusal> {
        let check = |limit| self.check(Change::Permission { scope, key, limit, level: 0 });
        let refusal = check(None).err()?;
        let mut limits = self.reaches.iter().flat_map(|reach| reach.limits(scope));
        (!limits.any(|limit| check(Some(limit)).is_ok())).then_some(refusal)
    }
}
