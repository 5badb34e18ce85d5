//! What the directory may do to a member, and what it never does.

use super::*;

#[test]
fn it_lifts_only_its_own_suspension_and_brings_back_only_whom_it_archived() {
    let (site, scim) = site();
    let [ann, bo, cy] = ["ann", "bo", "cy"].map(|name| scim.user(&format!("{name}@corp.test")));
    let suspend = |id: &str| site.owner.change(id, json!({ "status": "suspended" })).is(200);
    suspend(&ann);
    [&ann, &bo].iter().for_each(|id| drop(scim.set(id, "active", false).is(200)));
    suspend(&bo);
    site.owner.archive(&cy).is(200);
    [&ann, &bo, &cy].iter().for_each(|id| drop(scim.set(id, "active", true).is(200)));
    assert_eq!([&ann, &bo, &cy].map(|id| text(&site.member(id)["status"])), ["suspended", "suspended", "archived"]);
    is_fault(
        scim.set(&scim.user("di@corp.test"), "emails", json!([{ "type": "work", "value": "cy@corp.test" }])),
        409,
        "",
    );

    site.owner.change(&bo, json!({ "status": "active" })).is(200);
    [&bo, &cy].iter().for_each(|id| drop(scim.delete(id).is(204)));
    is_fault(scim.delete(&bo), 404, "");
    assert_eq!(site.member(&bo)["status"], "archived");
    is_fault(scim.call("POST /Users", json!({ "userName": "cy@corp.test" })), 409, "");
    assert_eq!((scim.user("bo@corp.test"), text(&site.member(&bo)["status"])), (bo.clone(), "active".to_owned()));

    site.owner.archive(&bo).is(200);
    let anew = site.add(json!({ "email": "bo@corp.test" }));
    assert_eq!(scim.ids("Users", "userName eq \"bo@corp.test\""), [&*bo]);
    scim.set(&bo, "active", false).is(200);
    assert_eq!(site.member(&anew)["status"], "suspended");
}

#[test]
fn a_leavers_account_returns_only_with_the_same_person() {
    let (site, scim) = site();
    let person = site.join("admin");
    let create = |external_id| {
        text(&scim.call("POST /Users", json!({ "userName": person.email, "externalId": external_id })).is(201)["id"])
    };
    create("1");
    site.owner.ok("POST O/directory/matches", json!({ "members": [person.id] }));
    scim.delete(&person.id).is(204);
    assert_eq!(
        (create("1"), text(&person.get(&format!("O/members/{}", person.id))["role"])),
        (person.id.clone(), "operator".to_owned())
    );
    scim.delete(&person.id).is(204);
    assert_ne!(create("2"), person.id);
    person.ask("GET O").is(404);
}

#[test]
fn a_member_with_an_account_gains_nothing_until_the_match_is_confirmed_in_one_of_three_ways() {
    let (site, scim) = ruled_site();
    site.add_provider("invited");
    let people = [(); 4].map(|()| site.join("viewer"));
    assert_eq!(scim.ids("Users", &format!("userName eq \"{}\"", people[0].email)), [&*people[0].id]);
    assert_eq!(scim.user(&people[1].email), people[1].id);
    scim.group("Admins", &people.each_ref().map(|it| it.id.as_str()));
    let [confirmed, proven, signed_in, impostor] = &people;
    let change = json!([{ "op": "replace", "value": { "displayName": "Other", "emails": [{ "type": "work", "value": "ceo@corp.test" }] } }]);
    scim.patch(&format!("/Users/{}", confirmed.id), change).is(200);
    assert_eq!(
        [&site.member(&confirmed.id)["email"], &confirmed.get("/me")["email"], &confirmed.get("/me")["name"]],
        [&*confirmed.email, &confirmed.email, "A Person"]
    );
    let roles = || people.each_ref().map(|it| text(&site.member(&it.id)["role"]));
    assert_eq!((roles(), site.owner.items("O/directory/matches").len()), (["viewer"; 4].map(String::from), 4));

    site.owner.ok("POST O/directory/matches", json!({ "members": [confirmed.id] }));
    proven.ok("POST /me/verify-email", Value::Null);
    let link = site.mail().remove(0).link("verify");
    proven.ok(&format!("POST /verify/{link}"), Value::Null);
    site.connect(signed_in, &json!({ "sub": "1", "email": signed_in.email, "email_verified": true })).is(303);
    site.connect(impostor, &json!({ "sub": "2", "email": "mallory@corp.test" })).is(303);
    assert_eq!(roles(), ["admin", "admin", "admin", "viewer"]);
    assert_eq!(column(&site.owner.items("O/directory/matches"), "member"), [&*impostor.id]);
    scim.set(&impostor.id, "active", false).is(200);
    impostor.ask("GET O").is(404);
}

#[test]
fn it_suspends_an_owner_but_not_the_last_and_changes_nothing_else_of_theirs() {
    let (site, scim) = ruled_site();
    let own = &site.owner.id;
    site.owner.call("PUT O/group-rules", json!({ "rules": [{ "group": "x", "role": "owner" }] })).fails(422, "invalid");
    scim.group("Viewers", &[own]);
    site.owner.ok("POST O/directory/matches", json!({ "members": [own] }));
    scim.set(own, "emails[type eq \"work\"].value", "new@corp.test").is(200);
    is_fault(scim.set(own, "active", false), 409, "");
    is_fault(scim.delete(own), 409, "");
    assert_eq!(
        ["role", "email", "status"].map(|name| text(&site.member(own)[name])),
        ["owner", &site.owner.email, "active"]
    );
    site.join("owner");
    scim.set(own, "active", false).is(200);
    is_fault(scim.set(own, "active", true), 403, "");
}

#[test]
fn without_a_sponsor_it_only_takes_away_and_leaves_nothing_for_after_the_takeover() {
    let (site, scim) = ruled_site();
    let [ann, bo, cy, di] = ["ann", "bo", "cy", "di"].map(|name| scim.user(&format!("{name}@corp.test")));
    let (admins, others, heir) = (scim.group("Admins", &[&ann]), scim.group("Others", &[&di]), site.join("owner"));
    assert!(heir.get(&format!("O/members/{}/archive", site.owner.id)).to_string().contains("the directory"));
    heir.change(&site.owner.id, json!({ "role": "admin" })).is(200);
    assert!(
        heir.page("/orgs/acme/directory").text().contains("has no sponsor")
            && heir.page("/orgs/acme").text().contains("the directory has no sponsor")
    );
    for giving in [
        scim.call("POST /Users", json!({ "userName": "new@corp.test" })),
        scim.put("add", &admins, &bo),
        scim.patch(&others, json!([{ "op": "replace", "path": "displayName", "value": "Viewers" }])),
        scim.set(&bo, "userName", "mallory@corp.test"),
        scim.set(&bo, "externalId", "a future hire's"),
        scim.set(&heir.id, "active", false),
        scim.delete(&heir.id),
    ] {
        is_fault(giving, 403, "");
    }
    scim.patch(&admins, json!([{ "op": "replace", "path": "members", "value": values(&[&di]) }])).is(204);
    scim.call(&format!("PUT /Users/{bo}"), json!({ "userName": "mallory@corp.test", "active": false })).is(200);
    is_fault(scim.set(&bo, "active", true), 403, "");
    scim.delete(&cy).is(204);

    let renewed = Scim(heir.bearing(&heir.ok("POST O/directory/sponsor", Value::Null)));
    is_fault(scim.delete(&ann), 401, "");
    renewed.set(&bo, "title", "x").is(200);
    let state = |id: &String| ["role", "status", "email"].map(|name| text(&site.member(id)[name])).join(" ");
    assert_eq!(
        [&ann, &bo, &di].map(state),
        ["operator active ann@corp.test", "operator suspended bo@corp.test", "operator active di@corp.test"]
    );
    renewed.put("add", &admins, &di).is(204);
    assert_eq!(site.member(&di)["role"], "admin");
}

#[test]
fn no_clash_keeps_a_leaver_in() {
    let (site, scim) = ruled_site();
    let [ann, bo, cy] = ["ann", "bo", "cy"].map(|name| scim.user(&format!("{name}@corp.test")));
    site.owner.change(&ann, json!({ "email": "moved@corp.test" })).is(200);
    site.add(json!({ "email": "ann@corp.test" }));
    scim.set(&ann, "active", false).is(200);
    scim.call(&format!("PUT /Users/{bo}"), json!({ "userName": "cy@corp.test", "active": false })).is(200);
    assert_eq!([&ann, &bo].map(|id| text(&site.member(id)["status"])), ["suspended"; 2]);
    assert!(text(&site.owner.get("O/directory")["errors"][0]["error"]).contains("cy@corp.test"));

    let admins = scim.group("Admins", &[&bo, &cy]);
    is_fault(scim.call("POST /Groups", json!({ "displayName": "Admins " })), 409, "uniqueness");
    site.owner.archive(&bo).is(200);
    scim.delete(&bo).is(204);
    scim.call(&format!("PUT {admins}"), json!({ "displayName": "Admins", "members": values(&[&bo]) })).is(200);
    assert_eq!(site.member(&cy)["role"], "operator");
    site.owner.archive(&cy).is(200);
    let anew = site.add(json!({ "email": "cy@corp.test" }));
    scim.put("add", &admins, &cy).is(204);
    assert_eq!(site.member(&anew)["role"], "admin");
}

#[test]
fn neither_a_new_hire_with_their_address_nor_a_new_report_gives_someone_access() {
    let (site, scim) = site();
    let (person, report) = (site.join("viewer"), scim.user("ann@corp.test"));
    let grant = json!({ "permission": "tasks:assign_scope", "limit": { "subtree": [person.id] } });
    site.owner.change(&person.id, json!({ "grants": [grant] })).is(200);
    scim.set(&person.id, "externalId", "1").is(200);
    for manager in [Value::Null, json!(person.id)] {
        scim.set(&report, "manager", &*person.id).is(200);
        assert_eq!(site.member(&report)["reports_to"], manager);
        site.owner.ok("POST O/directory/matches", json!({ "members": [person.id] }));
    }
    scim.set(&person.id, "active", false).is(200);
    for _ in 0..2 {
        scim.call(
            &format!("PUT /Users/{}", person.id),
            json!({ "userName": person.email, "externalId": "2", "active": true }),
        )
        .is(200);
        person.ask("GET O").is(404);
    }
}
