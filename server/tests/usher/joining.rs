//! Invites and join requests, for people and agents.

use crate::support::*;

#[test]
fn accepting_twice_at_once_makes_one_member_and_one_event() {
    let app = App::new("company");
    let person = Team::found(&app.admin, "elsewhere", "company").owner.in_org("acme");
    let waits = app.invite(json!({ "max_uses": 5 }));
    assert_eq!(race(4, |_| person.accept(&waits)), [200; 4]);
    assert_eq!(app.owner.items("O/join-requests").len(), 1);
    let direct = app.invite(json!({ "approval": false, "max_uses": 5 }));
    assert_eq!(race(4, |_| person.accept(&direct)), [200, 409, 409, 409]);
    assert_eq!(column(&app.owner.items("O/invites")[..2], "uses"), ["1", "1"]);
    assert_eq!((app.owner.items("O/members").len(), app.events("action=member.joined").len()), (2, 2));
    assert_eq!(column(&app.owner.items("O/join-requests"), "status"), ["superseded"]);
}

#[test]
fn a_link_with_three_uses_admits_exactly_three() {
    let app = App::new("company");
    let invite = app.invite(json!({ "approval": false, "max_uses": 3 }));
    assert_eq!(race(7, |_| app.stranger().sign_up(&invite)), [200, 200, 200, 410, 410, 410, 410]);
    assert_eq!(app.admin.items("/admin/users").len(), 2 + 3);
}

#[test]
fn reading_a_link_spends_nothing() {
    let app = App::new("company");
    let invite = app.invite(json!({ "approval": false }));
    for client in [&app.stranger(), &app.admin] {
        client.page(&format!("/invite/{}", text(&invite["token"]))).is(200);
        client.get(&format!("/invites/{}", text(&invite["token"])));
    }
    app.stranger().sign_up(&invite).is(200);
    app.stranger().sign_up(&invite).fails(410, "used");
}

#[test]
fn an_invite_dies_with_its_issuers_access_and_the_list_says_why() {
    let app = App::new("company");
    let losses: [&dyn Fn(&Client) -> Reply; 4] = [
        &|issuer| app.owner.change(&issuer.id, json!({ "role": "operator" })),
        &|issuer| app.owner.change(&issuer.id, json!({ "status": "suspended" })),
        &|issuer| app.owner.archive(&issuer.id),
        &|issuer| app.admin.call(&format!("PATCH {}", issuer.account()), json!({ "disabled": true })),
    ];
    for lose in losses {
        let issuer = app.join("admin");
        let invite = issuer.ok("POST O/invites", json!({ "role": "viewer" }));
        lose(&issuer).is(200);
        app.stranger().sign_up(&invite).fails(410, "issuer_lost_access");
        let listed = &app.owner.items("O/invites")[0];
        assert!(listed["state"] == "issuer_lost_access" && text(&listed["reason"]).contains("no longer give"));
    }
    let late = app.invite(json!({}));
    app.pass_time(72 * HOUR);
    app.stranger().sign_up(&late).fails(410, "expired");
}

#[test]
fn an_old_link_gives_nothing_back() {
    let app = App::new("company");
    let (invite, mut person) =
        (app.invite(json!({ "role": "admin", "approval": false, "max_uses": 5 })), app.stranger());
    person.sign_up(&invite).is(200);
    for patch in [json!({ "role": "viewer" }), json!({ "status": "suspended" })] {
        let before = app.owner.change(&person.id, patch).is(200)["version"].clone();
        person.accept(&invite).fails(409, "already_member");
        assert_eq!(app.member(&person.id)["version"], before);
    }
    app.owner.archive(&person.id).is(200);
    assert_eq!(person.accept(&invite).is(200)["status"], "pending");
}

#[test]
fn rejoining_makes_one_member_with_only_what_the_new_invite_offers() {
    let app = App::new("company");
    app.space("red");
    let person =
        app.join_with(json!({ "role": "admin", "grants": grants(&["pipelines:write"]), "spaces": { "red": "admin" } }));
    app.owner.archive(&person.id).is(200);
    app.pass_time(1);
    assert_eq!(person.accept(&app.invite(json!({ "role": "viewer", "approval": false }))).is(200)["member"], person.id);
    let member = app.member(&person.id);
    assert_eq!([&member["role"], &member["grants"], &member["spaces"]], [&json!("viewer"), &json!([]), &json!({})]);
    assert!(app.owner.items("O/members?status=archived").is_empty());
}

#[test]
fn case_and_spaces_never_matter_in_an_invites_email() {
    let app = App::new("company");
    let invite = app.invite(json!({ "email": " ann@example.test " }));
    app.stranger().sign_up(&invite).fails(403, "wrong_email");
    app.admin.accept(&invite).fails(403, "wrong_email");
    assert_eq!(app.stranger().sign_up_as(&invite, "Ann", "Ann@Example.test ").is(200)["status"], "active");
    app.stranger().sign_in(" ANN@example.TEST", PASSWORD).is(200);
}

#[test]
fn an_email_never_links_an_account_to_a_member() {
    let app = App::new("company");
    let ann = app.add(json!({ "email": "ann@example.test", "role": "admin" }));
    assert!(
        text(&app.owner.call("POST O/invites", json!({ "email": "ann@example.test" })).is(409)["detail"])
            .contains("personal invite")
    );
    let (open, mut squatter) =
        (app.invite(json!({ "role": "viewer", "approval": false, "max_uses": 2 })), app.stranger());
    squatter.sign_up_as(&open, "Not Ann", "ann@example.test").is(200);
    assert!(squatter.id != ann && app.can("ann@example.test", "users:invite"));
    app.owner.change(&squatter.id, json!({ "email_confirmed": true })).fails(409, "taken");
    assert_eq!(app.stranger().sign_up(&app.invite(json!({ "member": ann }))).is(200)["member"], ann);

    let mut bo = app.stranger();
    bo.sign_up_as(&open, "Bo", "bo@example.test").is(200);
    assert!(!app.can(&bo.email, "console:self"));
    app.owner.import("email,role\nbo@example.test,admin", "").is(422);
    app.owner.change(&bo.id, json!({ "email_confirmed": true })).is(200);
    assert!(app.can(&bo.email, "console:self"));
}

#[test]
fn only_someone_who_decides_requests_skips_approval_and_they_may_give_less() {
    let app = App::new("company");
    let [inviter, approver] = ["users:invite", "joins:approve"]
        .map(|key| app.join_with(json!({ "role": "operator", "grants": grants(&[key]) })));
    inviter.call("POST O/invites", json!({ "approval": false })).fails(403, "forbidden");
    assert_eq!(inviter.ok("POST O/invites", json!({ "email": "ann@example.test" }))["approval"], true);
    let request = |role| {
        format!(
            "POST O/join-requests/{}/approve",
            text(&app.stranger().sign_up(&app.invite(json!({ "role": role }))).is(200)["request"])
        )
    };
    approver.call(&request("viewer"), json!({ "role": "operator" })).fails(403, "forbidden");
    let route = request("admin");
    approver.call(&route, json!({})).fails(403, "escalation");
    assert_eq!(race(3, |_| approver.call(&route, json!({ "role": "operator" }))), [200, 409, 409]);
}

#[test]
fn an_agent_joins_by_following_its_invites_own_steps() {
    let app = App::new("crew");
    let (invite, agent) =
        (app.invite(json!({ "role": "engineer", "kinds": ["agent"], "approval": false })), app.stranger());
    app.stranger().sign_up(&invite).fails(403, "forbidden");
    let steps = agent.get(&format!("/invites/{}", text(&invite["token"])))["agent_steps"].clone();
    let follow = |client: &Client, step: usize, known: &Value| {
        let fill = |text: String| {
            known.as_object().unwrap().iter().fold(text, |text, (name, value)| {
                text.replace(&format!("{{{name}}}"), value.as_str().unwrap_or_default())
            })
        };
        let route = format!("{} ^{}", text(&steps[step]["method"]), text(&steps[step]["url"]).replace(&client.url, ""));
        client.call(&fill(route), serde_json::from_str(&fill(steps[step]["body"].to_string())).unwrap())
    };
    let asked = follow(&agent, 0, &json!({})).is(200);
    follow(&agent, 1, &asked).fails(409, "not_approved");
    app.owner.ok(&format!("POST O/join-requests/{}/approve", text(&asked["request"])), json!({}));
    follow(&agent, 1, &json!({ "request": asked["request"], "claim_secret": "wrong" })).is(404);
    let key = follow(&agent, 1, &asked).is(201);
    follow(&agent, 1, &asked).fails(410, "used");

    assert_eq!(follow(&agent.bearing(&key), 2, &key).is(200), json!({ "skills": [], "tools": [] }));
    app.owner.ok("PATCH O/roles/reviewer", json!({ "skills": ["review"], "tools": ["github"] }));
    app.owner.change(&text(&key["member"]), json!({ "tools": ["linear"] })).is(200);
    assert_eq!(
        follow(&agent.bearing(&key), 2, &key).is(200),
        json!({ "skills": ["review"], "tools": ["github", "linear"] })
    );
    for (allowed, tools) in [("github,shell", json!(["github"])), ("", json!([]))] {
        assert_eq!(
            agent.bearing(&key).get(&format!("O/members/{}/runtime?allow_tools={allowed}", text(&key["member"])))["tools"],
            tools
        );
    }
}
