//! Members: what a change does, the owner rules, and paging.

use std::collections::BTreeSet;

use crate::support::*;

#[test]
fn the_very_next_request_follows_a_new_role_by_an_old_session_and_token_too() {
    let app = App::new("company");
    let person = app.join("viewer");
    let token = person.personal_token(&["*"]);
    for (patch, statuses) in [
        (json!({ "role": "admin" }), [200; 3]),
        (json!({ "role": "viewer" }), [403; 3]),
        (json!({ "status": "suspended" }), [404, 404, 403]),
    ] {
        app.owner.change(&person.id, patch).is(200);
        assert_eq!(
            [person.ask("GET O/members"), token.ask("GET O/members"), person.page("/orgs/acme/members")]
                .map(|it| it.status),
            statuses
        );
    }
}

#[test]
fn a_grant_survives_role_changes_and_shows_only_to_managers() {
    let app = App::new("company");
    let member = app.add(json!({ "grants": grants(&["pipelines:write"]) }));
    let admin = app.join_with(json!({ "role": "viewer", "grants": grants(&["console:members.view"]) }));
    for (role, assigns) in [(json!("member"), true), (json!("viewer"), false), (Value::Null, false)] {
        app.owner.change(&member, json!({ "role": role })).is(200);
        assert_eq!([app.can(&member, "pipelines:write"), app.can(&member, "tasks:assign")], [true, assigns]);
    }
    assert_eq!(admin.get(&format!("O/members/{member}")).get("grants"), None);
    admin.ask(&format!("GET O/members/{member}/access")).is(403);
    assert!(!admin.page(&format!("/orgs/acme/members/{member}")).text().contains(">Grant<"));
    assert!(app.owner.page(&format!("/orgs/acme/members/{member}")).text().contains(">Grant<"));
}

#[test]
fn end_dates_take_effect_at_their_moment() {
    let app = App::new("company");
    let person = app.join_with(
        json!({ "role": "operator", "grants": [{ "permission": "pipelines:write", "expires_at": app.in_time(HOUR) }] }),
    );
    app.owner.change(&person.id, json!({ "expires_at": app.in_time(2 * HOUR) })).is(200);
    assert_eq!(person.get("O/notifications")["ending"].as_array().unwrap().len(), 2);
    for held in [[true, true], [false, true], [false, false]] {
        assert_eq!(["pipelines:write", "tasks:assign"].map(|key| app.can(&person.id, key)), held);
        app.pass_time(HOUR);
    }
    person.ask("GET O").is(404);
    app.owner.change(&person.id, json!({ "expires_at": app.in_time(-1) })).fails(422, "invalid");
}

#[test]
fn a_misspelt_or_empty_limit_is_refused_wherever_it_is_written() {
    let (app, key) = (App::new("company"), "tasks:assign_scope");
    let member = app.add(json!({}));
    for limit in [
        json!({ "subtre": [member] }),
        json!({}),
        json!({ "own": false }),
        json!({ "subtree": [] }),
        json!({ "spaces": ["none"] }),
        Value::Null,
    ] {
        let grants = json!([{ "permission": key, "limit": limit }]);
        app.owner.change(&member, json!({ "grants": grants })).is(422);
        app.owner.call("POST O/invites", json!({ "grants": grants })).is(422);
        app.owner
            .call("POST O/roles", json!({ "key": "x", "name": "x", "permissions": [key], "limits": { key: limit } }))
            .is(422);
    }
    app.owner
        .change(&member, json!({ "grants": [{ "permission": "users:invite", "limit": { "own": true } }] }))
        .is(422);
}

#[test]
fn the_last_usable_owner_stays_whatever_is_tried() {
    let app = App::new("company");
    app.owner.change(&app.join("owner").id, json!({ "status": "suspended" })).is(200);
    app.owner.change(&app.join("owner").id, json!({ "expires_at": app.in_time(DAY) })).is(200);
    app.add(json!({ "role": "owner" }));
    let id = &app.owner.id;
    for reply in [
        app.owner.change(id, json!({ "role": "admin" })),
        app.admin.change(id, json!({ "status": "suspended" })),
        app.admin.change(id, json!({ "expires_at": app.in_time(DAY) })),
        app.admin.archive(id),
        app.admin.ask(&format!("DELETE {}/orgs/acme", app.owner.account())),
    ] {
        assert!(text(&reply.fails(409, "last_owner")["detail"]).contains("Make another member an owner first"));
    }
    let refused = app.admin.import(format!("email,role\n{},viewer", app.owner.email), "").is(422);
    assert!(text(&refused["rows"][0]["detail"]).contains("Make another member an owner first"));
    for reply in [app.owner.archive(id), app.owner.change(id, json!({ "status": "suspended" }))] {
        reply.fails(409, "own_membership");
    }
    app.owner.call("POST O/members", json!({ "kind": "agent", "name": "Bot", "role": "owner" })).is(422);
}

#[test]
fn of_two_owners_who_demote_each_other_or_step_down_at_once_exactly_one_wins() {
    let app = App::new("company");
    let owners = [app.owner.clone(), app.join("owner")];
    for round in 0..10 {
        let statuses =
            race(2, |place| owners[place].change(&owners[(place + round) % 2].id, json!({ "role": "viewer" })));
        assert_eq!(statuses, [200, if round % 2 == 0 { 409 } else { 403 }]);
        owners.iter().for_each(|owner| drop(app.admin.change(&owner.id, json!({ "role": "owner" })).is(200)));
    }
}

#[test]
fn a_single_owner_moves_only_by_transfer() {
    let app = App::new("studio");
    let (heir, unlinked) = (app.join("admin"), app.add(json!({})));
    for reply in [
        app.owner.change(&heir.id, json!({ "role": "owner" })),
        app.owner.call("POST O/invites", json!({ "role": "owner" })),
        app.admin.change(&app.owner.id, json!({ "role": "admin" })),
        app.admin.change(&app.owner.id, json!({ "status": "suspended" })),
        app.admin.archive(&app.owner.id),
    ] {
        reply.fails(409, "single_owner");
    }
    app.owner.call("POST O/transfer", json!({ "member": unlinked })).is(409);
    app.owner.ok("POST O/transfer", json!({ "member": heir.id }));
    assert_eq!([&heir.id, &app.owner.id].map(|id| app.member(id)["role"].clone()), ["owner", "admin"]);
}

#[test]
fn a_stale_edit_is_refused_and_says_what_changed() {
    let app = App::new("company");
    let member = app.add(json!({ "name": "Sam", "role": "viewer" }));
    app.owner.change(&member, json!({ "role": "operator", "version": 1 })).is(200);
    let refusal = app.owner.change(&member, json!({ "role": "admin", "version": 1 })).fails(409, "stale");
    assert!(text(&refusal["detail"]).contains("Olivia changed Sam's role from Viewer to Operator"));
    app.role("custom", json!({}));
    app.owner.ok("PATCH O/roles/custom", json!({ "level": 1, "version": 1 }));
    app.owner.call("PATCH O/roles/custom", json!({ "level": 2, "version": 1 })).fails(409, "stale");
}

#[test]
fn another_organizations_id_answers_as_an_unknown_one_in_every_path_and_body() {
    let theirs = Furnished::new("Plain");
    let ours = Team::found(&theirs.app.admin, "ours", "company");
    ours.space("blue");
    let (own, review) = (ours.add(json!({})), text(&ours.owner.ok("POST O/reviews", Value::Null)["id"]));
    let limit = r#"[{"permission":"tasks:assign","limit":{"members":["{member}"]}}]"#;
    let cases = format!(
        r#"GET O/members/{{member}}
        PATCH O/members/{{member}} {{"role":"admin"}}
        POST O/members/{{member}}/archive
        GET O/members/{{member}}/access
        POST O/members/{{agent}}/keys {{"name":"x"}}
        PATCH O/members {{"members":["{{member}}"],"role":"admin"}}
        PATCH O/members/{own} {{"reports_to":"{{member}}"}}
        PATCH O/members/{own} {{"grants":{limit}}}
        POST O/members/{own}/archive {{"successor":"{{member}}"}}
        POST O/transfer {{"member":"{{member}}"}}
        POST O/invites {{"member":"{{unlinked}}"}}
        DELETE O/invites/{{invite}}
        POST O/join-requests/{{request}}/approve
        POST O/join-requests/{{request}}/reject
        PUT O/spaces/blue/members/{{member}} {{"role":"viewer"}}
        PUT O/resources/note/1 {{"owner":"{{member}}"}}
        DELETE O/tokens/{{own_token}}
        DELETE O/org-tokens/{{org_token}}
        POST O/org-tokens/{{org_token}}/sponsor
        GET O/reviews/{{review}}/members
        DELETE O/reviews/{{review}}
        POST O/reviews/{review}/decisions {{"decision":"keep","members":["{{member}}"]}}"#
    );
    for case in cases.lines() {
        let send = |line: String| {
            let parts: Vec<_> = line.trim().splitn(3, ' ').collect();
            ours.owner.send(&parts[..2].join(" "), "application/json", parts.get(2).unwrap_or(&"").as_bytes().to_vec())
        };
        let (foreign, unknown) = (
            send(theirs.fill(case)),
            send(case.split(['{', '}']).fold(case.to_owned(), |line, name| {
                if !name.is_empty() && name.chars().all(|c| c.is_ascii_lowercase() || c == '_') {
                    line.replace(&format!("{{{name}}}"), "unknown")
                } else {
                    line
                }
            })),
        );
        assert!(matches!(foreign.status, 404 | 422), "{case}: {}", foreign.text());
        // A bulk change names each id that it refuses.
        assert_eq!(foreign.text().replace(&theirs.fill("{member}"), "unknown"), unknown.text(), "{case}");
    }
    ours.owner.change(&own, json!({ "role": "custom" })).is(422);
    ours.owner.call("POST O/invites", json!({ "spaces": { "red": "viewer" } })).is(422);
}

#[test]
fn paging_lists_each_member_once_also_with_equal_names_and_while_others_are_added() {
    let app = App::new("company");
    let first: BTreeSet<_> = (0..25).map(|_| app.add(json!({ "name": "Sam Lee" }))).collect();
    let (mut listed, mut cursor) = (Vec::new(), Some(String::new()));
    while let Some(after) = cursor {
        let page = app.owner.get(&format!("O/members?q=LEE&limit=7&cursor={after}"));
        listed.extend(column(page["items"].as_array().unwrap(), "id"));
        cursor = page["next_cursor"].as_str().map(str::to_owned);
        for name in ["Abe Lee", "Sam Lee"] {
            app.add(json!({ "name": name }));
        }
    }
    let distinct: BTreeSet<_> = listed.iter().cloned().collect();
    assert!(distinct.len() == listed.len() && distinct.is_superset(&first));
}

#[test]
fn no_id_external_id_or_confirmed_email_names_two_members() {
    let app = App::new("company");
    let (ann, other) = (app.add(json!({ "email": "ann@example.test", "external_id": "a1" })), app.add(json!({})));
    for patch in [
        json!({ "email": " ANN@example.test" }),
        json!({ "external_id": "a1" }),
        json!({ "external_id": ann }),
        json!({ "external_id": "Ann@example.test" }),
    ] {
        app.owner.change(&other, patch).fails(409, "taken");
    }
    app.owner.archive(&ann).is(200);
    app.owner.change(&other, json!({ "email": "ann@example.test", "external_id": "a1" })).is(200);
}

#[test]
fn archiving_ends_and_passes_on_what_its_preview_says() {
    let app = App::new("company");
    app.space("red");
    let leaver = app
        .join_with(json!({ "role": "admin", "grants": grants(&["pipelines:write"]), "spaces": { "red": "member" } }));
    let (token, application) = (leaver.personal_token(&["*"]), leaver.org_token(&["console:resources.manage"]));
    let (invite, deputy) = (leaver.ok("POST O/invites", json!({})), app.add(json!({ "reports_to": leaver.id })));
    let heir = app.add(json!({ "reports_to": deputy }));
    leaver.ok("POST O/members", json!({ "kind": "agent", "name": "Their Bot" }));
    application.ok("PUT O/resources/note/1", json!({ "owner": leaver.email }));

    let route = format!("O/members/{}/archive", leaver.id);
    let preview = app.owner.get(&route);
    assert_eq!(
        ["grants", "spaces", "tokens", "open_invites", "reports", "resources"].map(|name| preview[name].clone()),
        [1; 6]
    );
    assert_eq!(
        (&preview["sponsored"][0], &preview["admitted"][0]["name"]),
        (&json!("the organization token “test”"), &json!("Their Bot"))
    );
    let archived = app.owner.ok(&format!("POST {route}"), json!({ "successor": heir }));
    assert_eq!((&archived["grants"], &archived["spaces"]), (&json!([]), &json!({})));
    assert_eq!([&deputy, &heir].map(|id| app.member(id)["reports_to"].clone()), [json!(heir), Value::Null]);
    assert_eq!(column(&application.items("O/resources/note"), "owner"), [heir]);
    token.ask("GET O").is(401);
    app.stranger().sign_up(&invite).fails(410, "issuer_lost_access");
    app.owner.change(&leaver.id, json!({ "status": "active" })).fails(409, "archived");
}

#[test]
fn purging_an_organization_leaves_nothing_for_the_next_with_its_key() {
    let world = Furnished::new("Plain");
    let token = world.app.owner.org_token(&["console:org.view"]);
    world.app.owner.ask("DELETE O").is(204);
    token.ask("GET O").is(401);
    world.app.admin.ask("DELETE /admin/deleted-orgs/acme").is(204);
    world.app.admin.ask("DELETE /admin/reserved-keys/acme").is(204);
    let next = Team::found(&world.app.admin, "acme", "crew");
    token.ask("GET O").is(401);
    assert_eq!(next.owner.items("O/members").len(), 1);
    world.app.owner.ask("GET O").is(404);
    world.app.stranger().ask(&world.fill("GET /invites/{token}")).is(404);
    assert_eq!(world.app.admin.items("/admin/audit?action=org.deleted&target=acme").len(), 1);
}

#[test]
fn a_search_finds_part_of_a_name_or_an_email_and_a_whole_id() {
    let app = App::new("company");
    let id = app.add(json!({ "name": "Zoë Quill", "email": "zq@harbour.test", "external_id": "E-4471" }));
    let found = |typed: &str| column(&app.owner.items(&format!("O/members?q={typed}")), "id").join(" ");
    for typed in ["O%C3%8B%20QU", "%C3%AB", "z", "q@HARB", "E-4471", &id] {
        assert!(found(typed).contains(&id), "{typed}");
    }
    app.owner.change(&id, json!({ "email": "zq@lagoon.test" })).is(200);
    assert_eq!([found("lagoon"), found("harbour")], [id, String::new()]);
}
