//! Nobody gets more out of an application than they hold, and no stranger uses one against its people.

use crate::support::*;

fn is_worth(site: &Site, tokens: &Value, permission: &str) -> bool {
    let subject = json!({ "type": "token", "id": tokens["access_token"] });
    let question =
        json!({ "subject": subject, "action": { "name": permission }, "resource": { "type": "org", "id": "acme" } });
    site.owner.authzen("evaluation", question).is(200)["decision"] == true
}

fn integrator(site: &Site, role: &str) -> Client {
    site.join_with(json!({ "role": role, "grants": grants(&["console:integrations.manage"]) }))
}

#[test]
fn changing_an_application_takes_its_permission() {
    let site = Site::new();
    let (notes, viewer) =
        (Relying::register(&site.owner, "O", json!({ "permission": "tasks:assign" })), integrator(&site, "viewer"));
    for (method, rest) in [("PATCH", ""), ("POST", "/secret"), ("POST", "/sponsor"), ("DELETE", "")] {
        let refusal = viewer.call(&format!("{method} {}{rest}", notes.path), json!({})).fails(403, "escalation");
        assert_eq!(refusal["missing"], json!(["tasks:assign"]));
    }
    assert_eq!(site.events("action=guard.refused").len(), 4);
    integrator(&site, "operator").ok(&format!("PATCH {}", notes.path), json!({ "permission": null }));
}

#[test]
fn an_application_that_no_owner_directs_is_worth_no_more_than_who_did() {
    let site = Site::new();
    let notes = Relying::register(&site.owner, "O", json!({}));
    let tokens = notes.sign_in(&site.owner, "");
    let worth = || ["users:invite", "tasks:assign"].map(|permission| is_worth(&site, &tokens, permission));
    let change = |by: &Client, patch| by.ok(&format!("PATCH {}", notes.path), patch);
    let redirect = |by: &Client, uri: &str| change(by, json!({ "redirect_uris": [Relying::BACK, uri] }));
    let operator = integrator(&site, "operator");
    change(&operator, json!({ "name": "Renamed" }));
    assert_eq!(worth(), [true, true]);
    redirect(&operator, "https://operator.test/");
    assert_eq!(worth(), [false, true]);
    assert!(!notes.userinfo(&tokens).is(200)["permissions"].to_string().contains("users:invite"));
    redirect(&integrator(&site, "viewer"), "https://viewer.test/");
    redirect(&operator, "https://again.test/");
    operator.ok(&format!("POST {}/sponsor", notes.path), Value::Null);
    assert_eq!(worth(), [false, false]);
    assert!(site.owner.ok(&format!("POST {}/sponsor", notes.path), Value::Null)["stamp"].is_null());
    assert_eq!(worth(), [true, true]);
    assert!(site.owner.get(&Relying::register(&operator, "O", json!({})).path)["stamp"].is_array());
}

#[test]
fn a_leaked_signing_key_is_withdrawn_at_once() {
    let site = Site::new();
    let notes = Relying::register(&site.owner, "O", json!({}));
    let signer = || Relying::id_token(&notes.sign_in(&site.owner, ""))[0]["kid"].clone();
    let (leaked, new) = (signer(), site.admin.ask("DELETE /admin/signing-keys").is(200));
    assert_eq!(column(site.stranger().get("^/oauth/jwks")["keys"].as_array().unwrap(), "kid"), [text(&new["id"])]);
    assert!(signer() == new["id"] && leaked != new["id"]);
}

#[test]
fn a_hint_from_another_browser_ends_nothing_unasked() {
    let site = Site::new();
    let (notes, other) = (Relying::register(&site.owner, "O", json!({})), site.stranger());
    other.sign_in(&site.owner.email, PASSWORD).is(200);
    let tokens = notes.sign_in(&site.owner, "");
    let logout = format!("/oauth/logout?id_token_hint={}", text(&tokens["id_token"]));
    for browser in [&other, &site.admin, &site.stranger()] {
        browser.page(&logout).is(200);
    }
    assert!(notes.is_live(&tokens, &other));
    site.owner.page(&logout).is(200);
    assert!(!notes.is_live(&tokens, &other) && site.owner.ask("GET /me").status == 401);
}

#[test]
fn no_error_redirects_a_visitor_who_has_not_signed_in() {
    let site = Site::new();
    let (notes, flaw) = (Relying::register(&site.owner, "O", json!({})), "&max_age=soon");
    let page = notes.authorize(&site.stranger(), flaw);
    assert!(
        page.status == 400
            && page.header("location").is_empty()
            && page.header("refresh").is_empty()
            && page.text().contains("max_age")
    );
    assert_eq!(notes.answer(&site.owner, flaw)["error"], "invalid_request");
    assert_eq!(notes.answer(&site.stranger(), "&prompt=none")["error"], "login_required");
}

#[test]
fn the_answer_can_be_posted_and_a_login_hint_reaches_the_form_and_the_provider() {
    let site = Site::new();
    site.add_provider("open");
    let notes = Relying::register(&site.owner, "O", json!({}));
    let page = notes.authorize(&site.owner, "&response_mode=form_post");
    let html = page.text();
    assert!(html.contains(&format!("action=\"{}\"", Relying::BACK)) && page.header("cache-control") == "no-store");
    let code = html.split_once("name=\"code\" value=\"").unwrap().1.split('"').next().unwrap();
    notes.exchange(&json!({ "code": code }), "").is(200);

    let visitor = site.stranger();
    let login = visitor.page(notes.authorize(&visitor, "&login_hint=ann%40corp.test").header("location")).text();
    assert!(login.contains("value=\"ann@corp.test\"") && login.contains("&amp;login_hint=ann%40corp.test"));
    assert_eq!(
        query_of(visitor.page("/sso/acme?login_hint=ann%40corp.test").header("location"))["login_hint"],
        "ann@corp.test"
    );
}

#[test]
fn an_email_that_the_organizations_provider_vouches_for_is_verified_for_its_own_applications() {
    let site = Site::new();
    site.add_provider("open");
    let ann = site.through("acme", &json!({ "sub": "1", "email": "ann@corp.test" }));
    let told = |place, by| {
        Relying::id_token(&Relying::register(by, place, json!({})).sign_in(&ann, ""))[1]["email_verified"].clone()
    };
    assert_eq!([told("O", &site.owner), told("/admin", &site.admin)], [json!(true), Value::Null]);
    site.owner.change(&text(&ann.get("/me")["orgs"][0]["member"]), json!({ "email": "boss@corp.test" })).is(200);
    assert_eq!(told("O", &site.owner), false);
}

#[test]
fn a_former_secret_keeps_the_stamp_that_a_takeover_lifts() {
    let site = Site::new();
    let former = Relying::register(&integrator(&site, "viewer"), "O", json!({}));
    let taken = Relying::with(&site.owner.ok(&format!("POST {}/sponsor", former.path), Value::Null), &site.owner);
    let worth = [former, taken].map(|client| is_worth(&site, &client.sign_in(&site.owner, ""), "users:invite"));
    assert_eq!(worth, [false, true]);
}
