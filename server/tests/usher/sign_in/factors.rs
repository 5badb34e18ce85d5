//! Authenticator apps, recovery codes, passkeys, and erasing an account.

use usher_service::subjects::accounts;

use super::*;

fn sign_in(browser: &Client, email: &str, code: &str) -> Reply {
    browser.call("POST /session", json!({ "email": email, "password": PASSWORD, "code": code }))
}

#[test]
fn no_way_in_skips_a_factor() {
    let site = Site::new();
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    let person = site.join("viewer");
    let (email, account, earlier) = (&person.email, person.account(), site.stranger());
    let identity = json!({ "sub": "1", "email": email, "email_verified": true });
    site.connect(&person, &identity).is(303);
    earlier.sign_in(email, PASSWORD).is(200);
    let login = site.stranger().ok("POST /logins", json!({ "name": "x" }));
    earlier.ok("POST /logins/approve", json!({ "code": login["code"], "org": "acme" }));
    let seed = site.add_app(&person);
    let other = Team::found(&site.admin, "other", "company");
    let invite = other.invite(json!({ "email": email }));
    let reset = || text(&site.admin.ok(&format!("POST {account}/reset-link"), Value::Null)["token"]);
    let mailed = || {
        site.stranger().ok("POST /forgot", json!({ "email": email }));
        site.mail().iter().find(|mail| mail.text.contains("/reset/")).unwrap().link("reset")
    };
    let new = || json!({ "password": "five quiet lanterns" });
    type Way<'a> = (&'a str, u16, &'a dyn Fn(&Client) -> Reply);
    let ways: [Way<'_>; 11] = [
        ("the password", 401, &|it| it.sign_in(email, PASSWORD)),
        ("a blank code", 401, &|it| sign_in(it, email, " ")),
        ("the console's form", 303, &|it| {
            it.submit("/login", "entry/sign_in", &[("email", email), ("password", PASSWORD)])
        }),
        ("a reset link", 401, &|it| it.call(&format!("POST /reset/{}", reset()), new())),
        ("a reset link's form", 401, &|it| {
            it.function("/fn/entry/reset", &[("token".into(), reset()), ("password".into(), PASSWORD.into())])
        }),
        ("a mailed reset link", 401, &|it| it.call(&format!("POST /reset/{}", mailed()), new())),
        ("an invite", 409, &|it| it.clone().sign_up_as(&invite, "Again", email)),
        ("the instance's provider", 303, &|it| site.sso(it, "shared", &identity)),
        ("that with an invite", 303, &|it| {
            site.sso(it, &format!("shared?invite={}", text(&invite["token"])), &identity)
        }),
        ("a command line approved before", 401, &|it| {
            it.call("POST /logins/claim", json!({ "secret": login["secret"] }))
        }),
        ("a session from before", 401, &|_| earlier.ask("GET /me")),
    ];
    for (way, status, attempt) in ways {
        let browser = site.stranger();
        assert_eq!((attempt(&browser).status, is_signed_in(&browser)), (status, false), "{way}");
    }
    assert_eq!(person.get("/me")["orgs"].as_array().unwrap().len(), 1);
    site.stranger().sign_in(email, PASSWORD).fails(401, "second_factor_required");

    let browser = site.stranger();
    let step = site.sso(&browser, "shared", &identity).header("location").to_owned();
    let token = step.trim_start_matches("/login/").split('?').next().unwrap();
    browser.submit(&step, "entry/code", &[("token", token), ("code", &site.code(&seed))]).is(303);
    assert!(is_signed_in(&browser));
    site.stranger()
        .call(&format!("POST /reset/{}", reset()), with(new(), json!({ "code": seed["recovery_codes"][0] })))
        .is(200);
}

#[test]
fn a_code_works_once_also_in_a_race() {
    let site = Site::new();
    let person = site.join("viewer");
    person.call("POST /me/totp", json!({})).fails(422, "invalid");
    person.call("POST /me/totp", json!({ "password": "not the password" })).fails(422, "invalid");
    let seed = person.call("POST /me/totp", json!({ "password": PASSWORD })).is(201);
    assert!(
        text(&seed["uri"]).starts_with("otpauth://totp/")
            && site.stranger().sign_in(&person.email, PASSWORD).status == 200
    );
    person.call("POST /me/totp/confirm", json!({ "code": "none" })).is(422);
    let codes =
        person.call("POST /me/totp/confirm", json!({ "code": site.code(&seed) })).is(200)["recovery_codes"].take();
    sign_in(&site.stranger(), &person.email, &site.code(&seed)).fails(401, "wrong_credentials");
    site.wait(30_000);
    for code in [site.code(&seed), text(&codes[3]).to_uppercase()] {
        assert_eq!(race(4, |_| sign_in(&site.stranger(), &person.email, &code)), [200, 401, 401, 401]);
    }
    let stored = site.db.sql(&["SELECT id || data FROM usher_credentials"]).concat();
    assert!(!stored.contains(&text(&seed["secret"])) && !stored.contains(&text(&codes[0]).replace('-', "")));
    let renewed = person.ok("POST /me/recovery-codes", json!({ "password": PASSWORD }));
    let statuses = [&codes[0], &renewed["recovery_codes"][0]]
        .map(|code| sign_in(&site.stranger(), &person.email, &text(code)).status);
    assert_eq!(statuses, [401, 200]);
    assert_eq!(["account.factor_added", "account.recovery_codes"].map(|action| site.instance_events(action)), [1, 1]);
}

#[test]
fn wrong_codes_are_limited_for_the_account_from_any_address() {
    let site = Site::new();
    let seed = site.add_app(&site.owner);
    let from = |place: usize| site.stranger().with_header("x-forwarded-for", &format!("198.51.100.{place}"));
    (0..10).for_each(|place| drop(sign_in(&from(place), &site.owner.email, "wrong").is(401)));
    sign_in(&from(99), &site.owner.email, &site.code(&seed)).fails(429, "too_many_attempts");
    site.wait(15 * 60_000);
    sign_in(&from(99), &site.owner.email, &site.code(&seed)).is(200);
}

#[test]
fn a_factor_goes_only_by_fresh_proof_an_instance_admin_or_a_recovery() {
    let site = Site::new();
    let person = site.join("viewer");
    let (factors, has_none) = (format!("DELETE {}/factors", person.account()), || {
        site.stranger().sign_in(&person.email, PASSWORD).status == 200
    });
    let (seed, elsewhere) = (site.add_app(&person), site.stranger());
    assert_eq!(
        [&person.id, &site.owner.id].map(|id| site.owner.get(&format!("O/members/{id}"))["has_second_factor"].clone()),
        [true, false]
    );
    sign_in(&elsewhere, &person.email, &site.code(&seed)).is(200);
    let remove = format!("POST /me/credentials/{}/remove", text(&person.get("/me/security")["credentials"][0]["id"]));
    person.call(&remove, json!({})).is(422);
    person.personal_token(&["*"]).call(&remove, json!({ "password": PASSWORD })).is(403);
    site.owner.call(&remove, json!({ "password": PASSWORD })).is(404);
    site.owner.ask(&factors).is(403);
    assert!(!has_none());
    person.call(&remove, json!({ "password": PASSWORD })).is(200);
    assert!(has_none() && is_signed_in(&person) && !is_signed_in(&elsewhere));

    site.add_app(&person);
    site.admin.ask(&factors).is(204);
    assert!(has_none() && !is_signed_in(&person));
    person.sign_in(&person.email, PASSWORD).is(200);
    site.add_app(&person);
    let link = RUNTIME.block_on(accounts::recovery_link(&site.usher, &person.email)).unwrap();
    site.stranger().call(&format!("POST /reset/{}", link.token), json!({ "password": PASSWORD })).is(200);
    assert!(has_none() && site.db.sql(&["SELECT id FROM usher_credentials"]).is_empty());
    assert_eq!(["account.factor_removed", "account.factors_reset"].map(|action| site.instance_events(action)), [1, 1]);
}

#[test]
fn a_passkey_is_both_factors_and_outlasts_a_change_of_its_flags() {
    let (site, mut passkey) = (Site::new(), Passkey::new());
    assert_eq!(passkey.add_for(&site.owner).is(201)["recovery_codes"].as_array().unwrap().len(), 10);
    passkey.add_for(&site.admin).is(409);
    site.owner.ok("PATCH O", json!({ "require_second_factor": true }));
    site.stranger().sign_in(&site.owner.email, PASSWORD).fails(401, "second_factor_required");
    let browser = site.stranger();
    let assertion = passkey.assertion(&browser);
    browser.call("POST /session/passkey", assertion.clone()).is(200);
    browser.get("O");
    site.stranger().call("POST /session/passkey", assertion).is(410);
    browser.call("POST /me/totp", json!({})).is(201);
    site.wait(11 * 60_000);
    browser.call("POST /me/totp", json!({})).is(422);

    let usual = passkey.flags;
    for (flags, counter, origin, status) in [
        (usual, 1, Site::URL, 401),
        (Passkey::PRESENT, 50, Site::URL, 401),
        (usual, 60, "http://localhost:3001", 401),
        (usual | Passkey::BACKED_UP, 70, Site::URL, 200),
        (usual | Passkey::BACKED_UP, 0, Site::URL, 200),
        (usual, 0, Site::URL, 200),
    ] {
        (passkey.flags, passkey.counter, passkey.origin) = (flags, counter, origin);
        passkey.sign_in(&site.stranger()).is(status);
    }
    Passkey::new().sign_in(&site.stranger()).is(401);
    site.db.sql(&["UPDATE usher_credentials SET scope = 'former.test' WHERE kind = 'passkey'"]);
    passkey.sign_in(&site.stranger()).is(401);
}

#[test]
fn on_an_ip_address_passkeys_say_to_use_a_name() {
    says(&App::new("company").stranger().ask("POST /session/passkey/options"), 409, "localhost");
}

#[test]
fn the_consoles_forms_refuse_a_common_password_and_a_stored_one_still_works() {
    let app = App::new("company");
    let (browser, token) = (app.stranger(), text(&app.invite(json!({ "max_uses": 9 }))["token"]));
    for common in ["password123", "1234567890", "Qwertyuiop", "aaaaaaaaaaaa", "iloveyou123"] {
        let fields =
            [("token", &*token), ("sign_up", "on"), ("name", "A"), ("email", "a@example.test"), ("password", common)];
        says(&browser.submit(&format!("/invite/{token}"), "landing/accept", &fields), 422, "too common");
    }
    says(
        &app.owner.submit(
            "/account",
            "account/password",
            &[("current_password", PASSWORD), ("password", "password123")],
        ),
        422,
        "too common",
    );
    // `password123`, as release 0.2 stored it.
    let hash = "$argon2id$v=19$m=19456,t=2,p=1$ojh4evRZtSX5xjQRj8tgfw$m6HlXede0Y+L+qQR5/V0r697HYrbM65W1ZVt2RmvHmU";
    app.db.sql(&[&format!("UPDATE accounts SET password_hash = '{hash}'")]);
    browser.submit("/login", "entry/sign_in", &[("email", &app.owner.email), ("password", "password123")]).is(303);
    assert!(is_signed_in(&browser));
}

#[test]
fn erasing_an_account_archives_its_memberships_under_the_owner_rules() {
    let site = Site::new();
    let (person, other) = (site.join("operator"), Team::found(&site.admin, "other", "company"));
    let (erase, token) = (format!("DELETE {}", person.account()), person.personal_token(&["*"]));
    site.add_app(&person);
    person.accept(&other.invite(json!({ "email": person.email, "role": "owner" }))).is(200);
    other.admin.archive(&other.owner.id).is(200);
    site.admin.ask(&erase).fails(409, "last_owner");
    assert!(site.can(&person.id, "tasks:assign") && is_signed_in(&token));
    site.admin.ask(&format!("DELETE {}", site.admin.account())).is(409);

    site.admin.ok(&format!("PUT {}/orgs/other", other.owner.account()), json!({ "role": "owner" }));
    site.admin.ask(&erase).is(204);
    let member = site.member(&person.id);
    assert_eq!(
        [&member["status"], &member["name"], &member["email"]],
        [&json!("archived"), &json!("Erased account"), &Value::Null]
    );
    assert!(
        !is_signed_in(&person)
            && !is_signed_in(&token)
            && site.db.sql(&["SELECT id FROM usher_credentials"]).is_empty()
    );
    assert!(run(&site.db, &["audit", "verify"]).0);
    site.stranger().sign_up_as(&site.invite(json!({})), "Anew", &person.email).is(200);
}

#[test]
fn a_passkey_signs_in_only_its_own_account_and_not_from_a_frame() {
    let (site, mut passkey) = (Site::new(), Passkey::new());
    passkey.add_for(&site.owner).is(201);
    let options = site.owner.ok("POST /me/passkeys/options", json!({ "password": PASSWORD }));
    let statuses = [json!("AAAAAAAAAAAAAAAAAAAAAA"), options["options"]["user"]["id"].clone()].map(|handle| {
        let browser = site.stranger();
        let mut assertion = passkey.assertion(&browser);
        assertion["credential"]["response"]["userHandle"] = handle;
        browser.call("POST /session/passkey", assertion).status
    });
    assert_eq!(statuses, [401, 200]);
    passkey.is_in_frame = true;
    says(&passkey.sign_in(&site.stranger()), 401, "frame");
}

#[test]
fn an_app_is_confirmed_by_the_session_that_began_it_within_ten_guesses() {
    let site = Site::new();
    let elsewhere = site.stranger();
    elsewhere.sign_in(&site.owner.email, PASSWORD).is(200);
    let start = || site.owner.call("POST /me/totp", json!({ "password": PASSWORD })).is(201);
    let confirm = |browser: &Client, code: &str| browser.call("POST /me/totp/confirm", json!({ "code": code })).status;
    let seed = start();
    assert_eq!([&site.owner, &elsewhere].map(|it| it.get("/me/security")["is_enrolling"] == true), [true, false]);
    assert_eq!(confirm(&elsewhere, &site.code(&seed)), 409);
    assert_eq!([(); 10].map(|()| confirm(&site.owner, "wrong")), [422; 10]);
    assert_eq!(confirm(&site.owner, &site.code(&seed)), 429);
    site.wait(15 * 60_000);
    assert_eq!(confirm(&site.owner, &site.code(&start())), 200);
}

#[test]
fn a_guessers_block_grows_is_told_to_the_holder_and_spares_recovery_codes() {
    let site = Site::new();
    let (seed, email) = (site.add_app(&site.owner), &site.owner.email);
    site.run_jobs();
    site.prove(&site.owner);
    for span in ["15 minutes", "15 minutes", "a day"] {
        (0..10).for_each(|_| drop(sign_in(&site.stranger(), email, "wrong").is(401)));
        says(&sign_in(&site.stranger(), email, &site.code(&seed)), 429, span);
        let mails = site.mail();
        assert!(mails.len() == 1 && mails[0].text.contains(span), "{mails:?}");
        site.wait(15 * 60_000);
    }
    sign_in(&site.stranger(), email, &site.code(&seed)).is(429);
    let holder = site.stranger();
    sign_in(&holder, email, &text(&seed["recovery_codes"][0])).is(200);
    holder.ok("POST /me/password", json!({ "current_password": PASSWORD, "password": PASSWORD }));
    sign_in(&site.stranger(), email, &site.code(&seed)).is(200);
}
