//! What a change gives without naming it: in spaces, by a level or a lifted cap, and from a later pack.

use crate::support::*;

const PACK: &str = "name = 'indirect'
permissions.read = { scopes = ['org', 'space'] }
permissions.edit = { scopes = ['org', 'space'], members_only = true, implies = ['read'] }
permissions.summon = { scopes = ['org', 'space'] }
permissions.seat = {}
permissions.ship = { scopes = ['space'], needs = 'seat' }
roles.owner = { name = 'Owner', level = 100, permissions = ['*'] }
roles.lead = { name = 'Lead', level = 60, permissions = ['edit', 'seat', 'console:members.manage', 'console:roles.manage'] }
roles.senior = { name = 'Senior', level = 50 }
roles.junior = { name = 'Junior', level = 10 }
space_roles.caller = { name = 'Caller', permissions = ['summon'], limits = { summon = { rank = true } } }
space_roles.shipper = { name = 'Shipper', permissions = ['ship'] }
space_roles.keeper = { name = 'Keeper', permissions = ['ship', 'read', 'console:space.members'] }
";

#[track_caller]
fn lacks(reply: Reply, key: &str) {
    assert_eq!(reply.fails(403, "escalation")["missing"], json!([key]));
}

fn seated(app: &App, role: &str, seat: &str) -> String {
    let id = app.add(json!({ "role": role }));
    app.owner.seat("red", &id, seat).is(200);
    id
}

#[test]
fn what_a_gift_brings_into_spaces_is_compared_too() {
    let app = App::new(PACK);
    app.space("red");
    let (lead, other) = (app.join_with(json!({ "role": "lead", "spaces": { "red": "keeper" } })), app.add(json!({})));
    lacks(lead.change(&other, json!({ "grants": grants(&["read"]) })), "read");
    lacks(lead.call("POST O/roles", json!({ "key": "x", "name": "x", "permissions": ["read"] })), "read");
    lead.change(
        &other,
        json!({ "grants": [{ "permission": "edit" }, { "permission": "read", "limit": { "spaces": ["red"] } }] }),
    )
    .is(200);
    app.owner.change(&other, json!({ "grants": grants(&["read"]) })).is(200);
    lead.change(&other, json!({ "grants": [] })).is(200);
}

#[test]
fn a_promotion_or_a_lifted_cap_is_checked_in_the_members_spaces() {
    let app = App::new(PACK);
    app.space("red");
    app.role("custom", json!({ "level": 10 }));
    let lead = app.join("lead");
    lacks(lead.change(&seated(&app, "junior", "caller"), json!({ "role": "senior" })), "summon");
    lead.change(&seated(&app, "senior", "caller"), json!({ "role": "junior" })).is(200);
    lacks(lead.change(&seated(&app, "junior", "shipper"), json!({ "grants": grants(&["seat"]) })), "ship");
    for seat in ["caller", "shipper"] {
        seated(&app, "custom", seat);
    }
    lacks(lead.call("PATCH O/roles/custom", json!({ "level": 50 })), "summon");
    lacks(lead.call("PATCH O/roles/custom", json!({ "permissions": ["seat"] })), "ship");

    let capped = app.join_with(json!({ "role": "junior", "spaces": { "red": "keeper" } }));
    lacks(capped.seat("red", &app.add(json!({ "grants": grants(&["seat"]) })), "shipper"), "ship");
    capped.seat("red", &app.add(json!({})), "shipper").is(200);
}

#[test]
fn only_an_owner_defines_a_role_that_gets_what_a_later_pack_adds() {
    let app = App::new("projects");
    let (admin, beyond) = (app.join("admin"), ["org:delete", "org:transfer"]);
    let define = |by: &Client, mut role: Value| {
        let key = unique("role");
        (role["key"], role["name"], role["remove"]) = (json!(key), json!(key), json!(beyond));
        by.ok("POST O/roles", role);
        key
    };
    let (star, heir) = (json!({ "permissions": ["*"] }), json!({ "base": "owner", "level": 0 }));
    let (owners, edited) = (define(&app.owner, star.clone()), define(&app.owner, json!({})));
    admin.ok(&format!("PATCH O/roles/{edited}"), star.clone());
    admin.ok(&format!("PATCH O/roles/{owners}"), json!({ "name": "Renamed" }));
    let pinned =
        [define(&admin, star), define(&admin, heir.clone()), define(&admin, json!({ "base": owners })), edited];
    app.owner.ok(&format!("PATCH O/roles/{}", pinned[0]), json!({ "level": 1 }));
    let following = [owners, define(&app.owner, heir), define(&admin, json!({ "base": "guest" }))];
    let pack = "[permissions.payroll]\n[roles.guest]\nname = 'Guest'\npermissions = ['payroll']";
    app.owner.send("POST O/pack/apply", "text/plain", pack.into()).is(200);
    let gets_it = |role: &String| app.can(&app.add(json!({ "role": role })), "payroll");
    assert_eq!((pinned.each_ref().map(gets_it), following.each_ref().map(gets_it)), ([false; 4], [true; 3]));
    assert!(pinned.iter().all(|key| app.owner.get(&format!("O/roles/{key}"))["pinned"] == true));
}

#[test]
fn a_person_gets_no_tools_that_the_giver_lacks() {
    let app = App::new("company");
    app.role("tooled", json!({ "tools": ["shell"] }));
    let actor =
        app.join_with(json!({ "role": "viewer", "grants": grants(&["users:manage_permissions", "users:invite"]) }));
    for reply in [
        actor.change(&app.add(json!({ "role": null })), json!({ "role": "tooled" })),
        actor.call("POST O/invites", json!({ "role": "tooled" })),
        actor.call("POST O/invites", json!({ "member": app.add(json!({ "role": "tooled" })) })),
    ] {
        assert_eq!(reply.fails(403, "escalation")["rule"], "bindings");
    }
    actor.change(&app.add(json!({ "role": "tooled" })), json!({ "role": null })).is(200);
}

#[test]
fn a_pack_makes_no_permission_need_a_limit_that_a_token_holds_without_one() {
    let app = App::new(PACK);
    app.owner.personal_token(&["summon"]);
    let token = app.owner.ok("POST O/org-tokens", json!({ "name": "x", "scopes": ["summon"] }));
    let pack = "[permissions.summon]\nscopes = ['org', 'space']\nneeds_limit = true";
    app.owner.send("POST O/pack/apply", "text/plain", pack.into()).fails(409, "in_use");
    app.owner.ask(&format!("DELETE O/org-tokens/{}", text(&token["id"]))).is(204);
    app.owner.send("POST O/pack/apply", "text/plain", pack.into()).is(200);
}

#[test]
fn a_token_holds_what_its_permissions_imply_without_a_limit_too() {
    let app = App::new(PACK);
    app.owner.ok("POST O/org-tokens", json!({ "name": "x", "scopes": ["edit"] }));
    let pack =
        "[permissions.read]\nscopes = ['org', 'space']\nneeds_limit = true\n[space_roles.keeper]\nname = 'Keeper'";
    app.owner.send("POST O/pack/apply", "text/plain", pack.into()).fails(409, "in_use");
}

#[test]
fn only_an_owner_gives_a_space_role_with_a_star_everywhere() {
    let boss = "space_roles.boss = { name = 'Boss', permissions = ['*'], remove = ['read', 'edit', 'summon', 'ship'] }";
    let app = App::new(&format!("{PACK}{boss}"));
    let role = json!({ "key": "wide", "name": "Wide", "every_space": "boss" });
    assert_eq!(app.join("lead").call("POST O/roles", role.clone()).fails(403, "escalation")["rule"], "owner_only");
    app.owner.call("POST O/roles", role).is(201);
}
