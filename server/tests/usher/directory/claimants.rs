//! Someone who joined by an open link, and typed the email of one of the directory's users.

use super::*;

const ANN: &str = "ann@example.test";

fn claimant(site: &Site, email: &str) -> Client {
    let mut person = site.stranger();
    person.sign_up_as(&site.invite(json!({ "role": "operator", "approval": false })), "Ann", email).is(200);
    person
}

fn set_active(scim: &Scim, user: &str, active: bool) -> Reply {
    let operations = json!([{ "op": "replace", "value": { "active": active } }]);
    scim.call(&format!("PATCH /Users/{user}"), json!({ "Operations": operations }))
}

#[test]
fn what_the_directory_takes_it_takes_from_a_claimant_too_and_it_gives_them_nothing() {
    let site = Site::new();
    let scim = Scim::connect(&site.owner);
    site.owner.ok("PUT O/group-rules", json!({ "rules": [{ "group": "Admins", "role": "admin" }] }));
    let [ann, bo, cy] = [ANN, "bo@example.test", "cy@example.test"].map(|email| claimant(&site, email));
    let user = scim.user("Ann@Example.test");
    scim.call("POST /Groups", json!({ "displayName": "Admins", "members": [{ "value": user }] })).is(201);
    assert_eq!(site.member(&ann.id)["role"], "operator");
    set_active(&scim, &user, false).is(200);
    ann.ask("GET O").is(404);
    set_active(&scim, &user, true).is(200);
    assert_eq!(site.member(&ann.id)["status"], "suspended");
    scim.call(&format!("DELETE /Users/{user}"), Value::Null).is(204);
    assert_eq!(site.member(&ann.id)["status"], "archived");

    scim.call("POST /Users", json!({ "userName": bo.email, "active": false })).is(201);
    assert_eq!([&bo, &cy].map(|it| it.ask("GET O").status), [404, 200]);

    scim.call("POST /Users", json!({ "userName": "di@example.test", "active": false })).is(201);
    claimant(&site, "di@example.test").ask("GET O").is(404);
}

#[test]
fn a_claimant_is_listed_and_confirming_makes_them_the_directorys_person() {
    let site = Site::new();
    let scim = Scim::connect(&site.owner);
    site.owner.ok("PUT O/group-rules", json!({ "rules": [{ "group": "Admins", "role": "admin" }] }));
    let ann = claimant(&site, ANN);
    let user = scim.user(ANN);
    site.owner.ok("PUT O/resources/note/1", json!({ "owner": user }));
    scim.call("POST /Groups", json!({ "displayName": "Admins", "members": [{ "value": user }] })).is(201);
    set_active(&scim, &user, false).is(200);
    assert_eq!(column(&site.owner.items("O/directory/matches"), "member"), [ann.id.as_str()]);

    assert!(site.owner.page("/orgs/acme").text().contains("Group roles wait for 1 member"));
    let look = || site.owner.ok("POST O/directory/matches?dry_run=true", json!({ "members": [ann.id] }));
    let digest = text(&site.db.while_holding("UPDATE orgs SET name = name", look)["digest"]);
    site.owner.ok(&format!("POST O/directory/matches?digest={digest}"), json!({ "members": [ann.id] }));
    assert!(site.owner.items("O/directory/matches").is_empty());
    assert_eq!([&ann.id, &user].map(|id| text(&site.member(id)["status"])), ["suspended", "archived"]);
    assert_eq!(site.owner.items("O/resources/note")[0]["owner"], ann.id);
    set_active(&scim, &user, true).is(200);
    assert!(site.can(ANN, "users:invite"));
    ann.get("O/members");
    assert_eq!(scim.ids("Users", &format!("userName eq \"{ANN}\"")), [user]);
}
