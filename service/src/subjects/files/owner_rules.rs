//! Finds the rows of an import that break an owner rule, so that each gets its own error.

use usher_domain::{Member, Owners, Problem, owners};

use crate::snapshot::Snapshot;

/// `planned` has each member as the import would leave them, after the place of their row.
pub fn broken(org: &Snapshot, planned: &[(usize, Member)]) -> Vec<(usize, Problem)> {
    let rule = org.policy.definition().owners;
    let before = org.members.owners();
    let check = |after: &[&Member]| owners::check(rule, &org.row.name, &before, after, false);
    let present = |member: &Member| org.members.get(member.id.as_str());
    // Where there may be many owners, only the loss of a usable one can break the rule.
    let could_break = |member: &Member| match rule {
        Owners::One => member.is_owner() || present(member).is_some_and(Member::is_owner),
        Owners::Many => present(member).is_some_and(owners::is_usable),
    };
    if rule == Owners::Many && planned.iter().any(|(_, member)| owners::is_usable(member)) {
        return Vec::new();
    }
    let mut kept = before.clone();
    let mut broken = Vec::new();
    for (place, member) in planned.iter().filter(|(_, member)| could_break(member)) {
        let others = kept.iter().copied().filter(|owner| owner.id != member.id);
        let after: Vec<_> = others.chain(member.is_owner().then_some(member)).collect();
        match check(&after) {
            Ok(()) => kept = after,
            Err(problem) => broken.push((*place, problem)),
        }
    }
    broken
}
