//! Forged and misdirected answers, and the habits of real providers.

use super::*;

#[test]
fn a_forged_or_stale_token_signs_nobody_in() {
    let site = Site::new();
    site.add_provider("open");
    let now = site.usher.now().millis() / 1000;
    for (forgery, words) in [
        (json!({ "_alg": "none" }), "unsigned"),
        (json!({ "_alg": "HS256" }), "not signed with"),
        (json!({ "_key": 9 }), "not signed with"),
        (json!({ "iss": "https://other.test" }), "another issuer"),
        (json!({ "iss": [site.idp.url] }), "another issuer"),
        (json!({ "iss": null }), "lacks its issuer"),
        (json!({ "aud": "other" }), "another client"),
        (json!({ "aud": ["usher", "other"], "azp": "other" }), "another client"),
        (json!({ "aud": null }), "lacks its issuer"),
        (json!({ "nonce": "other" }), "another sign-in"),
        (json!({ "nonce": null }), "another sign-in"),
        (json!({ "sub": null }), "lacks its issuer"),
        (json!({ "sub": "" }), "names nobody"),
        (json!({ "exp": now - 61 }), "has expired"),
        (json!({ "exp": null }), "has expired"),
        (json!({ "nbf": now + 600 }), "not valid yet"),
        (json!({ "iat": null }), "not issued just now"),
        (json!({ "iat": now + 600 }), "not issued just now"),
        (json!({ "iat": now - 86_400 }), "not issued just now"),
        (json!({ "_userinfo": { "sub": "other" } }), "someone else"),
        (json!({ "_userinfo": { "sub": "other" }, "_userinfo_key": 0 }), "someone else"),
        (json!({ "_userinfo_key": 9 }), "userinfo is not signed with"),
    ] {
        let browser = site.stranger();
        says(&site.sso(&browser, "acme", &with(staff("ann"), forgery.clone())), 401, words);
        assert!(
            !is_signed_in(&browser) && text(&site.owner.get("O/providers/acme")["last_error"]).contains(words),
            "{forgery}"
        );
    }
    assert_eq!(site.admin.items("/admin/users").len(), 2);
    assert!(is_signed_in(
        &site.through("acme", &with(staff("ann"), json!({ "aud": ["usher", "other"], "azp": "usher" })))
    ));
}

#[test]
fn a_state_and_a_code_work_once_in_their_browser_at_their_provider() {
    let site = Site::new();
    site.add_provider("open");
    site.owner.ok("POST O/providers", site.idp.settings("second", json!({ "domains": ["corp.test"], "join": "open" })));
    let (browser, other) = (site.stranger(), site.stranger());
    let begin = || site.callback(&browser, "acme", &staff("ann"));
    let others_code = site.callback(&other, "acme", &staff("eve")).split_once("&code=").unwrap().1.to_owned();
    let late = begin();
    site.wait(10 * 60_000);
    for (path, status) in [
        (late, 410),
        ("/sso/acme/callback?state=made-up&code=code0".to_owned(), 410),
        ("/sso/acme/callback".to_owned(), 410),
        (begin().replace("/acme/", "/second/"), 410),
        (begin() + "&iss=https://other.test", 401),
        (begin() + "&error=access_denied", 401),
        (format!("{}&code={others_code}", begin()), 401),
    ] {
        browser.page(&path).is(status);
        assert!(!is_signed_in(&browser), "{path}");
    }
    let path = site.callback(&browser, "acme?next=//elsewhere.test", &staff("ann"));
    for stranger in [&other, &site.stranger()] {
        says(&stranger.page(&path), 410, "another browser");
        assert!(!is_signed_in(stranger));
    }
    let mut replies = [browser.page(&path), browser.page(&path)].into_iter();
    assert_eq!((replies.next().unwrap().header("location"), replies.next().unwrap().status), ("/orgs/acme", 410));
}

#[test]
fn the_habits_of_real_providers_work() {
    let site = Site::new();
    site.idp.habits().issuer = "https://login.microsoftonline.com/{tenantid}/v2.0".to_owned();
    says(&site.owner.call("POST O/providers", site.idp.settings("acme", json!({}))), 422, "TENANT_ID");
    site.idp.habits().issuer = format!("{}/", site.idp.url);
    assert_eq!(site.add_provider("open")["issuer"], format!("{}/", site.idp.url));
    let status = |name, more| site.sso(&site.stranger(), "acme", &with(staff(name), more)).status;
    assert_eq!(status("entra", json!({ "email_verified": null })), 303);
    assert_eq!(status("late", json!({ "email": null, "_userinfo": { "email": "Late@Corp.test" } })), 303);
    for doubt in [
        json!({ "email_verified": false }),
        json!({ "email_verified": "false" }),
        json!({ "_userinfo": { "email_verified": false } }),
        json!({ "_userinfo": { "email_verified": false }, "_userinfo_key": 0 }),
        json!({ "email_verified": null, "xms_edov": false }),
        json!({ "email": "mailto：doubted＠corp.test？@evil.test" }),
    ] {
        assert_eq!(status("doubted", doubt), 403);
    }
    assert_eq!(
        status("signed", json!({ "email": null, "_userinfo": { "email": "signed@corp.test" }, "_userinfo_key": 0 })),
        303
    );
    site.idp.habits().takes_only_post = true;
    assert_eq!(status("post", json!({})), 303);

    site.owner.ok("PATCH O/providers/acme", json!({ "require_claims": { "hd": "corp.test" } }));
    let hosted = || json!({ "hd": "corp.test" });
    assert_eq!(
        [status("private", json!({})), status("post", json!({ "hd": "other.test" })), status("post", hosted())],
        [403, 403, 303]
    );
    site.idp.habits().key = 1;
    assert_eq!(status("post", hosted()), 303);
    let before = site.idp.habits().key_fetches;
    (0..12).for_each(|_| assert_eq!(status("post", json!({ "_kid": "unknown" })), 401));
    assert!(site.idp.habits().key_fetches - before <= 7);
    site.wait(60_000);
    site.idp.habits().key = 2;
    assert_eq!(status("post", hosted()), 303);
}

#[test]
fn a_provider_that_is_down_or_hangs_gives_a_clear_page_and_leaves_the_password_open() {
    let site = Site::new();
    site.idp.habits().is_down = true;
    site.add_provider("open");
    says(&site.stranger().page("/sso/acme"), 503, "Sign in another way");
    assert!(text(&site.owner.ok("POST O/providers/acme/test", Value::Null)["last_error"]).contains("502"));
    site.idp.habits().is_down = false;
    let browser = site.stranger();
    let path = site.callback(&browser, "acme", &staff("ann"));
    site.idp.habits().hangs = true;
    std::thread::scope(|scope| {
        let waiting = scope.spawn(|| browser.page(&path));
        eventually(|| !site.idp.habits().held.is_empty());
        site.stranger().sign_in(&site.owner.email, PASSWORD).is(200);
        says(&waiting.join().unwrap(), 503, "did not answer");
    });
    site.idp.habits().hangs = false;
    assert!(is_signed_in(&site.through("acme", &staff("ann"))));
    assert!(site.owner.ok("POST O/providers/acme/test", Value::Null)["last_error"].is_null());
}

#[test]
fn a_provider_that_promises_its_issuer_must_name_it() {
    let site = Site::new();
    site.idp.habits().promises_iss = true;
    site.add_provider("open");
    let browser = site.stranger();
    says(&site.sso(&browser, "acme", &staff("ann")), 401, "does not name its issuer");
    browser.page(&format!("{}&iss={}", site.callback(&browser, "acme", &staff("ann")), site.idp.url)).is(303);
    assert!(is_signed_in(&browser));
}

#[test]
fn a_refused_groups_scope_is_left_out_of_one_more_trip() {
    let site = Site::new();
    site.idp.habits().lists_groups_scope = true;
    site.add_provider("open");
    let browser = site.stranger();
    let refuse = |trip: &Reply| {
        let state = text(&query_of(trip.header("location"))["state"]);
        browser.page(&format!("/sso/acme/callback?state={state}&error=invalid_scope"))
    };
    let first = browser.page("/sso/acme?next=/orgs/acme/notifications");
    let second = refuse(&first);
    let scopes = [&first, &second].map(|trip| text(&query_of(trip.header("location"))["scope"]));
    assert_eq!(scopes, ["openid email profile groups", "openid email profile"]);
    says(&refuse(&refuse(&browser.page("/sso/acme"))), 401, "invalid_scope");

    let (state, code) = site.idp.answer(second.header("location"), &staff("ann"), site.usher.now().millis());
    let back = browser.page(&format!("/sso/acme/callback?state={state}&code={code}"));
    assert_eq!((back.header("location"), is_signed_in(&browser)), ("/orgs/acme/notifications", true));
    assert!(text(&site.owner.get("O/providers/acme")["last_error"]).contains("refused the scope"));
}
