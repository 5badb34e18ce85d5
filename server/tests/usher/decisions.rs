//! The AuthZEN API.

use std::collections::BTreeSet;

use proptest::{
    collection::vec,
    prelude::*,
    sample::select,
    test_runner::{Config, RngSeed, TestRunner},
};

use crate::support::*;

const RECORDS: &str = "name = 'records'
[permissions.read]
[permissions.write]
[roles.owner]
name = 'Owner'
[roles.writer]
name = 'Writer'
permissions = ['read', 'write']
[roles.reader]
name = 'Reader'
permissions = ['read']";

/// A writer, a reader and two records, asked about through an organization token.
fn records() -> (App, Client, Value) {
    let app = App::new(RECORDS);
    for (name, role) in [("wanda", "writer"), ("rex", "reader")] {
        app.add(json!({ "external_id": name, "role": role }));
    }
    let host = app.owner.org_token(&["console:decisions.ask", "console:resources.manage"]);
    for id in ["r1", "r2"] {
        host.ok(&format!("PUT O/resources/record/{id}"), json!({}));
    }
    (
        app,
        host,
        json!({ "subject": { "type": "user", "id": "rex" }, "action": { "name": "read" }, "resource": { "type": "record", "id": "r1" } }),
    )
}

fn with(request: &Value, more: Value) -> Value {
    let mut fields = request.as_object().unwrap().clone();
    fields.extend(more.as_object().unwrap().clone());
    fields.retain(|_, value| !value.is_null());
    fields.into()
}

fn decisions(reply: &Reply) -> Vec<bool> {
    reply.is(200)["evaluations"].as_array().unwrap().iter().map(|item| item["decision"].as_bool().unwrap()).collect()
}

#[test]
fn an_answer_is_just_the_decision_and_what_is_unknown_is_ignored_or_denied() {
    let (_app, host, request) = records();
    let extras = json!({ "later": { "field": 1 }, "context": { "ip": "192.0.2.1" }, "subject": { "type": "user", "id": "rex", "properties": { "role": "admin" } } });
    let reply = host.with_header("x-request-id", "abc-1").authzen("evaluation", with(&request, extras));
    assert_eq!(
        (reply.is(200), reply.header("x-request-id"), reply.header("content-type")),
        (json!({ "decision": true }), "abc-1", "application/json")
    );
    for unknown in [
        json!({ "action": { "name": "write" } }),
        json!({ "action": { "name": "fly" } }),
        json!({ "subject": { "type": "user", "id": "nobody" } }),
        json!({ "subject": { "type": "agent", "id": "rex" } }),
        json!({ "subject": { "type": "token", "id": "rex" } }),
        json!({ "resource": { "type": "space", "id": "none" } }),
        json!({ "resource": { "type": "org", "id": "other" } }),
        json!({ "resource": { "type": "record", "id": "r1", "properties": { "space": "none" } } }),
    ] {
        assert_eq!(
            host.authzen("evaluation", with(&request, unknown.clone())).is(200),
            json!({ "decision": false }),
            "{unknown}"
        );
    }
    let explained = host.authzen("evaluation", with(&request, json!({ "context": { "explain": true } }))).is(200);
    assert_eq!(explained["context"], json!({ "code": "role", "reason": "The role Reader (`reader`) gives `read`." }));
}

#[test]
fn a_malformed_request_is_400() {
    let (_app, host, request) = records();
    let faults = [
        json!({ "subject": null }),
        json!({ "action": null }),
        json!({ "resource": null }),
        json!({ "subject": { "id": "rex" } }),
        json!({ "subject": { "type": "user" } }),
        json!({ "subject": "rex" }),
        json!({ "subject": ["user", "rex", null] }),
        json!({ "action": {} }),
        json!({ "action": { "name": 7 } }),
        json!({ "resource": { "id": "r1" } }),
        json!({ "resource": { "type": "record" } }),
        json!({ "resource": { "type": "record", "id": "r1", "properties": { "space": 7 } } }),
        json!({ "context": "now" }),
    ];
    for (fault, endpoint) in faults.iter().flat_map(|fault| [(fault, "evaluation"), (fault, "evaluations")]) {
        host.authzen(endpoint, with(&request, fault.clone())).fails(400, "bad_request");
    }
    for (content_type, body) in
        [("text/plain", request.to_string()), ("application/json", String::new()), ("application/json", "{".to_owned())]
    {
        host.send("POST ^/orgs/acme/access/v1/evaluation", content_type, body.into()).is(400);
    }
    for (endpoint, fault) in [
        ("subject", &faults[1]),
        ("subject", &faults[10]),
        ("resource", &faults[0]),
        ("resource", &faults[4]),
        ("action", &faults[2]),
    ] {
        host.authzen(&format!("search/{endpoint}"), with(&request, fault.clone())).is(400);
    }
}

#[test]
fn a_batch_has_defaults_three_semantics_and_a_denial_for_a_faulty_item() {
    let (_app, host, request) = records();
    let batch = |items: Value, semantic: &str| {
        host.authzen(
            "evaluations",
            with(&request, json!({ "evaluations": items, "options": { "evaluations_semantic": semantic } })),
        )
    };
    let items =
        json!([{}, { "action": { "name": "write" } }, { "subject": { "id": "wanda" }, "action": { "name": "write" } }]);
    assert_eq!(decisions(&batch(items.clone(), "execute_all")), [true, false, true]);
    assert_eq!(decisions(&batch(items.clone(), "deny_on_first_deny")), [true, false]);
    assert_eq!(decisions(&batch(items.clone(), "permit_on_first_permit")), [true]);
    batch(items, "whatever").is(400);
    assert_eq!(decisions(&batch(json!([7, { "action": { "name": 7 } }, {}]), "execute_all")), [false, false, true]);
    let without_ids = json!([{ "resource": { "type": "record" } }, { "subject": { "type": "user", "id": null } }, {}]);
    assert_eq!(decisions(&batch(without_ids, "execute_all")), [false, false, true]);
    assert_eq!(batch(json!([]), "execute_all").is(200), json!({ "decision": true }));
    assert_eq!(decisions(&batch(json!(vec![json!({}); 1_000]), "execute_all")).len(), 1_000);
    batch(json!(vec![json!({}); 1_001]), "execute_all").fails(413, "too_large");
}

#[test]
fn searches_page_and_discovery_names_working_endpoints() {
    let (app, host, request) = records();
    let endpoints = app.stranger().get("^/.well-known/authzen-configuration/orgs/acme");
    assert_eq!(endpoints["policy_decision_point"], format!("{}/orgs/acme", host.url));
    let search = |name: &str, more: Value| {
        host.call(
            &format!("POST ^{}", text(&endpoints[format!("search_{name}_endpoint")]).replace(&host.url, "")),
            with(&request, more),
        )
    };
    assert_eq!(search("action", json!({ "action": null })).is(200), json!({ "results": [{ "name": "read" }] }));
    assert_eq!(search("subject", json!({ "subject": { "type": "spaceship" } })).is(200), json!({ "results": [] }));
    let first = search("resource", json!({ "page": { "limit": 1 } })).is(200);
    let page = json!({ "token": first["page"]["next_token"] });
    let last = search("resource", json!({ "page": page })).is(200);
    assert_eq!(
        (&first["results"][0]["id"], &last["results"], &last["page"]["next_token"]),
        (&json!("r1"), &json!([{ "type": "record", "id": "r2" }]), &json!(""))
    );
    search("resource", json!({ "page": page, "action": { "name": "write" } })).is(400);
    search("resource", json!({ "page": page, "context": { "time": 1 } })).is(400);
    let none = search("resource", json!({ "page": { "limit": 0 } })).is(200);
    assert_eq!((&none["results"], &none["page"]["next_token"]), (&json!([]), &json!("")));
    search("resource", json!({ "page": 2 })).is(400);
    for (endpoint, foreign) in
        [("evaluation", "page"), ("evaluation", "options"), ("evaluations", "page"), ("search/action", "options")]
    {
        host.authzen(endpoint, with(&request, json!({ foreign: 2 }))).is(200);
    }
}

#[test]
fn an_owner_that_a_request_claims_counts_until_the_registry_says_otherwise() {
    let app = App::new("studio");
    let [ann, bo] = ["member"; 2].map(|role| app.add(json!({ "role": role })));
    let deletes = |subject: &str| {
        let resource = json!({ "type": "post", "id": "1", "properties": { "ownerID": ann } });
        app.admin.authzen("evaluation", json!({ "subject": { "type": "user", "id": subject }, "action": { "name": "content.delete" }, "resource": resource })).is(200)["decision"] == true
    };
    assert_eq!([deletes(&ann), deletes(&bo)], [true, false]);
    app.owner.ok("PUT O/resources/post/1", json!({ "owner": bo }));
    assert_eq!([deletes(&ann), deletes(&bo)], [false, false]);
    app.owner.ask("DELETE O/resources/post/1").is(204);
    assert!(deletes(&ann));
    app.owner.call("PUT O/resources/space/1", json!({})).is(422);
}

#[test]
fn each_search_returns_exactly_what_single_evaluations_allow() {
    const ACTIONS: [&str; 4] = ["content.view", "content.edit", "content.delete", "team.manage"];
    const SPACES: [&str; 2] = ["red", "blue"];
    let app = App::new("studio");
    let member = (
        select(&["manager", "member", "viewer"][..]),
        vec((select(&SPACES[..]), select(&["lead", "member", "viewer"][..])), 0..3),
        0..5_usize,
        select(&ACTIONS[..3]),
    );
    type Member<'a> = (&'a str, Vec<(&'a str, &'a str)>, usize, &'a str);
    let law = |(members, posts): (Vec<Member>, Vec<(usize, Option<&str>)>)| {
        let team = Team::found(&app.admin, &unique("org"), "studio");
        for key in SPACES {
            team.space(key);
        }
        let mut ids = vec![team.owner.id.clone()];
        for (role, seats, extra, key) in members {
            let limits = [
                json!({ "subtree": [ids[0]] }),
                json!({ "spaces": ["red"] }),
                json!({ "rank": true }),
                json!({ "own": true }),
                Value::Null,
            ];
            let id = team.add(json!({ "role": role, "reports_to": ids.last().filter(|_| extra % 2 == 0), "grants": [{ "permission": key, "limit": limits[extra] }] }));
            seats.iter().for_each(|(space, role)| drop(team.owner.seat(space, &id, role).is(200)));
            team.owner.change(&id, json!({ "status": if extra == 4 { "suspended" } else { "active" } })).is(200);
            ids.push(id);
        }
        let mut resources: Vec<_> = SPACES
            .iter()
            .map(|key| ("space", key.to_string()))
            .chain(ids.iter().map(|id| ("user", id.clone())))
            .collect();
        for (place, (owner, space)) in posts.into_iter().enumerate() {
            team.owner.ok(&format!("PUT O/resources/post/p{place}"), json!({ "owner": ids[owner], "space": space }));
            resources.push(("post", format!("p{place}")));
        }
        let question = |subject: &str, action: &str, (kind, id): &(&str, String)| json!({ "subject": { "type": "user", "id": subject }, "action": { "name": action }, "resource": { "type": kind, "id": id } });
        let triples: Vec<_> = ids
            .iter()
            .flat_map(|id| ACTIONS.map(|action| (id, action)))
            .flat_map(|(id, action)| resources.iter().map(move |it| (id.clone(), action.to_owned(), it.clone())))
            .collect();
        let host = team.owner.org_token(&["console:decisions.ask"]);
        let allowed: BTreeSet<_> = triples
            .iter()
            .filter(|(s, a, r)| host.authzen("evaluation", question(s, a, r)).is(200)["decision"] == true)
            .cloned()
            .collect();
        prop_assert!(!allowed.is_empty() && allowed.len() < triples.len());
        let found = |endpoint: &str, field: &str, mut request: Value| {
            let mut all = Vec::new();
            request["page"] = json!({ "limit": 3 });
            while request["page"]["token"] != "" {
                let page = host.authzen(endpoint, request.clone()).is(200);
                all.extend(column(page["results"].as_array().unwrap(), field));
                request["page"]["token"] = page["page"]["next_token"].clone();
            }
            all
        };
        let mut searched = [(); 3].map(|()| BTreeSet::new());
        for (subject, action, resource) in &triples {
            let (s, a, r, request) =
                (|| subject.clone(), || action.clone(), || resource.clone(), question(subject, action, resource));
            if *subject == ids[0] {
                searched[0].extend(found("search/subject", "id", request.clone()).into_iter().map(|id| (id, a(), r())));
            }
            if resources.iter().find(|first| first.0 == resource.0) == Some(resource) {
                searched[1].extend(
                    found("search/resource", "id", request.clone()).into_iter().map(|id| (s(), a(), (resource.0, id))),
                );
            }
            if action == ACTIONS[0] {
                searched[2].extend(
                    found("search/action", "name", request)
                        .into_iter()
                        .filter(|it| ACTIONS.contains(&it.as_str()))
                        .map(|name| (s(), name, r())),
                );
            }
        }
        for found in &searched {
            prop_assert_eq!(found, &allowed);
        }
        Ok(())
    };
    let config = Config {
        cases: 4,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    TestRunner::new(config)
        .run(&(vec(member, 4), vec((0..5_usize, proptest::option::of(select(&SPACES[..]))), 4)), law)
        .unwrap();
}

#[test]
fn no_decision_misses_a_change_that_another_process_acknowledged() {
    let db = Database::migrated();
    let (writer, reader) = (Node::start(&db, &[]), Node::start(&db, &[]));
    let team = writer.found("company");
    let (member, host) = (team.add(json!({})), team.owner.org_token(&["console:decisions.ask"]).at(&reader.url));
    let is_done = std::sync::atomic::AtomicBool::new(false);
    let missed = std::thread::scope(|scope| {
        // Others keep a read of the revision in flight, which is when a stale one could be shared.
        for _ in 0..2 {
            scope.spawn(|| {
                (0..100_000)
                    .take_while(|_| !is_done.load(std::sync::atomic::Ordering::Relaxed))
                    .for_each(|_| drop(host.evaluate(&member, "tasks:assign")))
            });
        }
        let misses = |round: &usize| {
            let changed = team.owner.change(&member, json!({ "role": (["viewer", "operator"][round % 2]) }));
            changed.status != 200 || host.evaluate(&member, "tasks:assign").json()["decision"] != (round % 2 == 1)
        };
        let missed = (0..300).find(misses);
        is_done.store(true, std::sync::atomic::Ordering::Relaxed);
        missed
    });
    assert_eq!(missed, None);
}

#[test]
fn a_fault_of_the_database_is_an_error_and_never_an_allow() {
    let (app, host, request) = records();
    host.authzen("evaluation", request.clone()).is(200);
    app.db.sql(&["ALTER TABLE orgs RENAME TO broken"]);
    host.authzen("evaluation", request.clone()).fails(500, "internal");
    app.db.sql(&["ALTER TABLE broken RENAME TO orgs"]);
    host.authzen("evaluation", request).is(200);
}
