//! A preview says what the engine decides before a change and after it.

use std::cell::Cell;

use proptest::{prelude::*, test_runner::TestRunner};
use usher_domain::{records::Access, *};

use crate::{
    random::{self, config, requests},
    world::{NOW, World},
};

const TIMES: [i64; 3] = [NOW, NOW + 1, NOW * 1_000];

fn speaks_of(access: &Access, request: &Request<'_>, at: Timestamp) -> bool {
    let space = access.space.as_ref().map(SpaceKey::as_str);
    access.permission.as_str() == request.permission
        && (space.is_none()
            || request.is_unplaced
            || space == request.space
            || space == Some("*") && request.space.is_some())
        && access.from.is_none_or(|from| from <= at)
        && access.until.is_none_or(|until| at < until)
}

fn allows(world: &World, member: &Member, request: &Request<'_>, now: Timestamp) -> bool {
    Org { now, ..world.org() }.decide(&Actor::member(&member.id), request).allows()
}

/// How many decisions differ.
fn check(before: &World, after: &World, old: &Member, new: &Member) -> Result<usize, TestCaseError> {
    let mut previewer = Previewer::new(&before.policy, &after.policy, &after.roster, before.org().now);
    previewer.member(Some(old), new, None);
    let change = previewer.finish(Vec::new()).changes.pop().unwrap_or_default();
    // Whom a limit by rank covers follows from the levels, and the preview's steps name the role or the level.
    let has_other_level = before.org().level(old) != after.org().level(new);
    prop_assert!(!has_other_level || !change.steps.is_empty());
    let mut differences = Vec::new();
    let in_green = requests(before, old)
        .into_iter()
        .filter(|it| it.space == Some("red"))
        .map(|it| Request { space: Some("green"), ..it });
    for request in requests(before, old).into_iter().chain(in_green) {
        let is_baseline = Console::from_key(request.permission).is_some_and(Console::is_baseline);
        let is_about_member = request.owner.is_some() || !matches!(request.target, Target::Other);
        let is_about_ranks =
            is_about_member && (has_other_level || before.policy.definition() != after.policy.definition());
        for at in TIMES.map(Timestamp::from_millis).into_iter().filter(|_| !is_baseline) {
            let is = allows(after, new, &request, at);
            if is != allows(before, old, &request, at) {
                let listed = if is { &change.gains } else { &change.loses };
                // A space role's permission comes and goes with the limit of what it needs, and then that is listed.
                let is_needed = |access: &Access| {
                    after.policy.catalog().iter().any(|(_, spec)| spec.needs.as_ref() == Some(&access.permission))
                };
                let follows = |access: &Access| {
                    (request.space.is_some() || request.is_unplaced) && access.limit.is_some() && is_needed(access)
                };
                let is_listed = listed.iter().any(|access| speaks_of(access, &request, at) || follows(access));
                prop_assert!(is_listed || is_about_ranks, "{request:?} is {is} at {at}, which {change:#?} leaves out");
                differences.push((is, request.permission, at));
            }
        }
    }
    // What someone would hold once they are active is shown too.
    if !old.is_active(before.org().now) && !new.is_active(before.org().now) {
        return Ok(differences.len());
    }
    for (is, all) in [(true, &change.gains), (false, &change.loses)] {
        let is_asked = |access: &&Access| random::keys().contains(&access.permission.as_str());
        for access in all.iter().filter(is_asked).filter(|it| it.limit.is_none() && it.from.is_none()) {
            let is_real = differences.contains(&(is, access.permission.as_str(), before.org().now));
            prop_assert!(is_real, "{access:?} changes no decision");
        }
    }
    Ok(differences.len())
}

#[test]
fn a_preview_lists_each_decision_that_changes_and_no_other() {
    let differences = Cell::new(0);
    let law = |(mut before, other): (World, World)| {
        // Nobody has a role of their own there.
        before.roster.spaces.insert("green".into(), "Green".to_owned());
        let redefined = World { policy: other.policy.clone(), ..before.clone() };
        for (old, like) in before.roster.members.iter().zip(&other.roster.members).filter(|it| !it.0.is_archived()) {
            let Member { role, grants, spaces, status, expires_at, .. } = like.clone();
            let mut edited = before.clone();
            let new = edited.put(Member { role, grants, spaces, status, expires_at, ..old.clone() });
            differences
                .set(differences.get() + check(&before, &edited, old, &new)? + check(&before, &redefined, old, old)?);
        }
        Ok(())
    };
    TestRunner::new(config(25)).run(&(random::world(), random::world()), law).unwrap();
    assert!(differences.get() > 1_000, "too few decisions change: {differences:?}");
}
