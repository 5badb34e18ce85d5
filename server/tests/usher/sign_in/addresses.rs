//! Who vouches for an address, and what an address that nobody vouches for does not get.

use super::*;
use crate::support::*;

const VERA: &str = "vera@corp.test";
const OTHER_PASSWORD: &str = "seven amber kettles hum";

fn squatter(site: &Site) -> Client {
    let mut squatter = site.stranger();
    squatter.sign_up_as(&site.invite(json!({ "approval": false })), "Not Vera", VERA).is(200);
    squatter
}

/// The link of an invite that the team has mailed to this address.
fn mailed_invite(site: &Site, team: &Team, email: &str) -> String {
    team.invite(json!({ "email": email, "role": "admin", "send": true }));
    site.mail().iter().find(|it| it.text.contains("/invite/")).unwrap().link("invite")
}

fn forgot(site: &Site, email: &str) -> Vec<Mail> {
    site.mail();
    site.stranger().call("POST /forgot", json!({ "email": email })).is(202);
    site.mail()
}

#[test]
fn whoever_proves_the_mailbox_gets_an_account_beside_the_one_that_typed_it() {
    let site = Site::new();
    let (squatter, bank) = (squatter(&site), Team::found(&site.admin, "bank", "company"));
    let accept = format!("POST /invites/{}/accept", mailed_invite(&site, &bank, VERA));
    let sign_up =
        |password| site.stranger().call(&accept, json!({ "email": VERA, "name": "Vera", "password": password }));
    assert_eq!(sign_up(PASSWORD).fails(409, "taken")["field"], "password");
    sign_up(OTHER_PASSWORD).is(200);

    let org_of = |password| site.stranger().sign_in(VERA, password).is(200)["orgs"][0]["key"].clone();
    assert_eq!([org_of(PASSWORD), org_of(OTHER_PASSWORD)], ["acme", "bank"]);
    let hashes = site.db.sql(&[&format!("SELECT password_hash FROM accounts WHERE email = '{VERA}'")]);
    assert_eq!(
        hashes[0].rsplit_once('$').unwrap().0,
        hashes[1].rsplit_once('$').unwrap().0,
        "one computation tries both"
    );
    site.stranger().sign_up_as(&site.invite(json!({})), "A Third", VERA).fails(409, "taken");
    squatter.call("POST /me/totp", json!({ "password": OTHER_PASSWORD })).is(422);

    let vera = site.stranger();
    vera.ok(&format!("POST /reset/{}", forgot(&site, VERA)[0].link("reset")), json!({ "password": OTHER_PASSWORD }));
    assert!(vera.ask("GET O").status == 404 && squatter.ask("GET O").status == 200);
}

#[test]
fn the_holder_of_one_account_gets_no_extra_guesses_at_the_other() {
    let site = Site::new();
    let (squatter, bank) = (squatter(&site), Team::found(&site.admin, "bank", "company"));
    let body = json!({ "email": VERA, "name": "Vera", "password": OTHER_PASSWORD });
    site.stranger().ok(&format!("POST /invites/{}/accept", mailed_invite(&site, &bank, VERA)), body);
    let change =
        || squatter.call("POST /me/password", json!({ "current_password": PASSWORD, "password": PASSWORD })).status;
    assert_eq!(Vec::from_iter((0..11).map(|_| change())), [[200; 10].as_slice(), &[429]].concat());

    site.stranger().sign_in(VERA, "a wrong guess").is(401);
    site.db.sql(&[&format!(
        "UPDATE usher_quotas SET used = 99 WHERE used = 1 AND expires_at > {}",
        site.usher.now().millis() + 29 * DAY
    )]);
    site.stranger().sign_in(VERA, PASSWORD).is(200);
    site.stranger().sign_in(VERA, "the last guess").is(401);
    site.db
        .sql(&["DELETE FROM usher_known_addresses WHERE account_id IN (SELECT id FROM accounts WHERE email_proven)"]);
    assert_eq!([OTHER_PASSWORD, PASSWORD].map(|it| site.stranger().sign_in(VERA, it).status), [401, 200]);
}

#[test]
fn an_organizations_provider_takes_no_address_out_of_use() {
    let site = Site::new();
    site.add_provider("open");
    let (vera, other) = (site.through("acme", &staff("vera")), Team::found(&site.admin, "other", "company"));
    let invite = other.invite(json!({ "email": VERA }));
    says(&vera.page(&format!("/invite/{}", text(&invite["token"]))), 200, "Sign up and join");
    let mut own = other.stranger();
    own.sign_up_as(&invite, "Vera", VERA).is(200);
    assert_eq!([&vera, &own].map(|it| site.admin.get(&it.account())["vouched_by"].clone()), ["organization", "nobody"]);

    // Connecting takes the membership along, with what the member answers for.
    let member = text(&vera.get("/me")["orgs"][0]["member"]);
    site.owner.change(&member, json!({ "role": "owner" })).is(200);
    vera.ok("POST O/providers/acme/sponsor", Value::Null);
    let (link, token, personal) = (
        vera.ok("POST O/invites", json!({})),
        vera.org_token(&["users:invite", "console:invites.manage"]),
        vera.personal_token(&["*"]),
    );
    says(&site.connect_to(&own, "acme", &with(staff("vera"), json!({ "auth_time": 1 }))), 403, "auth_time");
    site.connect_to(&own, "acme", &staff("vera")).is(303);
    assert_eq!(own.in_org("acme").get(&format!("O/members/{member}"))["role"], "owner");
    assert!(!is_signed_in(&vera) && !is_signed_in(&personal));
    assert_eq!(site.through("acme", &staff("vera")).account(), own.account());
    site.stranger().sign_up(&link).is(200);
    token.ok("POST O/invites", json!({ "role": null }));
}

#[test]
fn someone_who_may_hold_a_typed_account_is_asked_and_can_decline() {
    let site = Site::new();
    site.add_provider("open");
    let (squatter, vera) = (squatter(&site), site.stranger());
    let offer = site.sso(&vera, "acme?next=/orgs/acme/roles", &staff("vera"));
    assert_eq!(site.answer_offer(&vera, &offer, &[("not_mine", "on")]).header("location"), "/orgs/acme/roles");
    assert_ne!(vera.account(), squatter.account());
    assert!(site.can(VERA, "tasks:assign") && site.member(&squatter.id)["email_confirmed"] == false);
    says(&site.connect(&squatter, &staff("vera")), 409, "twice");

    // At the instance's provider a proven address is held, and a verified one takes the place of a typed one.
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    let start = format!(
        "shared?invite={}",
        text(&Team::found(&site.admin, "bank", "company").invite(json!({ "max_uses": 2, "approval": false }))["token"])
    );
    let browser = site.stranger();
    site.answer_offer(&browser, &site.sso(&browser, &start, &staff("vera")), &[("not_mine", "on")]).is(303);
    assert_eq!(site.admin.get(&browser.account())["vouched_by"], "instance_provider");
    site.prove(&site.owner);
    let as_owner = json!({ "sub": "x", "email": site.owner.email, "email_verified": true });
    let browser = site.stranger();
    site.answer_offer(&browser, &site.sso(&browser, &start, &as_owner), &[("not_mine", "on")]).is(409);
}

#[test]
fn a_proof_ends_when_the_provider_says_otherwise() {
    let site = Site::new();
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    for (name, later) in [
        ("ann", json!({ "email": "ann.park@corp.test" })),
        ("bo", json!({ "email_verified": false })),
        ("cy", json!({ "sub": "a new hire" })),
    ] {
        let email = format!("{name}@corp.test");
        // The invite that waits for the address is taken up.
        site.invite(json!({ "email": email, "role": "admin" }));
        assert_eq!(site.through("shared", &staff(name)).get("/me")["orgs"][0]["role"], "admin");
        let link = forgot(&site, &email)[0].link("reset");
        site.sso(&site.stranger(), "shared", &with(staff(name), later));
        assert!(forgot(&site, &email).is_empty(), "{name}");
        site.stranger().call(&format!("POST /reset/{link}"), json!({ "password": PASSWORD })).is(410);
    }
}

#[test]
fn a_new_hire_on_a_colleagues_former_address_gets_their_own_account() {
    let site = Site::new();
    site.add_provider("open");
    site.invite(json!({ "email": "ann@corp.test", "role": "admin" }));
    let ann = site.through("acme", &staff("ann"));
    let member = text(&ann.get("/me")["orgs"][0]["member"]);
    assert_eq!(site.member(&member)["role"], "admin");
    site.through("acme", &with(staff("ann"), json!({ "email": "park@corp.test", "name": "Ann Park" })));
    site.through("acme", &with(staff("ann"), json!({ "email": "park@corp.test", "name": null })));
    assert_eq!(["name", "email"].map(|field| text(&site.member(&member)[field])), ["Ann Park", "park@corp.test"]);
    // Also once the provider has a new client, and everybody is matched anew.
    site.owner.ok("PATCH O/providers/acme", json!({ "client_id": "second" }));
    let hire = site.through("acme", &with(staff("ann"), json!({ "sub": "hire" })));
    assert_eq!(hire.get("/me")["orgs"][0]["role"], "operator");
    assert_eq!(site.through("acme", &staff("park")).get("/me")["orgs"][0]["member"], member);

    // A colleague who has not signed in since keeps the address as a member.
    let second = site.through("acme", &with(staff("park"), json!({ "sub": "second hire" })));
    assert_eq!(site.member(&text(&second.get("/me")["orgs"][0]["member"]))["email_confirmed"], false);
}

#[test]
fn a_sign_in_without_a_name_keeps_the_listed_one() {
    let site = Site::new();
    site.add_provider("invited");
    let listed = site.add(json!({ "name": "Ann Lee", "email": "ann@corp.test" }));
    let ann = site.through("acme", &with(staff("ann"), json!({ "name": null })));
    assert_eq!([&site.member(&listed)["name"], &ann.get("/me")["name"]], ["Ann Lee"; 2]);
}

#[test]
fn a_member_has_one_personal_link_and_a_new_email_ends_it() {
    let site = Site::new();
    let member = site.add(json!({ "email": "typo@corp.test", "role": "admin" }));
    let download = || {
        let file = site.owner.ask("POST O/invites/personal").text();
        json!({ "token": file.split_once("/invite/").unwrap().1.split('"').next() })
    };
    let (first, second) = (download(), download());
    site.stranger().sign_up(&first).fails(410, "revoked");
    site.stranger().get(&format!("/invites/{}", text(&second["token"])));
    site.owner.change(&member, json!({ "email": "ann@corp.test" })).is(200);
    site.stranger().sign_up(&second).fails(410, "revoked");
    site.stranger().sign_up_as(&download(), "Ann", "ann@home.test").is(200);
    assert_eq!(site.member(&member)["account_email"], "ann@home.test");
    assert!(site.join("viewer").ask(&format!("GET O/members/{member}")).json()["account_email"].is_null());
}

#[test]
fn someone_who_is_listed_is_one_member_however_they_arrive() {
    let site = Site::new();
    let list = |email: &str, role: &str| site.add(json!({ "email": email, "role": role }));
    let approve = |by: &Client, asked: &Value, body| {
        by.call(&format!("POST O/join-requests/{}/approve", text(&asked["request"])), body)
    };

    let invite = site.invite(json!({ "email": "ann@corp.test", "role": "viewer" }));
    let ann = list("ann@corp.test", "admin");
    assert_eq!(site.stranger().sign_up_as(&invite, "Ann", "ann@corp.test").is(200)["member"], ann);
    assert_eq!(site.member(&ann)["role"], "admin");

    // Its issuer could not hand an owner over, so an owner decides.
    let admin = site.join("admin");
    let invite = admin.ok("POST O/invites", json!({ "email": "bo@corp.test" }));
    let bo = list("bo@corp.test", "owner");
    let asked = site.stranger().sign_up_as(&invite, "Bo", "bo@corp.test").is(200);
    approve(&admin, &asked, json!({})).fails(403, "escalation");
    assert_eq!(approve(&site.owner, &asked, json!({})).is(200)["member"], bo);

    let asked = site.stranger().sign_up_as(&site.invite(json!({})), "Cy", "cy@corp.test").is(200);
    let cy = list("cy@corp.test", "admin");
    assert_eq!(site.owner.items("O/join-requests?status=pending")[0]["listed"]["id"], cy);
    says(&approve(&site.owner, &asked, json!({})), 409, "This is that member");
    approve(&site.owner, &asked, json!({ "member": ann })).fails(422, "invalid");
    assert_eq!(approve(&site.owner, &asked, json!({ "member": cy })).is(200)["member"], cy);

    let (di, mut twin) = (list("di@corp.test", "owner"), site.stranger());
    twin.sign_up_as(&site.invite(json!({ "approval": false })), "Di", "di@corp.test").is(200);
    assert_eq!(site.member(&twin.id)["listed"]["id"], di);
    let merge = format!("POST O/members/{}/merge", twin.id);
    site.role(
        "people",
        json!({ "base": "admin", "permissions": ["console:members.manage", "console:members.remove"] }),
    );
    site.join("people").call(&merge, json!({ "into": di })).fails(403, "escalation");
    site.owner.ok(&merge, json!({ "into": di }));
    assert_eq!([&twin.get("/me")["orgs"][0]["role"], &site.member(&twin.id)["status"]], ["owner", "archived"]);
    assert!(text(&site.events("action=member.updated")[0]["summary"]).contains("another member"));
}

#[test]
fn a_proven_address_is_confirmed_unless_it_names_another_member() {
    let site = Site::new();
    let link = site.invite(json!({ "approval": false, "max_uses": 2 }));
    let [mut ann, mut bo] = [(); 2].map(|()| site.stranger());
    ann.sign_up(&link).is(200);
    bo.sign_up(&link).is(200);
    site.add(json!({ "email": bo.email }));
    [&ann, &bo].into_iter().for_each(|person| site.prove(person));
    assert_eq!([&ann, &bo].map(|it| site.member(&it.id)["email_confirmed"].clone()), [true, false]);
}

#[test]
fn nobody_who_is_shut_out_gets_straight_in_under_a_new_account() {
    let site = Site::new();
    site.add_provider("open");
    let link = site.invite(json!({ "approval": false, "max_uses": 5 }));
    site.owner.change(&squatter(&site).id, json!({ "status": "suspended" })).is(200);
    let browser = site.stranger();
    let offer = site.sso(&browser, "acme", &staff("vera"));
    assert!(site.answer_offer(&browser, &offer, &[("not_mine", "on")]).header("location").starts_with("/waiting/"));

    let account = site.through("acme", &staff("bo")).account();
    site.admin.ok(&format!("PATCH {account}"), json!({ "disabled": true }));
    site.admin.ask(&format!("DELETE {account}")).is(204);
    assert_eq!(site.stranger().sign_up_as(&link, "Bo", "bo@corp.test").is(200)["status"], "pending");
}

#[test]
fn an_address_that_names_several_accounts_crowns_none() {
    let site = Site::new();
    site.add_provider("open");
    let vera = text(&site.through("acme", &staff("vera")).get("/me")["id"]);
    let bank = Team::found(&site.admin, "bank", "company");
    site.stranger().sign_up_as(&bank.invite(json!({})), "Not Vera", VERA).is(200);
    bank.owner.ask("DELETE O").is(204);
    says(&site.admin.call("POST /admin/deleted-orgs/bank/restore", json!({ "owner": VERA })), 409, &vera);
    site.admin.ok("POST /admin/deleted-orgs/bank/restore", json!({ "owner": vera }));
}

#[test]
fn a_mailbox_gives_ten_guesses_a_day_at_the_password_of_whoever_typed_it() {
    let site = Site::new();
    squatter(&site);
    let bank = Team::found(&site.admin, "bank", "company");
    let accept = format!("POST /invites/{}/accept", mailed_invite(&site, &bank, VERA));
    let guess =
        |_| site.stranger().call(&accept, json!({ "email": VERA, "name": "Vera", "password": PASSWORD })).status;
    assert_eq!(Vec::from_iter((0..11).map(guess)), [[409; 10].as_slice(), &[429]].concat());
}

#[test]
fn a_provider_ends_a_proof_also_in_a_refused_sign_in_but_only_a_present_members() {
    let site = Site::new();
    site.add_provider("open");
    let [ann, bo] = ["ann", "bo"].map(|name| {
        let mut person = site.stranger();
        person.sign_up_as(&site.invite(json!({ "approval": false })), name, &format!("{name}@corp.test")).is(200);
        site.prove(&person);
        site.connect(&person, &staff(name)).is(303);
        person
    });
    site.owner.archive(&bo.id).is(200);
    site.owner.ok("PATCH O/providers/acme", json!({ "require_claims": { "team": "core" } }));
    for name in ["ann", "bo"] {
        site.sso(&site.stranger(), "acme", &with(staff(name), json!({ "email": "new@corp.test" }))).is(403);
    }
    assert_eq!([ann, bo].map(|it| forgot(&site, &it.email).len()), [0, 1]);
}
