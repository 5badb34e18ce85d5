//! What groups give.

use super::*;

#[test]
fn the_highest_role_wins_and_leaving_gives_nothing() {
    let (site, scim) = ruled_site();
    let ann = scim.user("ann@corp.test");
    let (admins, viewers) = (scim.group("Admins", &[]), scim.group("viewers", &[]));
    for (op, group, role) in [
        ("add", &admins, json!("admin")),
        ("remove", &admins, json!("operator")),
        ("add", &admins, json!("admin")),
        ("add", &viewers, json!("admin")),
        ("remove", &admins, json!("viewer")),
        ("remove", &viewers, Value::Null),
    ] {
        scim.put(op, group, &ann).is(204);
        assert_eq!(site.member(&ann)["role"], role, "{op} {group}");
    }
    scim.put("add", &admins, &ann).is(204);
    scim.patch(&admins, json!([{ "op": "replace", "path": "displayName", "value": "Leads" }])).is(204);
    assert_eq!(
        [&site.owner.get("O/group-rules")["rules"][1]["group"], &site.member(&ann)["managed"]["role"]["group"]],
        ["Leads", "Leads"]
    );
    scim.call(&format!("DELETE {admins}"), Value::Null).is(204);
    assert_eq!(site.member(&ann)["role"], "operator");
}

#[test]
fn a_plan_changes_nothing_and_says_what_saving_then_does() {
    let (site, scim) = site();
    site.space("red");
    let (ann, person) = (scim.user("ann@corp.test"), site.join("viewer"));
    scim.group("Leads", &[&ann, &person.id]);
    let rules = json!([{ "group": "Leads", "role": "admin", "spaces": { "red": "member" } }]);
    let plan = site.owner.ok("PUT O/group-rules?dry_run", json!({ "rules": rules }));
    assert_eq!(plan, site.owner.ok("PUT O/group-rules", json!({ "rules": rules, "dry_run": true })));
    let change = &plan["members"][0];
    assert_eq!(
        [&plan["changed"], &plan["unconfirmed"], &change["to"], &change["spaces"]],
        [&json!(1), &json!(1), &json!("admin"), &json!({ "red": "member" })]
    );
    assert!(change["gains"].as_array().unwrap().contains(&json!("users:invite")) && !site.can(&ann, "users:invite"));
    assert_eq!(rule(&site, rules)["members"], plan["members"]);
    assert!(site.can(&ann, "users:invite"));
    site.owner.call("PUT O/group-rules", json!({ "rules": [], "version": plan["version"] })).fails(409, "stale");
    for faulty in [
        json!({ "group": "x" }),
        json!({ "group": "", "role": "admin" }),
        json!({ "group": "x", "role": "admim" }),
        json!({ "group": "x", "spaces": { "blue": "member" } }),
    ] {
        site.owner.call("PUT O/group-rules", json!({ "rules": [faulty] })).fails(422, "invalid");
    }
    rule(&site, json!([]));
    assert_eq!([&site.member(&ann)["role"], &site.member(&ann)["spaces"]], [&json!("operator"), &json!({})]);
}

#[test]
fn a_role_from_a_group_is_named_as_such_and_no_hand_changes_it() {
    let (site, scim) = site();
    site.space("red");
    site.role("lead", json!({ "base": "operator", "level": 50 }));
    rule(&site, json!([{ "group": "Leads", "role": "lead", "spaces": { "red": "member" } }]));
    let ann = scim.user("ann@corp.test");
    scim.group("Leads", &[&ann]);
    let question = json!({ "subject": { "type": "user", "id": ann }, "action": { "name": "tasks:assign" }, "resource": { "type": "org", "id": "acme" }, "context": { "explain": true } });
    for told in [
        site.owner.authzen("evaluation", question),
        site.owner.call("POST O/check", json!({ "subject": ann, "permission": "tasks:assign" })),
        site.owner.page(&format!("/orgs/acme/members/{ann}")),
    ] {
        assert!(told.text().contains("from the group “Leads”"), "{}", told.request);
    }
    let (seq, review) = (
        site.events("action=member.updated")[0]["seq"].clone(),
        text(&site.owner.ok("POST O/reviews", Value::Null)["id"]),
    );
    for by_hand in [
        site.owner.change(&ann, json!({ "role": "viewer" })),
        site.owner.call("PATCH O/members", json!({ "members": [ann], "role": null })),
        site.owner.seat("red", &ann, "viewer"),
        site.owner.ask(&format!("DELETE O/spaces/red/members/{ann}")),
        site.owner.ask(&format!("POST O/audit/{seq}/undo")),
        site.owner.call(
            &format!("POST O/reviews/{review}/decisions"),
            json!({ "members": [ann], "decision": "change", "role": "viewer" }),
        ),
    ] {
        by_hand.fails(409, "managed");
    }
    assert_eq!(site.owner.import("email,role\nann@corp.test,viewer", "dry_run").is(200)["rows"][0]["outcome"], "error");
    site.owner.ask("DELETE O/roles/lead?reassign_to=viewer").fails(409, "in_use");
    site.owner.change(&ann, json!({ "grants": grants(&["pipelines:write"]), "status": "suspended" })).is(200);
    site.owner.ask("DELETE O/spaces/red").is(204);
    assert_eq!(site.owner.get("O/group-rules")["rules"][0]["spaces"], json!({}));
    site.owner.ask("DELETE O/directory").is(204);
    assert_eq!(site.member(&ann)["role"], "lead");
    site.owner.change(&ann, json!({ "role": "viewer" })).is(200);
}

#[test]
fn the_command_line_does_what_the_page_does() {
    let app = App::new("company");
    let (commands, person) = (Commands::of(&app), app.join("viewer"));
    let command = |line: &str| commands.json(&format!("directory {line}"));
    command("connect");
    let scim = Scim(app.owner.bearing(&command("take-over")));
    scim.group("Leads", &[&person.id]);
    assert_eq!(command("set-rule Leads --role admin --dry-run")["applied"], false);
    command("set-rule Leads --role admin");
    assert_eq!(
        [&command("rules")[0]["role"], &command("groups")[0]["name"], &command("matches")[0]["member"]],
        ["admin", "Leads", &person.id]
    );
    command(&format!("confirm {}", person.email));
    assert_eq!(command("remove-rule leads")["members"][0]["from"], "admin");
    assert!(!commands.run("directory remove-rule Leads").0);
    assert_eq!(command("show")["last_request"]["request"], "POST /Groups");
    command("disconnect");
    scim.delete(&person.id).is(401);
}

#[test]
fn its_test_its_errors_and_a_rules_preview_say_what_is_so() {
    let (site, scim) = site();
    let test = || site.owner.submit("/orgs/acme/directory", "directory/test", &[]).status;
    let group = scim.group("Leads", &[]);
    assert_eq!(test(), 303);
    scim.call(&format!("PATCH /Groups/{group}"), json!({ "Operations": [{ "op": "wrong" }] })).is(400);
    assert!(text(&site.owner.get("O/directory")["errors"][0]["request"]).ends_with("(Leads)"));
    scim.get("/Groups");
    site.owner.ok("POST O/directory/sponsor", Value::Null);
    assert_eq!(test(), 409);

    rule(&site, json!([{ "group": "Leads", "role": "admin" }]));
    let rules = json!([{ "group": "Leads", "role": "viewer" }, { "group": "Laeds", "role": "admin" }]);
    let notes =
        site.owner.ok("PUT O/group-rules", json!({ "rules": rules, "dry_run": true }))["preview"]["notes"].to_string();
    assert!(
        notes.contains("“Leads” gave Admin, and will give Viewer.") && notes.contains("No group is called “Laeds”"),
        "{notes}"
    );
    assert!(!notes.contains("No group is called “Leads”"));
}
