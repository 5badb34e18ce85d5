//! Webhooks, on two nodes. `end2end` verifies a signature with a library that others wrote.

use std::collections::BTreeSet;

use crate::support::*;

/// With its path in the API.
fn listen(by: &Client, place: &str, events: &[&str]) -> (Receiver, Value, String) {
    let receiver = Receiver::start();
    let webhook = by.call(&format!("POST {place}/webhooks"), json!({ "url": receiver.url, "events": events })).is(201);
    let path = format!("{place}/webhooks/{}", text(&webhook["id"]));
    (receiver, webhook, path)
}

fn seqs(heard: &[Heard]) -> Vec<i64> {
    heard.iter().map(|it| it.json()["data"]["seq"].as_i64().unwrap()).collect()
}

#[test]
fn an_endpoint_hears_the_committed_events_that_it_names_signed_and_in_order() {
    let site = Site::new();
    let other = Team::found(&site.admin, "other", "company");
    let (own, webhook, _) = listen(&site.owner, "O", &["member", "role.created"]);
    let (shared, ..) = listen(&site.admin, "/admin", &["member.added", "org.deleted"]);
    let id = site.add(json!({ "role": "viewer" }));
    site.owner.change(&id, json!({ "role": "operator" })).is(200);
    site.owner.change(&site.owner.id, json!({ "role": "viewer" })).is(409);
    site.space("red");
    site.role("custom", json!({}));
    other.add(json!({}));
    site.run_jobs();
    let (heard, event) = (own.take(), site.events("action=member.updated").remove(0));
    assert_eq!(
        column(&heard.iter().map(Heard::json).collect::<Vec<_>>(), "type"),
        ["member.added", "member.updated", "role.created"]
    );
    let data = json!({ "org": "acme", "seq": event["seq"], "actor": event["actor"], "target": event["target"], "before": event["before"], "after": event["after"] });
    assert_eq!(heard[1].json(), json!({ "type": "member.updated", "timestamp": event["at"], "data": data }));
    assert!(heard.iter().all(|it| it.is_signed_by(&webhook)));
    assert!(!json!(site.events("")).to_string().contains("a-secret-path"));
    other.admin.ask("DELETE O").is(204);
    site.run_jobs();
    let mut told: Vec<_> = shared
        .take()
        .iter()
        .map(|it| format!("{} {}", text(&it.json()["data"]["org"]), text(&it.json()["type"])))
        .collect();
    told.sort();
    assert_eq!(told, ["acme member.added", "other member.added", "other org.deleted"]);
    assert!(site.db.sql(&["SELECT id FROM usher_lanes"]).is_empty());
}

#[test]
fn retries_hold_the_order_and_back_off_for_three_days_before_the_sponsor_is_told() {
    let site = Site::new();
    site.db.sql(&["UPDATE accounts SET email_proven = true"]);
    let (receiver, webhook, path) = listen(&site.owner, "O", &["member"]);
    receiver.answer(302);
    (0..2).for_each(|_| drop(site.add(json!({}))));
    let (start, mut waits) = (site.usher.now().millis(), Vec::new());
    site.run_jobs();
    while site.owner.get(&path)["state"] == "failing" {
        let due = site.db.sql(&["SELECT CAST(run_at AS TEXT) FROM usher_jobs WHERE kind = 'webhook'"]);
        waits.push(due[0].parse::<i64>().unwrap() - site.usher.now().millis());
        site.wait(waits[waits.len() - 1]);
        site.run_jobs();
    }
    assert!(waits[0] < 10_000 && waits.is_sorted() && site.usher.now().millis() - start >= 3 * DAY, "{waits:?}");
    let attempts = receiver.take();
    let distinct = |name| attempts.iter().map(|it| it.header(name)).collect::<BTreeSet<_>>().len();
    assert_eq!(["id", "timestamp"].map(distinct), [1, waits.len() + 1]);
    assert!(attempts.iter().all(|it| it.is_signed_by(&webhook)));
    assert_eq!(site.owner.get("O/notifications")["webhooks_off"], json!([receiver.url]));
    assert_eq!(site.mail()[0].to, [&*site.owner.email]);

    receiver.answer(200);
    site.owner.ok(&format!("PATCH {path}"), json!({ "enabled": true }));
    site.run_jobs();
    let first = seqs(&attempts)[0];
    assert_eq!(seqs(&receiver.take()), [first, first + 1]);
    receiver.answer(410);
    site.add(json!({}));
    site.run_jobs();
    assert_eq!((receiver.count(), text(&site.owner.get(&path)["state"])), (1, "off".to_owned()));
    assert_eq!(site.events("action=webhook.disabled").len(), 2);
}

#[test]
fn it_pauses_while_its_sponsor_may_not_read_the_log_and_loses_nothing() {
    let site = Site::new();
    let (may_connect, may_listen) =
        (grants(&["console:integrations.manage"]), grants(&["console:integrations.manage", "console:audit.view"]));
    let maker = site.join_with(json!({ "role": "viewer", "grants": may_listen }));
    let (receiver, _, path) = listen(&maker, "O", &["member"]);
    site.owner.change(&maker.id, json!({ "grants": may_connect })).is(200);
    site.add(json!({}));
    site.run_jobs();
    // The change that ended its sponsor is the last that it hears of.
    assert_eq!(receiver.take_types(), ["member.updated"]);
    assert_eq!(maker.get(&path)["state"], "paused");
    for route in [format!("POST {path}/sponsor"), format!("POST {path}/test"), format!("GET {path}/deliveries")] {
        assert_eq!(maker.ask(&route).fails(403, "forbidden")["missing"], json!(["console:audit.view"]));
    }
    maker.call("POST O/webhooks", json!({ "url": receiver.url })).fails(403, "forbidden");
    site.owner.ok(&format!("POST {path}/sponsor"), Value::Null);
    site.run_jobs();
    assert_eq!(receiver.take_types(), ["member.added"]);
}

#[test]
fn a_rotation_signs_with_both_secrets_for_a_day_and_an_event_can_be_sent_again() {
    let site = Site::new();
    let (receiver, old, path) = listen(&site.owner, "O", &["webhook"]);
    let new = site.owner.ok(&format!("POST {path}/secret"), Value::Null);
    site.run_jobs();
    let delivery = site.owner.items(&format!("{path}/deliveries")).remove(0);
    assert_eq!([&delivery["type"], &delivery["status"]], [&json!("webhook.secret_changed"), &json!(204)]);
    site.wait(DAY);
    site.owner.ok(&format!("POST {path}/deliveries/{}/again", text(&delivery["id"])), Value::Null);
    let heard = receiver.take();
    assert_eq!(
        heard.iter().map(|it| [&old, &new].map(|secret| it.is_signed_by(secret))).collect::<Vec<_>>(),
        [[true, true], [false, true]]
    );
    assert_eq!((heard[0].header("id"), &heard[0].body), (heard[1].header("id"), &heard[1].body));
    assert!(site.owner.get(&path)["secret"].is_null());
}

#[test]
fn an_address_out_of_bounds_and_an_unknown_event_are_refused() {
    let (db, receiver) = (Database::migrated(), Receiver::start());
    let app = App::around(
        Embedded::with(&db, None, |it| usher_service::Settings { allow_outbound: Vec::new(), ..it }),
        db,
        "company",
    );
    for url in [&receiver.url, &receiver.url.replace("http:", "https:"), "ftp://127.0.0.1", ""] {
        assert_eq!(app.owner.call("POST O/webhooks", json!({ "url": url })).fails(422, "invalid")["field"], "url");
    }
    let problem = App::new("company")
        .owner
        .call("POST O/webhooks", json!({ "url": receiver.url, "events": ["member.update"] }))
        .is(422);
    assert!(text(&problem["detail"]).contains("Did you mean"), "{problem}");
}

#[test]
fn an_endpoint_that_hangs_holds_up_no_other_and_no_change() {
    let db = Database::migrated();
    let node = Node::connected(&db);
    let team = node.found("company");
    let [(slow, ..), (quick, ..)] = [(); 2].map(|()| listen(&team.owner, "O", &["member"]));
    slow.answer(Receiver::HANGS);
    team.add(json!({}));
    eventually(|| slow.count() > 0);
    team.owner.import((0..500).map(|n| format!("{n}@example.test\n")).collect::<String>(), "").is(200);
    eventually(|| quick.count() == 501);
    assert_eq!(seqs(&slow.take()).into_iter().collect::<BTreeSet<_>>().len(), 1);
    assert_eq!(db.sql(&["SELECT id FROM usher_deliveries WHERE status = 204 LIMIT 51"]).len(), 50);
}

#[test]
fn no_event_is_lost_or_out_of_order_while_two_nodes_are_killed_again_and_again() {
    let db = Database::migrated();
    let mut nodes = vec![Node::connected(&db), Node::connected(&db)];
    let team = nodes[0].found("company");
    let (receiver, ..) = listen(&team.owner, "O", &["member.added"]);
    for round in 0..quick_or_long(3, 30) {
        // An event is then on its way, and its node will never learn of the answer.
        receiver.answer(Receiver::HANGS);
        let before = receiver.count();
        for (place, node) in nodes.iter().enumerate() {
            team.owner
                .at(&node.url)
                .import((0..30).map(|n| format!("{round}.{place}.{n}@example.test\n")).collect::<String>(), "")
                .is(200);
        }
        eventually(|| receiver.count() > before);
        nodes.clear();
        receiver.answer(200);
        // As when the lease has run out.
        db.sql(&["UPDATE usher_jobs SET run_at = 0 WHERE kind = 'webhook'"]);
        nodes.extend([Node::connected(&db), Node::connected(&db)]);
        eventually(|| {
            // As when the hour has passed. After eight deaths the job is given up, and the clean-up starts another.
            db.sql(&["UPDATE usher_jobs SET run_at = 0 WHERE id = 'clean_up' AND lease IS NULL"]);
            receiver.count() > before + 10
        });
    }
    eventually(|| db.sql(&["SELECT id FROM usher_lanes"]).is_empty());
    let (heard, mut seen) = (seqs(&receiver.take()), BTreeSet::new());
    let firsts: Vec<_> = heard.iter().filter(|seq| seen.insert(**seq)).map(i64::to_string).collect();
    let logged =
        db.sql(&["SELECT CAST(seq AS TEXT) AS place FROM events WHERE summary LIKE '%by import' ORDER BY seq"]);
    assert_eq!(firsts, logged);
    assert!(heard.len() > firsts.len());
}

#[test]
fn a_change_calls_off_the_pause_of_an_attempt_under_way_and_uses_up_no_retry() {
    let site = Site::new();
    let (receiver, _, path) = listen(&site.admin, "/admin", &["member"]);
    let take_over = || site.admin.ok(&format!("POST {path}/sponsor"), Value::Null);
    receiver.answer(500);
    site.add(json!({}));
    for _ in 0..16 {
        take_over();
        site.run_jobs();
    }
    assert_eq!((receiver.take().len(), text(&site.admin.get(&path)["state"])), (16, "failing".to_owned()));
    receiver.answer(Receiver::HANGS);
    take_over();
    std::thread::scope(|scope| {
        scope.spawn(|| site.run_jobs());
        eventually(|| receiver.count() > 0);
        take_over();
        receiver.answer(410);
    });
    assert_eq!(receiver.count(), 2);
    assert!(site.admin.page("/").text().contains("Events are not being sent"));
}

#[test]
fn a_retry_waits_as_long_as_the_receiver_asks() {
    let site = Site::new();
    let (receiver, ..) = listen(&site.owner, "O", &["member"]);
    receiver.answer(429);
    site.add(json!({}));
    let attempts = [0, 599_000, 1_000].map(|millis| {
        site.wait(millis);
        site.run_jobs();
        receiver.count()
    });
    assert_eq!(attempts, [1, 1, 2]);
}

#[test]
fn it_hears_that_its_sponsors_end_date_has_passed() {
    let site = Site::new();
    let may_listen = grants(&["console:integrations.manage", "console:audit.view"]);
    let maker = site.join_with(json!({ "role": "viewer", "grants": may_listen }));
    site.owner.change(&maker.id, json!({ "expires_at": site.in_time(HOUR) })).is(200);
    let (receiver, ..) = listen(&maker, "O", &["member"]);
    site.wait(2 * HOUR);
    eventually(|| {
        site.run_jobs();
        receiver.count() > 0
    });
    assert_eq!(receiver.take_types(), ["member.ended"]);
}
