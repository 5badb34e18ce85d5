//! What the pages about signing in, mail and connections say is true now.

use super::*;

#[test]
fn a_providers_error_clears_at_the_next_sign_in_and_a_cancel_is_none() {
    let site = Site::new();
    site.add_provider("open");
    let has_error = || site.owner.get("O/providers/acme")["last_error"].is_string();
    let answer_with = |error: &str| {
        let browser = site.stranger();
        let back = site.callback(&browser, "acme", &staff("ann"));
        browser.page(&format!("{}&error={error}", back.split("&code").next().unwrap()));
    };
    answer_with("access_denied");
    assert!(!has_error());
    answer_with("server_error");
    assert!(has_error());
    site.through("acme", &staff("ann"));
    assert!(!has_error());
}

#[test]
fn an_applications_error_clears_and_a_pack_names_one_that_it_would_strand() {
    let site = Site::new();
    let pack = site.owner.ask("GET O/pack").text();
    site.owner.send("POST O/pack/apply", "text/plain", "[permissions.'notes:read']".into()).is(200);
    let notes = Relying::register(&site.owner, "O", json!({}));
    let path = format!("O/applications/{}", notes.id);
    notes.exchange(&json!({ "code": "wrong" }), "").is(400);
    assert!(site.owner.get(&path)["last_error"].is_string());
    notes.sign_in(&site.owner, "");
    assert!(site.owner.get(&path)["last_error"].is_null());

    site.owner.ok(&format!("PATCH {path}"), json!({ "permission": "notes:read" }));
    says(
        &site.owner.send("POST O/pack/apply?dry_run=true&replace=true", "text/plain", pack.into()),
        200,
        "Notes requires `notes:read`",
    );
}

#[test]
fn a_failed_delivery_is_said_in_words_at_its_button_and_on_home() {
    let site = Site::new();
    let receiver = Receiver::start();
    let id = text(&site.owner.ok("POST O/webhooks", json!({ "url": receiver.url }))["id"]);
    let send = || site.owner.submit(&format!("/orgs/acme/webhooks/{id}"), "webhook/send", &[("id", &id)]);
    receiver.answer(500);
    says(&send(), 409, "It was not delivered. The receiver answered 500.");
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    site.owner
        .ok(&format!("PATCH O/webhooks/{id}"), json!({ "url": format!("http://{}/", closed.local_addr().unwrap()) }));
    std::thread::spawn(move || closed.incoming().for_each(drop));
    says(&send(), 409, "it broke the connection off");
    site.owner.ok(&format!("PATCH O/webhooks/{id}"), json!({ "enabled": false }));
    says(&site.owner.page("/orgs/acme"), 200, "1 webhook failing or turned off");
}

#[test]
fn an_app_can_be_cancelled_keeps_a_passkeys_codes_and_its_removal_says_what_ends() {
    let site = Site::new();
    let person = site.join("viewer");
    person.call("POST /me/totp", json!({ "password": PASSWORD })).is(201);
    says(&person.page("/security"), 200, "Finish adding your app");
    person.submit("/security", "security/cancel_totp", &[]).is(303);
    assert!(!person.page("/security").text().contains("Finish adding your app"));

    let code = text(&Passkey::new().add_for(&person).json()["recovery_codes"][0]);
    says(&person.page("/security"), 200, "It is your last second factor");
    assert_eq!(site.add_app(&person)["recovery_codes"], json!([]));
    site.stranger().call("POST /session", json!({ "email": person.email, "password": PASSWORD, "code": code })).is(200);
    says(&site.admin.page(&person.account()), 200, "A reset link that you have made stops working");
}

#[test]
fn dead_ends_offer_a_way_on() {
    let site = Site::new();
    says(&site.stranger().page("/reset/unknown"), 404, "Get a new link");
    says(&site.owner.page("/sso/unknown?test=on&next=/orgs/acme/sign-in"), 404, "href=\"/orgs/acme/sign-in\"");
    let person = site.join("viewer");
    site.add_app(&site.owner);
    site.owner.ok("PATCH O", json!({ "require_second_factor": true }));
    says(&person.page("/orgs/acme"), 403, "a passkey or the organization's own provider counts");
}

#[test]
fn a_suspended_member_gets_no_mail_and_their_personal_link_no_welcome() {
    let site = Site::new();
    let ann = site.join("admin");
    site.prove(&ann);
    site.owner.change(&ann.id, json!({ "status": "suspended" })).is(200);
    site.mail();
    site.owner.change(&ann.id, json!({ "role": "viewer" })).is(200);
    assert!(site.mail().is_empty());

    let bo = site.add(json!({ "email": "bo@example.test" }));
    let invites = site.owner.page("/orgs/acme/invites").text();
    assert!(invites.contains("Download invite links") && invites.contains(r#"name="send" value="on" checked"#));
    let token = text(&site.owner.ok("POST O/invites", json!({ "member": bo }))["token"]);
    site.owner.change(&bo, json!({ "status": "suspended" })).is(200);
    let browser = site.stranger();
    let link = format!("/invite/{token}");
    says(&browser.page(&link), 200, "value=\"bo@example.test\"");
    let fields = [
        ("token", token.as_str()),
        ("sign_up", "on"),
        ("name", "Bo"),
        ("email", "bo@example.test"),
        ("password", PASSWORD),
    ];
    let next = browser.follow(&browser.submit(&link, "landing/accept", &fields));
    says(&next, 403, "on hold");
    assert!(!next.text().contains("Welcome"));
}
