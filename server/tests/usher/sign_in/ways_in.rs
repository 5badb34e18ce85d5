//! Nobody is left without a way in.

use super::*;
use crate::support::*;

/// A member who has only the provider, and their id.
fn heir(site: &Site) -> (Client, String) {
    site.add_provider("open");
    let browser = site.through("acme", &staff("heir"));
    let id = text(&browser.get("/me")["orgs"][0]["member"]);
    (browser, id)
}

fn settings<'a>(site: &'a Site, client_id: &'a str, secret: &'a str) -> [(&'a str, &'a str); 7] {
    [
        ("id", "acme"),
        ("name", "Sample ID"),
        ("issuer", &site.idp.url),
        ("client_id", client_id),
        ("client_secret", secret),
        ("domains", "corp.test"),
        ("join", "open"),
    ]
}

#[test]
fn the_heir_of_a_transfer_sponsors_the_provider_and_is_led_to_replace_its_secret() {
    let site = Site::new();
    let (_, id) = heir(&site);
    site.owner.ok("POST O/transfer", json!({ "member": id }));
    let heir = site.through("acme", &staff("heir"));
    says(&heir.page("/orgs/acme"), 200, "A former owner knows the client secret");
    assert_eq!(heir.ok("PATCH O/providers/acme", json!({ "name": "Renamed" }))["is_inherited"], true);
    heir.ok("PATCH O/providers/acme", json!({ "client_secret": Idp::SECRET }));
    assert_eq!(heir.get("O/overview")["inherited_providers"], json!([]));
}

#[test]
fn no_change_takes_the_last_owners_only_way_in() {
    let site = Site::new();
    let (heir, id) = heir(&site);
    site.owner.change(&id, json!({ "role": "owner" })).is(200);
    let step_down = || site.owner.change(&site.owner.id, json!({ "role": "admin" }));
    says(&step_down(), 409, "must sponsor its provider");
    heir.archive(&site.owner.id).fails(409, "last_owner");
    heir.ok("POST O/providers/acme/sponsor", Value::Null);
    step_down().is(200);
    heir.ask("DELETE O/providers/acme").fails(409, "last_owner");
    for patch in [json!({ "client_id": "mistyped" }), json!({ "require_claims": { "groups": "mistyped" } })] {
        heir.call("PATCH O/providers/acme", patch).fails(409, "last_owner");
    }
    heir.ok("PATCH O/providers/acme", json!({ "require_claims": { "name": "heir" } }));
    heir.get("O");
}

#[test]
fn the_console_saves_a_new_client_only_through_a_sign_in_that_works() {
    let site = Site::new();
    let (heir, id) = heir(&site);
    site.owner.ok("POST O/transfer", json!({ "member": id }));
    let account = heir.account();
    let save = |secret| heir.submit("/orgs/acme/sign-in/acme", "provider/save", &settings(&site, "second", secret));
    let anew = with(staff("heir"), json!({ "sub": "another subject" }));
    says(&site.follow_form(&heir, "acme", &save("mistyped"), &anew), 503, "nothing was saved");
    assert_eq!(heir.get("O/providers/acme")["client_id"], "usher");
    assert_eq!(
        site.follow_form(&heir, "acme", &save(Idp::SECRET), &anew).header("location"),
        "/orgs/acme/sign-in/acme"
    );
    assert_eq!(
        (text(&heir.get("O/providers/acme")["client_id"]), heir.account()),
        ("second".to_owned(), account.clone())
    );
    assert_eq!(site.through("acme", &anew).account(), account);
}

#[test]
fn the_console_turns_the_rule_on_only_through_a_sign_in_that_works() {
    let site = Site::new();
    site.add_provider("invited");
    let save = || site.owner.submit("/orgs/acme/sign-in", "providers/rules", &[("sso", "on")]);
    site.follow_form(&site.owner, "acme", &save(), &with(staff("olivia"), json!({ "_key": 9 }))).is(401);
    assert_eq!(site.owner.get("O")["require_sso"], false);
    site.follow_form(&site.owner, "acme", &save(), &staff("olivia")).is(303);
    assert_eq!([&site.owner.get("O")["require_sso"], &site.owner.get("/me")["is_confined"]], [true; 2]);
}

#[test]
fn only_an_account_that_can_open_instance_access_is_promoted_or_counts() {
    let site = Site::new();
    let promote = |account: &str| site.admin.call(&format!("PATCH {account}"), json!({ "instance_admin": true }));
    promote(&heir(&site).0.account()).fails(409, "conflict");
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    site.invite(json!({ "email": "ann@corp.test" }));
    let ann = site.through("shared", &staff("ann"));
    promote(&ann.account()).is(200);
    let step_down = || site.admin.call(&format!("PATCH {}", site.admin.account()), json!({ "instance_admin": false }));
    step_down().fails(409, "last_admin");
    ann.ask(&format!("DELETE {}", site.admin.account())).fails(409, "last_admin");
    ann.ok("POST /admin/providers/shared/sponsor", Value::Null);
    step_down().is(200);
    ann.ask("DELETE /admin/providers/shared").fails(409, "last_admin");
}

#[test]
fn an_identity_at_an_organizations_provider_does_not_spoil_the_new_match_at_the_instances() {
    let site = Site::new();
    site.add_provider("invited");
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    site.invite(json!({ "email": "ann@corp.test" }));
    let ann = site.through("shared", &staff("ann"));
    site.connect(&ann, &staff("ann")).is(303);
    let (seed, account) = (site.add_app(&ann), ann.account());
    site.admin.ok("PATCH /admin/providers/shared", json!({ "client_id": "second" }));
    site.through("acme", &staff("ann"));

    // The new identity is stored only after the factor.
    let browser = site.stranger();
    let offer = site.sso(&browser, "shared", &staff("ann"));
    site.answer_offer(&browser, &offer, &[("code", "000")]).is(401);
    assert_eq!(site.admin.get("/admin/providers/shared")["accounts"], 0);
    site.answer_offer(&browser, &offer, &[("code", &site.code(&seed))]).is(303);
    assert_eq!(browser.account(), account);
}

#[test]
fn a_link_to_an_organization_that_the_session_cannot_open_offers_another_way() {
    let site = Site::new();
    Team::found(&site.admin, "other", "company");
    says(&heir(&site).0.page("/orgs/other/members"), 404, "/login?again=on&amp;next=%2Forgs%2Fother%2Fmembers");
}

#[test]
fn under_the_rule_the_last_owner_keeps_their_identity_and_no_heir_is_one_who_cannot_connect() {
    let site = Site::new();
    site.add_provider("open");
    let mut heir = site.stranger();
    heir.sign_up(&site.invite(json!({ "approval": false }))).is(200);
    site.connect(&site.owner, &staff("olivia")).is(303);
    let owner = site.through("acme", &staff("olivia"));
    owner.ok("PATCH O", json!({ "require_sso": true }));
    owner.call("POST O/transfer", json!({ "member": heir.id })).fails(409, "last_owner");
    let remove =
        format!("POST /me/credentials/{}/remove", text(&site.owner.get("/me/security")["credentials"][0]["id"]));
    site.owner.call(&remove, json!({ "password": PASSWORD })).fails(409, "last_owner");
}

#[test]
fn an_instance_admin_who_sponsors_the_only_owners_provider_stays_until_it_is_taken_over() {
    let site = Site::new();
    site.add_provider("open");
    let ann = site.through("acme", &staff("ann"));
    site.owner.change(&text(&ann.get("/me")["orgs"][0]["member"]), json!({ "role": "owner" })).is(200);
    ann.ok("POST O/providers/acme/sponsor", Value::Null);
    ann.archive(&site.owner.id).is(200);
    let bank = Team::found(&site.admin, "bank", "company");
    let helper = format!("PATCH {}", bank.owner.account());
    site.admin.ok(&helper, json!({ "instance_admin": true }));
    bank.owner.in_org("acme").ok("POST O/providers/acme/sponsor", Value::Null);
    site.admin.call(&helper, json!({ "instance_admin": false })).fails(409, "last_owner");
    ann.ok("POST O/providers/acme/sponsor", Value::Null);
    site.admin.ok(&helper, json!({ "instance_admin": false }));
}
