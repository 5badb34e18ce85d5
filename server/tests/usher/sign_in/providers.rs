//! Whom a provider lets in, and who answers for that.

use super::*;

fn role_of(browser: &Client) -> Value {
    browser.get("/me")["orgs"][0]["role"].clone()
}

#[test]
fn only_an_owner_sets_a_provider_up_and_its_secret_never_comes_back() {
    let site = Site::new();
    let new = |more| site.idp.settings("acme", more);
    for caller in [
        site.join("admin"),
        site.owner.org_token(&["console:org.edit"]),
        site.owner.personal_token(&["console:org.edit"]),
    ] {
        caller.call("POST O/providers", new(json!({}))).fails(403, "escalation");
        caller.ask("GET O/providers").is(403);
    }
    for (field, value) in [
        ("issuer", json!("ftp://127.0.0.1")),
        ("key", json!("No key")),
        ("client_secret", json!("")),
        ("domains", json!(["*.corp.test"])),
        ("require_claims", json!({ "hd": [] })),
    ] {
        assert_eq!(site.owner.call("POST O/providers", new(json!({ field: value }))).is(422)["field"], field);
    }
    let made = site.add_provider("invited");
    assert_eq!(
        [&made["sign_in_url"], &made["redirect_uri"]],
        ["http://localhost:3000/sso/acme", "http://localhost:3000/sso/acme/callback"]
    );
    site.admin.call("POST /admin/providers", new(json!({}))).fails(409, "taken");
    site.owner.call("PATCH O/providers/acme", json!({ "name": "Late", "version": 0 })).fails(409, "stale");
    site.owner.call("PATCH O/providers/acme", json!({ "issuer": Idp::start().url })).is(422);
    let stored =
        site.db.sql(&["SELECT client_secret FROM usher_providers UNION ALL SELECT after FROM events"]).concat();
    assert!(
        [stored, made.to_string(), site.owner.page("/orgs/acme/sign-in/acme").text()]
            .iter()
            .all(|it| !it.contains("s3cret"))
    );

    let before = site.admin.items("/admin/users").len();
    site.sso(&site.owner, "acme?test=on", &with(staff("ann"), json!({ "groups": ["design"] }))).is(303);
    assert_eq!(site.owner.get("O/providers/acme")["last_claims"]["groups"], json!(["design"]));
    assert_eq!(
        (site.owner.get("/me")["name"].clone(), site.admin.items("/admin/users").len()),
        (json!("Olivia"), before)
    );
    site.stranger().page("/sso/acme?test=on").is(401);
}

#[test]
fn a_new_identity_gets_in_by_an_invite_a_listed_member_or_as_join_says() {
    let site = Site::new();
    site.add_provider("invited");
    let refused = |person: Value, words| says(&site.sso(&site.stranger(), "acme", &person), 403, words);
    refused(staff("ann"), "for an invite");
    let listed = site.add(json!({ "email": "ann@corp.test", "role": "admin" }));
    assert_eq!(site.through("acme", &staff("ann")).get("/me")["orgs"][0]["member"], listed);
    assert_eq!(
        role_of(&site.through("acme", &with(staff("ann"), json!({ "email": "renamed@elsewhere.test" })))),
        "admin"
    );
    site.add(json!({ "email": "boss@corp.test", "role": "owner" }));
    refused(staff("boss"), "personal invite");
    site.add(json!({ "email": "guest@other.test" }));
    refused(json!({ "sub": "guest", "email": "guest@other.test" }), "for an invite");

    let start = |offer| format!("acme?invite={}", text(&site.invite(offer)["token"]));
    let bound = start(json!({ "email": "bo@other.test", "role": "viewer" }));
    site.sso(&site.stranger(), &bound, &staff("eve")).is(403);
    site.sso(&site.stranger(), &start(json!({ "kinds": ["agent"] })), &staff("eve")).is(403);
    assert_eq!(role_of(&site.through(&bound, &json!({ "sub": "bo", "email": "bo@other.test" }))), "viewer");

    site.owner.ok("PATCH O/providers/acme", json!({ "join": "request" }));
    let (waiting, _) = (site.through("acme", &staff("cy")), site.through("acme", &staff("cy")));
    let requests = site.owner.items("O/join-requests");
    assert_eq!((requests.len(), waiting.ask("GET O").status), (1, 404));
    site.owner.ok(&format!("POST O/join-requests/{}/approve", text(&requests[0]["id"])), json!({}));
    assert_eq!(role_of(&waiting), "operator");

    site.owner.ok("PATCH O/providers/acme", json!({ "join": "open" }));
    assert_eq!(role_of(&site.through("acme", &staff("di"))), "operator");
    refused(json!({ "sub": "x", "email": "x@sub.corp.test" }), "for an invite");
    site.owner.change(&listed, json!({ "status": "suspended" })).is(200);
    refused(staff("ann"), "suspended");
    for (name, id) in [("ann", listed), ("never", site.add(json!({ "email": "never@corp.test" })))] {
        site.owner.archive(&id).is(200);
        let me = site.through("acme", &staff(name)).get("/me");
        assert_eq!([&me["orgs"], &me["waiting"]].map(|it| it.as_array().unwrap().len()), [0, 1], "{name}");
    }
}

#[test]
fn without_a_sponsor_a_provider_admits_nobody_new_and_signs_no_owner_in() {
    let site = Site::new();
    site.add_provider("open");
    let heir = site.join("owner");
    site.connect(&heir, &staff("heir")).is(303);
    site.through("acme", &staff("ann"));
    assert!(heir.get(&format!("O/members/{}/archive", site.owner.id))["sponsored"].to_string().contains("Sample ID"));
    heir.change(&site.owner.id, json!({ "role": "admin" })).is(200);
    let statuses = || ["ann", "heir", "new"].map(|name| site.sso(&site.stranger(), "acme", &staff(name)).status);
    assert_eq!(statuses(), [303, 403, 403]);
    assert_eq!(heir.get("O/overview")["without_sponsor"][0]["page"], "/sign-in/acme");
    assert!(heir.ok("POST O/reviews", Value::Null)["orphaned_tokens"].to_string().contains("Sample ID"));
    site.owner.ask("POST O/providers/acme/sponsor").is(403);
    assert_eq!(heir.ok("POST O/providers/acme/sponsor", Value::Null)["sponsor"]["active"], true);
    assert_eq!(statuses(), [303; 3]);
}

#[test]
fn an_account_without_a_password_meets_no_dead_end() {
    let site = Site::new();
    site.add_provider("open");
    let (ann, with_password) = (site.through("acme", &staff("ann")), site.join_with(json!({})));
    let (account, moved) = (ann.account(), with(staff("ann"), json!({ "sub": "other" })));
    site.connect(&with_password, &staff("bo")).is(303);
    site.stranger().sign_in("ann@corp.test", "").is(401);
    site.owner.ok("PATCH O/providers/acme", json!({ "client_id": "second" }));
    assert!(!is_signed_in(&ann));
    site.sso(&site.stranger(), "acme", &json!({ "sub": "bo", "email": with_password.email })).is(409);
    site.sso(&site.stranger(), "acme", &with(moved.clone(), json!({ "email_verified": false }))).is(403);
    assert_eq!(site.through("acme", &moved).account(), account);
    site.owner.ask("DELETE O/providers/acme").is(204);
    site.add_provider("invited");
    assert_eq!(site.through("acme", &staff("ann")).account(), account);

    let link = site.admin.ok(&format!("POST {account}/reset-link"), Value::Null);
    site.stranger().ok(&format!("POST /reset/{}", text(&link["token"])), json!({ "password": PASSWORD }));
    site.stranger().sign_in("ann@corp.test", PASSWORD).is(200);
}

#[test]
fn the_instances_provider_opens_the_whole_account_and_proves_a_verified_address() {
    let site = Site::new();
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    says(&site.sso(&site.stranger(), "shared", &staff("ann")), 403, "invite link");
    let start = format!("shared?invite={}", text(&site.invite(json!({ "max_uses": 2, "approval": false }))["token"]));
    let (ann, bo) = (
        site.through(&start, &staff("ann")),
        site.through(&start, &with(staff("bo"), json!({ "email_verified": null }))),
    );
    assert_eq!([&ann, &bo].map(|it| it.get("/me/security")["email_proven"].clone()), [true, false]);
    ann.accept(&Team::found(&site.admin, "other", "company").invite(json!({}))).is(200);
    let remove = format!("POST /me/credentials/{}/remove", text(&ann.get("/me/security")["credentials"][0]["id"]));
    ann.call(&remove, json!({})).fails(409, "in_use");
    ann.ok("POST /me/password", json!({ "password": PASSWORD }));
    ann.ok(&remove, json!({}));
    site.sso(&site.stranger(), "shared", &staff("ann")).is(409);
    site.wait(11 * 60_000);
    says(&bo.call("POST /me/password", json!({ "password": PASSWORD })), 403, "Sign in again");
}

#[test]
fn the_instances_provider_without_a_sponsor_signs_in_nobody_who_runs_anything() {
    let site = Site::new();
    let (sponsor, member) = (site.join("viewer"), site.join("viewer"));
    site.admin.ok(&format!("PATCH {}", sponsor.account()), json!({ "instance_admin": true }));
    sponsor.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    for (name, browser) in [("admin", &site.admin), ("owner", &site.owner), ("member", &member)] {
        site.connect(browser, &staff(name)).is(303);
    }
    let statuses =
        || ["admin", "owner", "member"].map(|name| site.sso(&site.stranger(), "shared", &staff(name)).status);
    assert_eq!(statuses(), [303; 3]);
    site.admin.ok(&format!("PATCH {}", sponsor.account()), json!({ "instance_admin": false }));
    assert_eq!(statuses(), [403, 403, 303]);
}

#[test]
fn no_change_of_providers_shuts_out_an_organization_that_relies_on_the_instances() {
    let site = Site::new();
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    site.connect(&site.owner, &staff("owner")).is(303);
    let owner = site.through("shared", &staff("owner"));
    owner.ok("PATCH O", json!({ "require_sso": true }));
    site.admin.ask("DELETE /admin/providers/shared").fails(409, "in_use");
    owner.call("POST O/providers", site.idp.settings("acme", json!({}))).fails(409, "conflict");
}
