//! What access comes to inside a space, where organization access caps each space role.

use crate::{holding::Holding, limit::Limit, member::Member, org::Org, role::Role};

/// The member's role and grants, as listed. A reach leaves the temporary grants out.
pub(super) fn listed(org: &Org<'_>, member: &Member, with_temporary: bool) -> Holding {
    let mut listed = Holding::default();
    for entry in org.entries(member, |_| true).filter(|entry| with_temporary || entry.ends_at.is_none()) {
        listed.add(entry.permission, entry.limit);
    }
    listed
}

/// What the member's space roles give in this space, or with `None` in every space, to someone who holds `in_org`.
pub(super) fn of_space_roles(org: &Org<'_>, member: &Member, space: Option<&str>, in_org: &Holding) -> Holding {
    let mut held = Holding::default();
    match space {
        Some(space) => org.space_roles(member, space).for_each(|role| add_capped(org, role, in_org, &mut held)),
        None => org.every_space_role(member).into_iter().for_each(|role| add_capped(org, role, in_org, &mut held)),
    }
    held.seen_from(space)
}

/// Follows each entry down what it implies. A step counts only under the limits of what it `needs`.
fn add_capped(org: &Org<'_>, role: &Role, in_org: &Holding, held: &mut Holding) {
    let catalog = org.policy.catalog();
    let mut steps: Vec<(usize, Option<Limit>)> =
        role.listed.entries().map(|(it, limit)| (it, limit.cloned())).collect();
    while let Some((step, limit)) = steps.pop() {
        let limits = match catalog.at(step).needs.filter(|needed| !in_org.has_unlimited(*needed)) {
            None => vec![limit],
            Some(needed) => in_org
                .limits(needed)
                .map(|cap| Some(limit.as_ref().map_or(cap.clone(), |it| it.and(cap, org))))
                .collect(),
        };
        for limit in limits {
            if !held.includes(step, limit.as_ref()) {
                held.add(step, limit.as_ref());
                steps.extend(catalog.at(step).implies.iter().map(|&implied| (implied, limit.clone())));
            }
        }
    }
}
