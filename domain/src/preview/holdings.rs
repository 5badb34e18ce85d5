//! What is gained and lost: where, within what limit, and for what time.

use std::{collections::BTreeMap, rc::Rc};

use super::{Hash, hash};
use crate::{
    access::Held,
    decide::ANY_SPACE,
    ids::{PermissionKey, SpaceKey},
    limit::Limit,
    member::Member,
    org::{Actor, Directory, Org, Roster},
    policy::Policy,
    reason::Source,
    records::Access,
    role::Role,
    timestamp::Timestamp,
};

const FOREVER: i64 = i64::MAX;

/// When each permission ends that is held in one place, outright or within a limit.
type Ends = BTreeMap<(PermissionKey, Option<Limit>), i64>;

/// The organization before the change, or after it.
pub struct Side<'a> {
    org: Org<'a>,
    known: BTreeMap<Hash, Rc<Ends>>,
}

impl<'a> Side<'a> {
    pub fn new(policy: &'a Policy, directory: &'a dyn Directory, now: Timestamp) -> Self {
        Self { org: Org { policy, directory, now }, known: BTreeMap::new() }
    }

    pub fn org(&self) -> Org<'a> {
        self.org
    }

    fn ends(&mut self, member: Option<&Member>, space: Option<&SpaceKey>) -> Rc<Ends> {
        let org = self.org;
        let Some(member) = member.filter(|it| it.is_active(org.now)) else { return Rc::default() };
        let place = space.map(|key| [member.spaces.get(key)]);
        let key = hash(&(&member.role, &member.grants, member.expires_at, place));
        self.known.entry(key).or_insert_with(|| Rc::new(ends_of(org, member, space))).clone()
    }
}

/// Asks the engine now, and again at the end of each grant.
fn ends_of(org: Org<'_>, member: &Member, space: Option<&SpaceKey>) -> Ends {
    let last = member.expires_at.map_or(FOREVER, Timestamp::millis);
    let ends = member.live_grants(org.now).filter_map(|grant| grant.expires_at).map(Timestamp::millis);
    let mut times = Vec::from_iter(ends.filter(|end| *end < last).chain([org.now.millis(), last]));
    times.sort_unstable();
    times.dedup();
    let alone = Roster { members: vec![member.clone()], ..Roster::default() };
    let mut all = Ends::new();
    for (start, end) in times.iter().zip(times.iter().skip(1)) {
        let then = Org { directory: &alone, now: Timestamp::from_millis(*start), ..org };
        let held = then.access(&Actor::member(&member.id), space.map(SpaceKey::as_str));
        all.extend(lasting(held, *end));
    }
    all
}

fn lasting(held: Vec<Held>, end: i64) -> impl Iterator<Item = ((PermissionKey, Option<Limit>), i64)> {
    held.into_iter().filter(|it| it.source != Source::Membership).map(move |it| ((it.permission, it.limit), end))
}

/// What `these` has and `those` lacks. `org` is the side of `these`.
fn beyond(org: Org<'_>, these: &Ends, those: &Ends, space: Option<&SpaceKey>) -> Vec<Access> {
    let label = org.policy.definition().space_label().to_lowercase();
    let place = space.map(|key| match org.directory.space_name(key.as_str()) {
        Some(name) => format!("in {name}"),
        None => format!("in every {label}"),
    });
    let mut all = Vec::new();
    for ((permission, limit), end) in these {
        let covered = [None, limit.clone()].into_iter().filter_map(|it| those.get(&(permission.clone(), it))).max();
        if covered.is_some_and(|other| other >= end) {
            continue;
        }
        let of_permission = those.range((permission.clone(), None)..).take_while(|((key, _), _)| key == permission);
        let narrower = of_permission.filter_map(|((_, limit), _)| limit.as_ref()).filter(|_| limit.is_none());
        let terms = place.clone().into_iter().chain(limit.iter().map(|it| it.in_words(org.directory)));
        let terms = terms.chain(narrower.map(|it| format!("beyond “{}”", it.in_words(org.directory))));
        all.push(Access {
            permission: permission.clone(),
            description: org.policy.catalog().describe(permission.as_str()).to_owned(),
            space: space.cloned(),
            limit: limit.clone(),
            terms: Vec::from_iter(terms).join(", "),
            from: covered.copied().map(Timestamp::from_millis),
            until: (*end != FOREVER).then(|| Timestamp::from_millis(*end)),
        });
    }
    all
}

/// The gains and the losses. A space is named only for what is not said of a wider place already.
pub fn of_member(old: &mut Side<'_>, new: &mut Side<'_>, before: Option<&Member>, after: &Member) -> [Vec<Access>; 2] {
    let anywhere = SpaceKey::from(ANY_SPACE);
    let mut own = Vec::from_iter(before.into_iter().chain([after]).flat_map(|it| it.spaces.keys()));
    own.sort_unstable();
    own.dedup();
    let mut all: [Vec<Access>; 2] = Default::default();
    for space in [None, Some(&anywhere)].into_iter().chain(own.into_iter().map(Some)) {
        let [was, is] = [old.ends(before, space), new.ends(Some(after), space)];
        let found = [beyond(new.org, &is, &was, space), beyond(old.org, &was, &is, space)];
        for (listed, mut found) in all.iter_mut().zip(found) {
            let wide = || listed.iter().take_while(|it| it.space.as_ref().is_none_or(|key| *key == anywhere));
            let is_same = |one: &Access, other: &Access| {
                (&one.permission, &one.limit, one.from, one.until)
                    == (&other.permission, &other.limit, other.from, other.until)
            };
            found.retain(|it| !wide().any(|known| is_same(known, it)));
            listed.extend(found);
        }
    }
    all
}

pub fn of_role(before: Org<'_>, after: Org<'_>, old: Option<&Role>, new: Option<&Role>) -> [Vec<Access>; 2] {
    let ends = |org: Org<'_>, role: Option<&Role>| -> Ends {
        lasting(role.map(|role| org.policy.role_access(role)).unwrap_or_default(), FOREVER).collect()
    };
    let [was, is] = [ends(before, old), ends(after, new)];
    [beyond(after, &is, &was, None), beyond(before, &was, &is, None)]
}
