//! Recovery leaves nothing of whoever held the account before.

use super::*;
use crate::support::*;

fn reset_route(site: &Site, account: &str) -> String {
    format!("POST /reset/{}", text(&site.admin.ok(&format!("POST {account}/reset-link"), Value::Null)["token"]))
}

#[test]
fn an_admins_resets_end_the_identities_that_nobody_has_vouched_for() {
    let site = Site::new();
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    let people = ["factors", "typed", "proven"].map(|name| {
        let person = site.join("viewer");
        site.connect(&person, &staff(name)).is(303);
        (person.account(), person)
    });
    site.prove(&people[2].1);
    site.admin.ask(&format!("DELETE {}/factors", people[0].0)).is(204);
    for (account, _) in &people[1..] {
        site.stranger().ok(&reset_route(&site, account), json!({ "password": PASSWORD }));
    }
    assert_eq!(
        ["factors", "typed", "proven"].map(|name| site.sso(&site.stranger(), "shared", &staff(name)).status),
        [403, 403, 303]
    );
}

#[test]
fn instance_access_lists_and_removes_each_way_in_and_the_holder_is_told_even_with_notices_off() {
    let site = Site::new();
    site.add_provider("invited");
    let ann = site.join("viewer");
    site.prove(&ann);
    ann.ok("PUT /me/mail", json!({ "notices": false }));
    site.connect(&ann, &staff("ann")).is(303);
    site.add_app(&ann);
    Passkey::new().add_for(&ann).is(201);
    let (account, token) = (ann.account(), ann.personal_token(&["*"]));
    assert_eq!(site.mail().len(), 3);
    let ways = site.admin.get(&account)["ways_in"].as_array().unwrap().clone();
    assert_eq!(column(&ways, "kind"), ["password", "provider", "totp", "passkey"]);
    for way in &ways {
        site.admin.ask(&format!("DELETE {account}/credentials/{}", text(&way["id"]))).is(204);
        assert_eq!(site.mail().len(), 1, "{way}");
    }
    assert!(!is_signed_in(&ann) && !is_signed_in(&token));
    assert_eq!(
        [&site.admin.get(&account)["ways_in"], &site.admin.get(&account)["has_second_factor"]],
        [&json!([]), &json!(false)]
    );
    site.admin.ask(&format!("DELETE {account}/credentials/password")).is(404);
    site.admin.ask(&format!("DELETE {}/credentials/password", site.admin.account())).is(403);
}

#[test]
fn signing_a_device_out_ends_the_applications_tokens_that_came_from_it() {
    let site = Site::new();
    let (notes, laptop) = (Relying::register(&site.owner, "O", json!({})), site.stranger());
    laptop.sign_in(&site.owner.email, PASSWORD).is(200);
    let tokens = [&laptop, &site.owner].map(|browser| notes.sign_in(browser, ""));
    let lost = site.owner.items("/me/devices").into_iter().find(|it| it["is_current"] == false).unwrap();
    assert!(notes.is_live(&tokens[0], &site.owner));
    site.owner.ask(&format!("DELETE /me/devices/{}", text(&lost["id"]))).is(204);
    assert_eq!(tokens.map(|it| notes.is_live(&it, &site.owner)), [false, true]);
}

#[test]
fn a_passkey_stands_in_for_the_code_of_a_reset() {
    let site = Site::new();
    let (ann, mut passkey) = (site.join("viewer"), Passkey::new());
    passkey.add_for(&ann).is(201);
    let (route, browser) = (reset_route(&site, &ann.account()), site.stranger());
    says(&browser.page(route.trim_start_matches("POST ")), 200, "Use a passkey");
    for without in [&browser, &ann, &site.owner] {
        without.call(&route, json!({ "password": PASSWORD })).fails(401, "second_factor_required");
    }
    passkey.sign_in(&browser).is(200);
    browser.ok(&route, json!({ "password": PASSWORD }));
}

#[test]
fn whoever_was_disabled_and_then_erased_gets_no_more_than_a_join_request() {
    let site = Site::new();
    site.add_provider("open");
    let [ann, bo] = ["ann", "bo"].map(|name| site.through("acme", &staff(name)).account());
    site.admin.ok(&format!("PATCH {ann}"), json!({ "disabled": true }));
    site.sso(&site.owner, "acme?test=on", &json!({ "sub": "ann", "phone": "555 0100" })).is(303);
    for account in [ann, bo] {
        site.admin.ask(&format!("DELETE {account}")).is(204);
    }
    assert!(site.owner.get("O/providers/acme")["last_claims"].is_null());
    let people = [
        with(staff("ann"), json!({ "email": "other@corp.test" })),
        with(staff("ann"), json!({ "sub": "other" })),
        staff("bo"),
    ];
    assert_eq!(people.map(|person| site.through("acme", &person).ask("GET O").status), [404, 404, 200]);
}

#[test]
fn a_reset_mail_does_not_wait_behind_invites() {
    let site = Site::new();
    site.prove(&site.owner);
    let emails = Vec::from_iter((0..60).map(|number| format!("guest{number}@corp.test")));
    site.owner.ok("POST O/invites/bulk", json!({ "emails": emails, "invite": { "send": true } }));
    site.wait(1);
    site.stranger().call("POST /forgot", json!({ "email": site.owner.email })).is(202);
    // The runner takes only a few jobs of a group at once, and passes over the rest.
    let groups = site.db.sql(&["SELECT DISTINCT substr(id, 1, 4) FROM usher_jobs WHERE kind IN ('mail', 'forgot')"]);
    assert_eq!(groups.len(), 2);
    assert_eq!(site.mail().iter().filter(|it| it.text.contains("/reset/")).count(), 1);
}
