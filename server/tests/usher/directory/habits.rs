//! What Okta and Entra send, beside and against the RFC.

use super::*;

#[test]
fn entra_capitalises_its_op_and_sends_a_flag_as_a_text() {
    let (site, scim) = site();
    let ann = scim.user("ann@corp.test");
    for (word, status) in [("False", "suspended"), ("True", "active")] {
        let answer =
            scim.patch(&format!("/Users/{ann}"), json!([{ "op": "Replace", "path": "active", "value": word }])).is(200);
        assert_eq!([&answer["active"], &site.member(&ann)["status"]], [&json!(word == "True"), &json!(status)]);
    }
}

#[test]
fn a_removal_takes_only_those_that_it_names() {
    let (_site, scim) = site();
    let mut all = ["a", "b", "c", "d"].map(|name| scim.user(&format!("{name}@corp.test")));
    all.sort();
    let group = scim.group("Staff", &all.each_ref().map(String::as_str));
    for (mut operation, left) in [
        (json!({ "path": "members", "value": [] }), 0),
        (json!({ "path": "members", "value": [{ "$ref": null, "value": all[0] }] }), 1),
        (json!({ "path": format!("members[value eq \"{}\"]", all[1]) }), 2),
        (json!({ "path": "members[value eq \"unknown\"]" }), 2),
        (json!({ "path": format!("members[value lt \"{}\"]", all[3]) }), 3),
        (json!({ "path": "members" }), 4),
    ] {
        operation["op"] = json!("Remove");
        scim.patch(&group, json!([operation])).is(204);
        assert_eq!(scim.members(&group), all[left..]);
    }
}

#[test]
fn each_key_of_a_replace_without_a_path_is_a_path() {
    let (site, scim) = site();
    let ann = text(
        &scim
            .call("POST /Users", json!({ "userName": "ann", "name": { "givenName": "Ann", "familyName": "Old" } }))
            .is(201)["id"],
    );
    let value = json!({ "id": ann, "name.familyName": "New", format!("{ENTERPRISE}:department"): "Sales", ENTERPRISE: { "costCenter": 7 }, "TITLE": "Lead" });
    let answer = scim.patch(&format!("/Users/{ann}"), json!([{ "op": "replace", "value": value }])).is(200);
    assert_eq!(
        [&answer["name"], &answer[ENTERPRISE], &answer["title"]],
        [
            &json!({ "givenName": "Ann", "familyName": "New" }),
            &json!({ "department": "Sales", "costCenter": "7" }),
            &json!("Lead")
        ]
    );
    assert_eq!([&site.member(&ann)["name"], &site.member(&ann)["email"]], [&json!("Ann New"), &Value::Null]);
    let group = scim.group("Old", &[&ann]);
    scim.patch(
        &group,
        json!([{ "op": "replace", "value": { "id": group["/Groups/".len()..], "displayName": "New" } }]),
    )
    .is(204);
    assert_eq!((text(&scim.get(&group)["displayName"]), scim.members(&group)), ("New".to_owned(), vec![ann]));
}

#[test]
fn a_work_email_is_made_where_there_is_none_and_a_manager_comes_in_either_form() {
    let (site, scim) = site();
    let [ann, bo, cy] = ["ann", "bo@corp.test", "cy@corp.test"].map(|name| scim.user(name));
    for email in ["Ann@Corp.test", "Ann2@Corp.test"] {
        assert_eq!(
            scim.set(&ann, "emails[type eq \"work\"].value", email).is(200)["emails"],
            json!([{ "type": "work", "value": email }])
        );
        assert_eq!(site.member(&ann)["email"], email.to_lowercase());
    }
    let manager = format!("{ENTERPRISE}:manager");
    for (path, sent, reports_to) in [
        (&*manager, json!(bo), json!(bo)),
        (&manager, json!({ "value": cy }), json!(cy)),
        ("manager", json!([{ "$ref": "x", "value": bo }]), json!(bo)),
        (&manager, json!("nobody"), Value::Null),
        (&manager, json!("cy@corp.test"), json!(cy)),
        (&manager, json!(ann), Value::Null),
    ] {
        scim.set(&ann, path, sent).is(200);
        assert_eq!(site.member(&ann)["reports_to"], reports_to);
    }
    scim.set(&ann, &manager, &*bo).is(200);
    scim.patch(&format!("/Users/{ann}"), json!([{ "op": "Remove", "path": manager }])).is(200);
    assert!(site.member(&ann)["reports_to"].is_null());
}

#[test]
fn okta_puts_the_whole_user_and_still_finds_one_who_is_inactive() {
    let (site, scim) = site();
    let emails = json!([{ "primary": true, "value": "Ann@Corp.test", "type": "work" }]);
    let mut user = json!({ "userName": "ALee", "externalId": "00u1", "emails": emails, "title": "Lead", "password": "hunter2", "groups": [], "shoeSize": 9, "urn:x:y": { "z": 1 } });
    let made = scim.call("POST /Users", user.clone());
    let (answer, id) = (made.is(201), text(&made.json()["id"]));
    assert!(
        ["userName", "externalId", "emails", "title"].iter().all(|name| answer[name] == user[name])
            && answer["active"] == true
    );
    assert_eq!(made.header("location"), answer["meta"]["location"]);
    (user["active"], user["title"]) = (json!(false), Value::Null);
    assert!(scim.call(&format!("PUT /Users/{id}"), user).is(200).get("title").is_none());
    assert_eq!([&site.member(&id)["status"], &site.member(&id)["external_id"]], [&json!("suspended"), &Value::Null]);
    assert_eq!(scim.ids("Users", "active eq false"), [&*id]);
    scim.patch(&format!("/Users/{id}"), json!([{ "op": "add", "path": "roles[primary eq \"True\"].value", "value": "x" }, { "op": "add", "path": "urn:x:2.0:User:cost center", "value": "x" }, { "op": "add", "path": "password", "value": "hunter2" }])).is(200);
    assert!(!site.db.sql(&["SELECT document FROM usher_directory_entries"]).concat().contains("hunter2"));
}

#[test]
fn a_lookup_finds_one_or_none_and_reads_no_other_entry() {
    let (site, scim) = site();
    let user = json!({ "userName": "ALee", "externalId": "Ab1", "displayName": "Ann Lee", "emails": [{ "type": "work", "value": "ann@corp.test" }] });
    let (ann, other) = (text(&scim.call("POST /Users", user).is(201)["id"]), scim.user("bo@corp.test"));
    let group = scim.group("Staff", &[&ann]);
    site.db.sql(&[&format!("UPDATE usher_directory_entries SET document = 'unreadable' WHERE id = '{other}'")]);
    for (filter, finds) in [
        ("userName eq \"alee\"", true),
        ("USERNAME EQ \"ALEE\" and externalId eq \"Ab1\"", true),
        ("externalId eq \"ab1\"", false),
        ("emails[type eq \"work\"].value eq \"ANN@corp.test\"", true),
        ("emails[type eq \"home\" and value eq \"ann@corp.test\"]", false),
        ("displayName eq \"Ann Lee\" or userName eq \"nobody\"", true),
        ("userName eq \"\\u0000\"", false),
        ("shoeSize eq 9", false),
    ] {
        assert_eq!(scim.ids("Users", filter), Vec::from_iter(finds.then_some(&*ann)), "{filter}");
    }
    scim.search("Users", "title pr").is(500);
    for (member, count) in [(&ann, 1), (&other, 0)] {
        assert_eq!(scim.ids("Groups", &format!("displayName eq \"staff\" and members eq \"{member}\"")).len(), count);
    }
    assert_eq!(scim.search("Groups", "displayName eq \"x\"").is(200)["totalResults"], 0);
    assert_eq!(scim.members(&group), [ann]);
}

#[test]
fn paging_starts_at_one_and_a_change_to_a_group_reads_none_of_its_other_members() {
    let (site, scim) = ruled_site();
    let users = ["a", "b", "c"].map(|name| scim.user(&format!("{name}@corp.test")));
    let page = |query: &str| column(scim.get(&format!("/Users?{query}"))["Resources"].as_array().unwrap(), "id");
    let all = page("");
    assert_eq!(
        (all.len(), page("startIndex=0&count=2"), page("startIndex=2&count=9")),
        (4, all[..2].to_vec(), all[1..].to_vec())
    );
    assert_eq!(
        [&scim.get("/Users?count=0")["totalResults"], &scim.get("/Users?startIndex=9&count=-1")["itemsPerPage"]],
        [4, 0]
    );

    let group = scim.group("Admins", &[&users[0], &users[1]]);
    site.db.sql(&[&format!("UPDATE usher_directory_entries SET document = 'unreadable' WHERE id = '{}'", users[0])]);
    scim.put("add", &group, &users[2]).is(204);
    scim.put("remove", &group, &users[1]).is(204);
    assert!(scim.get(&format!("{group}?excludedAttributes=members")).get("members").is_none());
    assert_eq!(users.map(|id| text(&site.member(&id)["role"])), ["admin", "operator", "admin"]);
}
