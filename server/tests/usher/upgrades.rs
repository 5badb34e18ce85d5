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
