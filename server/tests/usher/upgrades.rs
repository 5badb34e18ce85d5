//! What each release stored opens whole. The files in `fixtures` are its backups, and are never written again.

use std::path::Path;

use crate::support::*;

/// The file as it is, and an empty database of the kind under test that it was restored into.
fn restored(name: &str) -> [Database; 2] {
    let (old, db) = (Database::sqlite(), Database::new());
    std::fs::copy(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name),
        old.folder.path().join("usher.db"),
    )
    .unwrap();
    let output = usher(&old).args(["copy", "--to", &db.url]).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    [old, db]
}

/// `0.1.db` is `usher demo`.
#[test]
fn a_database_of_each_released_version_opens_whole() {
    for db in restored("0.1.db") {
        let node = Node::start(&db, &[]);
        let owner = Client::new(&node.url);
        assert_eq!(
            owner.sign_in("owner@sample.example", "sample password").is(200)["orgs"].as_array().unwrap().len(),
            5
        );
        for org in usher_domain::shipped::names().map(|key| owner.in_org(key)) {
            let counts = ["O/members", "O/spaces", "O/invites", "O/join-requests", "O/org-tokens", "O/resources/note"]
                .map(|path| org.items(path).len());
            assert_eq!(counts, [11, 2, 5, 2, 1, 1]);
            assert_eq!(org.evaluate("admin@sample.example", "console:invites.manage").is(200)["decision"], true);
            org.ok("POST O/members", json!({ "name": "After the upgrade" }));
        }
        assert!(usher(&db).args(["audit", "verify"]).output().unwrap().status.success());
    }
}

/// `0.1-delegation.db` has sound and unsound secrets of every kind, and an open review in which a Manager has entered
/// themselves as Owner.
#[test]
fn what_version_0_1_delegated_works_if_it_is_sound() {
    let known: Value = serde_json::from_str(include_str!("../fixtures/0.1-delegation.json")).unwrap();
    for db in restored("0.1-delegation.db") {
        let server = Embedded::start(&db, None);
        server.pass_time(known["made_at"].as_i64().unwrap() - server.usher.now().millis());
        let owner = Client::new(&server.url).in_org(&text(&known["org"]));
        let nobody = owner.stranger();
        owner.sign_in(&text(&known["owner"]), PASSWORD).is(200);
        for (name, token) in known["tokens"].as_object().unwrap() {
            let token = nobody.bearing(&json!({ "token": token }));
            token.get("O/members");
            let is_sound = !["taken_over", "returner"].contains(&name.as_str());
            assert_eq!(
                token.call("POST O/invites", json!({ "role": null })).status,
                if is_sound { 201 } else { 403 },
                "{name}"
            );
        }
        for (name, link) in known["links"].as_object().unwrap() {
            let is_sound = !["taken_over", "returner", "for_a_leaver"].contains(&name.as_str());
            assert_eq!(
                nobody.ask(&format!("GET /invites/{}", text(link))).status,
                if is_sound { 200 } else { 410 },
                "{name}"
            );
        }
        let claim = |it: &Value| {
            nobody.call(
                &format!("POST /join-requests/{}/claim-key", text(&it["request"])),
                json!({ "claim_secret": it["claim_secret"] }),
            )
        };
        assert_eq!(["sound", "rotated"].map(|name| claim(&known["claims"][name]).status), [201, 410]);
        nobody.call(&format!("POST /reset/{}", text(&known["reset"])), json!({ "password": PASSWORD })).is(200);
        for id in known["clash"].as_array().unwrap() {
            owner.change(&text(id), json!({ "status": "suspended" })).is(200);
        }

        let review = format!("O/reviews/{}", text(&known["review"]));
        let manager =
            owner.items(&format!("{review}/members")).into_iter().find(|it| it["member"] == known["manager"]).unwrap();
        assert_eq!(manager["spaces"], json!({ "vault": "viewer" }));
        owner.ask(&format!("POST {review}/finish")).fails(409, "stale");
        owner.ok(&format!("POST {review}/decisions"), json!({ "decision": "keep", "members": [known["manager"]] }));
        owner.ask(&format!("POST {review}/finish")).is(200);
        assert_eq!(
            ["manager", "demoted"].map(|who| text(&owner.get(&format!("O/members/{}", text(&known[who])))["role"])),
            ["manager", "viewer"]
        );
    }
}

/// `0.1-spellings.db` has one address as two people, an email with a zero-width space, and a decomposed password.
#[test]
fn each_spelling_that_version_0_1_stored_signs_in_and_none_is_merged() {
    let (unicode, punycode, spaced) = ("ann@bücher.example", "ann@xn--bcher-kva.example", "bo\u{200b}@sample.example");
    for db in restored("0.1-spellings.db") {
        let server = Embedded::start(&db, None);
        let owner = Client::new(&server.url);
        owner.sign_in("owner@sample.example", "sample password").is(200);
        for (email, password, name, may_assign) in [
            (unicode, "sample password 1", "Ann Unicode", false),
            ("mailto:ann@bücher.example", "sample password 1", "Ann Unicode", false),
            (punycode, "sample password 2", "Ann Punycode", true),
            (spaced, "sample password 3", "Bo Sample", true),
            ("bo@sample.example", "sample password 3", "Bo Sample", true),
            ("cy@sample.example", "cre\u{300}me bru\u{302}le\u{301}e fu\u{308}r alle", "Cyrène Sample", false),
            ("cy@sample.example", "crème brûlée für alle", "Cyrène Sample", false),
        ] {
            assert_eq!(owner.stranger().sign_in(email, password).is(200)["name"], name);
            assert_eq!(owner.evaluate(email, "tasks:assign").is(200)["decision"], may_assign, "{email}");
            if db.url.starts_with("postgres") {
                assert_eq!(db.may(email, "tasks:assign"), may_assign, "{email} in SQL");
            }
        }
        owner.stranger().sign_in(unicode, "sample password 2").is(401);
        assert_eq!(column(&owner.items("/admin/users?q=cyrene"), "name"), ["Cyrène Sample"]);
        for (list, pages) in [("O/members", "/orgs/acme/members"), ("/admin/users", "/admin/users")] {
            let pair = owner.items(&format!("{list}?q=ann"));
            assert_eq!([0, 1].map(|place| &pair[place]["twin"]["id"]), [1, 0].map(|place| &pair[place]["id"]));
            for one in &pair {
                let (id, email) = (text(&one["id"]), &one["email"]);
                assert!(owner.page(&format!("{pages}/{id}")).text().contains("the same email in another spelling"));
                assert_eq!(&owner.ok(&format!("PATCH {list}/{id}"), json!({ "email": email }))["email"], email);
            }
        }
        let again = owner.import(owner.ask("GET O/members/export").bytes, "").is(200);
        assert_eq!(column(again["rows"].as_array().unwrap(), "outcome"), ["unchanged"; 5]);
        owner.call("POST O/members", json!({ "name": "Twin", "email": "bo@sample.example" })).fails(409, "taken");
    }
}
