//! Checks a change against the reach of its actor, and of each sponsor.

use super::{
    change::Change,
    reach::Reach,
    refusal::{Findings, Refusal},
    rules::Inspection,
};
use crate::{
    console::Console,
    definition::{Pins, RoleSpec},
    ids::{PermissionKey, RoleKey},
    org::{Actor, Org, Sponsor},
    role::Role,
    rule::Rule,
    scope::Scope,
};

const NO_SPONSOR: &str = "This token's sponsor is no longer active, or the token that made it has ended, so it changes \
                          nothing. Have someone take it over.";

pub struct Guard<'a> {
    /// The actor's reach, and then its sponsors'. A change must pass with each.
    reaches: Vec<Reach<'a>>,
    lacks_sponsor: bool,
}

impl<'a> Guard<'a> {
    pub fn new(org: Org<'a>, actor: &Actor) -> Self {
        let sponsors: Vec<_> = actor.sponsor.holders().iter().cloned().map(Actor::from).collect();
        let is_here = |it: &Actor| it.is_instance_admin() || org.active_member(it).is_some();
        let lacks_sponsor = actor.sponsor == Sponsor::Gone || !sponsors.iter().all(is_here);
        let actors = [actor.clone()].into_iter().chain(sponsors.into_iter().filter(is_here));
        Self { lacks_sponsor, reaches: actors.map(|it| Reach::new(org, it)).collect() }
    }

    pub fn check(&self, change: Change<'_>) -> Result<(), Refusal> {
        let mut findings = Findings::default();
        if self.lacks_sponsor && !matches!(change, Change::Nothing) {
            findings.refuse(Rule::Sponsor, NO_SPONSOR);
        }
        for reach in &self.reaches {
            Inspection { reach, findings: &mut findings }.inspect(change);
        }
        findings.into_refusal().map_or(Ok(()), Err)
    }

    /// A token changes something only while its sponsor holds the permission for that too.
    pub fn check_sponsor(&self, permission: Console, space: Option<&str>) -> Result<(), Refusal> {
        let mut findings = Findings::default();
        if self.lacks_sponsor {
            findings.refuse(Rule::Sponsor, NO_SPONSOR);
        } else if self.reaches.iter().skip(1).any(|it| !it.org.holds(&it.actor, permission, space)) {
            findings.lack(Rule::Sponsor, &permission.into());
        }
        findings.into_refusal().map_or(Ok(()), Err)
    }

    /// What a role keeps to when this actor saves it as `spec`. Only an owner decides who gets what a pack adds later,
    /// so for anyone else `*` means what it means today, and so does a base that they could not simply take.
    pub fn pins(&self, scope: Scope, key: &RoleKey, spec: &RoleSpec) -> Pins {
        let Some(policy) = self.reaches.first().map(|reach| reach.org.policy) else { return Pins::default() };
        let is_owner = self.reaches.iter().all(|reach| reach.is_whole);
        let old = policy.entry(scope, key.as_str());
        let wildcard = match old.filter(|old| old.spec.has_wildcard()) {
            _ if !spec.has_wildcard() => None,
            Some(old) => old.pins.wildcard.clone(),
            None => (!is_owner).then(|| policy.definition().wildcard(scope).cloned().collect()),
        };
        let base = match old.filter(|old| old.spec.base == spec.base) {
            Some(old) => old.pins.base.clone(),
            None => {
                let base = spec.base.as_ref().and_then(|base| policy.role(scope, base.as_str()));
                let is_pinned = |base: &&Role| !is_owner && !self.reaches.iter().all(|it| it.may_follow(scope, base));
                base.filter(is_pinned).map(|base| policy.inheritance(base))
            }
        };
        Pins { wildcard, base }
    }

    /// Why the actor cannot give this permission under any limit, if so.
    pub fn withholds(&self, scope: Scope, key: &PermissionKey) -> Option<Refusal> {
        let check = |limit| self.check(Change::Permission { scope, key, limit, level: 0 });
        let refusal = check(None).err()?;
        let mut limits = self.reaches.iter().flat_map(|reach| reach.limits(scope));
        (!limits.any(|limit| check(Some(limit)).is_ok())).then_some(refusal)
    }
}
