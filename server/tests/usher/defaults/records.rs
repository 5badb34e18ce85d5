//! End dates that pass, filters, and what events and exports say about members.

use usher_service::subjects::worker;

use crate::support::*;

fn rows(reply: &Reply) -> Vec<Value> {
    let text = reply.text();
    assert_eq!(reply.status, 200, "{text}");
    // Usher quotes every cell, and doubles the quotes in one.
    let cells = |line: &str| -> Vec<String> {
        let mut is_quoted = false;
        let cells = line.split(move |letter| {
            is_quoted ^= letter == '"';
            letter == ',' && !is_quoted
        });
        cells.map(|cell| cell[1..cell.len() - 1].replace("\"\"", "\"")).collect()
    };
    let mut lines = text.trim_start_matches('\u{feff}').lines().map(cells);
    let headings = lines.next().unwrap();
    lines.map(|row| headings.iter().cloned().zip(row).collect()).collect()
}

/// Starts both nodes' jobs anew, until no end date that has passed still waits.
fn log_end_dates(site: &Site) {
    let passed = format!("SELECT id FROM usher_end_dates WHERE at <= {}", site.usher.now().millis());
    let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
    let usher = site.usher.clone();
    let worker =
        RUNTIME.spawn(async move { worker::run_jobs(&usher, async { stopped.await.unwrap_or_default() }).await });
    eventually(|| {
        site.run_jobs();
        site.db.sql(&[&passed]).is_empty()
    });
    drop(stop);
    RUNTIME.block_on(worker).unwrap();
    site.run_jobs();
}

#[test]
fn an_end_date_that_passes_is_one_event() {
    let site = Site::new();
    let receiver = Receiver::start();
    site.owner.ok("POST O/webhooks", json!({ "url": receiver.url, "events": ["member.ended", "member.grant_ended"] }));
    let (soon, later) = (site.in_time(HOUR), site.in_time(DAY));
    let ann = site.add(json!({ "name": "Ann", "external_id": "crm-1", "role": "viewer" }));
    let grant = json!({ "permission": "pipelines:write", "expires_at": soon });
    site.owner.change(&ann, json!({ "grants": [grant], "expires_at": later })).is(200);
    let [extended, archived] = [(); 2].map(|()| site.add(json!({})));
    for member in [&extended, &archived] {
        site.owner.change(member, json!({ "expires_at": soon })).is(200);
    }
    site.owner.change(&extended, json!({ "expires_at": site.in_time(9 * DAY) })).is(200);
    site.owner.archive(&archived).is(200);
    log_end_dates(&site);
    assert_eq!(receiver.count(), 0);

    site.wait(HOUR);
    assert!(!site.can(&ann, "pipelines:write"), "a decision waits for no job");
    site.owner.change(&ann, json!({ "name": "Anna" })).is(200);
    log_end_dates(&site);
    let heard: Vec<_> = receiver.take().iter().map(Heard::json).collect();
    assert_eq!(column(&heard, "type"), ["member.grant_ended"]);
    assert_eq!((&heard[0]["data"]["after"], &heard[0]["data"]["target"]["external_id"]), (&grant, &json!("crm-1")));

    site.wait(DAY);
    site.owner.change(&ann, json!({ "status": "suspended" })).is(200);
    log_end_dates(&site);
    site.owner.change(&ann, json!({ "name": "Ann" })).is(200);
    log_end_dates(&site);
    assert_eq!(receiver.take_types(), ["member.ended"]);
    let events = site.events("action=member.ended");
    assert_eq!(column(&events, "summary"), ["noted that Anna's membership has ended"]);
    assert_eq!([&events[0]["actor"]["name"], &events[0]["after"]["expires_at"]], ["Usher", later.as_str()]);
}

#[test]
fn the_upgrade_finds_the_end_dates_that_are_still_ahead() {
    let db = Database::sqlite();
    let old = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/0.1.db");
    std::fs::copy(old, db.folder.path().join("usher.db")).unwrap();
    let member = db.sql(&["SELECT min(id) FROM members WHERE status = 'active' AND role <> 'owner'"]).remove(0);
    let grant = |end| json!({ "permission": "console:audit.view", "expires_at": end });
    let grants = json!([grant("9000-01-01T00:00:00.123Z"), grant("2001-01-01T00:00:00Z"), { "permission": "x" }]);
    db.sql(&[&format!("UPDATE members SET grants = '{grants}', expires_at = 221845392000999 WHERE id = '{member}'")]);
    let upgraded = Database::new();
    assert!(usher(&db).args(["copy", "--to", &upgraded.url]).output().unwrap().status.success());
    let ends =
        format!("SELECT CAST(at AS TEXT) AS moment FROM usher_end_dates WHERE member_id = '{member}' ORDER BY at");
    assert_eq!(upgraded.sql(&[&ends]), ["221845392000123", "221845392000999"]);
}

#[test]
fn an_event_names_a_member_as_the_application_knows_them() {
    let site = Site::new();
    let receiver = Receiver::start();
    site.owner.ok("POST O/webhooks", json!({ "url": receiver.url, "events": ["member.archived"] }));
    let add = |name: &str| {
        site.add(json!({ "name": name, "email": format!("{name}@x.test"), "external_id": format!("crm-{name}") }))
    };
    let known = |id: &str, name: &str| json!({ "type": "member", "id": id, "name": name, "email": format!("{name}@x.test"), "external_id": format!("crm-{name}") });
    let (ann, bo) = (add("ann"), add("bo"));
    site.owner.ok(&format!("POST O/members/{ann}/archive"), json!({ "successor": bo }));
    site.run_jobs();
    let (logged, heard) = (site.events("").remove(0), receiver.take()[0].json());
    for event in [&logged, &heard["data"]] {
        assert_eq!([&event["target"], &event["related"]], [&known(&ann, "ann"), &known(&bo, "bo")]);
        assert_eq!([&event["after"]["successor"], &event["actor"]["email"]], [&bo, &site.owner.email]);
    }
    assert_eq!(logged["summary"], "archived ann, with bo as successor");

    let mut typist = site.stranger();
    typist.sign_up_as(&site.invite(json!({ "role": "viewer", "approval": false })), "{x}", "ceo@x.test").is(200);
    site.owner.change(&typist.id, json!({ "reports_to": bo })).is(200);
    let event = &site.events("")[0];
    assert_eq!(
        [&event["target"]["email"], &event["target"]["unconfirmed_email"]],
        [&Value::Null, &json!("ceo@x.test")]
    );
    assert_eq!((&event["summary"], &event["related"]), (&json!("made {x} report to bo"), &known(&bo, "bo")));
    let told = typist.get("O/notifications")["changes"].to_string();
    assert!(told.contains("report to bo") && !told.contains('@') && !told.contains("crm-"), "{told}");
}

#[test]
fn a_list_or_an_export_follows_a_filter_or_refuses_it() {
    let app = App::new("company");
    let review = text(&app.owner.ok("POST O/reviews", Value::Null)["id"]);
    for (path, words) in [
        ("O/audit?action=member.update", "Did you mean `member.updated`?"),
        ("O/audit?action=members", "Did you mean `member`?"),
        ("O/audit/export.csv?action=member.removed", "is no action"),
        ("O/audit/export.jsonl?action=account", "the instance's log"),
        ("/admin/audit?action=member.added", "an organization's log"),
        ("O/audit/export.csv?limit=1", "`limit`"),
        ("O/audit/export.csv?role=admin", "role"),
        ("O/webhooks?state=off", "state"),
        ("O/providers?q=x", "takes no"),
        (&format!("O/reviews/{review}/export?decision=keep"), "decision"),
    ] {
        let problem = app.admin.ask(&format!("GET {path}")).fails(422, "invalid");
        assert!(text(&problem["detail"]).contains(words), "{path}: {problem}");
    }
    for (query, words) in [("action=nothing", "is no action"), ("since=yesterday", "Enter a date")] {
        assert!(app.owner.page(&format!("/orgs/acme/audit?{query}")).text().contains(words), "{query}");
    }
    let own = app.admin.items(&format!("/admin/audit?actor={}", app.owner.email));
    assert_eq!(column(&own, "action"), ["account.created"]);

    let export = format!("/orgs/acme/reviews/{review}/export?flagged=true");
    assert!(app.owner.page(&format!("/orgs/acme/reviews/{review}?show=flagged")).text().contains(&export));
    let count = |query| rows(&app.owner.ask(&format!("GET O/reviews/{review}/export?{query}"))).len();
    assert_eq!([count("flagged=true"), count("flagged=false")], [1, 0]);
}

#[test]
fn the_logs_csv_tells_namesakes_apart() {
    let app = App::new("company");
    app.add(json!({ "name": "Ann Lee" }));
    let second = app.add(json!({ "name": "Ann Lee", "email": "two@x.test", "external_id": "2" }));
    let reply = app.owner.ask("GET O/audit/export.csv?action=member.added");
    assert!(
        reply.text().contains(r#""seq","at","actor","token","action","target","summary","before","after","hash","#)
    );
    let row = &rows(&reply)[0];
    assert_eq!(
        ["target_id", "target_email", "target_external_id", "actor_member"].map(|heading| text(&row[heading])),
        [second.as_str(), "two@x.test", "2", &app.owner.id]
    );
}

#[test]
fn a_reviews_csv_and_the_command_line_show_limits_end_dates_and_times() {
    let site = Site::new();
    let (started, end) = (site.in_time(0), "9000-01-31T09:30:00Z");
    let ann = site.add(json!({ "name": "Ann", "role": "viewer" }));
    let grant = json!({ "permission": "pipelines:write", "limit": { "own": true }, "expires_at": end });
    site.owner.change(&ann, json!({ "grants": [grant], "expires_at": "9001-01-01T00:00:00Z" })).is(200);
    let review = format!("O/reviews/{}", text(&site.owner.ok("POST O/reviews", Value::Null)["id"]));
    site.wait(HOUR);
    let decided = site.in_time(0);
    site.owner.ok(&format!("POST {review}/decisions"), json!({ "decision": "keep", "rest": true }));
    site.wait(HOUR);
    site.owner.ok(&format!("POST {review}/finish"), json!({}));
    let row = &rows(&site.owner.ask(&format!("GET {review}/export")))[0];
    for (heading, value) in [
        ("grant_limits", r#"pipelines:write={"own":true}"#),
        ("grant_ends", &format!("pipelines:write={end}")),
        ("expires_at", "9001-01-01T00:00:00Z"),
        ("started_at", &started),
        ("decided_at", &decided),
        ("finished_at", &site.in_time(0)),
    ] {
        assert_eq!(row[heading], value, "{heading}");
    }
    let token = site.owner.personal_token(&["*"]).token;
    let shown = usher(&site.db)
        .envs([("USHER_URL", &site.owner.url), ("USHER_TOKEN", &token)])
        .args(["member", "show", &ann])
        .output()
        .unwrap();
    assert!(
        String::from_utf8_lossy(&shown.stdout).contains("pipelines:write (limited) until 9000-01-31 09:30 UTC"),
        "{shown:?}"
    );
}
