//! Each way of asking gives the same answer, and a name means one member.

use crate::support::*;

#[test]
fn an_email_is_never_anothers_external_id_in_any_case() {
    let app = App::new("company");
    app.add(json!({ "external_id": "Ann@Example.test" }));
    app.add(json!({ "email": "bo@example.test" }));
    for new in
        [json!({ "name": "x", "email": "ann@example.test" }), json!({ "name": "x", "external_id": "BO@example.test" })]
    {
        app.owner.call("POST O/members", new).fails(409, "taken");
    }
    for file in ["email,external_id\na@x.test,B@X.test\nb@x.test,", "email,external_id\nb@x.test,\na@x.test,B@X.test"] {
        let rows = app.owner.import(file, "dry_run").is(200)["rows"].clone();
        assert_eq!(column(rows.as_array().unwrap(), "outcome"), ["add", "error"]);
    }
}

#[test]
fn evaluation_search_and_access_agree_about_an_instance_admin() {
    let (app, key) = (App::new("company"), "console:org.delete");
    let id = text(&app.admin.accept(&app.invite(json!({ "role": "viewer", "approval": false }))).is(200)["member"]);
    let answers = || {
        let question = json!({ "subject": { "type": "user" }, "action": { "name": key }, "resource": { "type": "org", "id": "acme" } });
        let found = app.owner.authzen("search/subject", question).is(200);
        [
            app.owner.evaluate(&id, key).is(200)["decision"] == true,
            app.can(&id, key),
            column(found["results"].as_array().unwrap(), "id").contains(&id),
            column(&app.owner.items(&format!("O/check/who?permission={key}")), "id").contains(&id),
            column(&app.owner.items(&format!("O/members/{id}/access")), "permission").contains(&key.to_owned()),
        ]
    };
    assert_eq!(answers(), [true; 5]);
    app.owner.change(&id, json!({ "status": "suspended" })).is(200);
    assert_eq!(answers(), [false; 5]);
    app.owner.archive(&id).is(200);
    assert_eq!(answers(), [false; 5]);
}

#[test]
fn an_explanation_names_nobody_to_someone_who_may_not_see_members() {
    let app = App::new("company");
    app.add(json!({ "name": "Secret Name", "email": "ann@example.test" }));
    let (asker, host) = (app.join_with(json!({ "role": null })), app.owner.org_token(&["console:decisions.ask"]));
    let explain = |by: &Client, subject: &str, email: &str| {
        let question = json!({ "subject": subject, "permission": "tasks:assign", "owner": email, "resource": format!("user:{email}") });
        by.ok("POST O/check", question).to_string()
    };
    assert_eq!(explain(&asker, &asker.id, "ann@example.test"), explain(&asker, &asker.id, "nobody@example.test"));
    assert!(!explain(&host, "ann@example.test", "ann@example.test").contains("Secret Name"));
    assert!(explain(&app.owner, &asker.id, "ann@example.test").contains("Secret Name"));
    let lists_them =
        |by: &Client| by.get("O/check/who?permission=console:org.view").to_string().contains("Secret Name");
    assert_eq!([&host, &app.owner].map(lists_them), [false, true]);
}
