//! What a role takes from its base, and permissions that need a limit for what they imply.

use serde_json::json;
use usher_domain::*;

use crate::world::{World, granted, limited, member};

const PACK: &str = "name = 'pay'
permissions.read = {}
permissions.edit = { implies = ['read'] }
permissions.audit = { implies = ['read', 'console:audit.view'] }
permissions.approve = { needs_limit = true }
permissions.manage = { implies = ['approve'] }
roles.owner = { name = 'Owner', level = 100, permissions = ['*'] }
roles.editor = { name = 'Editor', level = 40, permissions = ['edit'] }
";

fn apply(present: &Definition, pack: &str) -> Result<Policy> {
    PackFile::read(pack.as_bytes())?.apply(present, false)
}

fn world() -> World {
    World::new(PackFile::read(PACK.as_bytes()).unwrap().policy().unwrap())
}

/// Whether a holder of the role may, on their own resource and on another's.
fn own_and_others(world: &mut World, role: &str, permission: &str) -> [bool; 2] {
    let holder = world.put(member("holder", role));
    [Some(&holder.id), None].map(|owner| world.allows(&holder, &Request { owner, ..Request::of(permission, None) }))
}

#[test]
fn a_roles_limit_narrows_its_bases_permission_for_its_heirs_too() {
    let mut world = world();
    world.role("careful", "base = 'editor'\npermissions = ['edit']\nlimits.edit.own = true");
    world.role("heir", "base = 'careful'");
    world.role("freed", "base = 'careful'\npermissions = ['edit']");
    for permission in ["edit", "read"] {
        let answers = ["editor", "careful", "heir", "freed"].map(|role| own_and_others(&mut world, role, permission));
        assert_eq!(answers, [[true, true], [true, false], [true, false], [true, true]], "{permission}");
    }
}

#[test]
fn a_limit_also_narrows_what_implies_the_permission_in_the_base() {
    let mut world = world();
    world.role("shy", "base = 'editor'\npermissions = ['read']\nlimits.read.own = true");
    assert_eq!(["read", "edit"].map(|permission| own_and_others(&mut world, "shy", permission)), [[true, false]; 2]);
}

#[test]
fn a_limit_that_would_do_nothing_is_refused() {
    let world = world();
    let auditor = "roles.auditor = { name = 'Auditor', permissions = ['audit'] }";
    for (fields, giver) in
        [("permissions = ['edit', 'read']", "`edit`"), ("base = 'auditor', permissions = ['read']", "`audit`")]
    {
        let pack = format!("{auditor}\nroles.new = {{ name = 'New', {fields}, limits.read.own = true }}");
        let detail = apply(world.policy.definition(), &pack).unwrap_err().detail;
        assert!(detail.contains("Line 2") && detail.contains("would do nothing") && detail.contains(giver), "{detail}");
    }
}

#[test]
fn a_narrowed_role_reaches_only_as_far_as_its_limit() {
    let mut world = world();
    world.role("careful", "base = 'editor'\npermissions = ['edit']\nlimits.edit.own = true");
    let actor = world.put(member("actor", "careful"));
    let admits = |role| world.check(&actor, Change::Admit { offer: &member("new", role).offer(), kind: Kind::Human });
    assert!(admits("careful").is_ok());
    assert_eq!(admits("editor").unwrap_err().missing, ["read".into(), "edit".into()]);
    let unlimited = world.with_role(Scope::Org, "careful", "base = 'editor'");
    let lifting = Change::Role { scope: Scope::Org, key: &"careful".into(), after: &unlimited };
    assert_eq!(world.check(&actor, lifting).unwrap_err().rule, Rule::RoleEdit);
}

#[test]
fn a_packs_new_role_copies_its_bases_level_once() {
    let roles = "roles.third = { name = 'Third', base = 'second' }
roles.second = { name = 'Second', base = 'editor' }
roles.low = { name = 'Low', base = 'editor', level = 0 }
roles.plain = { name = 'Plain' }";
    let levels =
        |policy: &Policy| ["third", "second", "low", "plain"].map(|key| policy.role(Scope::Org, key).unwrap().level);
    let first = apply(world().policy.definition(), roles).unwrap();
    assert_eq!(levels(&first), [40, 40, 0, 0]);
    let raised = format!("roles.editor = {{ name = 'Editor', level = 60 }}\n{}", roles.replace(", level = 0", ""));
    let second = apply(first.definition(), &raised).unwrap();
    assert_eq!(levels(&second), [40, 40, 0, 0]);
    assert_eq!(second.entry(Scope::Org, "second").unwrap().version, 1);
}

#[test]
fn what_implies_a_permission_that_needs_a_limit_needs_one_too() {
    let mut world = world();
    assert_eq!(["manage", "approve"].map(|key| own_and_others(&mut world, "owner", key)), [[false; 2]; 2]);
    let cause = "`manage` implies `approve`, so it may be held only with a limit.";
    assert!(world.policy.catalog().check_grant(&Grant::of("manage")).unwrap_err().detail.contains(cause));
    for pack in [
        "roles.boss = { name = 'Boss', permissions = ['manage'] }",
        "permissions.manage = { implies = ['approve', 'console:org.edit'] }",
    ] {
        assert!(apply(world.policy.definition(), pack).unwrap_err().detail.contains(cause), "{pack}");
    }
    let pack = "permissions.edit = { implies = ['approve'] }";
    assert_eq!(apply(world.policy.definition(), pack).unwrap_err().code, Code::InUse);
    world.role("clerk", "permissions = ['manage']\nlimits.manage.own = true");
    assert_eq!(own_and_others(&mut world, "clerk", "approve"), [true, false]);
}

#[test]
fn holding_what_it_implies_does_not_let_one_give_it() {
    let mut world = world();
    let own = |permission| limited(permission, json!({ "own": true }));
    let actor = world.put(granted(member("actor", "unset"), [own("approve")]));
    let offer = granted(member("new", "unset"), [own("manage")]).offer();
    let refusal = world.check(&actor, Change::Admit { offer: &offer, kind: Kind::Human }).unwrap_err();
    assert_eq!(refusal.missing, ["manage".into()]);
}

#[test]
fn a_stored_entry_without_its_limit_loads_gives_nothing_and_blocks_no_other_change() {
    let mut stored = serde_json::to_value(&world().policy).unwrap();
    stored["roles"]["editor"]["spec"]["permissions"] = json!(["edit", "manage"]);
    let mut world = World::new(serde_json::from_value(stored).unwrap());
    world.role("other", "base = 'editor'");
    world.policy = apply(world.policy.definition(), "permissions.later = {}").unwrap();
    let answers = ["edit", "manage", "approve"].map(|key| own_and_others(&mut world, "other", key));
    assert_eq!(answers, [[true; 2], [false; 2], [false; 2]]);
    let holder = world.put(granted(member("holder", "unset"), [Grant::of("manage")]));
    let explanation =
        world.org().explain(&|_| true, &Actor::member(&holder.id), &holder, &Request::of("approve", None));
    assert!(
        !explanation.decision && explanation.chain.concat().contains("That grant gives nothing"),
        "{explanation:?}"
    );
}
