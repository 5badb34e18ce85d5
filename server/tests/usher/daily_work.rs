//! What needs attention, the list's orders and filters, reporting lines, activity, bulk actions and fixes.

use crate::support::*;

fn names(client: &Client, path: &str) -> Vec<String> {
    column(&client.items(path), "name")
}

fn await_activity(app: &App, id: &str) {
    eventually(|| !app.member(id)["last_active_at"].is_null());
}

#[test]
fn only_an_allowed_decision_counts_as_activity() {
    let app = App::new("company");
    let [allowed, in_batch, denied, checked, last] =
        ["operator", "operator", "viewer", "operator", "operator"].map(|role| app.add(json!({ "role": role })));
    let (host, place) = (app.owner.org_token(&["console:decisions.ask"]), json!({ "type": "org", "id": "acme" }));
    app.pass_time(91 * DAY);
    let action = json!({ "name": "tasks:assign" });
    host.evaluate(&denied, "tasks:assign").is(200);
    host.ok("POST O/check", json!({ "subject": checked, "permission": "tasks:assign" }));
    host.authzen("search/subject", json!({ "subject": { "type": "user" }, "action": action, "resource": place }))
        .is(200);
    host.evaluate(&allowed, "tasks:assign").is(200);
    host.authzen("evaluations", json!({ "action": action, "resource": place, "evaluations": [{ "subject": { "type": "user", "id": in_batch } }] })).is(200);
    host.evaluate(&last, "tasks:assign").is(200);
    app.owner.sign_in(&app.owner.email, PASSWORD).is(200);
    app.admin.sign_in(&app.admin.email, PASSWORD).is(200);
    [&allowed, &in_batch, &last].into_iter().for_each(|id| await_activity(&app, id));
    assert!([&denied, &checked].iter().all(|id| app.member(id)["last_active_at"].is_null()));
    let review = text(&app.owner.ok("POST O/reviews", Value::Null)["id"]);
    let items = app.owner.items(&format!("O/reviews/{review}/members"));
    let is_idle = |id: &String| items.iter().any(|it| it["member"] == *id && it["flags"].to_string().contains("idle"));
    assert_eq!([&allowed, &denied].map(is_idle), [false, true]);
}

#[test]
fn a_decision_counts_again_after_ten_minutes() {
    let app = App::new("company");
    let member = app.add(json!({ "role": "operator" }));
    app.admin.evaluate(&member, "tasks:assign").is(200);
    await_activity(&app, &member);
    let first = text(&app.member(&member)["last_active_at"]);
    app.pass_time(HOUR / 6);
    app.admin.evaluate(&member, "tasks:assign").is(200);
    eventually(|| text(&app.member(&member)["last_active_at"]) > first);
}

#[test]
fn each_order_pages_through_everyone_once_under_any_filter() {
    let app = App::new("company");
    let people = [("Di", "viewer"), ("Ed", "admin"), ("Al", "viewer"), ("Cy", "operator"), ("Bo", "admin")];
    let ids = people.map(|(name, role)| {
        app.pass_time(HOUR);
        app.add(json!({ "name": name, "role": role }))
    });
    for id in [&ids[1], &ids[0]] {
        app.pass_time(HOUR);
        app.admin.evaluate(id, "console:org.view").is(200);
        await_activity(&app, id);
    }
    await_activity(&app, &app.owner.id);
    for (query, expected) in [
        ("sort=name", "Al Bo Cy Di Ed Olivia"),
        ("sort=role", "Olivia Bo Ed Cy Al Di"),
        ("sort=joined", "Bo Cy Al Ed Di Olivia"),
        ("sort=last_active", "Di Ed Olivia Al Bo Cy"),
        ("sort=last_active&role=admin", "Ed Bo"),
        ("sort=role&q=d", "Ed Di"),
        ("sort=joined&has_account=false&role=viewer", "Al Di"),
    ] {
        for limit in [1, 2, 50] {
            assert_eq!(
                names(&app.admin, &format!("O/members?{query}&limit={limit}")).join(" "),
                expected,
                "{query} by {limit}"
            );
        }
    }
    app.owner
        .change(&ids[2], json!({ "grants": [{ "permission": "tasks:assign", "expires_at": app.in_time(DAY) }] }))
        .is(200);
    app.owner.change(&ids[3], json!({ "expires_at": app.in_time(2 * DAY) })).is(200);
    app.owner.archive(&ids[4]).is(200);
    let lister = app.owner.org_token(&["console:members.view"]);
    assert_eq!(names(&app.owner, "O/members?has_grants=true"), ["Al"]);
    assert_eq!([&app.owner, &lister].map(|it| names(it, "O/members?ending_soon=true").join(" ")), ["Al Cy", "Cy"]);
    lister.ask("GET O/members?has_grants=true").fails(403, "forbidden");
    assert_eq!(names(&app.owner, "O/members?sort=role&status=archived"), ["Bo"]);
    assert_eq!(app.owner.ask("GET O/members?sort=joined&cursor=bm90IGEgcGxhY2UgYXQgYWxs").is(422)["field"], "cursor");
}

#[test]
fn the_overview_has_what_needs_attention_for_those_who_may_see_it() {
    let app = App::new("company");
    let idle = [(); 2].map(|()| app.add(json!({})));
    app.pass_time(92 * DAY);
    for client in [&app.owner, &app.admin] {
        client.sign_in(&client.email, PASSWORD).is(200);
    }
    let (viewer, second) = (app.join("viewer"), app.join("owner"));
    second.org_token(&["console:members.view"]);
    await_activity(&app, &second.id);
    eventually(|| app.owner.items("O/members?idle=true").len() == 2);
    let at_first = app.owner.get("O/overview");
    assert_eq!(
        (&at_first["has_single_owner"], &at_first["without_sponsor"], &at_first["idle_members"]),
        (&json!(false), &json!([]), &json!(2))
    );
    app.owner.archive(&second.id).is(200);
    app.owner.change(&idle[0], json!({ "status": "suspended", "expires_at": app.in_time(DAY) })).is(200);
    viewer.ok("POST O/access-requests", json!({ "permission": "tasks:assign", "reason": "x" }));
    app.stranger().sign_up(&app.invite(json!({}))).is(200);

    let all = app.owner.get("O/overview");
    assert_eq!(["waiting_requests", "waiting_access_requests", "idle_members"].map(|part| &all[part]), [1; 3]);
    assert_eq!(["ending", "without_sponsor"].map(|part| all[part].as_array().unwrap().len()), [1; 2]);
    assert_eq!(["has_single_owner", "review_is_due"].map(|part| &all[part]), [true; 2]);
    assert_eq!(all["roles"][0], json!({ "role": "operator", "name": "Operator", "members": 2 }));
    let days = all["changes"].as_array().unwrap();
    let recent = app.owner.items(&format!("O/audit?since={}", app.in_time(-DAY))).len();
    assert_eq!((days.len(), days.iter().map(|it| it["changes"].as_u64().unwrap()).sum::<u64>()), (30, recent as u64));
    assert_eq!(viewer.get("O/overview"), serde_json::to_value(usher_domain::records::Overview::default()).unwrap());
}

#[test]
fn the_chart_follows_every_change_of_the_reporting_lines() {
    let (app, mut random) = (App::new("company"), fastrand::Rng::with_seed(1));
    let ids: Vec<_> = (0..7).map(|_| app.add(json!({}))).collect();
    for step in 0..60 {
        let [one, other] = [(); 2].map(|()| &ids[random.usize(..ids.len())]);
        match random.u8(..20) {
            0 if step > 30 => app.owner.call(&format!("POST O/members/{one}/archive"), json!({ "successor": other })),
            0..4 => app.owner.change(one, json!({ "name": unique(["A", "Z"][step % 2]) })),
            4..8 => app.owner.change(one, json!({ "reports_to": null })),
            _ => app.owner.change(one, json!({ "reports_to": other })),
        };
        let members = app.owner.items("O/members");
        let under = |id: &Value| members.iter().filter(|it| it["reports_to"] == *id).cloned().collect::<Vec<_>>();
        let heads: Vec<_> = under(&Value::Null).into_iter().filter(|it| !under(&it["id"]).is_empty()).collect();
        assert_eq!(names(&app.owner, "O/reporting-lines?limit=2"), column(&heads, "name"), "step {step}");
        assert_eq!(
            names(&app.owner, &format!("O/reporting-lines?under={other}")),
            column(&under(&json!(other)), "name")
        );
    }
}

#[test]
fn subtree_limits_are_listed_with_their_roots_and_grants_only_to_managers() {
    let app = App::new("company");
    let lead = app.add(json!({ "name": "Lead" }));
    let limited = |key| json!({ "permission": key, "limit": { "subtree": [lead] } });
    app.role("narrow", json!({ "permissions": ["tasks:assign"], "limits": { "tasks:assign": { "subtree": [lead] } } }));
    for name in ["Al", "Bo"] {
        app.add(json!({ "name": name, "role": "viewer", "reports_to": lead, "grants": [limited("tasks:assign"), limited("pipelines:write")] }));
    }
    let limits = app.owner.items("O/reporting-lines/limits?limit=1");
    assert_eq!(column(&limits, "holder"), ["narrow", "Al", "Al", "Bo", "Bo"]);
    assert_eq!((&limits[1]["roots"][0]["name"], &limits[1]["roots"][0]["reports"]), (&json!("Lead"), &json!(2)));
    assert_eq!(app.owner.org_token(&["console:members.view"]).items("O/reporting-lines/limits").len(), 1);
}

#[test]
fn a_bulk_change_names_each_member_whom_it_refuses() {
    let app = App::new("company");
    app.owner.ok("PATCH /me", json!({ "name": "Olivia" }));
    let manager = app.join_with(json!({ "role": "admin", "grants": grants(&["users:manage_permissions"]) }));
    app.role("high", json!({ "permissions": ["pipelines:write"] }));
    let [plain, high] =
        [("Plain", "viewer"), ("High", "high")].map(|(name, role)| app.add(json!({ "name": name, "role": role })));
    for (members, named) in [
        (json!([plain, high, app.owner.id]), &["High", "Olivia"][..]),
        (json!([plain, high, manager.id]), &["High", "A Person"]),
    ] {
        let detail = text(
            &manager.call("PATCH O/members", json!({ "members": members, "status": "suspended" })).json()["detail"],
        );
        assert!(
            detail.starts_with("Nothing was changed, for any")
                && named.iter().all(|it| detail.contains(it))
                && !detail.contains("Plain"),
            "{detail}"
        );
    }
    assert_eq!(app.member(&plain)["status"], "active");
}

#[test]
fn many_addresses_get_a_link_each_and_those_left_out_are_named() {
    let app = App::new("company");
    let invite = |emails: &str| {
        app.owner.call("POST O/invites/bulk", json!({ "emails": [emails], "invite": { "role": "viewer" } }))
    };
    for wrong in [
        "a.example.test, b@example.test",
        "nonsense\nb@example.test",
        "a.example.test b@example.test",
        "b@example.test; c@@example.test",
        "a@example.test <c@example.test>",
    ] {
        let detail = text(&invite(wrong).is(422)["detail"]);
        assert!(detail.contains("No link was made") && !detail.contains("b@example.test"), "{detail}");
    }
    let made = invite(&format!(
        "\"Lee, Al\" <a@example.test>; b@example.test\nc@example.test A@example.test, {}",
        app.owner.email
    ))
    .is(201);
    let created = made["created"].as_array().unwrap();
    assert_eq!(column(created, "email"), ["a@example.test", "b@example.test", "c@example.test"]);
    assert_eq!(
        (&made["refused"][0]["name"], &made["refused"][0]["problem"]["code"]),
        (&json!(app.owner.email), &json!("already_member"))
    );
    app.stranger().sign_up_as(&created[0], "Bo", "b@example.test").fails(403, "wrong_email");
    assert_eq!(app.stranger().sign_up_as(&created[1], "Bo", "b@example.test").is(200)["status"], "active");
    for pasted in ["d@example.test Eve <e@example.test>", "```d@example.test\ne@example.test <E@example.test>\n```"] {
        let made = invite(pasted).is(201);
        assert_eq!(column(made["created"].as_array().unwrap(), "email"), ["d@example.test", "e@example.test"]);
    }
    let too_high = json!({ "emails": ["x@example.test", "y@example.test"], "invite": { "role": "owner" } });
    app.join("admin").call("POST O/invites/bulk", too_high).fails(403, "escalation");
}

#[test]
fn a_renewed_link_replaces_the_old_one_and_is_its_renewers() {
    let app = App::new("company");
    let (admin, in_state) =
        (app.join("admin"), |state: &str| column(&app.owner.items(&format!("O/invites?state={state}&limit=1")), "id"));
    let [expired, high] = ["viewer", "owner"]
        .map(|role| app.invite(json!({ "role": role, "max_uses": 3, "expires_at": app.in_time(HOUR) })));
    let lost = app.invite(json!({ "role": "viewer" }));
    app.pass_time(2 * HOUR);
    assert_eq!((in_state("expired").len(), in_state("open"), in_state("used").len()), (2, vec![text(&lost["id"])], 2));
    let renew = |who: &Client, old: &Value| who.ask(&format!("POST O/invites/{}/renew", text(&old["id"])));
    renew(&admin, &high).fails(403, "escalation");
    let fresh = [&expired, &lost].map(|old| renew(&admin, old).is(201));
    renew(&admin, &expired).fails(409, "conflict");
    assert_eq!((&fresh[0]["role"], &fresh[0]["max_uses"], in_state("revoked").len()), (&json!("viewer"), &json!(3), 2));
    app.stranger().sign_up(&lost).fails(410, "revoked");
    app.stranger().sign_up(&fresh[0]).is(200);
    app.owner.change(&admin.id, json!({ "role": "viewer" })).is(200);
    assert_eq!((in_state("issuer_lost_access").len(), in_state("open").len()), (2, 0));
}

#[test]
fn join_requests_are_decided_in_bulk_and_each_refusal_is_named() {
    let app = App::new("company");
    let ask = |name, role| {
        text(
            &app.stranger()
                .sign_up_as(&app.invite(json!({ "role": role })), name, &format!("{name}@example.test"))
                .is(200)["request"],
        )
    };
    let requests = [ask("Al", "viewer"), ask("Bo", "owner"), ask("Cy", "viewer")];
    let done = app.join("admin").ok("POST O/join-requests/decisions", json!({ "requests": requests, "approve": true }));
    assert_eq!(done["decided"].as_array().unwrap().len(), 2);
    assert_eq!(
        (&done["refused"][0]["name"], &done["refused"][0]["problem"]["code"]),
        (&json!("Bo"), &json!("escalation"))
    );
    assert_eq!(names(&app.owner, "O/members?role=viewer"), ["Al", "Cy"]);
}

#[test]
fn a_denials_remedy_is_made_as_by_hand() {
    let app = App::new("company");
    let id = app.add(json!({ "role": "viewer" }));
    app.owner.change(&id, json!({ "status": "suspended" })).is(200);
    let question = json!({ "subject": id, "permission": "pipelines:write" });
    let fix =
        |who: &Client, seen: Value| who.call("POST O/check/remedy", json!({ "question": question, "remedy": seen }));
    fix(&app.owner.org_token(&["console:decisions.ask"]), Value::Null).fails(403, "forbidden");
    fix(
        &app.owner.org_token(&["console:decisions.ask", "console:members.manage", "console:members.remove"]),
        Value::Null,
    )
    .fails(403, "escalation");
    fix(&app.owner, json!(["Reactivate them."])).fails(409, "stale");
    let seen = app.owner.ok("POST O/check", question.clone())["remedy"].clone();
    assert_eq!(fix(&app.owner, seen).is(200)["decision"], true);
    fix(&app.owner, Value::Null).fails(409, "conflict");
    assert!(app.can(&id, "pipelines:write") && app.events("")[0]["action"] == "member.updated");
}

#[test]
fn a_mistyped_question_is_not_made_into_a_change() {
    let app = App::new("company");
    let agent = app.add(json!({ "kind": "agent", "role": "viewer" }));
    let before = app.member(&agent);
    for mut question in [
        json!({ "permission": "tool:invoke", "resource": "tool:a,b" }),
        json!({ "permission": "tool:invoke", "resource": "tool:" }),
        json!({ "permission": "tasks:assign", "resource": "agent:typo" }),
        json!({ "permission": "tasks:manage_active_checkouts", "resource": "note:9", "owner": "typo" }),
    ] {
        question["subject"] = agent.as_str().into();
        app.owner.call("POST O/check/remedy", json!({ "question": question })).is(422);
    }
    assert_eq!(app.member(&agent), before);
}

#[test]
fn the_members_page_stays_small_with_900_roles() {
    let app = App::new("company");
    let roles: String = (0..900)
        .map(|it| {
            format!("[roles.sample-role-{it}]\nname = \"Sample role number {it}\"\npermissions = [\"tasks:assign\"]\n")
        })
        .collect();
    app.owner.send("POST O/pack/apply", "text/plain", roles.into()).is(200);
    let rows: String =
        (0..60).map(|it| format!("Sample Person {it},sample.person{it}@example.test,sample-role-{it}\n")).collect();
    app.owner.import(rows, "").is(200);
    let page = app.owner.page("/orgs/acme/members");
    assert!(page.status == 200 && page.bytes.len() < 200_000, "{} bytes", page.bytes.len());
    let filtered = app.owner.page("/orgs/acme/members?role=sample+role+number+59").text();
    assert!(filtered.contains("Sample Person 59") && !filtered.contains("Sample Person 58"));
}

#[test]
fn only_the_demo_offers_people_to_sign_in_as() {
    assert!(!App::new("company").stranger().page("/login").text().contains("Sign in as"));
}
