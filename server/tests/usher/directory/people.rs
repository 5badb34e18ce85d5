//! A directory's record is a person, and not an address.

use super::*;

/// A member with an account, whom the directory has adopted and an owner has confirmed.
fn employee(site: &Site, scim: &Scim, external_id: Option<&str>) -> Client {
    let person = site.join("operator");
    scim.call("POST /Users", json!({ "userName": person.email, "externalId": external_id })).is(201);
    confirm(site, &person.id);
    person
}

fn confirm(site: &Site, member: &str) {
    site.owner.ok("POST O/directory/matches", json!({ "members": [member] }));
}

fn is_in(person: &Client) -> bool {
    person.ask("GET O").status == 200
}

fn last_error(site: &Site) -> String {
    text(&site.owner.get("O/directory")["errors"][0]["error"])
}

#[test]
fn a_new_external_id_around_a_reactivation_shuts_the_account_out_until_an_owner_confirms() {
    let (site, scim) = ruled_site();
    for (first_id, is_id_first) in [(Some("1"), true), (Some("1"), false), (None, true), (None, false)] {
        let leaver = employee(&site, &scim, first_id);
        site.prove(&leaver);
        scim.set(&leaver.id, "active", false).is(200);
        let mut steps = [("externalId", json!(unique("new"))), ("active", json!(true))];
        steps.rotate_left(usize::from(!is_id_first));
        for (path, value) in steps.into_iter().chain([("active", json!(false)), ("active", json!(true))]) {
            scim.set(&leaver.id, path, value).is(200);
        }
        assert!(!is_in(&leaver) && last_error(&site).contains("until an owner confirms"));
        assert_eq!(site.owner.items("O/directory/matches")[0]["is_shut_out"], true);
        confirm(&site, &leaver.id);
        assert!(is_in(&leaver) && site.owner.items("O/directory/matches").is_empty());
    }
    let returner = employee(&site, &scim, Some("2"));
    [false, true].into_iter().for_each(|is_active| drop(scim.set(&returner.id, "active", is_active).is(200)));
    assert!(is_in(&returner));
    site.wait(30 * DAY);
    scim.set(&returner.id, "externalId", "a new scheme").is(200);
    assert_eq!(site.db.sql(&[&format!("SELECT status FROM members WHERE id = '{}'", returner.id)]), ["active"]);
}

#[test]
fn a_user_who_is_made_again_without_the_same_id_gets_the_account_back_only_from_an_owner() {
    let (site, scim) = site();
    let person = employee(&site, &scim, None);
    scim.delete(&person.id).is(204);
    let anew = scim.user(&person.email);
    assert!(!is_in(&person));
    assert_eq!(column(&site.owner.items("O/directory/matches"), "member"), [anew.as_str()]);
    confirm(&site, &anew);
    assert_eq!(person.get("/me")["orgs"][0]["member"], anew);
}

#[test]
fn no_sequence_of_requests_undoes_what_was_done_by_hand() {
    let (site, scim) = site();
    let make_again = |patch: Value| {
        let id = unique("id");
        let person = employee(&site, &scim, Some(&id));
        site.owner.change(&person.id, patch).is(200);
        site.wait(HOUR);
        scim.set(&person.id, "userName", unique("renamed") + "@corp.test").is(200);
        scim.set(&person.id, "userName", &*person.email).is(200);
        scim.delete(&person.id).is(204);
        (
            scim.call("POST /Users", json!({ "userName": person.email, "externalId": id })).status,
            site.member(&person.id),
        )
    };
    assert_eq!(make_again(json!({ "status": "suspended" })).0, 409);
    assert_eq!(make_again(json!({ "expires_at": site.in_time(HOUR) })).0, 409);
    let (_, member) = make_again(json!({ "role": "viewer", "expires_at": site.in_time(DAY) }));
    assert!(member["status"] == "active" && member["role"] == "viewer" && member["expires_at"].is_string());
}

#[test]
fn a_deactivation_succeeds_whatever_comes_with_it() {
    let (site, scim) = site();
    scim.user("boss@corp.test");
    let off = json!({ "op": "Replace", "path": "active", "value": "False" });
    let core = "urn:ietf:params:scim:schemas:core:2.0:User";
    for operations in [
        json!([off, { "op": "Replace", "path": "userName", "value": "boss@corp.test" }]),
        json!([{ "op": "add", "path": "title", "value": "x".repeat(70_000) }, off]),
        json!([{ "op": "replace", "path": core, "value": { "active": false } }]),
        json!([{ "op": "replace", "value": { core: { "active": false } } }]),
    ] {
        let user = scim.user(&(unique("leaver") + "@corp.test"));
        assert_eq!(scim.patch(&format!("/Users/{user}"), operations).is(200)["active"], false);
        assert_eq!(site.member(&user)["status"], "suspended");
    }
    assert!(last_error(&site).starts_with("Only what takes access away"));
}

#[test]
fn entras_soft_delete_keeps_the_email_in_either_order() {
    let (site, scim) = site();
    for (name, order) in [("ann", [0, 1]), ("bo", [1, 0])] {
        let email = format!("{name}@corp.test");
        let (user, steps) = (
            scim.user(&email),
            [("userName", json!(format!("{}{email}", "0123456789abcdef".repeat(2)))), ("active", json!(false))],
        );
        for step in order {
            scim.set(&user, steps[step].0, steps[step].1.clone()).is(200);
            assert_eq!(site.member(&user)["email"], email);
        }
    }
}

#[test]
fn a_reconnected_directory_brings_back_whom_the_former_one_had_suspended_or_archived() {
    let (site, scim) = site();
    let people = ["1", "2", "3", "4", "5"].map(|id| employee(&site, &scim, Some(id)));
    let [suspended, deleted, by_hand, replaced, archived] = &people;
    for person in [suspended, replaced, archived] {
        scim.set(&person.id, "active", false).is(200);
    }
    scim.delete(&deleted.id).is(204);
    site.owner.change(&by_hand.id, json!({ "status": "suspended" })).is(200);
    site.owner.ask("DELETE O/directory").is(204);
    site.owner.archive(&archived.id).is(200);
    let scim = Scim::connect(&site.owner);
    let send = |person: &Client, id| {
        scim.call("POST /Users", json!({ "userName": person.email, "externalId": id, "active": true })).status
    };
    assert_eq!(
        [send(suspended, "1"), send(deleted, "2"), send(replaced, "9"), send(archived, "5"), send(by_hand, "3")],
        [201, 201, 201, 409, 201]
    );
    assert_eq!(people.each_ref().map(is_in), [true, true, false, false, false]);
    assert!(last_error(&site).contains("as someone has decided in Usher"));
}

#[test]
fn a_match_holds_only_while_the_two_addresses_agree() {
    let (site, scim) = ruled_site();
    let (boss, admins) = (scim.user("boss@corp.test"), scim.group("Admins", &[]));
    site.owner.change(&boss, json!({ "email": "manager@corp.test" })).is(200);
    scim.put("add", &admins, &boss).is(204);
    assert_eq!(site.member(&boss)["role"], "operator");
    assert_eq!(column(&site.owner.items("O/directory/matches"), "member"), [boss.as_str()]);
    scim.set(&boss, "title", "Boss").is(200);
    assert_eq!(["email", "role"].map(|field| text(&site.member(&boss)[field])), ["boss@corp.test", "admin"]);
}

#[test]
fn a_claim_ends_with_its_identity_its_provider_or_30_days_and_can_be_lowered_by_hand() {
    let site = Site::new();
    site.add_provider("open");
    rule(&site, json!([{ "group": "Admins", "role": "admin" }, { "group": "Viewers", "role": "viewer" }]));
    let claim =
        |name: &str, group: &str| json!({ "sub": name, "email": format!("{name}@corp.test"), "groups": [group] });
    let enter = |name, group| text(&site.through("acme", &claim(name, group)).get("/me")["orgs"][0]["member"]);
    let role = |id: &str| site.db.sql(&[&format!("SELECT role FROM members WHERE id = '{id}'")]).remove(0);

    let ann = site.join("viewer");
    site.connect(&ann, &claim("ann", "Admins")).is(303);
    assert_eq!(role(&ann.id), "admin");
    ann.ok(
        &format!("POST /me/credentials/{}/remove", text(&ann.get("/me/security")["credentials"][0]["id"])),
        json!({ "password": PASSWORD }),
    );
    assert_eq!(role(&ann.id), "operator");

    site.owner.change(&enter("bo", "Admins"), json!({ "role": "viewer" })).is(200);
    site.owner.change(&enter("cy", "Viewers"), json!({ "role": "admin" })).fails(409, "managed");

    let [di, eve] = ["di", "eve"].map(|name| enter(name, "Admins"));
    site.wait(29 * DAY);
    site.owner.sign_in(&site.owner.email, PASSWORD).is(200);
    enter("eve", "Admins");
    site.wait(DAY);
    site.run_jobs();
    assert_eq!([role(&di), role(&eve)], ["operator", "admin"]);
    site.owner.ask("DELETE O/providers/acme").is(204);
    assert_eq!(role(&eve), "operator");
}

#[test]
fn no_rename_gives_a_group_anything() {
    let (site, scim) = ruled_site();
    let ann = scim.user("ann@corp.test");
    let viewers = scim.group("Viewers", &[&ann]);
    scim.call(&format!("DELETE {}", scim.group("Admins", &[])), Value::Null).is(204);
    for name in ["admins", "Viewers"] {
        scim.patch(&viewers, json!([{ "op": "replace", "path": "displayName", "value": name }])).is(204);
        assert_eq!(site.member(&ann)["role"], "viewer");
    }
    assert_eq!(column(site.owner.get("O/group-rules")["rules"].as_array().unwrap(), "group"), ["Viewers"]);
    assert!(last_error(&site).contains("That rule is removed"));
}

#[test]
fn a_manager_is_linked_on_arrival_and_a_user_name_is_listed_once() {
    let (site, scim) = site();
    let report = scim
        .call("POST /Users", json!({ "userName": "ann@corp.test", ENTERPRISE: { "manager": { "value": "E1" } } }))
        .is(201);
    let boss = scim.call("POST /Users", json!({ "userName": "boss@corp.test", "externalId": "E1" })).is(201);
    assert_eq!(site.member(&text(&report["id"]))["reports_to"], boss["id"]);

    let named = |name: &str| {
        scim.call(
            "POST /Users",
            json!({ "userName": name, "emails": [{ "type": "work", "value": unique("work") + "@corp.test" }] }),
        )
    };
    is_fault(named(&site.owner.email), 409, "uniqueness");
    named("bo@corp.test").is(201);
    site.add(json!({ "email": "bo@corp.test" }));
    let names = column(scim.get("/Users")["Resources"].as_array().unwrap(), "userName");
    assert_eq!(names.iter().filter(|it| *it == "bo@corp.test").count(), 1);
}

#[test]
fn last_modified_moves_whenever_the_resource_does() {
    let (site, scim) = site();
    let (ann, unadopted) = (scim.user("ann@corp.test"), site.add(json!({ "email": "bo@corp.test" })));
    let group = scim.group("Staff", &[&ann]);
    let moves = |path: &str, change: &dyn Fn() -> Reply| {
        let before = scim.get(path);
        site.wait(1_000);
        assert!(change().status < 300);
        assert_ne!(scim.get(path)["meta"]["lastModified"], before["meta"]["lastModified"], "{path}");
    };
    moves(&format!("/Users/{unadopted}"), &|| site.owner.change(&unadopted, json!({ "name": "Renamed" })));
    moves(&group, &|| scim.set(&ann, "displayName", "Ann Park"));
    moves(&group, &|| scim.delete(&ann));
}

#[test]
fn the_name_of_someone_who_has_only_the_provider_follows_the_directory() {
    let (site, scim) = site();
    site.add_provider("invited");
    let ann =
        text(&scim.call("POST /Users", json!({ "userName": "ann@corp.test", "displayName": "Ann Lee" })).is(201)["id"]);
    let claims = json!({ "sub": "1", "email": "ann@corp.test", "name": "annie" });
    assert_eq!(site.through("acme", &claims).get("/me")["name"], "Ann Lee");
    scim.set(&ann, "displayName", "Ann Park").is(200);
    assert_eq!(site.admin.items("/admin/users?q=park").len(), 1);
    assert_eq!([&site.through("acme", &claims).get("/me")["name"], &site.member(&ann)["name"]], ["Ann Park"; 2]);
}

#[test]
fn after_reconnecting_only_the_word_active_brings_a_leaver_back() {
    let (site, scim) = site();
    let leaver = employee(&site, &scim, Some("1"));
    scim.set(&leaver.id, "active", false).is(200);
    site.owner.ask("DELETE O/directory").is(204);
    let scim = Scim::connect(&site.owner);
    assert_eq!(scim.set(&leaver.id, "title", "Gone").is(200)["active"], false);
    scim.set(&leaver.id, "externalId", "1").is(200);
    assert!(!is_in(&leaver));
    scim.set(&leaver.id, "active", true).is(200);
    assert!(is_in(&leaver));
}

#[test]
fn a_new_external_id_ends_the_former_holders_links_and_counts_with_the_deactivation_too() {
    let (site, scim) = site();
    let listed =
        text(&scim.call("POST /Users", json!({ "userName": "ann@corp.test", "externalId": "1" })).is(201)["id"]);
    let (link, leaver) = (site.invite(json!({ "member": listed })), employee(&site, &scim, Some("2")));
    for user in [&listed, &leaver.id] {
        let value = json!({ "active": false, "externalId": unique("new") });
        scim.patch(&format!("/Users/{user}"), json!([{ "op": "replace", "value": value }])).is(200);
        scim.set(user, "active", true).is(200);
    }
    site.stranger().sign_up(&link).fails(410, "revoked");
    assert!(!is_in(&leaver));

    // Once an admin has lifted it, a later suspension is that admin's.
    for status in ["active", "suspended"] {
        site.owner.change(&leaver.id, json!({ "status": status })).is(200);
    }
    confirm(&site, &leaver.id);
    assert!(!is_in(&leaver));
}

#[test]
fn a_leaver_who_signs_in_gets_a_new_record_only_from_an_owner() {
    let (site, scim) = site();
    site.add_provider("invited");
    let claims = json!({ "sub": "ann", "email": "ann@corp.test", "email_verified": true });
    let first = scim.user("ann@corp.test");
    let ann = site.through("acme", &claims);
    scim.delete(&first).is(204);
    scim.user("ann@corp.test");
    assert!(site.sso(&site.stranger(), "acme", &claims).header("location").starts_with("/waiting/") && !is_in(&ann));
}

#[test]
fn a_soft_deleted_user_gives_way_to_the_next_holder_of_the_address() {
    let (site, scim) = site();
    let leaver = employee(&site, &scim, Some("1"));
    scim.set(&leaver.id, "userName", "0123456789abcdef".repeat(2) + &leaver.email).is(200);
    scim.set(&leaver.id, "active", false).is(200);
    let hire = text(&scim.call("POST /Users", json!({ "userName": leaver.email, "externalId": "2" })).is(201)["id"]);
    scim.delete(&leaver.id).is(404);
    assert!(site.member(&hire)["status"] == "active" && !is_in(&leaver));
}

#[test]
fn a_claim_stays_lowered_and_outlasts_a_directory_only_as_a_claim() {
    let site = Site::new();
    site.add_provider("open");
    let admins = json!({ "group": "Admins", "role": "admin" });
    rule(&site, json!([admins]));
    let enter = |name: &str, groups: &[&str]| {
        let claims = json!({ "sub": name, "email": format!("{name}@corp.test"), "groups": groups });
        text(&site.through("acme", &claims).get("/me")["orgs"][0]["member"])
    };
    let [ann, bo] = ["ann", "bo"].map(|name| enter(name, &["Admins"]));
    site.owner.change(&ann, json!({ "role": "viewer" })).is(200);
    rule(&site, json!([admins, { "group": "Others", "role": "operator" }]));
    Scim::connect(&site.owner);
    site.owner.ask("DELETE O/directory").is(204);
    enter("bo", &[]);
    assert_eq!([&ann, &bo].map(|id| text(&site.member(id)["role"])), ["viewer", "operator"]);
}

#[test]
fn a_member_whom_the_directory_knows_is_not_merged_away() {
    let (site, scim) = site();
    let merge = format!("POST O/members/{}/merge", employee(&site, &scim, None).id);
    site.owner.call(&merge, json!({ "into": site.add(json!({})) })).fails(409, "managed");
}
