//! The changes that need no guard, and the check that such a change gives nobody anything.

use usher_domain::{Member, Policy, Status};

/// Why the guard has nothing to check. Such a change can give no member anything, and cannot change the policy.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Exemption {
    /// It changes a name or a picture.
    Renames,
    /// It ends a token, an invite, a request, a space or the organization. Whoever manages those must be able to stop
    /// one, however much it gives.
    Ends,
    /// It asks for access, starts a review, or proposes in one to keep, lessen or remove. The approval or the finish
    /// passes the guard.
    Proposes,
    /// A personal token holds nothing that its holder does not hold at each use.
    OwnToken,
    /// The registry records the host's facts. Whoever may write it is trusted as the host is.
    HostsFacts,
    /// An application or a webhook gives no member anything. Its sponsor answers for what it is told.
    Connects,
    /// A directory without a sponsor still takes access away.
    Takes,
    /// It confirms an email that the member's own account has proven.
    Proves,
    /// It turned out to change no member.
    NoMemberChanges,
}

impl Exemption {
    /// Whether a change under this exemption may turn the one member into the other.
    pub(super) fn allows(self, policy: &Policy, before: &Member, after: &Member) -> bool {
        match self {
            Self::Takes => only_loses(policy, before, after),
            Self::Proves => gains_nothing(before, &Member { email_confirmed: before.email_confirmed, ..after.clone() }),
            _ => gains_nothing(before, after),
        }
    }
}

/// They differ in nothing but their name, their picture and space roles that they have lost.
fn gains_nothing(before: &Member, after: &Member) -> bool {
    let rest = Member {
        name: before.name.clone(),
        avatar: before.avatar.clone(),
        spaces: before.spaces.clone(),
        managed: before.managed.clone(),
        version: before.version,
        ..after.clone()
    };
    rest == *before && after.spaces.iter().all(|(space, role)| before.spaces.get(space) == Some(role))
}

/// The same, but they may also have lost their standing, their manager, or part of their role.
fn only_loses(policy: &Policy, before: &Member, after: &Member) -> bool {
    let Member { role, status, reports_to, .. } = before.clone();
    let keeps_within = !policy.gives_more(role.as_ref(), after.role.as_ref())
        && (after.status == status || after.status != Status::Active)
        && (after.reports_to == reports_to || after.reports_to.is_none());
    after.is_archived() || keeps_within && gains_nothing(before, &Member { role, status, reports_to, ..after.clone() })
}
