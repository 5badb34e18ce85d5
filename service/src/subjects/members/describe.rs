//! Says in words what an edit of a member changed.

use usher_domain::{Grant, Member, Scope, Status, text};

use crate::snapshot::Snapshot;

/// "changed Ann's role from Viewer to Admin and suspended them".
pub(crate) fn describe_edit(org: &Snapshot, before: &Member, after: &Member) -> String {
    let catalog = org.policy.catalog();
    let role = |member: &Member| org.policy.role_name(Scope::Org, member.role.as_ref()).to_owned();
    let quoted = |grant: &Grant| format!("“{}”", catalog.describe(grant.permission.as_str()));
    let new = after.grants.iter().filter(|grant| !before.grants.contains(grant));
    let replaces = |grant: &&Grant| {
        before.grants.iter().any(|old| old.permission == grant.permission && !after.grants.contains(old))
    };
    let (altered, added): (Vec<_>, Vec<_>) = new.partition(replaces);
    let [altered, added] = [altered, added].map(|grants| text::list(grants.into_iter().map(quoted)));
    let left = before.spaces.keys().filter(|space| !after.spaces.contains_key(*space)).count();
    let is_gone = |old: &&Grant| !after.grants.iter().any(|grant| grant.permission == old.permission);
    let removed = text::list(before.grants.iter().filter(is_gone).map(quoted));
    let manager = after.reports_to.as_ref().map_or("nobody".to_owned(), |id| org.name_of(id));
    let end = after.expires_at.map_or("none".to_owned(), |end| format!("{} UTC", end.to_minute().replace('T', " ")));
    let is_now = |status| before.status != status && after.status == status;
    let is_confirmed = before.email == after.email && after.email_confirmed && !before.email_confirmed;

    // Each phrase is: verb, whether it is about something of theirs, and the rest.
    let phrases = [
        (before.role != after.role, "changed", true, format!(" role from {} to {}", role(before), role(after))),
        (!added.is_empty(), "granted", false, format!(" {added}")),
        (!altered.is_empty(), "changed", true, format!(" grant of {altered}")),
        (left > 0, "ended", true, format!(" role in {}", text::count(left, "space"))),
        (!removed.is_empty(), "took back", true, format!(" grant of {removed}")),
        (is_now(Status::Suspended), "suspended", false, String::new()),
        (is_now(Status::Active), "reactivated", false, String::new()),
        (before.name != after.name, "renamed", false, format!(" to {}", after.name)),
        (before.email != after.email, "changed", true, " email".to_owned()),
        (is_confirmed, "confirmed", true, " email".to_owned()),
        (before.external_id != after.external_id, "changed", true, " external id".to_owned()),
        (before.reports_to != after.reports_to, "made", false, format!(" report to {manager}")),
        (before.expires_at != after.expires_at, "set", true, format!(" end date to {end}")),
        (before.bindings != after.bindings, "changed", true, " skills and tools".to_owned()),
        (before.avatar != after.avatar, "changed", true, " picture".to_owned()),
        (!before.account_disabled && after.account_disabled, "disabled", true, " account".to_owned()),
        (before.account_disabled && !after.account_disabled, "enabled", true, " account".to_owned()),
    ];
    let name = &before.name;
    let sentence = text::list(phrases.into_iter().filter(|phrase| phrase.0).enumerate().map(
        |(position, (_, verb, is_theirs, rest))| match (position, is_theirs) {
            (0, true) => format!("{verb} {name}'s{rest}"),
            (0, false) => format!("{verb} {name}{rest}"),
            (_, true) => format!("{verb} their{rest}"),
            (_, false) => format!("{verb} them{rest}"),
        },
    ));
    if sentence.is_empty() { format!("changed {name}") } else { sentence }
}
