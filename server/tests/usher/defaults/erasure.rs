//! An erased person's names and emails show nowhere, and the logs still verify.

use ring::digest;
use usher_service::subjects::worker;

use crate::support::*;

const NAME: &str = "Zebulon Quixote";
const EMAIL: &str = "zebulon@quixote.test";
/// A part of each name and email that the person has had.
const RARE: [&str; 3] = ["zebulon", "quixote", "xanthippe"];

/// The first of the person's words in the text, with what stands around it.
fn leak(place: &str, text: &str) -> Option<String> {
    let text = text.to_lowercase();
    let at = RARE.iter().find_map(|word| text.find(word))?;
    let around = &text.as_bytes()[at.saturating_sub(200)..text.len().min(at + 100)];
    Some(format!("{place} has {}", String::from_utf8_lossy(around)))
}

fn assert_verifies(db: &Database) {
    let output = usher(db).args(["audit", "verify"]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
}

/// The person joins, is changed, and makes and decides one of everything.
fn live_a_full_life(world: &Furnished) -> Client {
    let app = &world.app;
    let (owner, admin) = (&app.owner, &app.admin);
    let id = |made: Value| text(&made["id"]);
    let earlier = app.add(json!({ "name": NAME, "email": EMAIL }));
    owner.archive(&earlier).is(200);
    let revoked = id(app.invite(json!({ "email": EMAIL, "message": "Hello Zebulon" })));
    owner.ask(&format!("DELETE O/invites/{revoked}")).is(204);
    let mut person = app.stranger();
    let request =
        text(&person.sign_up_as(&app.invite(json!({ "role": "viewer" })), "Xanthippe Old", EMAIL).is(200)["request"]);
    owner.ok(&format!("POST O/join-requests/{request}/approve"), json!({}));
    person.id = text(&owner.items("O/members?q=xanthippe")[0]["id"]);
    owner.change(&person.id, json!({ "external_id": "crm-77", "email_confirmed": true })).is(200);
    person.ok("PATCH /me", json!({ "name": NAME }));
    app.stranger().sign_in(EMAIL, "not the password").is(401);
    let ask = |asker: &Client, reason| {
        id(asker.ok("POST O/access-requests", json!({ "permission": "extra", "reason": reason })))
    };
    owner.ok(
        &format!("POST O/access-requests/{}/reject", ask(&person, "Zebulon needs it")),
        json!({ "note": "No, Zebulon" }),
    );

    owner.change(&person.id, json!({ "role": "admin" })).is(200);
    person.change(&person.id, json!({ "role": "owner" })).is(403);
    owner.change(&person.id, json!({ "role": "owner" })).is(200);
    let token = person.bearing(&person.ok("POST O/tokens", json!({ "name": "Zebulon's laptop", "scopes": ["*"] })));
    let report = id(token.ok("POST O/members", json!({ "name": "Rita" })));
    owner.change(&report, json!({ "reports_to": person.id })).is(200);
    owner.ok(&format!("POST O/members/{}/archive", app.add(json!({}))), json!({ "successor": person.id }));
    owner.ok("PUT O/resources/note/2", json!({ "owner": person.id }));
    person.ok("POST O/org-tokens", json!({ "name": "CI", "scopes": ["console:org.view"] }));
    person.ok("POST O/webhooks", json!({ "url": Receiver::start().url, "events": ["role"] }));
    let login = app.stranger().ok("POST /logins", json!({ "name": "zebulon on his desk" }));
    person.ok("POST /logins/approve", json!({ "code": login["code"], "org": "acme" }));
    let invite = |approval| {
        person.ok(
            "POST O/invites",
            json!({ "role": "viewer", "approval": approval, "max_uses": 5, "message": "Yours, Zebulon" }),
        )
    };
    let mut guest = app.stranger();
    guest.sign_up(&invite(false)).is(200);
    for verdict in ["approve", "reject"] {
        let request = text(&app.stranger().sign_up(&invite(true)).is(200)["request"]);
        person.ok(&format!("POST O/join-requests/{request}/{verdict}"), json!({}));
    }
    person.ok(
        &format!("POST O/access-requests/{}/reject", ask(&guest, "Please")),
        json!({ "note": format!("No. {NAME}") }),
    );
    owner.ask(&world.fill("DELETE O/reviews/{review}")).is(204);
    let review = format!("O/reviews/{}", id(person.ok("POST O/reviews", Value::Null)));
    owner.ok(
        &format!("POST {review}/decisions"),
        json!({ "decision": "remove", "members": [guest.id], "successor": person.id }),
    );
    person.ok(&format!("POST {review}/decisions"), json!({ "decision": "keep", "rest": true }));
    person.ok(&format!("POST {review}/finish"), json!({}));

    let directory = owner.bearing(&owner.ok("POST O/directory/sponsor", json!({})));
    let scim = |user| directory.call("POST ^/orgs/acme/scim/v2/Users", user);
    let own = json!({ "userName": "zebulon.q", "displayName": NAME, "emails": [{ "type": "work", "value": EMAIL }] });
    scim(own.clone()).is(201);
    let enterprise = json!({ "manager": { "value": person.id, "displayName": NAME } });
    scim(json!({ "userName": "rob@x.test", "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User": enterprise }))
        .is(201);
    scim(own).is(409);
    owner.ok("POST O/directory/matches", json!({ "members": [person.id] }));
    assert!(directory.page("/orgs/acme/scim/v2/Users").text().contains(NAME));

    // An organization in which they act as an instance admin, and are invited but never join.
    admin.ok(&format!("PATCH {}", person.account()), json!({ "instance_admin": true, "email": "new@quixote.test" }));
    let other = Team::found(admin, "other", "company");
    other.invite(json!({ "email": EMAIL }));
    person.in_org("other").ok("POST O/invites", json!({ "role": "viewer" }));
    person.ok("POST /admin/tokens", json!({ "name": "Zebulon's script", "scopes": ["*"] }));
    person
}

#[test]
fn an_erased_person_is_in_no_page_answer_export_webhook_or_row() {
    let world = Furnished::new("Plain");
    let app = &world.app;
    let person = live_a_full_life(&world);
    let hashes = column(&app.events(""), "hash");
    let receiver = Receiver::start();
    app.owner.ok("POST O/webhooks", json!({ "url": receiver.url }));
    app.owner.change(&person.id, json!({ "grants": grants(&["extra"]) })).is(200);
    app.admin.ask(&format!("DELETE {}", person.account())).is(204);

    let mut pages = world.pages();
    pages.extend(["", "?tab=history"].map(|tab| format!("/orgs/acme/members/{}{tab}", person.id)));
    let mut paths = vec!["/admin/audit/export.csv".to_owned(), "/admin/audit/export.jsonl".to_owned()];
    for review in column(&app.owner.items("O/reviews"), "id") {
        pages.push(format!("/orgs/acme/reviews/{review}"));
        paths.extend(["", "/members", "/export"].map(|rest| format!("O/reviews/{review}{rest}")));
    }
    let lists = "audit/export.csv audit/export.jsonl members?status=archived members/export invites join-requests \
                 access-requests org-tokens webhooks directory notifications";
    paths.extend(lists.split_whitespace().map(|list| format!("O/{list}")));
    paths.extend(["audit/export.jsonl", "invites"].map(|list| format!("/orgs/other/{list}")));
    let mut leaks = Vec::new();
    for path in paths {
        let reply = app.admin.ask(&format!("GET {path}"));
        reply.is(200);
        leaks.extend(leak(&path, &reply.text()));
    }
    for page in pages {
        leaks.extend(leak(&page, &app.admin.page(&page).text()));
    }
    for table in app.db.sql(&[if app.db.url.starts_with("sqlite") {
        "SELECT name FROM sqlite_master WHERE type = 'table'"
    } else {
        "SELECT tablename::text FROM pg_tables WHERE schemaname = current_schema()"
    }]) {
        leaks.extend(leak(&table, &all_rows(&app.db, &table)));
    }

    let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
    let usher = app.usher.clone();
    let worker =
        RUNTIME.spawn(async move { worker::run_jobs(&usher, async { stopped.await.unwrap_or_default() }).await });
    let mut heard = Vec::new();
    eventually(|| {
        heard.extend(receiver.take().iter().map(Heard::json));
        heard.iter().any(|it| it["type"] == "member.erased" && it["data"]["target"]["id"] == person.id)
    });
    drop(stop);
    RUNTIME.block_on(worker).unwrap();
    leaks.extend(leak("a webhook", &json!(heard).to_string()));
    assert!(leaks.is_empty(), "{}", leaks.join("\n"));
    let known = json!({ "type": "member", "id": person.id, "name": "Erased account", "external_id": "crm-77" });
    for action in ["member.archived", "member.erased"] {
        assert!(heard.iter().any(|it| it["type"] == action && it["data"]["target"] == known), "{action}");
    }

    assert_verifies(&app.db);
    let events = app.events("");
    assert!(column(&events, "hash").ends_with(&hashes));
    let summaries = column(&events, "summary");
    for kept in ["changed Erased account's role from Viewer to Admin", "made Rita report to Erased account"] {
        assert!(summaries.iter().any(|summary| summary == kept), "{kept}");
    }
    let unbound = app.admin.items("/orgs/other/invites").into_iter().filter(|invite| invite["state"] == "open");
    assert_eq!(unbound.count(), 0, "an invite that has lost its address is open to anyone");
}

fn all_rows(db: &Database, table: &str) -> String {
    if !db.url.starts_with("sqlite") {
        return db.sql(&[&format!("SELECT whole::text FROM {table} AS whole")]).concat();
    }
    let columns = db.sql(&[&format!("SELECT 'quote(\"' || name || '\")' FROM pragma_table_info('{table}')")]);
    db.sql(&[&format!("SELECT {} FROM {table}", columns.join(" || "))]).concat()
}

#[test]
fn a_namesake_keeps_their_name_and_a_refused_erasure_changes_nothing() {
    let app = App::new("company");
    let [erased, namesake] = [(); 2].map(|()| app.join("admin"));
    for person in [&erased, &namesake] {
        person.ok("POST O/invites", json!({ "role": "viewer" }));
    }
    app.add(json!({ "name": "Rita", "reports_to": namesake.id }));
    let rita = app.events("")[0].clone();
    let own_events = || app.events(&format!("actor={}", namesake.id));
    let (all, own) = (app.events(""), own_events());
    app.admin.ask(&format!("DELETE {}", app.owner.account())).fails(409, "last_owner");
    assert_eq!(app.events(""), all);
    app.admin.ask(&format!("DELETE {}", erased.account())).is(204);
    assert_eq!(own_events(), own);
    assert!(rita["related"]["name"] == "A Person" && app.events("").contains(&rita));
    let issuers = column(&app.owner.items("O/invites"), "issuer");
    assert_eq!(["A Person", "Erased account"].map(|name| issuers.iter().filter(|it| *it == name).count()), [1, 1]);
}

#[test]
fn an_edited_name_breaks_the_chain_and_the_manuals_recipe_gives_each_hash() {
    let app = App::new("company");
    let person = app.join("viewer");
    app.admin.ask(&format!("DELETE {}", person.account())).is(204);
    let sha = |value: Value| -> String {
        digest::digest(&digest::SHA256, value.to_string().as_bytes())
            .as_ref()
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .collect()
    };
    let array = if app.db.url.starts_with("sqlite") { "json_array" } else { "json_build_array" };
    let rows = app.db.sql(&[&format!(
        "SELECT CAST({array}(hash, log_id, seq, at, {array}(actor, actor_member, actor_account, actor_token),
             {array}(action, target_kind, target_id, target_name, summary, \"before\", \"after\"), related_id, personal) AS TEXT)
         FROM events WHERE log_id <> 'instance' ORDER BY seq"
    )]);
    let mut previous = json!("");
    for row in &rows {
        let mut row: Value = serde_json::from_str(row).unwrap();
        let mut parts: std::collections::BTreeMap<String, Value> = serde_json::from_str(&text(&row[7])).unwrap();
        for part in parts.values_mut() {
            *part = part.get("hash").cloned().unwrap_or_else(|| sha(json!([part["salt"], part["words"]])).into());
        }
        row[7] = json!(parts);
        let stored = std::mem::replace(&mut row[0], previous);
        assert_eq!(stored, sha(row));
        previous = stored;
    }
    assert_eq!(previous, app.events("")[0]["hash"]);

    app.db.sql(&["UPDATE events SET personal = replace(personal, 'Olivia', 'Oliver') WHERE log_id <> 'instance'"]);
    assert_eq!(app.owner.get("O/audit/verify")["fault"], "Event 2 was edited or moved.");
}

/// `0.1.db` is `usher demo`. Its events have no personal parts, like those of release 0.2.
fn old_database() -> Database {
    let db = Database::sqlite();
    std::fs::copy(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/0.1.db"), db.folder.path().join("usher.db"))
        .unwrap();
    db
}

fn everything_shown(owner: &Client) -> String {
    let lists = ["audit/export.jsonl", "invites", "join-requests", "reviews"];
    let of_orgs = usher_domain::shipped::names().flat_map(|org| lists.map(|list| format!("GET /orgs/{org}/{list}")));
    of_orgs.chain(["GET /admin/audit/export.jsonl".to_owned()]).map(|route| owner.ask(&route).text()).collect()
}

#[test]
fn older_events_keep_their_hashes_and_are_masked() {
    let stored =
        |db: &Database| db.sql(&["SELECT hash || actor || summary FROM events WHERE personal IS NULL ORDER BY id"]);
    // A member, and an instance admin who is none but has invited one.
    let people = ["admin@sample.example", "instance@sample.example"];
    for (email, was_erased_before) in people.into_iter().flat_map(|email| [(email, false), (email, true)]) {
        let old = old_database();
        old.sql(&["UPDATE accounts SET instance_admin = true WHERE email = 'owner@sample.example'"]);
        let [id, name] = ["id", "name"]
            .map(|field| old.sql(&[&format!("SELECT {field} FROM accounts WHERE email = '{email}'")]).remove(0));
        if was_erased_before {
            erase_as_release_0_2(&old, &id, &name);
        }
        let db = Database::new();
        assert!(usher(&old).args(["copy", "--to", &db.url]).output().unwrap().status.success());
        let before = stored(&db);
        let server = Embedded::start(&db, None);
        let owner = Client::new(&server.url);
        owner.sign_in("owner@sample.example", "sample password").is(200);
        if !was_erased_before {
            let shown = everything_shown(&owner);
            assert!(shown.contains(&name));
            owner.ask(&format!("DELETE /admin/users/{id}")).is(204);
            assert_verifies(&db);
        }
        let shown = everything_shown(&owner);
        assert!(!shown.contains(&name) && !shown.contains(email), "{shown}");
        assert!(shown.contains("Erased account") && shown.contains("owner@sample.example"));
        assert_eq!(stored(&db), before);
    }
}

/// Its rows and events, but for the events' hashes.
fn erase_as_release_0_2(db: &Database, account: &str, name: &str) {
    let event = |log: &str, action: &str, kind: &str, id: &str, name: &str, from: &str| {
        format!(
            "INSERT INTO events SELECT {log} || '/999', {log}, 999, 221845392000000, '{{\"name\":\"Ivy\",\"instance_admin\":true}}', NULL, NULL, NULL,
             '{action}', '{kind}', {id}, '{name}', 'erased {name}''s account', 'null', 'null', '' FROM {from}"
        )
    };
    db.sql(&[
        &event("org_id", "member.erased", "member", "id", "Erased account", &format!("members WHERE account_id = '{account}'")),
        &event("'instance'", "account.erased", "account", "id", name, &format!("accounts WHERE id = '{account}'")),
        &format!("UPDATE members SET name = 'Erased account', email = NULL, account_id = NULL, status = 'archived' WHERE account_id = '{account}'"),
        &format!("UPDATE join_requests SET name = 'Erased account', email = NULL WHERE account_id = '{account}'"),
        &format!("DELETE FROM accounts WHERE id = '{account}'"),
    ]);
}
