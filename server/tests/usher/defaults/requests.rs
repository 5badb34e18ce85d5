//! An access request ends when it has nothing left to decide.

use crate::support::*;

const WRITE: &str = "pipelines:write";

fn ask(who: &Client, mut wanted: Value) -> String {
    wanted["reason"] = "For the release".into();
    text(&who.call("POST O/access-requests", wanted).is(201)["id"])
}

/// Newest first.
fn statuses(who: &Client) -> Vec<String> {
    column(&who.items("O/access-requests"), "status")
}

fn waiting(who: &Client) -> Value {
    who.get("O/notifications")["waiting_access_requests"].clone()
}

#[test]
fn a_request_is_superseded_by_whatever_gives_the_permission() {
    let app = App::new("company");
    app.role("releaser", json!({ "permissions": [WRITE] }));
    let apply = |pack: &str| app.owner.send("POST O/pack/apply", "text/plain", pack.into());
    apply("roles.packed = { name = 'Packed' }").is(200);
    for key in ["edited", "deleted"] {
        app.role(key, json!({}));
    }
    type Give<'a> = &'a dyn Fn(&Client) -> Reply;
    let paths: [(&str, Give); 7] = [
        ("viewer", &|it| app.owner.change(&it.id, json!({ "grants": grants(&[WRITE]) }))),
        ("viewer", &|it| app.owner.change(&it.id, json!({ "role": "releaser" }))),
        ("viewer", &|it| app.owner.import(format!("Name,Email,Role\nA Person,{},releaser\n", it.email), "")),
        ("viewer", &|it| {
            app.owner.call("POST O/check/remedy", json!({ "question": { "subject": it.id, "permission": WRITE } }))
        }),
        ("edited", &|_| app.owner.call("PATCH O/roles/edited", json!({ "base": "releaser" }))),
        ("deleted", &|_| app.owner.ask("DELETE O/roles/deleted?reassign_to=releaser")),
        ("packed", &|_| apply("roles.packed = { name = 'Packed', permissions = ['pipelines:write'] }")),
    ];
    let bystander = app.join("viewer");
    ask(&bystander, json!({ "permission": WRITE }));
    for (role, give) in paths {
        let member = app.join(role);
        let request = ask(&member, json!({ "permission": WRITE }));
        let reply = give(&member);
        assert_eq!(
            (statuses(&member), waiting(&app.owner)),
            (vec!["superseded".to_owned()], json!(1)),
            "{}",
            reply.request
        );
        let event = &app.events("")[0];
        assert_eq!([&event["action"], &event["after"]["request"]], ["member.access_superseded", &request]);
        app.owner.call(&format!("POST O/access-requests/{request}/approve"), json!({})).fails(409, "already_decided");
    }
    assert_eq!(statuses(&bystander), ["pending"]);
    assert_eq!(app.owner.items("O/access-requests?status=superseded").len(), 7);
    assert!(bystander.page("/orgs/acme/request").text().contains("Waiting"));
    assert!(app.owner.page("/orgs/acme/access-requests?status=superseded").text().contains("given in another way"));
}

#[test]
fn a_request_waits_while_less_was_given_than_it_asks_for() {
    let app = App::new("company");
    let viewer = app.join("viewer");
    let grant = |grant: Value| drop(app.owner.change(&viewer.id, json!({ "grants": [grant] })).is(200));
    ask(&viewer, json!({ "permission": WRITE, "seconds": 86_400 }));
    grant(json!({ "permission": WRITE, "limit": { "own": true } }));
    grant(json!({ "permission": WRITE, "expires_at": app.in_time(HOUR) }));
    assert_eq!(statuses(&viewer), ["pending"]);
    grant(json!({ "permission": WRITE, "expires_at": app.in_time(2 * DAY) }));
    ask(&viewer, json!({ "permission": WRITE }));
    app.owner.change(&viewer.id, json!({ "role": "operator" })).is(200);
    assert_eq!(statuses(&viewer), ["pending", "superseded"]);

    // One that has lapsed stays so.
    app.pass_time(14 * DAY);
    grant(json!({ "permission": WRITE }));
    assert_eq!(statuses(&viewer), ["lapsed", "superseded"]);
}

#[test]
fn a_request_for_a_space_role_ends_when_that_is_given_or_gone() {
    let app = App::new("projects");
    type End<'a> = &'a dyn Fn(&str, &str) -> Reply;
    let ends: [End; 7] = [
        &|key, id| app.owner.seat(key, id, key),
        &|key, id| app.owner.seat(key, id, "admin"),
        &|_, id| app.owner.change(id, json!({ "role": "admin" })),
        &|key, _| app.owner.ask(&format!("DELETE O/space-roles/{key}")),
        &|key, _| app.owner.ask(&format!("DELETE O/space-roles/{key}?reassign_to=viewer")),
        &|key, _| app.owner.call(&format!("PATCH O/space-roles/{key}"), json!({ "archived": true })),
        &|key, _| app.owner.ask(&format!("DELETE O/spaces/{key}")),
    ];
    for end in ends {
        let (key, member) = (unique("own"), app.join("member"));
        app.space(&key);
        app.owner.ok("POST O/space-roles", json!({ "key": key, "name": key, "base": "viewer" }));
        ask(&member, json!({ "space": key, "role": key }));
        let reply = end(&key, &member.id);
        assert_eq!(member.items("O/access-requests")[0]["status"], "superseded", "{}: {}", reply.request, reply.text());
    }
    assert_eq!((app.events("action=member.access_superseded").len(), waiting(&app.owner)), (7, json!(0)));
}

#[test]
fn a_request_ends_when_a_pack_makes_its_permission_impossible() {
    let app = App::new("company");
    let viewer = app.join("viewer");
    let apply = |pack: &str, query: &str| {
        app.owner.send(&format!("POST O/pack/apply?{query}"), "text/plain", pack.into()).is(200)
    };
    apply("permissions.pay = {}", "");
    ask(&viewer, json!({ "permission": "pay" }));
    apply("permissions.pay = { needs_limit = true }", "dry_run=true");
    assert_eq!(statuses(&viewer), ["pending"]);
    apply("permissions.pay = { needs_limit = true }", "");
    assert_eq!(statuses(&viewer), ["superseded"]);
}

#[test]
fn a_second_request_replaces_the_first_even_with_ten_open() {
    let app = App::new("company");
    let (viewer, other) = (app.join("viewer"), app.join("viewer"));
    ask(&other, json!({ "permission": WRITE }));
    for number in 0..9 {
        ask(&viewer, json!({ "space": format!("space{number}"), "role": "viewer" }));
    }
    assert_eq!(
        race(4, |_| viewer.call("POST O/access-requests", json!({ "permission": WRITE, "reason": "x" }))),
        [201; 4]
    );
    let newest = [json!({ "permission": WRITE, "seconds": 60 }), json!({ "space": "space0", "role": "member" })]
        .map(|it| ask(&viewer, it));
    let open = column(&viewer.items("O/access-requests?status=pending"), "id");
    assert!(open.len() == 10 && newest.iter().all(|id| open.contains(id)));
    assert_eq!(
        (viewer.items("O/access-requests?status=superseded").len(), statuses(&other)),
        (5, vec!["pending".to_owned()])
    );
}

#[test]
fn a_request_tells_no_hidden_space_from_none_and_only_a_real_one_reaches_a_decider() {
    let app = App::new("projects");
    for key in ["hidden", "former"] {
        app.admin.ok("POST O/spaces", json!({ "key": key, "name": format!("Layoffs March {key}") }));
    }
    app.admin.ask("DELETE O/spaces/former").is(204);
    let guest = app.join("guest");
    let [hidden, absent, former] = ["hidden", "absent", "former"].map(|space| {
        let mut made =
            guest.call("POST O/access-requests", json!({ "space": space, "role": "viewer", "reason": "x" })).is(201);
        let approved = guest.call(&format!("POST O/access-requests/{}/approve", text(&made["id"])), json!({}));
        (made["id"], made["created_at"]) = (Value::Null, Value::Null);
        (made.to_string().replace(space, "KEY"), approved.status, approved.text())
    });
    assert_eq!([&absent, &former], [&hidden; 2]);
    assert_eq!(statuses(&guest), ["pending"; 3]);
    assert_eq!(
        (column(&app.owner.items("O/access-requests"), "space"), waiting(&app.owner)),
        (vec!["hidden".to_owned()], json!(1))
    );
}
