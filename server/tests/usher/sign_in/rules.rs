//! An organization's rules for signing in.

use super::*;

#[test]
fn the_factor_rule_binds_sessions_and_tokens_but_no_decision() {
    let site = Site::new();
    let (admin, rule) = (site.join("admin"), json!({ "require_second_factor": true }));
    let token = admin.personal_token(&["*"]);
    site.owner.call("PATCH O", rule.clone()).fails(403, "second_factor_required");
    site.owner.personal_token(&["*"]).call("PATCH O", rule.clone()).fails(403, "second_factor_required");
    admin.call("PATCH O", rule.clone()).fails(403, "escalation");
    site.add_app(&site.owner);
    assert_eq!(site.owner.ok("PATCH O", rule)["require_second_factor"], true);

    let (new, login) =
        (json!({ "name": "x", "scopes": ["*"] }), site.stranger().ok("POST /logins", json!({ "name": "x" })));
    let approval = json!({ "code": login["code"], "org": "acme" });
    for reply in [
        admin.ask("GET O"),
        site.admin.ask("GET O"),
        admin.call("POST O/tokens", new.clone()),
        token.call("POST O/tokens", new.clone()),
        token.ask("GET O/members"),
        admin.call("POST /logins/approve", approval),
    ] {
        reply.fails(403, "second_factor_required");
    }
    says(&admin.page("/orgs/acme/members"), 403, "/security?next=");
    assert_eq!(token.evaluate(&admin.id, "tasks:assign").is(200)["decision"], true);
    assert_eq!(site.owner.evaluate(&admin.id, "tasks:assign").is(200)["decision"], true);
    site.add_app(&admin);
    admin.get("O");
    token.ask("GET O").fails(403, "second_factor_required");
    admin.personal_token(&["*"]).ok("POST O/tokens", new);
}

#[test]
fn the_provider_rule_leaves_owners_a_way_in_that_the_log_records() {
    let site = Site::new();
    let (person, rule) = (site.join("viewer"), json!({ "require_sso": true }));
    site.owner.call("PATCH O", rule.clone()).is(409);
    site.add_provider("invited");
    site.owner.call("PATCH O", rule.clone()).fails(403, "sso_required");
    site.connect(&site.owner, &staff("olivia")).is(303);
    let owner = site.through("acme", &staff("olivia"));
    owner.ok("PATCH O", with(rule, json!({ "require_second_factor": true })));
    owner.ask("DELETE O/providers/acme").fails(409, "in_use");

    let seed = site.add_app(&person);
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    let plain = site.stranger();
    site.sso(
        &plain,
        &format!("shared?invite={}", text(&owner.ok("POST O/invites", json!({ "email": "bo@corp.test" }))["token"])),
        &staff("bo"),
    )
    .is(303);
    for browser in [&person, &site.owner, &plain] {
        browser.ask("GET O").fails(403, "sso_required");
    }
    says(&person.page("/orgs/acme"), 403, "org=acme");
    let browser = site.stranger();
    let offer = site.sso(&browser, "acme", &json!({ "sub": "2", "email": person.email, "email_verified": true }));
    site.answer_offer(&browser, &offer, &[("password", PASSWORD)]).is(401);
    assert_eq!(site.db.sql(&["SELECT id FROM usher_credentials WHERE name = data AND name LIKE 'person%'"]).len(), 0);
    site.answer_offer(&browser, &offer, &[("password", PASSWORD), ("code", &site.code(&seed))]).is(303);
    browser.get("O");

    // A factor counts once it is older than the rule.
    site.add_app(&site.owner);
    site.owner.ask("GET O").fails(403, "sso_required");
    let owner = site.through("acme", &staff("olivia"));
    for is_on in [false, true] {
        owner.ok("PATCH O", json!({ "require_sso": is_on }));
    }
    site.owner.get("O");
    let token = site.owner.personal_token(&["*"]);
    (0..2).for_each(|_| drop(token.get("O/members")));
    site.owner.ok("PATCH O", json!({ "name": "Renamed" }));
    site.owner.get("O/members");
    let logged = site.owner.items("O/audit?action=org.sso_bypassed");
    assert_eq!(
        logged.iter().map(|event| text(&event["actor"]["member"])).collect::<Vec<_>>(),
        [site.owner.id.as_str(); 2]
    );
    assert!(logged[0]["actor"]["token"].is_string());
}
