//! Whoever controls an organization's provider reaches that organization, and nothing else.

use super::*;

#[test]
fn a_provider_takes_over_no_account() {
    let site = Site::new();
    site.owner
        .ok("POST O/providers", site.idp.settings("acme", json!({ "domains": ["example.test"], "join": "open" })));
    let (member, other) = (site.join("viewer"), Team::found(&site.admin, "other", "company"));
    let (own_invite, foreign) =
        (text(&site.invite(json!({ "max_uses": 9 }))["token"]), text(&other.invite(json!({}))["token"]));
    let as_them =
        |victim: &Client| json!({ "sub": victim.email, "email": victim.email.to_uppercase(), "email_verified": true });
    let browser = site.stranger();
    for start in ["acme".to_owned(), format!("acme?invite={own_invite}")] {
        let offer = site.sso(&browser, &start, &as_them(&member));
        says(&offer, 409, "Is this your account?");
        site.answer_offer(&browser, &offer, &[("password", "a guess at it")]).is(401);
        // Nor by passing the question on to the holder.
        site.answer_offer(&member, &offer, &[("password", PASSWORD)]).is(410);
    }
    assert!(!is_signed_in(&browser));
    // Nor by sending their signed-in browser there.
    site.sso(&member, "acme", &as_them(&member)).is(409);
    site.sso(&site.stranger(), &format!("acme?invite={foreign}"), &staff("eve")).is(403);
    site.owner.change(&member.id, json!({ "email": "decoy@example.test" })).is(200);
    site.sso(&site.stranger(), "acme", &json!({ "sub": "eve", "email": "decoy@example.test" })).is(409);
    assert!(site.db.sql(&["SELECT id FROM usher_credentials"]).is_empty());
    for outsider in [&other.owner, &site.admin] {
        assert_ne!(site.through("acme", &as_them(outsider)).account(), outsider.account());
    }
    site.connect(&member, &staff("one")).is(303);
    site.connect(&site.owner, &staff("one")).is(409);
}

#[test]
fn its_session_and_all_that_it_makes_open_one_organization_alone() {
    let site = Site::new();
    site.add_provider("invited");
    let (other, admin) = (Team::found(&site.admin, "other", "company"), &site.admin);
    for (org, role) in [("acme", "viewer"), ("other", "owner")] {
        admin.ok(&format!("PUT {}/orgs/{org}", admin.account()), json!({ "role": role }));
    }
    site.connect(admin, &staff("ivy")).is(303);
    let session = site.through("acme", &staff("ivy"));
    let login = site.stranger().ok("POST /logins", json!({ "name": "x" }));
    session.call("POST /logins/approve", json!({ "code": login["code"] })).is(403);
    session.call("POST /logins/approve", json!({ "code": login["code"], "org": "other" })).is(404);
    session.ok("POST /logins/approve", json!({ "code": login["code"], "org": "acme" }));
    let (command_line, token) = (
        session.bearing(&site.stranger().ok("POST /logins/claim", json!({ "secret": login["secret"] }))),
        session.personal_token(&["*"]),
    );
    for caller in [&session, &command_line, &token, &token.personal_token(&["*"])] {
        let me = caller.get("/me");
        assert_eq!(
            (column(me["orgs"].as_array().unwrap(), "key"), &me["instance_admin"]),
            (vec!["acme".to_owned()], &json!(false))
        );
        assert_eq!(column(&caller.items("/orgs"), "key"), ["acme"]);
        caller.in_org("other").ask("GET O").is(404);
        // As a Viewer, and not as the instance admin that the account is.
        caller.ask("GET O/members").is(403);
        caller.ask("GET /admin/users").is(403);
    }
    let password = json!({ "password": PASSWORD });
    for reply in [
        session.accept(&Team::found(admin, "third", "company").invite(json!({}))),
        session.call("PATCH /me", json!({ "name": "Eve" })),
        session.call("POST /me/password", with(password.clone(), json!({ "current_password": PASSWORD }))),
        session.call("POST /me/totp", password.clone()),
        session.call("POST /me/passkeys/options", password),
        session.call("PUT /me/mail", json!({ "notices": false })),
        session.ask("POST /me/verify-email"),
        session.ask("DELETE /me/avatar"),
        session.ask("GET /me/devices"),
        session.ask("GET /me/security"),
    ] {
        reply.fails(403, "forbidden");
    }
    other.owner.ok("POST O/providers", site.idp.settings("other", json!({})));
    site.sso(&session, "other", &json!({ "sub": "1", "email": admin.email })).is(409);
    session.call("POST /me/providers/other/connect", json!({})).is(403);

    // An invite that it made is worth what the member is worth, and not the instance admin.
    let member = text(&session.get("/me")["orgs"][0]["member"]);
    site.owner.change(&member, json!({ "role": "admin" })).is(200);
    let invite = session.ok("POST O/invites", json!({}));
    site.owner.change(&member, json!({ "role": "viewer" })).is(200);
    site.stranger().sign_up(&invite).fails(410, "issuer_lost_access");
}

#[test]
fn an_old_session_takes_on_no_identity_without_the_password() {
    let site = Site::new();
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    let ann = site.join("viewer");
    site.wait(11 * 60_000);
    ann.call("POST /me/providers/shared/connect", json!({})).fails(422, "invalid");
    let same_email = json!({ "sub": "eve", "email": ann.email });
    let offer = site.sso(&ann, "shared", &same_email);
    site.answer_offer(&ann, &offer, &[]).is(401);
    // A trip that connects ends only in the session that began it.
    let away = text(&ann.ok("POST /me/providers/shared/connect", json!({ "password": PASSWORD }))["url"]);
    site.come_back(&site.owner, "shared", &away, &same_email).is(410);
    assert!(site.db.sql(&["SELECT id FROM usher_credentials"]).is_empty());
    ann.sign_in(&ann.email, PASSWORD).is(200);
    site.answer_offer(&ann, &offer, &[]).is(303);
    site.answer_offer(&ann, &offer, &[]).is(410);
    assert_eq!(site.through("shared", &same_email).account(), ann.account());
}
