//! A decision that lacks a fact denies.

use crate::support::*;

const READ: &str = "work:read";

fn question(subject: &str, permission: &str, resource: &Value) -> Value {
    json!({ "subject": { "type": "user", "id": subject }, "action": { "name": permission }, "resource": resource, "context": { "explain": true } })
}

fn issue(properties: Value) -> Value {
    json!({ "type": "issue", "id": "7", "properties": properties })
}

/// The decision's code, after checking that a batch and the searches agree with it.
#[track_caller]
fn code(team: &Team, subject: &str, permission: &str, resource: &Value) -> String {
    let asked = question(subject, permission, resource);
    let answer = team.admin.authzen("evaluation", asked.clone()).is(200);
    assert_eq!(team.admin.authzen("evaluations", json!({ "evaluations": [asked] })).is(200)["evaluations"][0], answer);
    for (endpoint, field, sought) in [("search/subject", "id", subject), ("search/action", "name", permission)] {
        let found = team.admin.authzen(endpoint, asked.clone()).is(200);
        let is_found = column(found["results"].as_array().unwrap(), field).iter().any(|it| it == sought);
        assert_eq!(answer["decision"], is_found, "{endpoint}");
    }
    text(&answer["context"]["code"])
}

/// The projects `red` and `blue`, and a guest of `red`.
fn projects() -> (App, Client) {
    let app = App::new("projects");
    app.space("red");
    app.space("blue");
    let guest = app.join_with(json!({ "role": "guest", "spaces": { "red": "viewer" } }));
    (app, guest)
}

#[test]
fn a_record_that_names_no_space_is_open_only_to_those_who_are_in_every_one() {
    let (app, guest) = projects();
    for properties in [Value::Null, json!({}), json!({ "spaec": "red" })] {
        let record = issue(properties);
        assert_eq!(code(&app, &guest.id, READ, &record), "space_unknown");
        assert_eq!(code(&app, &app.owner.id, READ, &record), "space_role");
        assert_eq!(code(&app, &guest.id, "workspace:read", &record), "role");
    }
    assert_eq!(code(&app, &guest.id, READ, &issue(json!({ "space": null }))), "role");
    assert_eq!(code(&app, &guest.id, READ, &json!({ "type": "org", "id": "acme" })), "role");
    app.owner.ok("PUT O/resources/issue/7", json!({}));
    assert_eq!(code(&app, &guest.id, READ, &issue(Value::Null)), "role");

    let without_spaces = Team::found(&app.admin, "small", "projects");
    assert_eq!(
        code(&without_spaces, &without_spaces.add(json!({ "role": "guest" })), READ, &issue(Value::Null)),
        "role"
    );
}

#[test]
fn checking_access_tells_an_unnamed_space_from_the_whole_organization() {
    let (app, guest) = projects();
    let mut asked = json!({ "subject": guest.id, "permission": READ, "resource": "issue:7" });
    let denied = app.owner.ok("POST O/check", asked.clone());
    assert_eq!((&denied["code"], &denied["remedy"]), (&json!("space_unknown"), &json!([])));
    for none in [Value::Null, json!("-")] {
        asked["space"] = none;
        assert_eq!(app.owner.ok("POST O/check", asked.clone())["decision"], true);
    }
    let about = format!("permission={READ}&resource=issue:7");
    for (space, is_allowed) in [("", false), ("&space=-", true)] {
        let who = column(&app.owner.items(&format!("O/check/who?{about}{space}")), "id");
        let page = app.owner.page(&format!("/orgs/acme/check?subject={}&{about}{space}", guest.id)).text();
        assert_eq!([who.contains(&guest.id), !page.contains("none is named")], [is_allowed; 2]);
    }
    let (node, token) = (&app.owner.url, app.owner.personal_token(&["*"]).token);
    let check = |more: &[&str]| {
        let mut command = usher(&app.db);
        command.envs([("USHER_URL", node.as_str()), ("USHER_ORG", "acme"), ("USHER_TOKEN", &token)]);
        command.args(["check", &guest.id, READ, "--resource", "issue:7"]).args(more).output().unwrap().status.code()
    };
    assert_eq!([check(&[]), check(&["--space", "-"])], [Some(1), Some(0)]);
}

#[test]
fn a_registration_changes_only_the_fields_that_it_has() {
    let (app, guest) = projects();
    let alone = |fields: Value| drop(app.owner.ok("PUT O/resources/issue/7", fields));
    let in_batch = |mut fields: Value| {
        (fields["type"], fields["id"]) = ("issue".into(), "7".into());
        app.owner.ok("POST O/resources", json!({ "register": [fields] }));
    };
    for register in [&alone as &dyn Fn(Value), &in_batch] {
        for (fields, owner, space) in [
            (json!({ "space": "blue" }), None, Some("blue")),
            (json!({ "owner": guest.email }), Some(&guest.id), Some("blue")),
            (json!({}), Some(&guest.id), Some("blue")),
            (json!({ "space": null }), Some(&guest.id), None),
            (json!({ "space": "red", "owner": null }), None, Some("red")),
        ] {
            register(fields);
            let expected = json!({ "type": "issue", "id": "7", "owner": owner, "space": space });
            assert_eq!(app.owner.items("O/resources/issue"), [expected]);
        }
    }
    // A record of a deleted space stays closed when it changes hands.
    app.owner.ask("DELETE O/spaces/red").is(204);
    assert_eq!(app.owner.ok("PUT O/resources/issue/7", json!({ "owner": guest.id }))["space"], "red");
    assert_eq!(code(&app, &guest.id, READ, &issue(Value::Null)), "unknown_space");
}

#[test]
fn where_the_registry_and_the_request_disagree_both_must_allow() {
    let (app, guest) = projects();
    app.owner.ok("PUT O/resources/issue/7", json!({ "space": "red" }));
    let moved = issue(json!({ "space": "blue" }));
    assert_eq!(code(&app, &guest.id, READ, &issue(json!({ "space": "red" }))), "space_role");
    assert_eq!(code(&app, &guest.id, READ, &moved), "registry_disagrees");
    assert_eq!(app.admin.authzen("search/resource", question(&guest.id, READ, &moved)).is(200)["results"], json!([]));
    let said = "The registry puts this resource in `red`, and the request in `blue`.";
    let asked = json!({ "subject": guest.id, "permission": READ, "resource": "issue:7", "space": "blue" });
    let explained = app.owner.ok("POST O/check", asked);
    assert!(explained["chain"].to_string().contains(said) && explained["remedy"] == json!([]), "{explained}");

    app.owner.seat("blue", &guest.id, "viewer").is(200);
    let answer = app.admin.authzen("evaluation", question(&guest.id, READ, &moved)).is(200);
    assert!(answer["decision"] == true && text(&answer["context"]["reason"]).contains(said), "{answer}");
    app.owner.ask(&format!("DELETE O/spaces/red/members/{}", guest.id)).is(204);
    assert_eq!(code(&app, &guest.id, READ, &moved), "members_only");
}

#[test]
fn a_former_owner_in_the_registry_allows_nothing_but_a_successor_inherits() {
    let app = App::new("studio");
    let [ann, bo] =
        ["ann", "bo"].map(|name| app.add(json!({ "role": "member", "email": format!("{name}@example.test") })));
    app.owner.ok("PUT O/resources/issue/7", json!({ "owner": ann }));
    let deletes =
        |subject: &str, owner: &str| code(&app, subject, "content.delete", &issue(json!({ "ownerID": owner })));
    assert_eq!([deletes(&ann, &ann), deletes(&ann, "ann@example.test")], ["role"; 2]);
    assert_eq!([deletes(&ann, &bo), deletes(&ann, "a stranger")], ["registry_disagrees"; 2]);
    app.owner.ok(&format!("POST O/members/{ann}/archive"), json!({ "successor": bo }));
    assert_eq!(deletes(&bo, &ann), "role");
}

#[test]
fn a_roles_limit_narrows_what_its_base_gives() {
    let app = App::new("company");
    let own = json!({ "tasks:assign": { "own": true } });
    app.role("careful", json!({ "base": "operator", "permissions": ["tasks:assign"], "limits": own }));
    let member = app.add(json!({ "role": "careful" }));
    let assigns = |owner: &str| code(&app, &member, "tasks:assign", &issue(json!({ "ownerID": owner })));
    assert_eq!([assigns(&member), assigns(&app.owner.id)], ["role", "outside_limit"]);
}

#[test]
fn a_new_role_copies_its_bases_level_once_and_not_its_role_in_every_space() {
    let app = App::new("crew");
    app.role("deputy", json!({ "base": "admin" }));
    app.role("junior", json!({ "base": "admin", "level": 0 }));
    let form = [("name", "Typed"), ("base", "manager"), ("level", ""), ("id", "new")];
    app.owner.submit("/orgs/acme/roles/new", "role/save", &form).is(303);
    app.owner.ok("PATCH O/roles/deputy", json!({ "base": "viewer" }));
    let roles = ["deputy", "junior", "typed"].map(|key| app.owner.get(&format!("O/roles/{key}")));
    assert_eq!([column(&roles, "level"), column(&roles, "every_space")], [["80", "0", "60"], ["null"; 3]]);
    assert_eq!(app.owner.ok("POST O/space-roles", json!({ "name": "Helper", "base": "member" }))["level"], 40);
    let is_offered =
        |key: &str| app.owner.page(&format!("/orgs/acme/roles/{key}")).text().contains("is also Admin in every");
    assert_eq!(["junior", "typed"].map(is_offered), [true, false]);

    let above = app.join("admin").call("POST O/roles", json!({ "name": "Above", "base": "owner" }));
    assert!(text(&above.fails(403, "escalation")["detail"]).contains("Set a lower `level`"));
}

#[test]
fn a_members_id_is_that_member_under_any_type() {
    let app = App::new("crew");
    let engineer = app.add(json!({ "role": "engineer" }));
    let [higher, lower] =
        ["admin", "viewer"].map(|role| app.add(json!({ "kind": "agent", "role": role, "external_id": role })));
    let summons = |kind: &str, id: &str| {
        code(&app, &engineer, "summon", &json!({ "type": kind, "id": id, "properties": { "ownerID": engineer } }))
    };
    for kind in ["agent", "Agent", "bot", "user", "tool"] {
        assert_eq!([summons(kind, &higher), summons(kind, &lower)], ["outside_limit", "role"], "{kind}");
    }
    assert_eq!([summons("Agent", "admin"), summons("ticket", "admin")], ["outside_limit", "role"]);
    app.owner.archive(&lower).is(200);
    assert_eq!(summons("bot", &lower), "outside_limit");
}

const PAY: &str = "permissions.approve = { needs_limit = true }\npermissions.manage = { implies = ['approve'] }";

#[test]
fn nothing_takes_a_permission_outright_that_implies_one_which_needs_a_limit() {
    let app = App::new("company");
    app.owner.send("POST O/pack/apply", "text/plain", PAY.into()).is(200);
    let viewer = app.join("viewer");
    for refused in [
        app.owner.call("POST O/org-tokens", json!({ "name": "x", "scopes": ["manage"] })),
        app.owner.call("POST O/roles", json!({ "name": "Boss", "permissions": ["manage"] })),
        app.owner.call("POST O/invites", json!({ "role": "viewer", "grants": grants(&["manage"]) })),
        app.owner.change(&viewer.id, json!({ "grants": grants(&["manage"]) })),
        viewer.call("POST O/access-requests", json!({ "permission": "manage", "reason": "x" })),
    ] {
        assert!(text(&refused.is(422)["detail"]).contains("limit"));
    }
    app.owner.change(&viewer.id, json!({ "grants": [{ "permission": "manage", "limit": { "own": true } }] })).is(200);
    assert_eq!(code(&app, &viewer.id, "approve", &issue(json!({ "ownerID": viewer.id }))), "grant");
}

#[test]
fn what_was_stored_without_such_a_limit_loads_and_gives_nothing() {
    let app = App::new("company");
    let apply = |by: &Client, pack: &str| by.send("POST O/pack/apply", "text/plain", pack.into());
    apply(&app.owner, &PAY.replace("needs_limit = true", "description = 'Soon limited'")).is(200);
    app.role("boss", json!({ "permissions": ["manage", "tasks:assign"] }));
    let holders =
        [json!({ "role": "boss" }), json!({ "role": "operator", "grants": grants(&["manage"]) })].map(|it| app.add(it));
    let token = app.owner.org_token(&["manage", "tasks:assign"]).token;
    apply(&app.owner, PAY).fails(409, "in_use");
    app.db.sql(&[
        r#"UPDATE policies SET definition = replace(definition, '"description":"Soon limited"', '"needs_limit":true')"#,
    ]);

    let restarted = Embedded::start(&app.db, None);
    let owner = app.owner.at(&restarted.url);
    for (kind, id) in [("user", &holders[0]), ("user", &holders[1]), ("token", &token)] {
        let may = |permission: &str| {
            let mut asked = question(id, permission, &issue(Value::Null));
            asked["subject"]["type"] = kind.into();
            owner.authzen("evaluation", asked).is(200)["decision"] == true
        };
        assert_eq!(["approve", "manage", "tasks:assign"].map(may), [false, false, true], "{kind}");
    }
    apply(&owner, "permissions.later = {}").is(200);
    owner.ok("PATCH O/roles/boss", json!({ "name": "Renamed" }));
    owner.change(&holders[1], json!({ "role": "viewer" })).is(200);
}

#[test]
fn a_hidden_space_is_answered_as_none() {
    let (app, guest) = projects();
    app.owner.ok("PUT O/resources/issue/8", json!({ "space": "blue" }));
    let answers = |space: &str| {
        let mut all = Vec::new();
        for permission in [READ, "workspace:read", "console:self", "unknown"] {
            let registered = json!({ "type": "issue", "id": "8", "properties": { "space": space } });
            for resource in [json!({ "type": "space", "id": space }), issue(json!({ "space": space })), registered] {
                let endpoints = ["evaluation", "search/action", "search/resource"];
                all.extend(endpoints.map(|it| guest.authzen(it, question(&guest.id, permission, &resource)).text()));
            }
            for resource in [Value::Null, json!("issue:8")] {
                let asked =
                    json!({ "subject": guest.id, "permission": permission, "space": space, "resource": resource });
                all.push(guest.call("POST O/check", asked).text());
            }
        }
        all
    };
    assert_eq!(answers("blue"), answers("none"));

    // Nor does a disagreement name it, and a scoped token still asks about its holder's own space.
    let (token, in_red) = (
        guest.personal_token(&[READ]),
        |id: &str| json!({ "type": "issue", "id": id, "properties": { "space": "red" } }),
    );
    let [own, disputed] =
        ["7", "8"].map(|id| token.authzen("evaluation", question(&guest.id, READ, &in_red(id))).is(200));
    assert_eq!([&own["decision"], &disputed["decision"]], [true, false]);
    assert!(!disputed.to_string().contains("blue"), "{disputed}");
}

#[test]
fn an_applications_own_record_is_in_an_unknown_space_under_any_type() {
    let app = App::new("projects");
    app.space("red");
    let guest = app.add(json!({ "role": "guest" }));
    for kind in ["user", "agent", "tool"] {
        let question = json!({
            "subject": { "type": "user", "id": guest },
            "action": { "name": "work:read" },
            "resource": { "type": kind, "id": "7" },
            "context": { "explain": true },
        });
        assert_eq!(app.owner.authzen("evaluation", question).is(200)["context"]["code"], "space_unknown", "{kind}");
    }
}

#[test]
fn a_successor_owns_a_record_while_the_application_still_names_the_leaver() {
    let app = App::new("company");
    let own = json!([{ "permission": "tasks:assign", "limit": { "own": true } }]);
    let leaver = app.add(json!({ "external_id": "u1", "email": "ann@example.test" }));
    let successor = app.add(json!({ "role": null, "grants": own }));
    app.owner.ok("PUT O/resources/task/1", json!({ "owner": leaver }));
    app.owner.ok(&format!("POST O/members/{leaver}/archive"), json!({ "successor": successor }));
    let allows = |owner: &str| {
        let question =
            json!({ "subject": successor, "permission": "tasks:assign", "resource": "task:1", "owner": owner });
        app.owner.ok("POST O/check", question)["decision"] == true
    };
    assert_eq!([&leaver, "u1", "Ann@example.test", "a stranger"].map(allows), [true, true, true, false]);
}
