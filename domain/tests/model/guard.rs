//! The fine points of each rule. The server's tests try the rules on every path.

use serde_json::json;
use usher_domain::*;

use crate::world::{NOW, World, granted, limited, member, seated};

fn rule(outcome: Result<(), Refusal>) -> Option<Rule> {
    outcome.err().map(|refusal| refusal.rule)
}

fn grant_to(world: &World, actor: &Member, before: &Member, grant: Grant) -> Option<Rule> {
    rule(world.check(actor, Change::Edit { before, after: &granted(before.clone(), [grant]) }))
}

#[test]
fn a_limited_permission_covers_only_a_limit_at_least_as_narrow() {
    let mut world = World::of("company");
    world.put(member("lead", "viewer"));
    world.put(Member { reports_to: Some("lead".into()), ..member("report", "viewer") });
    let target = world.put(member("outsider", "viewer"));
    let actor =
        world.put(granted(member("actor", "viewer"), [limited("tasks:assign", json!({ "subtree": ["lead"] }))]));
    for (limit, is_covered) in [
        (json!({ "subtree": ["lead"] }), true),
        (json!({ "subtree": ["report"], "own": true }), true),
        (json!({ "members": ["report"] }), true),
        (json!({ "subtree": ["lead", "outsider"] }), false),
        (json!({ "own": true }), false),
    ] {
        for key in ["tasks:assign", "tasks:assign_scope"] {
            assert_eq!(
                grant_to(&world, &actor, &target, limited(key, limit.clone())).is_none(),
                is_covered,
                "{key} {limit}"
            );
        }
    }
    assert_eq!(grant_to(&world, &actor, &target, Grant::of("tasks:assign")), Some(Rule::Reach));
}

#[test]
fn rank_covers_only_up_to_the_actors_own_level() {
    let mut world = World::of("crew");
    world.role("high", "level = 70");
    let (manager, peer, high) = (world.put(member("m", "manager")), member("p", "manager"), member("h", "high"));
    let summon = || limited("summon", json!({ "rank": true }));
    assert_eq!(grant_to(&world, &manager, &peer, summon()), None);
    assert_eq!(grant_to(&world, &manager, &high, summon()), Some(Rule::Reach));
    let (before, after) = (granted(member("x", "viewer"), [summon()]), granted(member("x", "high"), [summon()]));
    assert_eq!(rule(world.check(&manager, Change::Edit { before: &before, after: &after })), Some(Rule::Reach));
}

#[test]
fn a_temporary_grant_is_held_but_out_of_reach() {
    let mut world = World::of("company");
    let temporary = Grant { expires_at: Some(Timestamp::from_millis(NOW + 1)), ..Grant::of("pipelines:write") };
    let actor = world.put(granted(member("actor", "admin"), [temporary.clone()]));
    assert!(world.allows(&actor, &Request::of("pipelines:write", None)));
    assert_eq!(grant_to(&world, &actor, &member("other", "viewer"), temporary), Some(Rule::Reach));
}

#[test]
fn a_refusal_names_every_missing_permission() {
    let mut world = World::of("company");
    let actor = world.put(member("actor", "operator"));
    let offer =
        granted(member("new", "viewer"), ["tasks:assign", "users:invite", "pipelines:write"].map(Grant::of)).offer();
    let refusal = world.check(&actor, Change::Admit { offer: &offer, kind: Kind::Human }).unwrap_err();
    assert_eq!(refusal.missing, ["users:invite", "pipelines:write", "console:invites.manage"].map(PermissionKey::from));
}

#[test]
fn a_scoped_token_takes_away_an_owners_whole_reach() {
    let mut world = World::of("company");
    let (owner, offer) =
        (world.put(member("owner", "owner")), granted(member("new", "viewer"), [Grant::of("pipelines:write")]).offer());
    let with = |scopes| Guard::new(world.org(), &Actor { scopes, ..Actor::member(&owner.id) });
    for change in [Change::Admit { offer: &offer, kind: Kind::Human }, Change::Pack] {
        assert!(with(None).check(change).is_ok());
        assert!(with(Some(vec!["pipelines:write".into(), "console:org.edit".into()])).check(change).is_err());
    }
}

#[test]
fn editing_a_role_needs_its_heirs_within_reach_before_and_after() {
    let mut world = World::of("company");
    let actor = world.put(member("actor", "admin"));
    world.role("base", "");
    let edit = |world: &World| {
        let after = world.with_role(Scope::Org, "base", "permissions = ['tasks:assign']");
        rule(world.check(&actor, Change::Role { scope: Scope::Org, key: &"base".into(), after: &after }))
    };
    assert_eq!(edit(&world), None);
    world.role("heir", "base = 'base'\npermissions = ['pipelines:write']");
    assert_eq!(edit(&world), Some(Rule::RoleEdit));
}

#[test]
fn a_space_role_is_defined_only_from_what_is_held_in_every_space() {
    let mut world = World::of("enterprise");
    let (local, everywhere) =
        (world.put(seated(member("l", "member"), "red", "owner")), world.put(member("e", "admin")));
    let after = world.with_role(Scope::Space, "mine", "permissions = ['workspace.content.edit']");
    let stamp = ["workspace.content.edit".into()];
    for change in [Change::Role { scope: Scope::Space, key: &"mine".into(), after: &after }, Change::Stamp(&stamp)] {
        assert_eq!(
            (rule(world.check(&local, change)), rule(world.check(&everywhere, change))),
            (Some(Rule::Reach), None)
        );
    }
}

#[test]
fn nobody_but_an_owner_moves_a_line_so_that_their_own_subtree_grows() {
    let mut world = World::of("company");
    let (lead, outsider) = (world.put(member("lead", "viewer")), world.put(member("outsider", "viewer")));
    let scope = limited("tasks:assign_scope", json!({ "subtree": ["lead"] }));
    let (interested, neutral) = (world.put(granted(member("i", "viewer"), [scope])), world.put(member("n", "viewer")));
    let (moved, leaver) =
        (Member { reports_to: Some(lead.id.clone()), ..outsider.clone() }, member("leaver", "viewer"));
    let by_archiving = Change::Archive { member: &leaver, successor: Some(&lead), reports: &[&outsider] };
    for change in [Change::Edit { before: &outsider, after: &moved }, by_archiving] {
        assert_eq!(
            (rule(world.check(&interested, change)), rule(world.check(&neutral, change))),
            (Some(Rule::OwnerOnly), None)
        );
    }
}

#[test]
fn a_manager_may_lower_itself_but_passes_on_no_management() {
    let mut world = World::of("studio");
    let manager = world.put(member("m", "manager"));
    assert_eq!(rule(world.check(&manager, Change::Edit { before: &manager, after: &member("m", "member") })), None);
    assert_eq!(grant_to(&world, &manager, &member("x", "member"), Grant::of("content.approve")), None);
    assert_eq!(grant_to(&world, &manager, &member("x", "member"), Grant::of("org.invite")), Some(Rule::LowerOnly));
}

#[test]
fn a_denial_is_explained_with_the_smallest_remedy() {
    let mut world = World::of("projects");
    let mut remedy = |subject: Member, permission| {
        let subject = world.put(subject);
        world
            .org()
            .explain(&|_| true, &Actor::member(&subject.id), &subject, &Request::of(permission, Some("red")))
            .remedy
    };
    assert_eq!(remedy(member("a", "member"), "work:read"), ["Make them Viewer in RED."]);
    assert_eq!(
        remedy(seated(member("b", "viewer"), "red", "member"), "work:write"),
        ["Grant them “Create and edit work items”, only in RED."]
    );
    assert_eq!(
        remedy(Member { status: Status::Suspended, ..member("c", "admin") }, "work:write"),
        ["Reactivate them."]
    );
    assert!(remedy(member("d", "admin"), "work:write").is_empty());
}
