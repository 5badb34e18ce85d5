//! What a select offers. The roles come each with the guard's reason if the visitor cannot give it.

use usher_domain::{
    Change, Guard, Kind, Offer, Owners, Policy, Refusal, Role, RoleKey, Scope, SpaceKey, records::GuardData,
    requests::UNSET, text,
};

#[derive(Clone, Default, PartialEq)]
pub struct Choice {
    pub value: String,
    pub label: String,
    pub description: String,
    /// Why it cannot be chosen.
    pub withheld: Option<String>,
}

impl Choice {
    pub fn new(value: impl ToString, label: impl ToString) -> Self {
        Self { value: value.to_string(), label: label.to_string(), ..Self::default() }
    }

    pub fn list(pairs: &[(&str, &str)]) -> Vec<Self> {
        pairs.iter().map(|(value, label)| Self::new(value, label)).collect()
    }
}

/// Short enough to sit under a choice.
fn briefly(policy: &Policy, refusal: &Refusal) -> String {
    let Some(first) = refusal.missing.first().filter(|_| refusal.rule == usher_domain::Rule::Reach) else {
        return refusal.reason.clone();
    };
    let more = (refusal.missing.len() > 1).then(|| format!("{} more", refusal.missing.len() - 1));
    let named = format!("“{}”", policy.catalog().describe(first.as_str()));
    format!("You do not hold {}.", text::list([named].into_iter().chain(more)))
}

fn choice(guard_data: &GuardData, guard: &Guard<'_>, scope: Scope, role: &Role, offer: &Offer, kind: Kind) -> Choice {
    let description = guard_data.policy.entry(scope, role.key.as_str()).map(|entry| entry.spec.description.clone());
    let refusal = guard.check(Change::Admit { offer, kind }).err();
    Choice {
        description: description.unwrap_or_default(),
        withheld: refusal.map(|refusal| briefly(&guard_data.policy, &refusal)),
        ..Choice::new(&role.key, &role.name)
    }
}

/// Archived roles are left out, unless one is the `present` role.
fn offered<'a>(
    guard_data: &'a GuardData,
    scope: Scope,
    present: Option<&'a RoleKey>,
) -> impl Iterator<Item = &'a Role> {
    guard_data
        .policy
        .roles(scope)
        .filter(move |role| Some(&role.key) == present || !guard_data.policy.is_archived(scope, &role.key))
}

pub fn role_choices(guard_data: &GuardData, kind: Kind, present: Option<&RoleKey>) -> Vec<Choice> {
    let may_own = kind == Kind::Human && guard_data.policy.definition().owners == Owners::Many;
    let roles =
        offered(guard_data, Scope::Org, present).filter(|it| !it.key.is_owner() || may_own || Some(&it.key) == present);
    let unset = Choice { description: "No role. Only grants give anything.".to_owned(), ..Choice::new(UNSET, "Unset") };
    let offer = |role: &Role| Offer { role: Some(role.key.clone()), ..Offer::default() };
    let guard = guard_data.guard();
    roles.map(|role| choice(guard_data, &guard, Scope::Org, role, &offer(role), kind)).chain([unset]).collect()
}

/// Of these roles, without descriptions, and Unset. Whether each can be given is a question to the guard, so a list of
/// hundreds asks only about those that it shows.
pub fn brief_choices(guard_data: &GuardData, roles: &[&Role]) -> Vec<Choice> {
    let guard = guard_data.guard();
    let brief = |role: &&Role| {
        let offer = Offer { role: Some(role.key.clone()), ..Offer::default() };
        let full = choice(guard_data, &guard, Scope::Org, role, &offer, Kind::Human);
        let is_barred = guard_data.policy.is_archived(Scope::Org, &role.key)
            || role.key.is_owner() && guard_data.policy.definition().owners == Owners::One;
        Choice {
            withheld: (full.withheld.is_some() || is_barred).then(String::new),
            ..Choice::new(full.value, full.label)
        }
    };
    roles.iter().map(brief).chain([Choice::new(UNSET, "Unset")]).collect()
}

pub fn seat_choices(guard_data: &GuardData, space: &SpaceKey, present: Option<&RoleKey>) -> Vec<Choice> {
    let offer = |role: &Role| Offer { spaces: [(space.clone(), role.key.clone())].into(), ..Offer::default() };
    let guard = guard_data.guard();
    offered(guard_data, Scope::Space, present)
        .map(|role| choice(guard_data, &guard, Scope::Space, role, &offer(role), Kind::Human))
        .collect()
}

/// What a form offers at first: the lowest built-in role, since a custom one may be low and yet give much.
pub fn least_space_role(guard_data: &GuardData) -> Option<&RoleKey> {
    let is_built_in =
        |role: &&Role| guard_data.policy.entry(Scope::Space, &role.key).is_some_and(|entry| !entry.custom);
    offered(guard_data, Scope::Space, None).filter(is_built_in).last().map(|role| &role.key)
}
