//! A review's record as CSV. Programs read the columns by their place, so a new one goes last.

use usher_domain::{
    Grant, RoleKey,
    records::{ReviewItem, ReviewView, Verdict},
};

pub const HEADINGS: [&str; 25] = [
    "id",
    "name",
    "email",
    "role",
    "grants",
    "flags",
    "last_active_at",
    "decision",
    "new_role",
    "grants_dropped",
    "decided_by",
    "space_roles",
    "successor",
    "grant_limits",
    "grant_ends",
    "expires_at",
    "successor_id",
    "decided_at",
    "started_by",
    "started_at",
    "finished_by",
    "finished_at",
    "state",
    "space_roles_dropped",
    "left_out",
];

fn or_empty(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

fn spaced(words: impl Iterator<Item = impl ToString>) -> String {
    words.map(|word| word.to_string()).collect::<Vec<_>>().join(" ")
}

/// `role_cell` writes a role as the members' export does.
pub fn row(review: &ReviewView, item: ReviewItem, role_cell: fn(Option<RoleKey>) -> String) -> [String; 25] {
    let decision = item.decision.as_ref();
    let change = decision.filter(|decision| decision.verdict == Verdict::Change);
    let successor = decision.and_then(|decision| decision.successor.as_ref());
    let of_grants = |value: fn(&Grant) -> Option<String>| {
        spaced(item.grants.iter().filter_map(|grant| Some(format!("{}={}", grant.permission, value(grant)?))))
    };
    [
        item.member.to_string(),
        item.name.clone(),
        or_empty(item.email.as_ref()),
        role_cell(item.role.clone()),
        spaced(item.grants.iter().map(|grant| &grant.permission)),
        spaced(item.flags.iter().map(|flag| flag.key())),
        or_empty(item.last_active_at),
        or_empty(decision.map(|decision| decision.verdict.key())),
        or_empty(change.map(|change| role_cell(change.role.clone()))),
        or_empty(change.map(|change| change.drop_grants)),
        or_empty(decision.map(|decision| &decision.by)),
        spaced(item.spaces.iter().map(|(space, role)| format!("{space}:{role}"))),
        or_empty(successor.map(|successor| &successor.name)),
        of_grants(|grant| serde_json::to_string(grant.limit.as_ref()?).ok()),
        of_grants(|grant| grant.expires_at.map(|end| end.to_string())),
        or_empty(item.expires_at),
        or_empty(successor.map(|successor| &successor.id)),
        or_empty(decision.and_then(|decision| decision.at)),
        review.started_by.clone(),
        review.started_at.to_string(),
        or_empty(review.finished_by.as_ref()),
        or_empty(review.finished_at),
        or_empty(item.state.map(|state| state.name().to_lowercase())),
        spaced(change.into_iter().flat_map(|change| &change.drop_spaces)),
        or_empty(item.left_out.as_ref()),
    ]
}
