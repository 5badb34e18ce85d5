//! What makes a product with many organizations fast must change no answer: the cache, instance tokens in memory, and
//! the short way of decisions.

use std::sync::Arc;

use usher_service::{RequestContext, Settings, subjects::orgs};

use crate::support::*;

fn instance_token(admin: &Client, end: Option<String>) -> (Client, String) {
    let made = admin.ok("POST /admin/tokens", json!({ "name": "Product", "scopes": ["*"], "expires_at": end }));
    (admin.bearing(&made), text(&made["id"]))
}

fn fill(admin: &Client, key: &str, size: usize) -> Client {
    admin.ok("POST /orgs", json!({ "key": key, "name": key, "pack": "company" }));
    let rows: String = (0..size).map(|number| format!("Member {number},m{number}@example.test,viewer\n")).collect();
    admin.in_org(key).import(format!("name,email,role\n{rows}"), "").is(200);
    admin.in_org(key)
}

fn with_one_megabyte() -> App {
    let db = Database::migrated();
    App::around(Embedded::with(&db, None, |settings| Settings { cache_megabytes: 1, ..settings }), db, "company")
}

#[test]
fn organizations_that_do_not_fit_are_dropped_and_come_back_with_what_changed_meanwhile() {
    let app = with_one_megabyte();
    let other = Embedded::start(&app.db, None);
    let orgs: Vec<_> = (0..12).map(|place| fill(&app.admin.at(&other.url), &format!("org{place}"), 150)).collect();
    let may =
        |org: &Client| org.at(&app.admin.url).evaluate("m7@example.test", "tasks:assign").is(200)["decision"] == true;
    assert!(!orgs.iter().any(may));
    for org in orgs.iter().step_by(2) {
        org.change(&text(&org.items("O/members?q=m7@example.test")[0]["id"]), json!({ "role": "operator" })).is(200);
    }
    let before = app.usher.cache_figures();
    assert_eq!(orgs.iter().map(may).collect::<Vec<_>>(), [true, false].repeat(6));
    let after = app.usher.cache_figures();
    assert!(after.bytes <= 1 << 20 && after.evictions > before.evictions, "{after:?}");
    // Going round in order, dropping the one that was used longest ago would find none.
    assert!((1..12).contains(&(after.misses - before.misses)), "{before:?} {after:?}");
}

#[test]
fn an_organization_that_is_larger_than_the_budget_stays_beside_the_small_ones() {
    let app = with_one_megabyte();
    let both = [fill(&app.admin, "large", 2_000), app.admin.clone()];
    let ask_each = || both.iter().for_each(|org| drop(org.evaluate("m7@example.test", "tasks:assign").is(200)));
    ask_each();
    let before = app.usher.cache_figures();
    (0..3).for_each(|_| ask_each());
    let after = app.usher.cache_figures();
    assert!(after.bytes > 1 << 20, "{after:?}");
    assert_eq!((after.misses, after.hits), (before.misses, before.hits + 6));
}

#[test]
fn organizations_share_a_policy_until_one_changes_its_own() {
    let app = App::new("company");
    let (twin, caller) = (
        fill(&app.admin, "twin", 1),
        RequestContext::with_token(&app.usher, &instance_token(&app.admin, None).0.token),
    );
    let policy = |org: &str| RUNTIME.block_on(orgs::guard_data(&caller, &org.into(), &[])).unwrap().policy;
    assert!(Arc::ptr_eq(&policy("acme"), &policy("twin")));
    app.role("extra", json!({ "base": "viewer" }));
    let has_it = |org: &Client| column(&org.items("O/roles"), "key").contains(&"extra".to_owned());
    assert_eq!([&app.admin, &twin].map(has_it), [true, false]);
}

#[test]
fn an_instance_token_that_a_node_remembers_ends_there_at_once_however_it_ends() {
    let app = App::new("company");
    let other = Embedded::start(&app.db, None);
    for ending in ["revoked", "parent revoked", "demoted", "disabled", "erased", "past its end"] {
        let holder = app.join("viewer");
        let account = holder.account();
        app.admin.ok(&format!("PATCH {account}"), json!({ "instance_admin": true }));
        let (parent, parent_id) = instance_token(&holder, None);
        let (token, id) = instance_token(&parent, Some(app.in_time(HOUR)));
        let ask = || token.at(&other.url).evaluate(&app.owner.id, "tasks:assign").status;
        assert_eq!([ask(), ask(), ask(), ask()], [200; 4]);
        match ending {
            "revoked" => drop(app.admin.ask(&format!("DELETE /admin/tokens/{id}")).is(204)),
            "parent revoked" => drop(app.admin.ask(&format!("DELETE /admin/tokens/{parent_id}")).is(204)),
            "demoted" => drop(app.admin.ok(&format!("PATCH {account}"), json!({ "instance_admin": false }))),
            "disabled" => drop(app.admin.ok(&format!("PATCH {account}"), json!({ "disabled": true }))),
            "erased" => drop(app.admin.ask(&format!("DELETE {account}")).is(204)),
            _ => other.pass_time(2 * HOUR),
        }
        assert_eq!(ask(), 401, "{ending}");
    }
}

#[test]
fn a_known_instance_token_is_not_looked_up_again_until_the_instance_changes() {
    let app = App::new("company");
    let token = instance_token(&app.admin, None).0;
    let ask = || token.evaluate(&app.owner.id, "tasks:assign").status;
    assert_eq!([ask(), ask(), ask()], [200; 3]);
    app.db.sql(&["DELETE FROM tokens"]);
    assert_eq!(ask(), 200);
    instance_token(&app.admin, None);
    assert_eq!(ask(), 401);
}

#[test]
fn the_short_way_of_decisions_answers_as_the_router_does() {
    let app = App::new("company");
    let host = app.owner.org_token(&["console:decisions.ask"]);
    let question = json!({
        "subject": { "type": "user", "id": app.owner.id },
        "action": { "name": "tasks:assign" },
        "resource": { "type": "org", "id": "acme" },
        "evaluations": [{}, { "action": { "name": "unknown" } }],
    });
    let callers =
        [host.clone(), app.owner.org_token(&["console:members.view"]), host.bearing(&json!({ "token": "none" }))];
    let json = |body: &str| ("application/json", body.to_owned());
    let bodies =
        [json(&question.to_string()), json("{"), json(&" ".repeat(1 << 21)), ("text/plain", question.to_string())];
    let mut statuses = std::collections::BTreeSet::new();
    for path in ["acme/access/v1/evaluation", "acme/access/v1/evaluations", "other/access/v1/evaluation"] {
        for (caller, (kind, body)) in callers.iter().flat_map(|caller| bodies.iter().map(move |body| (caller, body))) {
            let caller = caller.with_header("x-request-id", "same");
            let [short, long] = [caller.clone(), caller.with_header("sec-fetch-site", "same-origin")].map(|caller| {
                let mut reply = caller.send(&format!("POST ^/orgs/{path}"), kind, body.clone().into());
                reply.headers.remove("date");
                (reply.status, reply.text(), reply.headers)
            });
            assert_eq!(short, long);
            statuses.insert(short.0);
        }
    }
    assert_eq!(Vec::from_iter(statuses), [200, 400, 401, 403, 404, 413]);
    host.with_header("origin", "https://elsewhere.example").authzen("evaluation", question).fails(403, "cross_site");
}

#[test]
fn the_uses_of_many_tokens_and_the_members_of_a_long_queue_are_all_written() {
    let app = App::new("company");
    let org = fill(&app.admin, "large", 1_500);
    let tokens: Vec<_> = (0..5).map(|_| org.org_token(&["console:decisions.ask"])).collect();
    for (place, token) in tokens.iter().enumerate() {
        let subject = |number| json!({ "subject": { "type": "user", "id": format!("m{number}@example.test") } });
        let items: Vec<_> = (place * 300..place * 300 + 300).map(subject).collect();
        let (action, resource) = (json!({ "name": "console:org.view" }), json!({ "type": "org", "id": "large" }));
        token.authzen("evaluations", json!({ "action": action, "resource": resource, "evaluations": items })).is(200);
    }
    eventually(|| org.items("O/members?limit=500").iter().all(|member| !member["last_active_at"].is_null()));
    eventually(|| org.items("O/org-tokens").iter().all(|token| !token["last_used_at"].is_null()));
}

#[test]
fn a_sighting_that_has_waited_replaces_no_later_one() {
    let app = App::new("company");
    let (behind, host) = (Embedded::start(&app.db, None), app.owner.org_token(&["console:decisions.ask"]));
    let [first, last] = [(); 2].map(|()| app.add(json!({ "role": "operator" })));
    let seen = |id: &str| app.member(id)["last_active_at"].clone();
    app.pass_time(HOUR);
    host.evaluate(&first, "tasks:assign").is(200);
    eventually(|| !seen(&first).is_null());
    let later = seen(&first);
    [&first, &last].iter().for_each(|id| drop(host.at(&behind.url).evaluate(id, "tasks:assign").is(200)));
    eventually(|| !seen(&last).is_null());
    assert_eq!(seen(&first), later);
}

#[test]
fn requests_that_share_a_read_each_see_the_change_that_came_before_them() {
    let app = App::new("company");
    let (other, host) = (Embedded::start(&app.db, None), app.owner.org_token(&["console:decisions.ask"]));
    let members: Vec<_> = (0..6).map(|_| app.add(json!({ "role": "viewer" }))).collect();
    let statuses = race(members.len(), |place| {
        for (role, may) in [("operator", true), ("viewer", false)].repeat(15) {
            app.owner.change(&members[place], json!({ "role": role })).is(200);
            assert_eq!(host.at(&other.url).evaluate(&members[place], "tasks:assign").is(200)["decision"], may);
        }
        host.evaluate(&members[place], "tasks:assign")
    });
    assert_eq!(statuses, [200; 6]);
}
