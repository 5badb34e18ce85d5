//! Random packs, members and requests. The seed is fixed, so a failure comes back on every run.

use proptest::{
    bool::weighted,
    collection::vec,
    option,
    prelude::*,
    sample::{select, subsequence},
    test_runner::{Config, RngSeed},
};
use usher_domain::*;

use crate::world::{NOW, World};

pub const PERMISSIONS: [&str; 6] = ["p0", "p1", "p2", "p3", "p4", "p5"];
pub const ROLES: [&str; 5] = ["r0", "r1", "r2", "r3", "owner"];
pub const SEATS: [&str; 3] = ["s0", "s1", "s2"];
pub const MEMBERS: [&str; 5] = ["m0", "m1", "m2", "m3", "m4"];
pub const SPACES: [&str; 2] = ["red", "blue"];
const CONSOLE: [&str; 2] = ["console:space.members", "console:members.manage"];

pub fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn keys() -> Vec<&'static str> {
    [&PERMISSIONS[..], &CONSOLE].concat()
}

pub fn pick<T: From<&'static str> + std::fmt::Debug>(among: &'static [&'static str]) -> impl Strategy<Value = T> {
    select(among).prop_map(T::from)
}

/// One of those before `place`, so that no reference makes a cycle.
fn earlier<T: From<&'static str> + std::fmt::Debug>(
    among: &'static [&'static str],
    place: usize,
) -> impl Strategy<Value = Option<T>> {
    (0..=place + 1).prop_map(move |index| among[..place].get(index).map(|&key| key.into()))
}

fn set_of<T: From<&'static str> + Ord + std::fmt::Debug>(
    among: &'static [&'static str],
) -> impl Strategy<Value = Option<std::collections::BTreeSet<T>>> {
    option::weighted(0.25, subsequence(among, 1..=2).prop_map(|keys| keys.into_iter().map(T::from).collect()))
}

fn limit() -> impl Strategy<Value = Option<Limit>> {
    (weighted(0.5), weighted(0.3), weighted(0.3), set_of(&MEMBERS), set_of(&MEMBERS), set_of(&SPACES)).prop_map(
        |(is_limited, own, rank, members, subtree, spaces)| {
            Some(Limit { own, members, subtree, spaces, rank }).filter(|limit| is_limited && *limit != Limit::default())
        },
    )
}

fn end() -> impl Strategy<Value = Option<Timestamp>> {
    option::weighted(0.2, select(&[NOW - 1, NOW, NOW + 1][..]).prop_map(Timestamp::from_millis))
}

pub fn grant() -> impl Strategy<Value = Grant> {
    (select(keys()), limit(), end()).prop_map(|(key, limit, expires_at)| Grant {
        permission: key.into(),
        limit,
        expires_at,
    })
}

fn permission(place: usize) -> impl Strategy<Value = PermissionSpec> {
    let implies = (earlier(&PERMISSIONS, place), earlier(&PERMISSIONS, place), weighted(0.1));
    (implies, weighted(0.3), option::weighted(0.3, pick(&PERMISSIONS)), weighted(0.15)).prop_map(
        |((one, other, opens_console), members_only, needs, needs_limit)| {
            let implies = [one, other, opens_console.then(|| CONSOLE[0].into())].into_iter().flatten().collect();
            PermissionSpec {
                scopes: Scope::BOTH.to_vec(),
                implies,
                members_only,
                needs,
                needs_limit,
                ..PermissionSpec::default()
            }
        },
    )
}

pub fn role(among: &'static [&'static str], place: usize) -> impl Strategy<Value = RoleSpec> {
    let flags = (weighted(0.1), weighted(0.15), option::weighted(0.3, pick(&SEATS)));
    (0..4_u32, earlier(among, place), vec(grant(), 0..4), option::weighted(0.3, pick(&PERMISSIONS)), flags).prop_map(
        move |(level, base, entries, remove, (is_wildcard, lower_only, every_space))| RoleSpec {
            name: among[place].to_owned(),
            level: Some(level),
            base,
            limits: entries.iter().filter_map(|it| Some((it.permission.clone(), it.limit.clone()?))).collect(),
            permissions: entries.into_iter().map(|it| it.permission).chain(is_wildcard.then(|| "*".into())).collect(),
            remove: Vec::from_iter(remove),
            lower_only,
            every_space: every_space.filter(|_| among == ROLES),
            ..RoleSpec::default()
        },
    )
}

/// Drops whatever the engine refuses, one value at a time, until the definition loads. Flaws stay, as in a stored one.
fn repaired(mut definition: Definition) -> Policy {
    loop {
        let path = match Policy::new(definition.clone()) {
            Ok(policy) => return policy,
            Err(fault) => fault.path,
        };
        if path[0] == "permissions" {
            definition.permissions[path[1].as_str()].needs_limit = false;
            continue;
        }
        let scope = if path[0] == "roles" { Scope::Org } else { Scope::Space };
        let (spec, key) = (&mut definition.roles_of_mut(scope)[path[1].as_str()].spec, path[3].as_str());
        match path[2].as_str() {
            "remove" => spec.remove.clear(),
            "limits" => drop(spec.limits.remove(key)),
            _ => spec.permissions.retain(|listed| listed.as_str() != key),
        }
    }
}

fn policy() -> impl Strategy<Value = Policy> {
    let roles = |among: &'static [&'static str]| (0..among.len()).map(|place| role(among, place)).collect::<Vec<_>>();
    let permissions: Vec<_> = (0..PERMISSIONS.len()).map(permission).collect();
    (permissions, roles(&ROLES), roles(&SEATS)).prop_map(|(permissions, roles, seats)| {
        let entries = |specs: Vec<RoleSpec>| {
            specs
                .into_iter()
                .map(|spec| (spec.name.as_str().into(), RoleEntry { spec, ..RoleEntry::default() }))
                .collect()
        };
        let permissions = PERMISSIONS.into_iter().map(Into::into).zip(permissions).collect();
        repaired(Definition {
            name: "random".to_owned(),
            permissions,
            roles: entries(roles),
            space_roles: entries(seats),
            ..Definition::default()
        })
    })
}

fn member(place: usize) -> impl Strategy<Value = Member> {
    let seats = vec((pick(&SPACES), pick(&SEATS)), 0..3);
    (option::weighted(0.85, pick(&ROLES)), vec(grant(), 0..3), seats, earlier(&MEMBERS, place), weighted(0.1), end())
        .prop_map(move |(role, grants, spaces, reports_to, is_suspended, expires_at)| Member {
            id: MEMBERS[place].into(),
            role,
            grants,
            spaces: spaces.into_iter().collect(),
            reports_to,
            status: if is_suspended { Status::Suspended } else { Status::Active },
            expires_at,
            ..Member::default()
        })
}

pub fn world() -> impl Strategy<Value = World> {
    (policy(), (0..MEMBERS.len()).map(member).collect::<Vec<_>>()).prop_map(|(policy, members)| {
        let mut world = World::new(policy);
        for mut member in members {
            // A stored grant may lack the limit that it needs for what it implies.
            let declared = &world.policy.definition().permissions;
            let is_stored = |grant: &Grant| {
                grant.limit.is_none() && declared.get(&grant.permission).is_some_and(|it| !it.needs_limit)
            };
            member.grants.retain(|grant| is_stored(grant) || world.policy.catalog().check_grant(grant).is_ok());
            world.put(member);
        }
        world
    })
}

/// Every request that could tell two answers for this subject apart, with unknown things among them.
pub fn requests<'a>(world: &'a World, subject: &'a Member) -> Vec<Request<'a>> {
    let targets = world.roster.members.iter().map(Target::Member).chain([Target::Other, Target::UnknownMember]);
    let mut all = Vec::new();
    for target in targets {
        for permission in keys().into_iter().chain(["console:self", "unknown"]) {
            for space in [None, Some("red"), Some("blue"), Some("gone")] {
                for owner in [None, Some(&subject.id)] {
                    let request = Request { owner, target, ..Request::of(permission, space) };
                    all.push(request);
                    all.extend(space.is_none().then_some(Request { is_unplaced: true, ..request }));
                    let claims = [Claim { space: Some("blue"), owner }, Claim { space: None, owner: None }];
                    let is_registered = matches!(target, Target::Other) && space == Some("red");
                    let disputed = claims.map(|claim| Request { claim: Some(claim), ..request });
                    all.extend(disputed.into_iter().filter(|_| is_registered));
                }
            }
        }
    }
    all
}
