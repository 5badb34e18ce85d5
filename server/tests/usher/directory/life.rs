//! One person, from their hiring to their leaving.

use super::*;

#[test]
fn hired_signed_in_moved_and_dismissed_with_no_step_by_hand() {
    let (site, scim) = ruled_site();
    site.add_provider("invited");
    let (notes, receiver) = (Relying::register(&site.owner, "O", json!({})), Receiver::start());
    site.owner.ok("POST O/webhooks", json!({ "url": receiver.url, "events": ["member.updated"] }));
    let ann = scim.user("ann@corp.test");
    let (viewers, admins) = (scim.group("Viewers", &[&ann]), scim.group("Admins", &[]));

    let browser = site.through("acme", &json!({ "sub": "ann", "email": "ann@corp.test" }));
    let (tokens, personal) = (notes.sign_in(&browser, ""), browser.personal_token(&["*"]));
    let told = || notes.userinfo(&tokens).is(200);
    assert_eq!([&told()["sub"], &told()["role"]], [&*ann, "viewer"]);

    scim.put("remove", &viewers, &ann).is(204);
    scim.put("add", &admins, &ann).is(204);
    assert!(told()["role"] == "admin" && site.can(&ann, "users:invite"));
    browser.page("/orgs/acme/invites").is(200);
    personal.get("O/invites");
    let tokens = notes.refresh(&tokens).is(200);

    scim.set(&ann, "active", false).is(200);
    browser.page("/orgs/acme/invites").is(403);
    personal.ask("GET O/invites").is(404);
    assert!(
        site.owner.evaluate(&ann, "users:invite").is(200)["decision"] == false && !notes.is_live(&tokens, &site.owner)
    );
    assert_eq!(notes.refresh(&tokens).is(400)["error"], "invalid_grant");
    site.run_jobs();
    let last = receiver.take().pop().unwrap().json()["data"].take();
    assert_eq!(
        [&last["actor"]["name"], &last["target"]["id"], &last["after"]["status"]],
        ["The directory", &ann, "suspended"]
    );
    assert!(run(&site.db, &["audit", "verify"]).0);
}
