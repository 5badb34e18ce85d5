//! SCIM's errors, its token, and a checker that someone else wrote.

use std::process::Command;

use super::*;

#[test]
fn scim2_cli_finds_nothing_wrong() {
    let program = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("../scim2/bin/scim2");
    let app = App::new("company");
    let made = app.owner.ok("POST O/directory", json!({}));
    let mut checker = Command::new(program);
    checker.env_clear().args([
        "--url",
        &text(&made["url"]),
        "--header",
        &format!("Authorization: Bearer {}", text(&made["token"])),
        "test",
        "--verbose",
    ]);
    let output = checker.output().expect("`scripts/setup.sh test` installs scim2-cli");
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    let verdicts = |word: &str| printed.lines().filter(|line| line.starts_with(word)).count();
    let others = ["ERROR", "CRITICAL", "DEVIATION", "ACCEPTABLE", "SKIPPED"].map(verdicts);
    assert!(output.status.success() && verdicts("SUCCESS") > 100 && others == [0; 5], "{printed}");
}

#[test]
fn its_token_opens_nothing_else_and_nothing_else_opens_it() {
    let (site, scim) = site();
    let other = Team::found(&site.admin, "other", "company");
    for caller in
        [site.stranger(), site.owner.clone(), site.owner.personal_token(&["*"]), Scim::connect(&other.owner).0]
    {
        is_fault(Scim(caller).call("GET /Users", Value::Null), 401, "");
    }
    scim.0.ask("GET O/members").is(401);
    scim.0.evaluate(&site.owner.id, "tasks:assign").is(401);
    site.join("admin").call("POST O/directory/sponsor", Value::Null).is(403);
    site.owner.call("POST O/directory", json!({})).fails(409, "conflict");
    is_fault(scim.set(&other.owner.id, "active", false), 404, "");
    is_fault(scim.put("add", &scim.group("Staff", &[]), &other.owner.id), 400, "invalidValue");
    assert!(!site.db.sql(&["SELECT token_hash FROM usher_directories"]).contains(&scim.0.token));
}

#[test]
fn a_faulty_request_gets_its_scim_type_and_changes_nothing() {
    let (site, scim) = site();
    let (ann, _) = (scim.user("ann@corp.test"), scim.user("bo@corp.test"));
    let (path, group) = (format!("/Users/{ann}"), scim.group("Staff", &[]));
    let before = (scim.get(&path), site.events("").len());
    for (operation, status, kind) in [
        (json!({ "op": "move", "path": "title" }), 400, "invalidSyntax"),
        (json!({ "op": "remove" }), 400, "noTarget"),
        (json!({ "op": "replace", "path": "emails[value co \"zz\"].type", "value": "x" }), 400, "noTarget"),
        (json!({ "op": "add", "path": "emails[type eq", "value": "x" }), 400, "invalidPath"),
        (json!({ "op": "add", "path": "active", "value": "maybe" }), 400, "invalidValue"),
        (json!({ "op": "add", "path": "title", "value": "x".repeat(70_000) }), 400, "invalidValue"),
        (json!({ "op": "add", "path": "userName", "value": "a\0b" }), 400, "invalidValue"),
        (json!({ "op": "remove", "path": "userName" }), 400, "mutability"),
        (json!({ "op": "replace", "value": { "id": "another" } }), 400, "mutability"),
        (json!({ "op": "replace", "path": "userName", "value": "BO@corp.test" }), 409, "uniqueness"),
        (
            json!({ "op": "add", "path": "emails", "value": [{ "type": "work", "value": "bo@corp.test" }] }),
            409,
            "uniqueness",
        ),
    ] {
        is_fault(
            scim.patch(&path, json!([{ "op": "replace", "path": "title", "value": "Changed" }, operation])),
            status,
            kind,
        );
    }
    is_fault(
        scim.patch(&group, json!([{ "op": "add", "path": "members", "value": values(&[&ann, "un\0known"]) }])),
        400,
        "invalidValue",
    );
    for filter in
        ["userName eq ann", "userName", "(title pr", "active gt true", &"(".repeat(17), &"title pr or ".repeat(400)]
    {
        is_fault(scim.search("Users", filter), 400, "invalidFilter");
    }
    is_fault(
        scim.call("POST /Users", json!({ "userName": "x", "emails": [{ "type": "work", "value": "ann@corp.test" }] })),
        409,
        "uniqueness",
    );
    is_fault(scim.call("POST /Groups", json!({ "displayName": "STAFF" })), 409, "uniqueness");
    is_fault(scim.call("GET /Users/%00", Value::Null), 404, "");
    assert_eq!((scim.get(&path), site.events("").len()), before);
    assert!(scim.members(&group).is_empty());
    let shown = site.owner.get("O/directory");
    assert_eq!(
        (shown["errors"].as_array().unwrap().len(), &shown["errors"][1]["request"]),
        (10, &json!("POST /Groups"))
    );
}

#[test]
fn of_two_that_create_one_user_at_once_one_does() {
    let (_site, scim) = site();
    assert_eq!(race(2, |_| scim.call("POST /Users", json!({ "userName": "ann" }))), [201, 409]);
}
