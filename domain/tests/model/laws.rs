//! What must hold for every pack, member and request.

use std::{cell::Cell, collections::BTreeSet};

use proptest::{collection::vec, option, prelude::*, test_runner::TestRunner};
use usher_domain::*;

use crate::{
    random::{self, MEMBERS, ROLES, SEATS, SPACES, config, pick, requests},
    reference::Reference,
    world::{World, granted, member},
};

#[test]
fn the_engine_agrees_with_the_reference_evaluator() {
    let (allowed, denied) = (Cell::new(0), Cell::new(0));
    let law = |world: World| {
        let reference =
            Reference { definition: world.policy.definition(), roster: &world.roster, now: world.org().now };
        for subject in &world.roster.members {
            for request in requests(&world, subject) {
                let allows = world.allows(subject, &request);
                prop_assert_eq!(allows, reference.allows(subject, &request), "{} {:?}", subject.id, request);
                let count = if allows { &allowed } else { &denied };
                count.set(count.get() + 1);
            }
        }
        Ok(())
    };
    TestRunner::new(config(150)).run(&random::world(), law).unwrap();
    assert!(
        allowed.get() * 10 > denied.get() && denied.get() > allowed.get(),
        "the cases are one-sided: {allowed:?} {denied:?}"
    );
}

proptest! {
    #![proptest_config(config(100))]

    #[test]
    fn with_no_role_grant_or_seat_everything_is_denied(mut world in random::world()) {
        let nobody = world.put(member("nobody", "unset"));
        let stranger = member("stranger", "owner");
        for request in requests(&world, &nobody) {
            prop_assert_eq!(world.allows(&nobody, &request), request.permission == "console:self" && request.space != Some("gone"));
            prop_assert!(!world.allows(&stranger, &request));
        }
    }

    #[test]
    fn adding_a_grant_never_removes_access(world in random::world(), grant in random::grant()) {
        let (subject, mut after) = (&world.roster.members[0], world.clone());
        after.put(granted(subject.clone(), [grant]));
        for request in requests(&world, subject) {
            prop_assert!(after.allows(subject, &request) || !world.allows(subject, &request));
        }
    }

    #[test]
    fn a_token_holds_its_scopes_within_what_its_holder_holds(world in random::world(), scope in prop::sample::select(random::keys())) {
        let subject = &world.roster.members[0];
        let token = Actor { scopes: Some(vec![scope.into()]), ..Actor::member(&subject.id) };
        for request in requests(&world, subject) {
            let expected = world.allows(subject, &request) && world.policy.catalog().brings(scope, request.permission);
            prop_assert_eq!(world.org().decide(&token, &request).allows(), expected);
        }
    }

    #[test]
    fn the_list_of_access_has_all_that_is_allowed(world in random::world()) {
        let subject = &world.roster.members[0];
        let lists = [None, Some("red"), Some("blue")].map(|space| (space, world.org().access(&Actor::member(&subject.id), space)));
        for request in requests(&world, subject).into_iter().filter(|it| !it.is_unplaced && it.claim.is_none()) {
            let Some((_, list)) = lists.iter().find(|(space, _)| *space == request.space) else { continue };
            let listed: Vec<_> = list.iter().filter(|held| held.permission.as_str() == request.permission).collect();
            if world.allows(subject, &request) {
                prop_assert!(!listed.is_empty(), "{request:?}");
            } else {
                prop_assert!(listed.iter().all(|held| held.limit.is_some()), "{request:?}");
            }
        }
    }

    #[test]
    fn what_is_allowed_without_naming_a_space_is_allowed_in_each(world in random::world()) {
        let subject = &world.roster.members[0];
        // A limit to spaces matches no record whose space is unknown, so naming one can only add.
        for request in requests(&world, subject).into_iter().filter(|it| it.is_unplaced && world.allows(subject, it)) {
            for space in SPACES {
                let placed = Request { space: Some(space), is_unplaced: false, ..request };
                prop_assert!(world.allows(subject, &placed), "{placed:?}");
            }
        }
    }

    #[test]
    fn nobody_holds_outright_what_needs_a_limit(world in random::world(), stamped in pick::<PermissionKey>(&random::PERMISSIONS)) {
        let members = world.roster.members.iter().map(|member| Actor::member(&member.id));
        for actor in members.chain([Holder::Stamp(vec![stamped]).into()]) {
            for held in world.org().access(&actor, None).into_iter().chain(world.org().access(&actor, Some("red"))) {
                prop_assert!(held.limit.is_some() || !world.policy.catalog().spec(&held.permission).unwrap().needs_limit);
            }
        }
    }

    #[test]
    fn a_pack_that_is_exported_reads_back_the_same(world in random::world()) {
        let pack = Pack::of(world.policy.definition());
        let file = PackFile::read(PackFile::write(&pack).unwrap().as_bytes()).unwrap();
        prop_assert_eq!(file.pack(), &pack);
    }
}

#[derive(Clone, Debug)]
enum Step {
    Role(Option<RoleKey>),
    Grant(Grant),
    Seat(SpaceKey, RoleKey),
    Admit(RoleKey, Grant),
    Define(Scope, RoleSpec),
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        option::of(pick(&ROLES)).prop_map(Step::Role),
        random::grant().prop_map(Step::Grant),
        (pick(&SPACES), pick(&SEATS)).prop_map(|(space, role)| Step::Seat(space, role)),
        (pick(&ROLES), random::grant()).prop_map(|(role, grant)| Step::Admit(role, grant)),
        (0..4_usize).prop_flat_map(|place| random::role(&ROLES, place)).prop_map(|spec| Step::Define(Scope::Org, spec)),
        (0..3_usize)
            .prop_flat_map(|place| random::role(&SEATS, place))
            .prop_map(|spec| Step::Define(Scope::Space, spec)),
    ]
}

/// The world after the step, if it is valid and the guard allows it.
fn attempt(world: &World, actor: &Member, before: &Member, step: Step) -> Option<World> {
    let (mut next, mut after) = (world.clone(), before.clone());
    let is_valid = |grant: &Grant| world.policy.catalog().check_grant(grant).ok();
    match step {
        Step::Role(role) => {
            after.role = role;
            world.check(actor, Change::Edit { before, after: &after }).ok()?;
        }
        Step::Grant(grant) => {
            after = is_valid(&grant).map(|()| granted(after, [grant]))?;
            world.check(actor, Change::Edit { before, after: &after }).ok()?;
        }
        Step::Seat(space, role) => {
            world.check(actor, Change::Seat { member: before, space: &space, role: Some(&role) }).ok()?;
            after.spaces.insert(space, role);
        }
        Step::Admit(role, grant) => {
            after = is_valid(&grant).map(|()| granted(member("newcomer", role.as_str()), [grant]))?;
            world.check(actor, Change::Admit { offer: &after.offer(), kind: Kind::Human }).ok()?;
        }
        Step::Define(scope, spec) => {
            let key = spec.name.as_str().into();
            next.policy = world.policy.with_role(scope, &key, Some(RoleEntry { spec, ..RoleEntry::default() })).ok()?;
            world.check(actor, Change::Role { scope, key: &key, after: &next.policy }).ok()?;
        }
    }
    next.put(after);
    Some(next)
}

/// A permission, and whether it is had without a limit. Space roles count as declared, as they do for the guard.
fn declared(world: &World, member: &Member, with_temporary: bool) -> BTreeSet<(PermissionKey, bool)> {
    let (org, catalog) = (world.org(), world.policy.catalog());
    let roles = org.role_of(member).into_iter().chain(SPACES.iter().flat_map(|space| org.space_roles(member, space)));
    let of_roles =
        roles.flat_map(|role| world.policy.role_access(role)).map(|held| (held.permission, held.limit.is_none()));
    let grants = member.live_grants(org.now).filter(|grant| with_temporary || grant.expires_at.is_none());
    let grants = grants.filter(|grant| catalog.check_grant(grant).is_ok());
    let of_grants = grants.flat_map(|grant| {
        let implied = catalog.iter().filter(|(key, _)| catalog.brings(grant.permission.as_str(), key.as_str()));
        implied.map(|(key, _)| (key.clone(), grant.limit.is_none()))
    });
    of_roles.chain(of_grants).flat_map(|(key, is_outright)| [(key.clone(), is_outright), (key, false)]).collect()
}

#[test]
fn no_sequence_of_allowed_changes_gives_what_none_of_the_actors_could_reach() {
    let (gains, refusals) = (Cell::new(0), Cell::new(0));
    let law = |(mut world, steps): (World, Vec<(bool, MemberId, Step)>)| {
        // An owner reaches everything, which would leave nothing to prove.
        world.roster.members.iter_mut().take(2).filter(|it| it.is_owner()).for_each(|it| it.role = None);
        let actors = world.roster.members[..2].iter().filter(|actor| actor.is_active(world.org().now));
        let mut reach: BTreeSet<_> = actors.flat_map(|actor| declared(&world, actor, false)).collect();
        // One that needs a limit is covered by those that it implies, which come before it in the catalog.
        for (key, spec) in world
            .policy
            .definition()
            .permissions
            .iter()
            .filter(|(_, spec)| spec.needs_limit && !spec.implies.is_empty())
        {
            if spec.implies.iter().all(|implied| reach.contains(&(implied.clone(), false))) {
                reach.insert((key.clone(), false));
            }
        }
        let start = world.clone();
        for (is_first, target, step) in steps {
            let find = |id: &str| world.roster.member(id).unwrap();
            match attempt(&world, find(MEMBERS[usize::from(is_first)]), find(target.as_str()), step) {
                Some(next) => world = next,
                None => refusals.set(refusals.get() + 1),
            }
            for member in &world.roster.members {
                let had =
                    start.roster.member(member.id.as_str()).map(|it| declared(&start, it, true)).unwrap_or_default();
                for gained in declared(&world, member, true).difference(&had) {
                    prop_assert!(reach.contains(gained), "{} gained {gained:?}", member.id);
                    gains.set(gains.get() + 1);
                }
                prop_assert!(
                    !member.is_owner() || start.roster.member(member.id.as_str()).is_some_and(Member::is_owner)
                );
            }
        }
        Ok(())
    };
    TestRunner::new(config(400))
        .run(&(random::world(), vec((any::<bool>(), pick(&MEMBERS), step()), 20)), law)
        .unwrap();
    assert!(gains.get() > 1_000 && refusals.get() > 1_000, "the cases are one-sided: {gains:?} {refusals:?}");
}
