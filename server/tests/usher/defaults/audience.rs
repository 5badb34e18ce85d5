//! An access token counts only for its own application.

use crate::support::*;

const ASKS: [&str; 1] = ["console:decisions.ask"];

fn about(tokens: &Value, audience: Option<&Relying>) -> Value {
    json!({
        "subject": { "type": "token", "id": tokens["access_token"] },
        "action": { "name": "tasks:assign" },
        "resource": { "type": "org", "id": "acme" },
        "context": { "explain": true, "audience": audience.map(|it| &it.id) },
    })
}

/// Whether the asker is told yes. A batch and a search must agree, on both nodes.
#[track_caller]
fn counts(asker: &Client, tokens: &Value, audience: Option<&Relying>) -> bool {
    let mut question = about(tokens, audience);
    let answer = asker.authzen("evaluation", question.clone()).is(200);
    let is_allowed = answer["decision"] == true;
    assert!(is_allowed || answer["context"]["code"] == "wrong_audience", "{answer}");
    assert_eq!(asker.authzen("search/action", question.clone()).is(200)["results"] != json!([]), is_allowed);
    question["evaluations"] = json!([{ "context": { "explain": true } }]);
    assert_eq!(asker.authzen("evaluations", question).is(200)["evaluations"][0]["decision"], is_allowed);
    is_allowed
}

#[test]
fn a_second_application_binds_the_present_tokens_to_the_first() {
    for place in ["O", "/admin"] {
        let site = Site::new();
        let wiki = Relying::register(&site.owner, "O", json!({}));
        let at_wiki = wiki.sign_in(&site.owner, "");
        let made = site.owner.ok("POST O/org-tokens", json!({ "name": "x", "scopes": ASKS }));
        let instance = site.admin.ok("POST /admin/tokens", json!({ "name": "x", "scopes": ASKS }));
        let present = [&made, &instance].map(|it| site.owner.bearing(it));
        assert!(present.iter().chain([&site.owner]).all(|asker| counts(asker, &at_wiki, None)));

        site.wait(1);
        let payroll = Relying::register(&site.admin, place, json!({}));
        let at_payroll = payroll.sign_in(&site.owner, "");
        let successor = site.owner.ok(&format!("POST O/org-tokens/{}/sponsor", text(&made["id"])), Value::Null);
        assert_eq!(column(&site.owner.items("O/org-tokens"), "application"), [wiki.id.as_str(); 2]);
        for asker in present.iter().chain([&site.owner.bearing(&successor)]) {
            assert!(counts(asker, &at_wiki, None));
            assert!(!counts(asker, &at_payroll, None) && !counts(asker, &at_payroll, Some(&payroll)));
        }
    }
}

#[test]
fn with_several_applications_the_token_or_the_request_names_one() {
    let site = Site::new();
    let [wiki, payroll] = [(); 2].map(|()| Relying::register(&site.owner, "O", json!({})));
    let [at_wiki, at_payroll] = [&wiki, &payroll].map(|it| it.sign_in(&site.owner, ""));
    let new = |application: &str| {
        site.owner.call("POST O/org-tokens", json!({ "name": "x", "scopes": ASKS, "application": application }))
    };
    for unknown in ["Nobody's", "app_none"] {
        assert!(text(&new(unknown).fails(422, "invalid")["detail"]).contains(&wiki.id));
    }
    let made = new(&payroll.id).is(201);
    let named = site.owner.bearing(&made);
    let answers = |asker: &Client, audience| [&at_wiki, &at_payroll].map(|tokens| counts(asker, tokens, audience));
    assert_eq!([answers(&named, None), answers(&named, Some(&wiki))], [[false, true], [false, false]]);
    for unnamed in [&site.owner.org_token(&ASKS), &site.owner] {
        assert_eq!([answers(unnamed, None), answers(unnamed, Some(&wiki))], [[false, false], [true, false]]);
    }

    let id = text(&made["id"]);
    let fields = [("whose", "organization"), ("token", &id), ("application", &wiki.id)];
    site.owner.submit("/orgs/acme/tokens", "tokens/update", &fields).is(303);
    assert_eq!(answers(&named, None), [true, false]);
    Commands::of(&site).json(&format!("token update {id} --organization --application none"));
    assert_eq!([answers(&named, None), answers(&named, Some(&payroll))], [[false, false], [false, true]]);
    site.owner.call(&format!("PATCH O/org-tokens/{id}"), json!({})).is(422);
}

#[test]
fn removing_an_application_binds_no_token_to_another() {
    let site = Site::new();
    let register = || {
        site.wait(1);
        let application = Relying::register(&site.owner, "O", json!({}));
        site.wait(1);
        application
    };
    let wiki = register();
    let of_wiki = site.owner.org_token(&ASKS);
    let payroll = register();
    let gateway = site.owner.org_token(&ASKS);
    let crm = register();
    site.owner.ok(&format!("DELETE {}", wiki.path), Value::Null);
    let [at_payroll, at_crm] = [&payroll, &crm].map(|it| it.sign_in(&site.owner, ""));
    assert!(!counts(&of_wiki, &at_payroll, None) && !counts(&gateway, &at_payroll, None));
    assert!(counts(&gateway, &at_crm, Some(&crm)));
}
