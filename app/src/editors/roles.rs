//! The roles that can be chosen, each with the guard's reason if the visitor cannot give it.

use usher_domain::{
    Change, Kind, Offer, Owners, Policy, Refusal, Role, RoleKey, Scope, SpaceKey, records::Lens, requests::UNSET, text,
};

use crate::form::Choice;

/// Short enough to sit under a choice.
pub(super) fn briefly(policy: &Policy, refusal: &Refusal) -> String {
    let Some(first) = refusal.missing.first().filter(|_| refusal.rule == usher_domain::Rule::Reach) else {
        return refusal.reason.clone();
    };
    let more = (refusal.missing.len() > 1).then(|| format!("{} more", refusal.missing.len() - 1));
    let named = format!("“{}”", policy.catalog().describe(first.as_str()));
    format!("You do not hold {}.", text::list([named].into_iter().chain(more)))
}

fn choice(lens: &Lens, scope: Scope, role: &Role, offer: &Offer, kind: Kind) -> Choice {
    let description = lens.policy.entry(scope, role.key.as_str()).map(|entry| entry.spec.description.clone());
    let refusal = lens.guard().check(Change::Admit { offer, kind }).err();
    Choice {
        description: description.unwrap_or_default(),
        withheld: refusal.map(|refusal| briefly(&lens.policy, &refusal)),
        ..Choice::new(&role.key, &role.name)
    }
}

/// Archived roles are left out, unless one is the `present` role.
fn offered<'a>(lens: &'a Lens, scope: Scope, present: Option<&'a RoleKey>) -> impl Iterator<Item = &'a Role> {
    lens.policy
        .roles(scope)
        .filter(move |role| Some(&role.key) == present || !lens.policy.is_archived(scope, &role.key))
}

pub fn role_choices(lens: &Lens, kind: Kind, present: Option<&RoleKey>) -> Vec<Choice> {
    let may_own = kind == Kind::Human && lens.policy.definition().owners == Owners::Many;
    let roles =
        offered(lens, Scope::Org, present).filter(|it| !it.key.is_owner() || may_own || Some(&it.key) == present);
    let unset = Choice { description: "No role. Only grants give anything.".to_owned(), ..Choice::new(UNSET, "Unset") };
    let offer = |role: &Role| Offer { role: Some(role.key.clone()), ..Offer::default() };
    roles.map(|role| choice(lens, Scope::Org, role, &offer(role), kind)).chain([unset]).collect()
}

pub fn seat_choices(lens: &Lens, space: &SpaceKey, present: Option<&RoleKey>) -> Vec<Choice> {
    let offer = |role: &Role| Offer { spaces: [(space.clone(), role.key.clone())].into(), ..Offer::default() };
    offered(lens, Scope::Space, present)
        .map(|role| choice(lens, Scope::Space, role, &offer(role), Kind::Human))
        .collect()
}
