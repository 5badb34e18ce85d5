//! A change in words, such as "Viewer → Admin".

use std::collections::BTreeSet;

use crate::{
    ids::RoleKey,
    member::{Bindings, Grant, Kind, Member},
    org::Org,
    policy::Policy,
    role::Role,
    scope::Scope,
    text,
};

fn if_other<T: PartialEq>(old: T, new: T, say: impl FnOnce(T, T) -> String) -> Option<String> {
    (old != new).then(|| say(old, new))
}

pub fn of_member(was: Org<'_>, is: Org<'_>, before: Option<&Member>, after: &Member) -> Vec<String> {
    if after.is_archived() {
        return Vec::from_iter(before.map(|_| "Archived, for good".to_owned()));
    }
    let role = is.policy.role_name(Scope::Org, after.role.as_ref());
    let blank = Member { role: after.role.clone(), account: after.account.clone(), ..Member::default() };
    let old = before.unwrap_or(&blank);
    let old_role = was.policy.role_name(Scope::Org, old.role.as_ref());
    let end = |member: &Member| member.expires_at.map(|end| end.to_minute().replace('T', " "));
    let standing = [
        before.is_none().then(|| format!("Joins as {role}")),
        if_other(&old.role, &after.role, |_, _| format!("{old_role} → {role}")),
        if_other(old.state(is.now), after.state(is.now), |old, new| format!("{} → {}", old.name(), new.name())),
        if_other(end(old), end(after), |_, new| new.map_or("No end date".to_owned(), |end| format!("Ends {end} UTC"))),
        (old.account.is_none() && after.account.is_some()).then(|| "Gets an account that signs in".to_owned()),
        if_other(was.level(old), is.level(after), |old, new| format!("Level {old} → {new}"))
            .filter(|_| before.is_some() && old.role == after.role),
    ];
    let mut steps = Vec::from_iter(standing.into_iter().flatten());
    for key in BTreeSet::from_iter(old.spaces.keys().chain(after.spaces.keys())) {
        let space = is.directory.space_name(key.as_str()).unwrap_or(key.as_str());
        let name = |org: Org<'_>, role: &RoleKey| org.policy.role_name(Scope::Space, Some(role)).to_owned();
        steps.extend(if_other(old.spaces.get(key), after.spaces.get(key), |old, new| match (old, new) {
            (Some(old), Some(new)) => format!("{} → {} in {space}", name(was, old), name(is, new)),
            (_, Some(new)) => format!("{} in {space}", name(is, new)),
            (_, None) => format!("Leaves {space}"),
        }));
    }
    steps.extend(of_grants(is, old, after));
    if after.kind == Kind::Agent {
        steps.extend(of_bindings(&before.map(|it| was.runtime(it)).unwrap_or_default(), &is.runtime(after)));
    }
    steps
}

fn of_grants(org: Org<'_>, before: &Member, after: &Member) -> Vec<String> {
    let [old, new]: [BTreeSet<&Grant>; 2] = [before, after].map(|member| member.live_grants(org.now).collect());
    let changed = BTreeSet::from_iter(old.symmetric_difference(&new).map(|grant| &grant.permission));
    let step = |key: &crate::PermissionKey| {
        let had = old.difference(&new).any(|grant| grant.permission == *key);
        let has = new.difference(&old).any(|grant| grant.permission == *key);
        let verb = match (had, has) {
            (true, true) => "Changed grant",
            (true, false) => "Grant taken back",
            (false, _) => "New grant",
        };
        format!("{verb}: {}", org.policy.catalog().describe(key.as_str()))
    };
    changed.into_iter().map(step).collect()
}

fn of_bindings(old: &Bindings, new: &Bindings) -> Vec<String> {
    let all = [
        ("Gets the tools", &new.tools, &old.tools),
        ("Loses the tools", &old.tools, &new.tools),
        ("Gets the skills", &new.skills, &old.skills),
        ("Loses the skills", &old.skills, &new.skills),
    ];
    let differing = all.into_iter().filter(|(_, these, those)| !these.is_subset(those));
    differing.map(|(verb, these, those)| format!("{verb} {}", text::list(these.difference(those)))).collect()
}

pub fn of_role(after: &Policy, scope: Scope, old: Option<&Role>, new: Option<&Role>) -> Vec<String> {
    let (Some(old), Some(new)) = (old, new) else {
        return vec![format!("{} {}", if new.is_some() { "New" } else { "Deleted" }, scope.noun())];
    };
    let label = after.definition().space_label().to_lowercase();
    let steps = [
        if_other(old.level, new.level, |old, new| format!("Level {old} → {new}")),
        if_other(&old.every_space, &new.every_space, |_, new| match new {
            Some(role) => format!("{} in every {label}", after.role_name(Scope::Space, Some(role))),
            None => format!("No longer has a role in every {label}"),
        }),
        if_other(old.lower_only, new.lower_only, |_, is_on| {
            format!("Gives and changes {}", if is_on { "only lower roles" } else { "its own level too" })
        }),
    ];
    steps.into_iter().flatten().chain(of_bindings(&old.bindings, &new.bindings)).collect()
}
