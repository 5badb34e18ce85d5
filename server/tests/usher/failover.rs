//! Restarts and failovers of a real PostgreSQL under two nodes. `make soak` runs many.

use std::{
    collections::HashMap,
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
    thread,
};

use crate::support::*;

#[test]
#[ignore = "needs PostgreSQL"]
fn no_node_allows_what_was_taken_away_after_a_failover_that_lost_commits() {
    let (mut cluster, db) = Cluster::start();
    let nodes = [(); 2].map(|()| Node::start(&db, &[]));
    let team = nodes[0].found("company");
    let (host, elsewhere) = (team.owner.org_token(&["console:decisions.ask"]), team.owner.at(&nodes[1].url));
    // The new history is as long as the lost one, longer, and shorter.
    for (lost, later) in [(1, 0), (1, 2), (3, 0)] {
        let ann = team.add(json!({ "role": "operator" }));
        cluster.add_standby();
        cluster.cut_standby_off();
        let gone: Vec<_> = (0..lost).map(|_| team.add(json!({ "role": "operator" }))).collect();
        let allows = |id: &String| host.evaluate(id, "tasks:assign").is(200)["decision"] == true;
        assert!(allows(&ann) && gone.iter().all(allows));
        cluster.fail_over();
        elsewhere.change(&ann, json!({ "status": "suspended" })).is(200);
        (0..later).for_each(|_| drop(elsewhere.ok("POST O/members", json!({ "name": "Later" }))));
        assert!(!allows(&ann) && !gone.iter().any(allows));
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_outage_is_a_503_and_the_first_request_after_it_is_answered() {
    let (cluster, db) = Cluster::start();
    let node = Node::start(&db, &[]);
    let team = node.found("company");
    let ask = |place: usize| match place % 4 {
        0 => team.admin.evaluate(&team.owner.id, "tasks:assign"),
        1 => team.owner.call("PATCH O", json!({ "name": unique("Acme ") })),
        2 => team.owner.ask("GET O/audit"),
        _ => team.stranger().page("/readyz"),
    };
    for crashes in [false, true] {
        assert_eq!(race(24, ask), [200; 24]);
        if crashes {
            cluster.control("stop");
            assert_eq!((race(4, ask), team.stranger().page("/healthz").status), (vec![503; 4], 200));
        }
        cluster.control(if crashes { "start" } else { "restart" });
        assert_eq!(race(24, ask), [200; 24]);
    }
}

/// Sends again on 503, as the manual says.
fn patiently(call: impl Fn() -> Reply) -> Reply {
    let mut reply = call();
    eventually(|| reply.status != 503 || (reply = call(), false).1);
    reply
}

/// Each member's decision, and the list that it comes from.
fn answers(owner: &Client, names: usize) -> (Vec<Value>, Vec<Value>) {
    let decide = |first: usize| {
        let items: Vec<_> = (first..first + 500)
            .map(|name| json!({ "subject": { "type": "user", "id": format!("m{name}") } }))
            .collect();
        let request = json!({ "action": { "name": "tasks:assign" }, "resource": { "type": "org", "id": "acme" }, "evaluations": items });
        owner.authzen("evaluations", request).is(200)
    };
    let listed =
        owner.items("O/members?limit=500").into_iter().map(|it| json!([it["name"], it["status"], it["version"]]));
    ((0..names).step_by(500).map(decide).collect(), listed.collect())
}

#[test]
#[ignore = "needs PostgreSQL"]
fn restarts_and_failovers_under_load_double_no_change_and_leave_no_node_stale() {
    let (mut cluster, db) = Cluster::start();
    let nodes = [(); 2].map(|()| Node::start(&db, &[]));
    let owner = nodes[0].found("company").owner.personal_token(&["*"]);
    let (names, done, unknown) = (AtomicUsize::new(0), AtomicUsize::new(0), AtomicUsize::new(0));
    // The add has nothing unique, so that only Usher can keep it from being doubled.
    let work = |place: usize| {
        let ([here, there], name) =
            ([place, place + 1].map(|it| owner.at(&nodes[it % 2].url)), names.fetch_add(1, Relaxed));
        let added =
            patiently(|| here.call("POST O/members", json!({ "name": format!("m{name}"), "role": "operator" })));
        let patch =
            json!({ "external_id": format!("m{name}"), "status": if name % 2 == 0 { "active" } else { "suspended" } });
        let changed =
            (added.status == 201).then(|| patiently(|| there.change(&text(&added.json()["id"]), patch.clone())));
        patiently(|| here.evaluate(&format!("m{name}"), "tasks:assign")).is(200);
        for reply in [Some(added), changed].into_iter().flatten().filter(|it| ![200, 201, 404].contains(&it.status)) {
            reply.fails(500, "outcome_unknown");
            unknown.fetch_add(1, Relaxed);
        }
        done.fetch_add(1, Relaxed);
    };
    let rounds = quick_or_long(3, 45);
    for round in 0..rounds {
        let is_over = AtomicBool::new(false);
        let let_it_work = || {
            let until = done.load(Relaxed) + 12;
            eventually(|| done.load(Relaxed) >= until);
        };
        thread::scope(|scope| {
            for place in 0..4 {
                let (work, is_over) = (&work, &is_over);
                scope.spawn(move || (0..2_000).take_while(|_| !is_over.load(Relaxed)).for_each(|_| work(place)));
            }
            let_it_work();
            match round % 3 {
                0 => cluster.control("restart"),
                1 => ["stop", "start"].into_iter().for_each(|verb| cluster.control(verb)),
                _ => {
                    cluster.add_standby();
                    let_it_work();
                    cluster.cut_standby_off();
                    let_it_work();
                    cluster.fail_over();
                }
            }
            let_it_work();
            is_over.store(true, Relaxed);
        });
        let fresh = Node::start(&db, &[]);
        let expected = answers(&owner.at(&fresh.url), names.load(Relaxed));
        assert!(
            nodes.iter().all(|node| answers(&owner.at(&node.url), names.load(Relaxed)) == expected),
            "round {round}"
        );
    }
    let mut counts = HashMap::new();
    db.sql(&["SELECT name FROM members"]).into_iter().for_each(|name| *counts.entry(name).or_insert(0) += 1);
    println!("{rounds} outages: {names:?} adds, {} kept, {unknown:?} of unknown outcome", counts.len() - 1);
    assert!(counts.values().all(|&count| count == 1) && run(&db, &["audit", "verify"]).0);
}
