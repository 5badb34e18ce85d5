//! A deleted organization is closed at every door, can be restored for 30 days, and keeps its key for good.

use usher_service::subjects::providers;

use crate::support::*;

const RESTORE: &str = "POST /admin/deleted-orgs/acme/restore";
const PURGE: &str = "DELETE /admin/deleted-orgs/acme";
const RELEASE: &str = "DELETE /admin/reserved-keys/acme";

fn keys(admin: &Client, list: &str) -> Vec<String> {
    column(&admin.items(list), "key")
}

fn listen(by: &Client, place: &str, events: &[&str]) -> Receiver {
    let receiver = Receiver::start();
    by.ok(&format!("POST {place}/webhooks"), json!({ "url": receiver.url, "events": events }));
    receiver
}

fn owners(team: &Team) -> Vec<String> {
    column(&team.admin.items("O/members?role=owner"), "email")
}

#[test]
fn a_deleted_organization_answers_as_a_purged_one_does() {
    let world = Furnished::new("Plain");
    let App { team: Team { owner, admin }, .. } = &world.app;
    let stranger = owner.stranger();
    let agent = owner.ok(&world.fill("POST O/members/{agent}/keys"), json!({ "name": "x" }));
    let tokens = [owner.personal_token(&["*"]), owner.org_token(&["console:org.view"]), owner.bearing(&agent)];
    owner.ask("DELETE O/directory").is(204);
    let directory = owner.bearing(&owner.ok("POST O/directory", json!({})));
    owner.ok(&world.fill("POST O/join-requests/{agent_request}/approve"), json!({}));
    let notes = Relying::register(owner, "O", json!({}));
    let signed_in = notes.sign_in(owner, "");
    let claim = json!({ "claim_secret": world.fill("{claim_secret}") });
    let answers = || {
        let mut replies = vec![
            directory.page("/orgs/acme/scim/v2/Users"),
            stranger.ask(&world.fill("GET /invites/{token}")),
            stranger.call(&world.fill("POST /join-requests/{agent_request}/claim-key"), claim.clone()),
            stranger.page(&world.fill("/sso/{provider}")),
            world.waiting.ask(&world.fill("GET /join-requests/{request}")),
            notes.authorize(owner, ""),
            notes.userinfo(&signed_in),
            notes.refresh(&signed_in),
            owner.ask("GET O/audit/export.csv"),
        ];
        for caller in tokens.iter().chain([owner, admin]) {
            replies.extend([caller.ask("GET O"), caller.ask("GET O/audit"), caller.ask("DELETE O")]);
            replies.push(caller.call("POST O/members", json!({ "name": "x" })));
            replies.push(caller.evaluate(&owner.id, "console:org.view"));
        }
        replies.extend(tokens.iter().map(|token| token.ask("GET /me")));
        replies.push(owner.page("/orgs/acme/members"));
        assert!(replies.iter().all(|reply| (400..500).contains(&reply.status)), "{replies:#?}");
        assert_eq!(owner.get("/me")["orgs"], json!([]));
        assert_eq!(admin.get(&owner.account())["orgs"], json!([]));
        assert_eq!(world.waiting.get("/me")["waiting"], json!([]));
        assert!(admin.items("/orgs").is_empty());
        assert!(!RUNTIME.block_on(providers::some_org_has_one(&world.app.usher)).unwrap());
        replies.iter().map(|reply| format!("{} {} {}", reply.request, reply.status, reply.json()["code"])).collect()
    };
    owner.ask("DELETE O").is(204);
    let while_deleted: Vec<String> = answers();
    admin.ask(PURGE).is(204);
    assert_eq!(while_deleted, answers());
}

#[test]
fn every_node_closes_and_reopens_it_at_once_with_all_that_it_had() {
    let site = Site::new();
    let (ann, token) = (site.join("viewer"), site.owner.org_token(&["console:org.view"]));
    let personal = ann.personal_token(&["*"]);
    let invite = format!("GET /invites/{}", text(&site.invite(json!({}))["token"]));
    site.add_provider("open");
    let (own, shared) =
        (Relying::register(&site.owner, "O", json!({})), Relying::register(&site.admin, "/admin", json!({})));
    let (at_own, at_shared) = (own.sign_in(&ann, ""), shared.sign_in(&ann, ""));
    let members = column(&site.owner.items("O/members"), "id");
    // Twice, since the two nodes take turns.
    let statuses = || {
        let twice = |ask: &dyn Fn() -> Reply| [ask().status, ask().status];
        [
            twice(&|| token.ask("GET O")),
            twice(&|| personal.ask("GET O")),
            twice(&|| ann.ask("GET O")),
            twice(&|| site.admin.evaluate(&ann.id, "console:org.view")),
            twice(&|| ann.ask(&invite)),
            twice(&|| site.stranger().page("/sso/acme")),
            twice(&|| shared.userinfo(&at_shared)),
        ]
    };
    let open = [200, 200, 200, 200, 200, 303, 200].map(|status| [status; 2]);
    assert_eq!(statuses(), open);
    site.owner.ask("DELETE O").is(204);
    // Each node then has the deleted organization in its cache.
    for name in ["Anna", "Annie"] {
        ann.ok("PATCH /me", json!({ "name": name }));
        site.admin.ask("GET O/audit/export.csv").is(200);
    }
    assert_eq!(statuses(), [401, 401, 404, 404, 404, 404, 401].map(|status| [status; 2]));
    site.owner.ask(RESTORE).fails(403, "forbidden");
    assert_eq!(site.admin.ask(RESTORE).is(200)["members"], 2);
    assert_eq!(statuses(), open);
    assert_eq!(column(&site.owner.items("O/members"), "id"), members);
    assert_eq!(site.member(&ann.id)["name"], "Annie");
    own.userinfo(&at_own).is(401);
    own.userinfo(&own.sign_in(&ann, "")).is(200);
    site.admin.ask(RESTORE).fails(409, "conflict");
    site.admin.ask(PURGE).fails(409, "conflict");
    site.admin.ask("POST /admin/deleted-orgs/other/restore").fails(404, "not_found");
    assert_eq!(column(&site.events("action=org")[..2], "action"), ["org.restored", "org.deleted"]);
    assert_eq!([site.instance_events("org.deleted"), site.instance_events("org.restored")], [1, 1]);
    assert!(site.admin.get("O/audit/verify")["fault"].is_null());
}

#[test]
fn the_clean_up_purges_it_after_thirty_days() {
    let site = Site::new();
    let heard = listen(&site.admin, "/admin", &["org"]);
    let commands = Commands::of(&site.app);
    site.add(json!({ "name": "Zelda Quarnby" }));
    site.owner.ask("DELETE O").is(204);
    assert_eq!(commands.json("org deleted")[0]["purge_at"], site.in_time(30 * DAY));
    site.wait(30 * DAY - 2 * HOUR);
    site.run_jobs();
    assert_eq!(commands.json("org deleted")[0]["key"], "acme");
    assert_eq!(heard.take_types(), ["org.deleted"]);
    site.wait(2 * HOUR);
    site.run_jobs();
    assert_eq!(commands.json("org deleted"), json!([]));
    assert_eq!(commands.json("org reserved")[0]["key"], "acme");
    assert!(commands.run("org restore acme").2.contains("has been purged"));
    for table in ["orgs", "members", "logs WHERE id <> 'instance'", "events WHERE log_id <> 'instance'"] {
        assert!(site.db.sql(&[&format!("SELECT id FROM {table}")]).is_empty(), "{table}");
    }
    commands.json("org release acme");
    site.run_jobs();
    let told = heard.take().iter().map(Heard::json).collect::<Vec<_>>();
    assert_eq!(column(&told, "type"), ["org.purged", "org.key_released"]);
    assert!(told.iter().all(|message| message["data"]["org"] == "acme"));
}

#[test]
fn waiting_events_are_sent_and_later_ones_wait_for_a_restore() {
    let site = Site::new();
    let ann = site.join("viewer");
    let (own, shared) =
        (listen(&site.owner, "O", &["member", "org"]), listen(&site.admin, "/admin", &["member", "org"]));
    let types = |receiver: &Receiver| {
        let mut all = receiver.take_types();
        all.sort();
        all
    };
    own.answer(500);
    site.add(json!({}));
    site.run_jobs();
    assert_eq!(own.take_types(), ["member.added"]);
    site.owner.ask("DELETE O").is(204);
    ann.ok("PATCH /me", json!({ "name": "Anna" }));
    own.answer(204);
    site.wait(HOUR);
    site.run_jobs();
    assert_eq!(own.take_types(), ["member.added", "org.deleted"]);
    assert_eq!(types(&shared), ["member.added", "org.deleted"]);
    site.admin.ask(RESTORE).is(200);
    site.run_jobs();
    assert_eq!(own.take_types(), ["member.updated", "org.restored"]);
    assert_eq!(types(&shared), ["member.updated", "org.restored"]);
    assert!(site.db.sql(&["SELECT id FROM usher_lanes"]).is_empty());
}

#[test]
fn no_mail_goes_out_for_it() {
    let site = Site::new();
    let ann = site.join("viewer");
    site.db.sql(&["UPDATE accounts SET email_proven = true"]);
    let cause_mail = |email: &str, role: &str| {
        site.invite(json!({ "email": email, "send": true }));
        site.owner.change(&ann.id, json!({ "role": role })).is(200);
    };
    cause_mail("bo@example.test", "operator");
    assert_eq!(site.mail().len(), 2);
    cause_mail("di@example.test", "viewer");
    site.owner.ask("DELETE O").is(204);
    assert_eq!(site.mail().len(), 0);
    site.admin.ask(RESTORE).is(200);
    let unsent = site.owner.items("O/invites").into_iter().find(|invite| invite["email"] == "di@example.test").unwrap();
    assert!(unsent.to_string().contains("deleted before it was sent"), "{unsent}");
}

#[test]
fn only_an_instance_admin_exports_its_log() {
    let app = App::new("company");
    let zelda = app.add(json!({ "name": "Zelda Quarnby", "email": "zelda@example.test" }));
    let scoped = app
        .admin
        .bearing(&app.admin.ok("POST /admin/tokens", json!({ "name": "x", "scopes": ["console:audit.view"] })));
    app.owner.ask("DELETE O").is(204);
    let log = app.admin.ask("GET O/audit/export.csv").text();
    assert!(log.contains("Zelda Quarnby") && log.contains("org.deleted"), "{log}");
    let of_zelda = Commands::of(&app).json("audit export --format jsonl --target zelda@example.test");
    assert_eq!(of_zelda["target"]["id"], zelda);
    for caller in [&app.owner, &scoped] {
        caller.ask("GET O/audit/export.jsonl").fails(404, "not_found");
    }
    app.admin.ask(PURGE).is(204);
    app.admin.ask("GET O/audit/export.csv").fails(404, "not_found");
}

#[test]
fn an_owners_account_can_be_disabled_or_erased_and_the_restore_then_asks_for_an_owner() {
    for (pack, is_erased) in [("company", false), ("company", true), ("studio", false), ("studio", true)] {
        let app = App::new(pack);
        let (ann, account) = (app.join_with(json!({ "role": null })), app.owner.account());
        let end_account = || {
            let method = if is_erased { "DELETE" } else { "PATCH" };
            app.admin
                .call(&format!("{method} {account}"), if is_erased { Value::Null } else { json!({ "disabled": true }) })
        };
        end_account().is(409);
        app.owner.ask("DELETE O").is(204);
        assert!(end_account().status < 300);
        assert_eq!(app.admin.ask(RESTORE).fails(409, "last_owner")["field"], "owner");
        for email in [app.owner.email.as_str(), "nobody@example.test", ""] {
            assert_eq!(app.admin.call(RESTORE, json!({ "owner": email })).fails(422, "invalid")["field"], "owner");
        }
        ann.ask("GET O").is(404);
        // One heir is a member, and the other is not.
        let heir = if is_erased { &ann } else { &app.admin };
        Commands::of(&app).json(&format!("org restore acme --owner {}", heir.email));
        let is_still_owner = pack == "company" && !is_erased;
        assert_eq!(owners(&app).contains(&app.owner.email), is_still_owner, "{pack}");
        assert_eq!(owners(&app).len(), 1 + usize::from(is_still_owner));
        assert!(owners(&app).contains(&heir.email) && !app.can(&app.owner.id, "console:org.view"));
        assert_eq!(app.member(&app.owner.id)["name"] == "Olivia", !is_erased);
    }
}

#[test]
fn a_restore_needs_no_new_owner_where_the_owner_is_back_or_has_yet_to_join() {
    let app = App::new("studio");
    let account = format!("PATCH {}", app.owner.account());
    app.owner.ask("DELETE O").is(204);
    app.admin.ok(&account, json!({ "disabled": true }));
    app.admin.ok(&account, json!({ "disabled": false }));
    app.admin.ask(RESTORE).is(200);
    assert_eq!(owners(&app), [app.owner.email.as_str()]);

    let made =
        app.admin.ok("POST /orgs", json!({ "name": "New", "owner": { "name": "Nia", "email": "nia@example.test" } }));
    app.admin.ask("DELETE /orgs/new").is(204);
    app.admin.ask("POST /admin/deleted-orgs/new/restore").is(200);
    app.stranger().sign_up_as(&made["owner_invite"], "Nia", "nia@example.test").is(200);
}

#[test]
fn what_it_held_blocks_no_change_to_the_instance() {
    let site = Site::new();
    site.add(json!({ "email": "taken@example.test" }));
    let provider = site.idp.settings("shared", json!({}));
    site.admin.ok("POST /admin/providers", provider.clone());
    site.owner.ask("DELETE O").is(204);
    site.db.sql(&["UPDATE orgs SET require_sso = true"]);
    site.admin.ok(&format!("PATCH {}", site.owner.account()), json!({ "email": "taken@example.test" }));
    site.admin.ask("DELETE /admin/providers/shared").is(204);
    assert!(text(&site.admin.ask(RESTORE).fails(409, "conflict")["detail"]).contains("provider"));
    site.admin.ok("POST /admin/providers", provider);
    site.admin.ask(RESTORE).is(200);
}

#[test]
fn its_provider_keeps_its_key_and_leaves_the_accounts_page() {
    let site = Site::new();
    site.add_provider("open");
    site.connect(&site.owner, &json!({ "sub": "1", "email": "olivia@corp.test", "email_verified": true })).is(303);
    let connected = || site.owner.get("/me/security")["credentials"].as_array().unwrap().len();
    assert_eq!(connected(), 1);
    site.owner.ask("DELETE O").is(204);
    assert_eq!(connected(), 0);
    site.admin.call("POST /admin/providers", site.idp.settings("acme", json!({}))).fails(409, "taken");
    site.admin.ask(RESTORE).is(200);
    assert_eq!(connected(), 1);
}

#[test]
fn a_key_is_never_used_again_unless_it_is_released() {
    let app = App::new("company");
    let admin = &app.admin;
    let typed = || admin.call("POST /orgs", json!({ "key": "acme", "name": "Acme" }));
    let made = || admin.call("POST /orgs", json!({ "name": "Acme" }));
    admin.ask(RELEASE).fails(409, "in_use");
    app.owner.ask("DELETE O").is(204);
    assert!(text(&typed().fails(409, "taken")["detail"]).contains("usher org restore acme"));
    assert!(text(&admin.ask(RELEASE).fails(409, "in_use")["detail"]).contains("usher org purge acme"));
    assert_eq!(made().is(201)["key"], "acme-2");
    made().fails(409, "taken");
    admin.ask("DELETE /orgs/acme-2").is(204);
    Commands::of(&app).json("org purge acme");
    admin.ask(PURGE).fails(404, "not_found");
    assert!(text(&typed().fails(409, "taken")["detail"]).contains("usher org release acme"));
    assert_eq!(made().is(201)["key"], "acme-3");
    assert_eq!([keys(admin, "/admin/reserved-keys"), keys(admin, "/admin/deleted-orgs")], [["acme"], ["acme-2"]]);
    admin.ask(RELEASE).is(204);
    admin.ask(RELEASE).fails(404, "not_found");
    assert_eq!(typed().is(201)["members"], 1);
    for route in [RESTORE, PURGE, RELEASE] {
        assert!((400..500).contains(&admin.ask(&route.replace("acme", "a%00b")).status), "{route}");
    }
}

#[test]
fn a_made_key_gets_a_number_however_long_the_name_and_however_many_came_before() {
    let app = App::new("company");
    let name = "long ".repeat(19);
    let made = |name: &str| text(&app.admin.ok("POST /orgs", json!({ "name": name }))["key"]);
    for ending in ["long", "-2", "-3"] {
        let key = made(&name);
        assert!(key.ends_with(ending), "{key}");
        app.admin.ask(&format!("DELETE /orgs/{key}")).is(204);
    }
    let rows: Vec<_> = (2..200).map(|number| format!("('test-{number}', 'Test', 0)")).collect();
    app.db.sql(&[&format!("INSERT INTO usher_reserved_keys VALUES ('test', 'Test', 0), {}", rows.join(", "))]);
    assert_eq!(made("Test"), "test-200");
    assert_eq!(keys(&app.admin, "/admin/reserved-keys").len(), 199);
    assert!(app.admin.page("/admin/orgs").text().contains("/admin/orgs?purged="));
}

#[test]
fn the_console_restores_purges_and_releases() {
    let app = App::new("company");
    let delete = || app.owner.submit("/orgs/acme/settings", "settings/delete", &[("confirmation", "Acme")]).is(303);
    let submit = |action| app.admin.submit("/admin/orgs", action, &[]).is(303);
    let shown = || {
        let page = app.admin.page("/admin/orgs").text();
        ["href=\"/api/v1/orgs/acme/audit/export.csv\"", "Reserved keys"].map(|part| page.contains(part))
    };
    delete();
    assert_eq!(shown(), [true, false]);
    submit("admin/restore_org");
    assert_eq!(shown(), [false, false]);
    delete();
    submit("admin/purge_org");
    assert_eq!(shown(), [false, true]);
    submit("admin/release_key");
    assert_eq!(shown(), [false, false]);
}

#[test]
fn a_copy_carries_deleted_organizations_and_reserved_keys() {
    let world = Furnished::new("Plain");
    world.app.owner.ask("DELETE O").is(204);
    let db = Database::new();
    let output = usher(&world.app.db).args(["copy", "--to", &db.url]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let server = Embedded::start(&db, None);
    let admin = world.app.admin.at(&server.url);
    assert_eq!(keys(&admin, "/admin/deleted-orgs"), ["acme", "deleted"]);
    assert_eq!(keys(&admin, "/admin/reserved-keys"), ["purged"]);
    admin.ask("GET O").is(404);
    admin.ask(RESTORE).is(200);
    assert_eq!(admin.evaluate(&world.person.id, "extra").status, 200);
}

#[test]
fn the_upgrade_reserves_the_keys_that_the_log_says_were_deleted() {
    let old = Database::sqlite();
    std::fs::copy(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/0.1.db"), old.folder.path().join("usher.db"))
        .unwrap();
    // The key `crew` has gone to another organization since.
    for (key, name) in [("gone", "First"), ("crew", "Former"), ("gone", "Second")] {
        old.sql(&[&format!(
            "INSERT INTO events (id, log_id, seq, at, actor, action, target_kind, target_id, target_name, summary, before, after, hash)
             SELECT '{name}', log_id, max(seq) + 1, at, actor, 'org.deleted', 'org', '{key}', '{name}', '', 'null', 'null', ''
             FROM events WHERE log_id = 'instance'"
        )]);
    }
    let _server = Embedded::start(&old, None);
    assert_eq!(old.sql(&["SELECT id || ' ' || name FROM usher_reserved_keys"]), ["gone Second"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_sql_functions_allow_nothing_in_it() {
    let app = App::on(Database::postgres().unwrap(), "company", None);
    let may = || app.db.may(&app.owner.id, "console:org.view");
    assert!(may());
    app.owner.ask("DELETE O").is(204);
    assert!(!may());
    app.owner.ok("PATCH /me", json!({ "name": "Liv" }));
    assert!(!may());
    app.admin.ask(RESTORE).is(200);
    assert!(may());
}

#[test]
fn the_instances_webhook_hears_of_a_deletion_after_the_events_that_were_waiting() {
    let site = Site::new();
    let shared = listen(&site.admin, "/admin", &["member", "org"]);
    shared.answer(500);
    site.add(json!({}));
    site.run_jobs();
    assert_eq!(shared.take_types(), ["member.added"]);
    shared.answer(204);
    site.owner.ask("DELETE O").is(204);
    for _ in 0..3 {
        site.run_jobs();
        site.wait(60_000);
    }
    assert_eq!(shared.take_types(), ["member.added", "org.deleted"]);
}

#[test]
fn an_erased_owner_is_not_named_as_the_one_who_deleted_it() {
    let app = App::new("company");
    let account = app.owner.account();
    app.owner.ask("DELETE O").is(204);
    assert!(app.admin.ask("GET /admin/audit?action=org.deleted").text().contains("Olivia"));
    app.admin.ask(PURGE).is(204);
    app.admin.ask(&format!("DELETE {account}")).is(204);
    assert!(!app.admin.ask("GET /admin/audit/export.csv").text().contains("Olivia"));
}
