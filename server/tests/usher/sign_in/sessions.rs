//! A session never makes a stronger one, or one that lasts longer.

use super::*;
use crate::support::*;

/// With `require_sso` on, and the owner's session from the provider.
fn strict_site() -> (Site, Client) {
    let site = Site::new();
    site.add_provider("open");
    site.connect(&site.owner, &staff("olivia")).is(303);
    let owner = site.through("acme", &staff("olivia"));
    owner.ok("PATCH O", json!({ "require_sso": true }));
    (site, owner)
}

#[test]
fn a_session_that_fails_the_rule_connects_only_the_members_own_identity() {
    let (site, owner) = strict_site();
    let mut thief = site.stranger();
    thief.sign_up_as(&owner.ok("POST O/invites", json!({ "email": "ann@corp.test" })), "Ann", "ann@corp.test").is(200);
    says(&site.connect(&thief, &staff("mallory")), 403, "the identity that has ann@corp.test");
    site.connect(&thief, &with(staff("ann"), json!({ "sub": "mallory", "email_verified": false }))).is(403);
    assert!(thief.get("/me/security")["credentials"][0].is_null());
    site.connect(&thief, &staff("ann")).is(303);

    let mut typed = site.stranger();
    typed.sign_up_as(&owner.ok("POST O/invites", json!({ "approval": false })), "Bo", "bo@corp.test").is(200);
    says(&site.connect(&typed, &staff("bo")), 403, "nobody has confirmed your email");
}

#[test]
fn the_same_holds_at_the_instances_provider_where_a_factor_from_its_session_counts() {
    let site = Site::new();
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    let member = site.join("viewer");
    site.connect(&site.owner, &staff("olivia")).is(303);
    let owner = site.through("shared", &staff("olivia"));
    owner.ok("PATCH O", json!({ "require_sso": true }));
    site.connect(&member, &staff("mallory")).is(403);
    let seed = site.add_app(&owner);
    let at_home = site.stranger();
    at_home.ok("POST /session", json!({ "email": site.owner.email, "password": PASSWORD, "code": site.code(&seed) }));
    at_home.get("O");
}

#[test]
fn only_a_recent_auth_time_is_fresh_proof_and_usher_asks_for_one() {
    let site = Site::new();
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    site.connect(&site.owner, &staff("olivia")).is(303);
    let max_age = |start: &str| {
        query_of(site.stranger().page(&format!("/sso/shared?{start}")).header("location"))["max_age"].clone()
    };
    assert_eq!(
        [max_age(""), max_age("next=/security"), max_age("next=/oauth/continue?signed_in_since=1")],
        [Value::Null, json!("300"), json!("0")]
    );

    let (now, notes) = (site.usher.now().millis() / 1000, Relying::register(&site.owner, "O", json!({})));
    for (auth_time, is_fresh) in [(json!(now - 601), false), (Value::Null, false), (json!(now - 590), true)] {
        let person = with(staff("olivia"), json!({ "auth_time": auth_time }));
        let browser = site.through("shared", &person);
        assert_eq!(browser.call("POST /me/totp", json!({})).status == 201, is_fresh);
        assert_eq!(Relying::id_token(&notes.sign_in(&browser, ""))[1]["auth_time"], auth_time);
        assert_eq!(notes.authorize(&browser, "&max_age=600").header("location").starts_with(Relying::BACK), is_fresh);
        assert_eq!(
            site.sso(&site.stranger(), "shared?next=/oauth/continue?signed_in_since=1", &person).status == 303,
            is_fresh
        );
    }
}

#[test]
fn nothing_from_a_providers_sign_in_lasts_30_days_beyond_it() {
    let site = Site::new();
    site.admin.ok("POST /admin/providers", site.idp.settings("shared", json!({})));
    let notes = Relying::register(&site.owner, "O", json!({}));
    site.connect(&site.owner, &staff("olivia")).is(303);
    site.connect(&site.admin, &staff("ivy")).is(303);
    let browser = site.through("shared", &staff("olivia"));
    browser.ok("PATCH O", json!({ "require_sso": true }));
    let admin = site.through("shared", &staff("ivy"));
    let of_instance = admin.bearing(&admin.ok("POST /admin/tokens", json!({ "name": "x", "scopes": ["*"] })));
    site.wait(29 * DAY);
    browser.ok("POST /me/password", json!({ "current_password": PASSWORD, "password": PASSWORD }));
    let (token, login) = (browser.personal_token(&["*"]), browser.bearing(&browser.login(json!("acme"))));
    let tokens = notes.refresh(&notes.sign_in(&browser, "")).is(200);
    let callers = [&browser, &token, &token.personal_token(&["*"]), &login, &of_instance];
    assert_eq!(callers.map(|it| it.ask("GET O").status), [200; 5]);
    site.wait(DAY);
    assert_eq!(callers.map(|it| it.ask("GET O").status), [401, 401, 401, 401, 403]);
    notes.refresh(&tokens).is(400);
    of_instance.get("/admin/users");
}

#[test]
fn what_a_sign_in_made_ends_once_that_sign_in_would_be_refused() {
    let site = Site::new();
    site.add_provider("open");
    let notes = Relying::register(&site.owner, "O", json!({}));
    let in_group = |name, groups| with(staff(name), json!({ "groups": groups }));
    let made =
        [in_group("ann", json!(["guests"])), in_group("bo", json!(["other", "staff"])), in_group("cy", json!("staff"))]
            .map(|person| {
                let browser = site.through("acme", &person);
                (browser.personal_token(&["*"]), notes.sign_in(&browser, ""), browser)
            });
    let live = || {
        made.each_ref().map(|(token, tokens, browser)| {
            assert_eq!([is_signed_in(token), notes.is_live(tokens, &site.owner)], [is_signed_in(browser); 2]);
            is_signed_in(browser)
        })
    };
    site.owner.ok("PATCH O/providers/acme", json!({ "require_claims": { "groups": "staff" } }));
    assert_eq!(live(), [false, true, true]);
    site.sso(&site.stranger(), "acme", &in_group("bo", json!(["other"]))).is(403);
    assert_eq!(live(), [false, false, true]);
    assert!(is_signed_in(&site.through("acme", &in_group("ann", json!("staff")))) && !live()[0]);
    site.owner.ask("DELETE O/providers/acme").is(204);
    assert_eq!(live(), [false; 3]);
}
