//! Who gets a code, and what the application is told about them.

use super::*;

#[test]
fn the_id_token_and_userinfo_tell_the_same_about_a_member() {
    let (site, notes, person) = site();
    site.space("red");
    site.owner.seat("red", &person.id, "viewer").is(200);
    let limited = json!({ "permission": "pipelines:write", "limit": { "own": true } });
    site.owner.change(&person.id, json!({ "grants": [limited] })).is(200);
    let answer = notes.answer(&person, "&nonce=n");
    assert_eq!([&answer["state"], &answer["iss"]], ["s", Site::URL]);
    let tokens = notes.exchange(&answer, "").is(200);
    let ([header, claims], info) = (Relying::id_token(&tokens), notes.userinfo(&tokens).is(200));
    let expected = json!({
        "sub": person.id, "org": "acme", "role": "operator", "name": "A Person", "preferred_username": person.email,
        "email": person.email, "email_verified": false, "groups": ["role:operator", "space:red:viewer"], "permissions": ["tasks:assign"],
    });
    assert_eq!(info, expected);
    assert!(expected.as_object().unwrap().iter().all(|(name, value)| claims[name] == *value));
    assert_eq!(
        [&claims["nonce"], &claims["aud"], &claims["iss"], &header["alg"]],
        ["n", &notes.id, Site::URL, "RS256"]
    );
    site.stranger().bearing(&json!({ "token": tokens["access_token"] })).ask("GET O").is(401);
}

#[test]
fn an_instance_application_hears_only_what_no_owner_can_make_up() {
    let site = Site::new();
    let (shared, person) = (Relying::register(&site.admin, "/admin", json!({})), site.join("viewer"));
    let info = shared.userinfo(&shared.sign_in(&person, "")).is(200);
    assert_eq!(
        [&info["email"], &info["groups"], &info["preferred_username"]],
        [&Value::Null, &json!(["acme/role:viewer"]), &json!(person.id)]
    );
    assert_eq!(info["account"], person.get("/me")["id"]);
    site.db.sql(&["UPDATE accounts SET email_proven = true"]);
    let tokens = shared.sign_in(&person, "");
    assert_eq!(shared.userinfo(&tokens).is(200)["email_verified"], true);
    site.owner.change(&person.id, json!({ "email": "ceo@other.test" })).is(200);
    assert!(shared.userinfo(&tokens).is(200)["email"].is_null());

    site.add_provider("open");
    let confined = site.through("acme", &json!({ "sub": "ann", "email": "ann@corp.test" }));
    let info = shared.userinfo(&shared.sign_in(&confined, "")).is(200);
    assert!(info["account"].is_null() && info["email"].is_null());

    let other = Team::found(&site.admin, "other", "company");
    person.accept(&other.invite(json!({ "approval": false }))).is(200);
    assert!(shared.authorize(&person, "").text().contains("For which organization?"));
    assert_eq!(shared.answer(&person, "&prompt=none")["error"], "interaction_required");
    let tokens = shared.sign_in(&person, "&org=other");
    assert!(shared.is_live(&tokens, &other.owner));
    let hint = format!("&id_token_hint={}", text(&tokens["id_token"]));
    shared.sign_in(&person, &format!("{hint}&prompt=none"));
    assert_eq!(shared.answer(&other.owner, &format!("{hint}&prompt=none"))["error"], "login_required");
    shared.authorize(&other.owner, &format!("{hint}&signed_in_since=0")).is(403);
    let question = json!({ "subject": { "type": "token", "id": tokens["access_token"] }, "action": { "name": "console:org.view" }, "resource": { "type": "org", "id": "acme" } });
    assert_eq!(site.owner.authzen("evaluation", question).is(200)["decision"], false);
    shared.authorize(&confined, "&org=other").is(403);
    shared.authorize(&site.owner, "&org=other").is(403);
}

#[test]
fn only_an_active_member_with_the_permission_gets_in_and_others_are_told_why() {
    let (site, notes, person) = site();
    let (outsider, viewer) = (Team::found(&site.admin, "other", "company").owner, site.join("viewer"));
    site.owner.ok(&format!("PATCH {}", notes.path), json!({ "permission": "tasks:assign" }));
    for refused in [&outsider, &site.admin, &viewer] {
        notes.authorize(refused, "&org=other").is(403);
        assert_eq!(notes.answer(refused, "&prompt=none")["error"], "access_denied");
    }
    assert!(notes.authorize(&viewer, "").text().contains("/orgs/acme/request?permission=tasks%3Aassign"));
    assert_eq!([&person, &viewer].map(|it| it.page("/orgs/acme").text().contains("https://notes.test")), [true, false]);
    for no_browser in [site.stranger(), person.personal_token(&["*"])] {
        assert!(notes.authorize(&no_browser, "").header("location").starts_with("/login?"));
        assert_eq!(notes.answer(&no_browser, "&prompt=none")["error"], "login_required");
    }
    let tokens = notes.sign_in(&person, "");
    site.add_app(&site.owner);
    site.owner.ok("PATCH O", json!({ "require_second_factor": true }));
    assert!(notes.authorize(&person, "").text().contains("Add a second factor"));
    is_invalid_grant(notes.refresh(&tokens));
}

#[test]
fn nothing_goes_to_an_address_that_is_not_registered() {
    let (site, notes, person) = site();
    let others = [
        "",
        "https://notes.test/back/",
        "https://notes.test/back?x",
        "https://notes.test:8/back",
        "https://evil.test",
        "%00",
    ];
    let (id, back) = (&notes.id, Relying::BACK);
    let queries = others.map(|uri| format!("client_id={id}&redirect_uri={uri}"));
    let more = [
        format!("client_id=%00&redirect_uri={back}"),
        format!("client_id={id}&redirect_uri={back}&redirect_uri=https://evil.test"),
    ];
    for query in queries.into_iter().chain(more) {
        for start in
            ["authorize?response_type=code", "authorize?response_type=token&prompt=none", "continue?response_type=code"]
        {
            let reply = person.page(&format!("/oauth/{start}&{query}"));
            assert_eq!((reply.status, reply.header("location"), reply.header("refresh")), (400, "", ""), "{query}");
        }
    }
    assert!(text(&site.owner.get(&notes.path)["last_error"]).contains("not registered"));
    let farewell =
        site.stranger().page(&format!("/oauth/logout?client_id={id}&post_logout_redirect_uri=https://evil.test"));
    assert_eq!((farewell.status, farewell.header("location"), farewell.header("refresh")), (200, "", ""));
    for (more, error) in [
        ("&code_challenge=x&code_challenge_method=plain", "invalid_request"),
        ("&code_challenge=x", "invalid_request"),
        ("&nonce=1&nonce=2", "invalid_request"),
        ("&prompt=none+login", "invalid_request"),
        ("&prompt=bogus", "invalid_request"),
        ("&max_age=soon", "invalid_request"),
        ("&request=x", "request_not_supported"),
    ] {
        let answer = notes.answer(&person, more);
        assert_eq!([&answer["error"], &answer["state"], &answer["iss"]], [error, "s", Site::URL], "{more}");
    }
}

#[test]
fn prompt_and_max_age_ask_for_one_new_sign_in() {
    let (site, notes, person) = site();
    for more in ["&prompt=login", "&max_age=60", "&max_age=0"] {
        site.wait(61_000);
        notes.sign_in(&person, "&max_age=3600");
        let next = text(&query_of(notes.authorize(&person, more).header("location"))["next"]);
        assert!(person.page(&next).header("location").starts_with("/login?"));
        person.sign_in(&person.email, PASSWORD).is(200);
        let onward = person.page(&next);
        let answer =
            query_of(person.page(onward.header("refresh").strip_prefix("0; url=").unwrap()).header("location"));
        assert_eq!(
            Relying::id_token(&notes.exchange(&answer, "").is(200))[1]["auth_time"],
            site.usher.now().millis() / 1000
        );
    }
}

#[test]
fn a_logout_needs_the_persons_own_id_token_or_their_word() {
    let (site, notes, person) = site();
    let [own, owners] = [&person, &site.owner].map(|it| notes.sign_in(it, ""));
    let leave = |more: String| {
        person.page(&format!("/oauth/logout?post_logout_redirect_uri=https://notes.test&state=s&{more}"))
    };
    for unproven in [format!("client_id={}", notes.id), format!("id_token_hint={}", text(&owners["id_token"]))] {
        assert!(leave(unproven).text().contains("Sign out of Usher?"));
    }
    for flaw in ["x", "&client_id=another"] {
        assert!(leave(format!("id_token_hint={}{flaw}", text(&own["id_token"]))).text().contains("Sign out of Usher?"));
    }
    assert!(notes.is_live(&own, &site.owner) && person.ask("GET /me").status == 200);
    assert_eq!(
        leave(format!("id_token_hint={}", text(&own["id_token"]))).header("location"),
        "https://notes.test?state=s"
    );
    assert!(!notes.is_live(&own, &site.owner) && person.ask("GET /me").status == 401);
    site.wait(1_000);
    person.sign_in(&person.email, PASSWORD).is(200);
    assert!(leave(format!("id_token_hint={}", text(&own["id_token"]))).text().contains("Sign out of Usher?"));
}

#[test]
fn an_unregistered_way_back_cancels_only_the_return() {
    let (site, notes, person) = site();
    let tokens = notes.sign_in(&person, "");
    let hint = text(&tokens["id_token"]);
    let farewell =
        person.page(&format!("/oauth/logout?post_logout_redirect_uri=https://evil.test&id_token_hint={hint}"));
    assert_eq!((farewell.status, farewell.header("location"), farewell.header("refresh")), (200, "", ""));
    assert!(farewell.text().contains("You are signed out"));
    assert!(!notes.is_live(&tokens, &site.owner) && person.ask("GET /me").status == 401);
    assert!(text(&site.owner.get(&notes.path)["last_error"]).contains("post_logout_redirect_uri"));
}

#[test]
fn a_demand_for_a_new_sign_in_reaches_the_provider() {
    let (site, notes, _) = site();
    site.add_provider("open");
    let prompt = |more| {
        let query = notes.authorize(&site.stranger(), more).header("location").replace("/login", "/sso/acme");
        query_of(site.stranger().page(&query).header("location"))["prompt"].clone()
    };
    assert_eq!(["", "&prompt=login", "&max_age=5"].map(prompt), [Value::Null, json!("login"), json!("login")]);
}
