//! What the guard is asked about.

use crate::{
    ids::{PermissionKey, RoleKey, SpaceKey},
    limit::Limit,
    managed::GroupRole,
    member::{Kind, Member, Offer},
    policy::Policy,
    problem::{Code, Problem, Result},
    scope::Scope,
};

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
    /// What a new definition of their role makes of a member's grants and space roles.
    Redefine { member: &'a Member, after: &'a Policy },
    /// One entry of a role or a grant, for a holder of this level. The editors ask this about each box.
    Permission { scope: Scope, key: &'a PermissionKey, limit: Option<&'a Limit>, level: u32 },
    /// The permissions of an organization token.
    Stamp(&'a [PermissionKey]),
    /// A pack, which may redefine anything.
    Pack,
    /// A sign-in provider or rule, which decides who someone is.
    SignIn,
    /// Moves the owner role to this member.
    Transfer(&'a Member),
    /// A new space, in which its creator gets the highest role whatever their reach.
    NewSpace,
    /// Gives nobody access and takes none away, as a renaming does.
    Nothing,
}

impl Change<'_> {
    /// A role that a group gives is not changed by hand, unless to make an owner, which no group does. One from a
    /// provider's claim can be lowered, since that changes only when its holder signs in.
    pub fn check_managed(self, policy: &Policy) -> Result<()> {
        let (member, space, role) = match self {
            Self::Edit { after, .. } if !after.is_owner() => (after, None, after.role.as_ref()),
            Self::Seat { member, space, role } => (member, Some(space.as_str()), role),
            _ => return Ok(()),
        };
        let Some(GroupRole { group, role: given }) = member.managed_in(space).filter(|it| role != Some(&it.role))
        else {
            return Ok(());
        };
        let level = |key: Option<&RoleKey>| key.and_then(|key| policy.role(Scope::Space, key)).map(|role| role.level);
        let is_lower =
            if space.is_some() { level(role) < level(Some(given)) } else { !policy.gives_more(Some(given), role) };
        if is_lower && member.managed.as_ref().is_some_and(|it| it.is_claimed) {
            return Ok(());
        }
        let detail = format!(
            "This role comes from the group “{group}”. Change their groups in the directory, or ask an owner to change the rule."
        );
        Err(Problem::new(Code::Managed, detail).at("role"))
    }
}
