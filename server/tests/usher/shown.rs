//! What is shown is what is saved, and each state has one name.

use crate::support::*;

const DAY: i64 = 86_400_000;

fn upload(client: &Client, page: &str, action: &str, name: &str, file: &[u8]) -> Reply {
    let part = |name: &str, more: &str| format!("--x\r\ncontent-disposition: form-data; name=\"{name}\"{more}\r\n\r\n");
    let form = format!("{}-", action.replace('/', "-"));
    let fields = [("_action", format!("/fn/{action}")), ("_form", form), ("org", "acme".to_owned())];
    let head =
        fields.map(|(name, value)| format!("{}{value}\r\n", part(name, ""))).concat() + &part(name, "; filename=\"a\"");
    client.send(
        &format!("POST ^{page}"),
        "multipart/form-data; boundary=x",
        [head.as_bytes(), file, b"\r\n--x--\r\n"].concat(),
    )
}

#[test]
fn an_upload_works_up_to_its_limit_and_past_it_names_the_limit() {
    const MEGABYTE: usize = 1024 * 1024;
    let app = App::new("company");
    let mut picture = std::io::Cursor::new(Vec::new());
    image::RgbImage::new(8, 8).write_to(&mut picture, image::ImageFormat::Png).unwrap();
    for (page, action, name, start, megabytes, fits) in [
        ("/account", "account/avatar", "avatar", picture.into_inner(), 5, 303),
        ("/orgs/acme/settings", "settings/pack", "file", b"[roles.helper]\nname = 'Helper'\n#".to_vec(), 1, 200),
        ("/orgs/acme/members/import", "import/run", "file", b"email\nann@example.test\n".to_vec(), 20, 200),
    ] {
        let of_size = |size: usize| {
            let mut file = start.clone();
            file.resize(size, b' ');
            upload(&app.owner, page, action, name, &file)
        };
        assert_eq!(of_size(megabytes * 1_000_000).status, fits, "{action}");
        for size in [megabytes * MEGABYTE + 1, 22 * MEGABYTE] {
            let refused = of_size(size);
            let alert = refused
                .text()
                .split("role=\"")
                .filter(|it| it.starts_with("alert") || it.starts_with("status"))
                .collect::<String>();
            assert!(
                refused.status >= 400 && alert.contains(&format!("{megabytes} MB")),
                "{action} {size}: {}",
                refused.status
            );
        }
    }
}

#[test]
fn a_member_past_their_end_date_is_ended_everywhere() {
    let app = App::new("company");
    let ann = app.join("operator");
    let end = app.in_time(DAY);
    app.owner.change(&ann.id, json!({ "expires_at": end })).is(200);
    app.pass_time(2 * DAY);
    let listed = |query: &str| column(&app.owner.items(&format!("O/members?{query}")), "id").contains(&ann.id);
    assert_eq!(["state=ended", "state=active", "status=active"].map(listed), [true, false, true]);
    assert_eq!(Commands::of(&app).json("member list --status ended")[0]["state"], "ended");
    assert!(app.owner.page("/orgs/acme/members?status=ended").text().contains(&ann.email));
    let day = &end[..10];
    assert!(app.owner.ask("GET O/members/export").text().contains(day));
    for reply in [
        app.owner.change(&ann.id, json!({ "status": "active" })),
        app.owner.call("POST O/invites", json!({ "email": ann.email })),
    ] {
        assert!(text(&reply.is(409)["detail"]).contains(day));
    }
    let home = ann.page("/orgs/acme");
    assert!(home.status == 403 && home.text().contains("on hold"));
}

#[test]
fn instance_access_changes_only_the_role() {
    let app = App::new("company");
    let ann = app.join("viewer");
    let account = ann.account();
    app.owner.change(&ann.id, json!({ "status": "suspended", "expires_at": app.in_time(DAY) })).is(200);
    app.pass_time(2 * DAY);
    let before = app.member(&ann.id);
    let after = app.admin.ok(&format!("PUT {account}/orgs/acme"), json!({ "role": "operator" }));
    assert_eq!(
        [&after["role"], &after["status"], &after["expires_at"]],
        [&json!("operator"), &before["status"], &before["expires_at"]]
    );
}

#[test]
fn a_review_shows_the_present_and_records_what_happened() {
    let app = App::new("company");
    app.space("red");
    app.role("helper", json!({}));
    let [ann, bo] = ["Ann", "Bo"]
        .map(|name| app.add(json!({ "name": name, "role": "viewer", "grants": grants(&["tasks:assign"]) })));
    let agent = app.add(json!({ "kind": "agent" }));
    let started = app.owner.ok("POST O/reviews", json!({}));
    let review = format!("O/reviews/{}", text(&started["id"]));
    let decide = |decision: Value| app.owner.call(&format!("POST {review}/decisions"), decision);
    let row =
        |id: &str| app.owner.items(&format!("{review}/members")).into_iter().find(|it| it["member"] == id).unwrap();
    let finish = || app.owner.call(&format!("POST {review}/finish"), json!({}));

    app.owner.change(&ann, json!({ "role": "admin" })).is(200);
    assert_eq!((&row(&ann)["role"], &row(&ann)["changes"]), (&json!("admin"), &json!(["Was Viewer"])));
    decide(json!({ "rest": true, "decision": "keep", "revision": started["revision"] })).fails(409, "stale");
    decide(json!({ "members": [agent], "decision": "change", "role": "owner" })).is(422);
    for change in [
        &|| app.admin.seat("red", &ann, "admin"),
        &(|| app.owner.change(&ann, json!({ "status": "suspended" }))) as &dyn Fn() -> Reply,
    ] {
        decide(json!({ "rest": true, "decision": "keep" })).is(200);
        decide(json!({ "members": [ann], "decision": "keep" })).is(200);
        change().is(200);
        assert_eq!(row(&ann)["is_outdated"], true);
        finish().fails(409, "stale");
    }
    for mut part in [json!({ "role": "helper" }), json!({ "drop_grants": true }), json!({ "drop_spaces": ["red"] })] {
        (part["members"], part["decision"]) = (json!([ann, bo]), json!("change"));
        decide(part).is(200);
    }
    app.owner.archive(&bo).is(200);
    let cy = app.add(json!({ "name": "Cy" }));
    assert_eq!(app.owner.get(&review)["joined_later"], json!(["Cy"]));
    let counts = |review: Value| [review["members"].clone(), review["decided"].clone()];
    assert_eq!([finish().is(200), app.owner.get(&review)].map(counts), [[5, 3], [5, 3]]);
    app.owner.ok("PATCH O/roles/helper", json!({ "name": "Renamed" }));

    let after = app.member(&ann);
    assert_eq!([&after["role"], &after["grants"], &after["spaces"]], [&json!("helper"), &json!([]), &json!({})]);
    assert_eq!(row(&ann)["decision"]["role_name"], "helper");
    assert!([bo, cy].iter().map(|id| row(id)).all(|it| it["decision"].is_null() && it["left_out"].is_string()));
    assert!(app.events("action=review.decided").iter().any(|it| text(&it["summary"]).contains("keep Ann")));
}

#[test]
fn a_remedy_for_one_space_reaches_no_other() {
    for pack in ["company", "projects", "studio", "crew", "enterprise"] {
        let app = App::new(pack);
        ["red", "blue"].iter().for_each(|key| app.space(key));
        let permissions = app.owner.items("O/permissions");
        for key in
            permissions.iter().filter(|it| it["scopes"] == json!(["org", "space"])).take(3).map(|it| text(&it["key"]))
        {
            let subject = app.add(json!({ "role": null }));
            let question = |space: &str| json!({ "subject": subject, "permission": key, "space": space });
            let remedy = app.admin.ok("POST O/check/remedy", question("red"))["remedy"].to_string();
            let is_wide = app.admin.ok("POST O/check", question("blue"))["decision"] == true;
            assert_eq!(is_wide, remedy.contains("every space"), "{pack} {key}: {remedy}");
        }
    }
}

#[test]
fn invites_and_requests_say_what_became_of_them() {
    let app = App::new("company");
    let renewed = app.invite(json!({}));
    app.owner.ok(&format!("POST O/invites/{}/renew", text(&renewed["id"])), json!({}));
    let used = app.invite(json!({ "email": "ann@example.test", "max_uses": 2 }));
    let mut ann = app.stranger();
    ann.sign_up_as(&used, "Ann", "ann@example.test").is(200);
    let invite = |made: &Value| app.owner.items("O/invites").into_iter().find(|it| it["id"] == made["id"]).unwrap();
    assert_eq!((&invite(&renewed)["is_replaced"], &invite(&used)["state"]), (&json!(true), &json!("used")));

    let mut bo = app.stranger();
    let request = bo.sign_up(&app.invite(json!({ "approval": true }))).json();
    app.owner.ok(&format!("POST O/join-requests/{}/reject", text(&request["request"])), json!({}));
    assert!(bo.page("/").text().contains("Declined"));
    let grant = json!({ "permission": "pipelines:write", "expires_at": "2090-01-01T00:00:00Z" });
    bo.accept(&app.invite(json!({ "approval": true, "grants": [grant] })));
    let card = app.owner.page("/orgs/acme/join-requests").text();
    assert!(card.contains("rejected an earlier request") && card.contains("until 2090-01-01"));

    let asked = ann.ok("POST O/access-requests", json!({ "permission": "pipelines:write", "reason": "A release" }));
    app.owner.ok(&format!("POST O/access-requests/{}/approve", text(&asked["id"])), json!({}));
    assert_eq!(ann.items("O/access-requests")[0]["is_taken_back"], false);
    app.owner.change(&ann.id, json!({ "grants": [] })).is(200);
    assert!(ann.page("/orgs/acme/request").text().contains("Taken back"));
}

#[test]
fn the_log_finds_things_by_name_and_offers_only_an_undo_that_works() {
    let app = App::new("company");
    app.owner.ok("POST O/spaces", json!({ "key": "red", "name": "Big Plans" }));
    app.owner.ok("POST O/roles", json!({ "key": "helper", "name": "Kind Soul" }));
    assert_eq!(["big+plans", "Kind+Soul"].map(|name| app.events(&format!("target={name}")).len()), [1, 1]);

    let grant = json!({ "permission": "tasks:assign", "expires_at": app.in_time(DAY) });
    let ann = app.add(json!({ "role": "viewer", "grants": grants(&["tasks:assign"]) }));
    for patch in [json!({ "grants": [grant] }), json!({ "grants": [] })] {
        app.owner.change(&ann, patch).is(200);
    }
    assert!(text(&app.events("")[1]["summary"]).starts_with("changed"));
    let offered = || app.owner.page("/orgs/acme/audit").text().matches(">Undo<").count();
    assert_eq!(offered(), 1);
    app.pass_time(2 * DAY);
    assert_eq!(offered(), 0);
}

#[test]
fn nothing_typed_is_dropped_or_misread() {
    let app = App::new("company");
    app.space("red");
    let application = |name: &str, uri: &str, permission: &str| {
        let new = json!({ "name": name, "url": "https://a.test", "redirect_uris": [uri], "permission": permission });
        app.admin.call("POST /admin/applications", new)
    };
    application("Wiki", "https://a.test/back", "tasks:assign").is(201);
    for (reply, field) in [
        (application(" wiki", "https://a.test/back", "tasks:assign"), "name"),
        (application("Other", "https://a.test/a,https://a.test/b", "tasks:assign"), "redirect_uris"),
        (application("Other", "https://a.test/back", "tasks:asign"), "permission"),
        (app.owner.send("POST O/pack/apply", "text/plain", "[roles.twin]\nname = 'Admin'".into()), "file"),
        (app.owner.call("POST O/spaces", json!({ "key": "other", "name": "Red" })), "name"),
        (app.owner.call("POST O/roles", json!({ "key": "other", "name": "admin" })), "name"),
    ] {
        assert_eq!(reply.json()["field"], field, "{}", reply.text());
    }
    let claims = [("id", "new"), ("require_claims", "groups=a\ngroups=b")];
    assert!(app.owner.submit("/orgs/acme/sign-in/new", "provider/save", &claims).text().contains("given twice"));
    app.owner.submit("/orgs/acme/sign-in", "providers/rules", &[("version", "true-false")]).is(409);
    app.owner.ok("PATCH O", json!({ "name": "Two  Spaces" }));
    app.owner.submit("/orgs/acme/settings", "settings/rename", &[("version", "Acme"), ("name", "Other")]).is(409);
    app.owner.submit("/orgs/acme/settings", "settings/delete", &[("confirmation", "Two Spaces")]).is(303);
}

#[test]
fn all_who_match_can_be_changed_at_once() {
    let app = App::new("company");
    let rows: String = (0..60).map(|number| format!("p{number}@example.test,viewer\n")).collect();
    app.owner.import(format!("email,role\n{rows}"), "").is(200);
    let fields = [("matching", "on"), ("filters", "role=viewer"), ("change", "suspended")];
    app.owner.submit("/orgs/acme/members", "members/bulk", &fields).is(303);
    assert_eq!(app.owner.items("O/members?status=suspended&limit=100").len(), 60);
}

#[test]
fn paging_by_last_activity_skips_nobody_who_becomes_active() {
    let app = App::new("company");
    let people = [(); 4].map(|()| app.join("viewer"));
    let mut page = app.owner.get("O/members?sort=last_active&limit=2");
    app.pass_time(3_600_000);
    for person in &people {
        person.get("O/roles");
    }
    eventually(|| people.iter().all(|it| text(&app.member(&it.id)["last_active_at"]) > app.in_time(-1_800_000)));
    let mut seen = column(page["items"].as_array().unwrap(), "id");
    while let Some(cursor) = page["next_cursor"].as_str() {
        page = app.owner.get(&format!("O/members?sort=last_active&limit=2&cursor={cursor}"));
        seen.extend(column(page["items"].as_array().unwrap(), "id"));
    }
    assert!(people.iter().all(|it| seen.contains(&it.id)), "{seen:?}");
}

#[test]
fn a_scoped_instance_token_lists_the_organizations_that_it_may_read() {
    let app = App::new("company");
    let made = app.admin.ok("POST /admin/tokens", json!({ "name": "Reader", "scopes": ["console:org.view"] }));
    assert_eq!(column(&app.admin.bearing(&made).items("/orgs"), "key"), ["acme"]);
}

#[test]
fn a_review_records_no_idle_change_and_notices_a_role_that_is_defined_anew() {
    let app = App::new("company");
    app.role("helper", json!({}));
    let [ann, bo] = [(); 2].map(|()| app.add(json!({ "role": "helper" })));
    let review = format!("O/reviews/{}", text(&app.owner.ok("POST O/reviews", json!({}))["id"]));
    let decide = |decision: Value| app.owner.ok(&format!("POST {review}/decisions"), decision);
    let listed = |query: &str| column(&app.owner.items(&format!("{review}/members?{query}")), "member");
    decide(json!({ "members": [bo], "decision": "remove" }));
    decide(json!({ "members": [ann, bo], "decision": "change", "drop_grants": true }));
    decide(json!({ "rest": true, "decision": "keep" }));
    assert_eq!(listed("changed=true"), [bo]);
    app.owner.ok("PATCH O/roles/helper", json!({ "permissions": ["*"] }));
    assert_eq!((listed("decided=false"), &app.owner.get(&review)["outdated"]), (vec![ann], &json!(1)));
    assert!(!app.owner.page(&review.replace("O/", "/orgs/acme/")).text().contains(">Finish<"));
}

#[test]
fn any_status_lists_archived_members_too_in_every_order() {
    let app = App::new("company");
    app.owner.archive(&app.add(json!({ "role": "viewer" }))).is(200);
    for order in ["name", "role", "joined", "last_active"] {
        let count = |more: &str| app.owner.items(&format!("O/members?sort={order}{more}")).len();
        assert_eq!([count(""), count("&with_archived=true")], [1, 2], "{order}");
    }
}

#[test]
fn pages_say_what_is_so_of_space_roles_askers_and_large_numbers() {
    let app = App::new("company");
    app.space("red");
    let ann = app.join("viewer");
    app.admin.seat("red", &ann.id, "admin").is(200);
    let home = ann.page("/orgs/acme").text();
    assert!(home.contains("/orgs/acme/spaces/red") && !home.contains("no permissions"));

    let asked = ann.ok("POST O/access-requests", json!({ "permission": "pipelines:write", "reason": "A release" }));
    app.owner.change(&ann.id, json!({ "status": "suspended" })).is(200);
    let page = "/orgs/acme/access-requests";
    let approved = app.owner.submit(page, "access/approve", &[("request", &text(&asked["id"]))]);
    assert!(app.owner.follow(&approved).text().contains("once they are active again"));

    let rows: String = (0..1_000).map(|number| format!("p{number}@example.test\n")).collect();
    app.owner.import(format!("email\n{rows}"), "").is(200);
    assert!(app.owner.page("/orgs/acme/members").text().contains("1,002 members"));
}

#[test]
fn a_tick_clears_a_removal_and_home_lists_every_token_without_a_sponsor() {
    let app = App::new("company");
    let role = [("id", "new"), ("name", "Helper"), ("permissions", "tasks:assign"), ("remove", "tasks:assign")];
    app.owner.submit("/orgs/acme/roles/new", "role/save", &role).is(303);
    assert!(app.can(&app.add(json!({ "role": "helper" })), "tasks:assign"));

    let admin = app.join("admin");
    for _ in 0..5 {
        admin.org_token(&["console:decisions.ask"]);
    }
    app.owner.archive(&admin.id).is(200);
    assert_eq!(app.owner.page("/orgs/acme").text().matches("has no sponsor").count(), 5);
}
