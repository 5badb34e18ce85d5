//! A member file that is unclear is not imported, at any door.

use crate::{exports::rows, support::*};

const HEAD: &str = "Name,Email,Role,Status,End date\n";

/// The questions of a dry run. The import itself must be refused with the same ones, and change nothing.
#[track_caller]
fn asked(team: &Team, file: &str, query: &str) -> String {
    let members = team.owner.items("O/members");
    let preview = team.owner.import(file, &format!("dry_run&{query}")).is(200);
    let refusal = team.owner.import(file, query).fails(422, "invalid");
    let questions: Vec<_> = preview["questions"].as_array().unwrap().iter().map(text).collect();
    assert!(!questions.is_empty() && text(&refusal["detail"]).contains(&questions[0]), "{refusal}");
    assert!(questions.iter().all(|it| preview["notes"].as_array().unwrap().contains(&json!(it))), "{preview}");
    assert_eq!(refusal["questions"], preview["questions"]);
    assert_eq!(column(&team.owner.items("O/members"), "version"), column(&members, "version"));
    questions.join("\n")
}

fn outcomes(answer: &Value) -> Vec<String> {
    column(answer["rows"].as_array().unwrap(), "outcome")
}

fn found(team: &Team, email: &str) -> Value {
    team.owner.items(&format!("O/members?q={email}")).first().cloned().unwrap_or_default()
}

fn add_bo(team: &Team, role: &str) -> String {
    team.add(json!({ "name": "Bo Chen", "email": "bo@example.test", "role": role }))
}

#[test]
fn a_leaver_under_an_unknown_heading_or_word_is_a_question() {
    let app = App::new("company");
    let cases: Vec<_> = include_str!("../../fixtures/leavers.txt").split("\n== ").skip(1).collect();
    for case in &cases {
        let (name, rest) = case.split_once('\n').unwrap();
        let (file, rest) = rest.split_once("\n--\n").unwrap();
        let (question, answers) = rest.trim().split_once('\n').unwrap();
        let team = Team::found(&app.admin, &unique("org"), "company");
        println!("{name}");
        let questions = asked(&team, file, "");
        assert!(questions.contains(question), "{questions}");
        team.owner.import(file, answers).is(200);
        assert!(team.can("ana@sample.example", "tasks:assign") && found(&team, "ben@sample.example").is_null());
    }
    assert!(cases.len() > 10);
}

#[test]
fn one_answer_settles_every_question_about_a_shape_and_no_other() {
    let app = App::new("company");
    let file =
        "Name,Email,Parking,Locker key,Status\nAnn (HQ),ann@example.test,yes,,Active\nBo,bo@example.test,no,x,Away";
    let questions = asked(&app, file, "");
    assert_eq!(questions.matches("`column=*=ignore`").count(), 3, "{questions}");
    assert_eq!(asked(&app, file, "column=*=ignore").lines().count(), 1);
    assert_eq!(outcomes(&app.owner.import(file, "column=*=ignore&status=Away=import").is(200)), ["add", "add"]);
}

#[test]
fn a_status_a_date_and_an_owner_are_questions_whose_rows_keep_their_outcome() {
    let app = App::new("company");
    let file = format!("{HEAD}A,a@example.test,,Laid off,\nB,b@example.test,,,03/04/2090\nC,c@example.test,Owner,,");
    assert_eq!(outcomes(&app.owner.import(file.as_str(), "dry_run").is(200)), ["add"; 3]);
    let questions = asked(&app, &file, "");
    for part in [
        "Line 2, column `Status`: `Laid off`",
        "`status=Laid off=skip`",
        "Line 3, column `End date`: The end date `03/04/2090`",
        "`column=#5=end_date_day_first`",
        "Line 4, column `Role`: `Owner`",
        "`role=Owner=owner`",
    ] {
        assert!(questions.contains(part), "{part}: {questions}");
    }
    let done = app.owner.import(file, "status=Laid+off=skip&column=%235=end_date_day_first&role=Owner=owner").is(200);
    assert_eq!(rows(&done), ["skip", "B <b@example.test>", "C <c@example.test> owner"]);

    let other = Team::found(&app.admin, "other", "company");
    let moved = other.owner.import(app.owner.ask("GET O/members/export").bytes, "").is(200);
    assert_eq!((&moved["questions"], &found(&other, "c@example.test")["role"]), (&json!([]), &json!("owner")));
}

#[test]
fn a_past_end_date_ends_a_present_member_and_changes_nothing_else() {
    let app = App::new("company");
    let bo = add_bo(&app, "admin");
    let file = format!("{HEAD}Renamed,bo@example.test,viewer,Terminated,2020-01-31");
    assert_eq!(outcomes(&app.owner.import(file.as_str(), "").is(200)), ["update"]);
    let member = app.member(&bo);
    assert_eq!(
        [&member["expires_at"], &member["name"], &member["role"]],
        [&json!("2020-01-31T23:59:59Z"), &json!("Bo Chen"), &json!("admin")]
    );
    assert!(!app.can(&bo, "tasks:assign") && app.events("")[0]["action"] == "member.updated");
    assert_eq!(outcomes(&app.owner.import(file.as_str(), "").is(200)), ["skip"]);

    app.owner.change(&bo, json!({ "expires_at": null, "status": "suspended" })).is(200);
    app.owner.import(file, "").is(200);
    assert_eq!(app.member(&bo)["expires_at"], "2020-01-31T23:59:59Z");
}

#[test]
fn a_present_member_who_has_left_is_suspended_or_kept_as_answered() {
    for (file, value) in [
        ("Email,Status\nbo@example.test,Terminated\nnew@example.test,Terminated", "Terminated"),
        ("Email,Active\nbo@example.test,No\nnew@example.test,No", "No"),
        ("Email,External id,Status\n,e7,Left\nnew@example.test,,Left", "Left"),
    ] {
        let app = App::new("company");
        let bo = app.add(json!({ "email": "bo@example.test", "external_id": "e7", "role": "admin" }));
        assert_eq!(outcomes(&app.owner.import(file, "dry_run").is(200)), ["skip", "skip"]);
        for query in [String::new(), format!("status={value}=skip")] {
            assert!(asked(&app, file, &query).contains(&format!("`status={value}=suspend` or `status={value}=keep`")));
        }
        app.owner.import(file, &format!("status={value}=keep")).is(200);
        assert!(app.can(&bo, "tasks:assign"));
        assert_eq!(outcomes(&app.owner.import(file, &format!("status={value}=suspend")).is(200)), ["update", "skip"]);
        assert_eq!(app.member(&bo)["status"], "suspended");
        assert_eq!(outcomes(&app.owner.import(file, "").is(200)), ["skip", "skip"]);
    }
}

#[test]
fn a_row_of_a_former_job_does_not_end_someone_whom_another_row_keeps() {
    let app = App::new("company");
    let bo = add_bo(&app, "admin");
    let file = format!("{HEAD}Bo Chen,bo@example.test,,Terminated,2020-01-31\nBo Chen,bo@example.test,,Active,");
    assert_eq!(outcomes(&app.owner.import(file, "").is(200)), ["skip", "unchanged"]);
    assert!(app.can(&bo, "tasks:assign"));
}

#[test]
fn ending_a_member_by_a_file_passes_the_guard() {
    let app = App::new("company");
    let admin = app.join_with(json!({ "role": "admin", "grants": grants(&["users:manage_permissions"]) }));
    for email in [&app.owner.email, &admin.email] {
        let refusal = admin.import(format!("Email,End date\n{email},2020-01-31"), "").is(422);
        assert_eq!(outcomes(&refusal), ["error"]);
    }
    assert!(app.can(&app.owner.id, "tasks:assign") && app.can(&admin.id, "tasks:assign"));
}

#[test]
fn an_archived_member_comes_back_only_if_the_importer_says_so() {
    let app = App::new("company");
    let bo = add_bo(&app, "admin");
    app.owner.archive(&bo).is(200);
    let export = app.owner.ask("GET O/members/export?status=archived").text();
    for file in ["Email\nBO@example.test", &export] {
        let answer = app.owner.import(file, "").is(200);
        assert_eq!(outcomes(&answer), ["skip"]);
        assert!(text(&answer["rows"][0]["detail"]).to_lowercase().contains("`archived=bo@example.test=add`"));
        assert_eq!(outcomes(&app.owner.import(file, "dry_run&archived=*=add").is(200)), ["add"]);
    }
    app.owner.import("Email\nbo@example.test", "archived=bo@example.test=add").is(200);
    assert!(app.can("bo@example.test", "tasks:assign") && app.member(&bo)["status"] == "archived");
    assert_eq!(outcomes(&app.owner.import(export, "archived=*=add").is(200)), ["skip"]);
}

#[test]
fn a_damaged_name_replaces_none_and_is_noted() {
    let app = App::new("company");
    let id = app.add(json!({ "name": "José Núñez", "email": "jose@example.test" }));
    for name in ["Jos? N??ez", "JosÃ© NÃºÃ±ez"] {
        let answer = app.owner.import(format!("Name,Email,Role\n{name},jose@example.test,viewer"), "").is(200);
        assert!(answer["notes"].to_string().contains(&format!("`{name}` (line 2)")), "{answer}");
        assert_eq!((&app.member(&id)["name"], &app.member(&id)["role"]), (&json!("José Núñez"), &json!("viewer")));
    }
}

#[test]
fn an_end_date_is_read_as_a_number_and_with_its_time() {
    let app = App::new("company");
    for (cell, end) in [
        ("69461", json!("2090-03-04T23:59:59Z")),
        ("69461,5", json!("2090-03-04T12:00:00Z")),
        ("154367424000000000", json!("2090-03-04T00:00:00Z")),
        ("20900304", json!("2090-03-04T23:59:59Z")),
        ("20900304093000.0Z", json!("2090-03-04T09:30:00Z")),
        ("2090-03-04 08:00", json!("2090-03-04T08:00:00Z")),
        ("4.3.2090 8:15:30 CET", json!("2090-03-04T07:15:30Z")),
        ("3/24/2090 5:00 PM", json!("2090-03-24T17:00:00Z")),
        ("9223372036854775807", Value::Null),
        ("0", Value::Null),
        ("unbefristet", Value::Null),
    ] {
        let email = unique("p") + "@example.test";
        assert_eq!(outcomes(&app.owner.import(format!("Email;accountExpires\n{email};{cell}"), "").is(200)), ["add"]);
        assert_eq!(found(&app, &email)["expires_at"], end, "{cell}");
    }
    for heading in ["End date", "Deactivated on"] {
        let file = format!("Email,{heading}\ngone@example.test,43861");
        assert_eq!(outcomes(&app.owner.import(file, "").is(200)), ["skip"]);
    }
}

#[test]
fn an_end_that_is_no_date_can_be_answered() {
    let app = App::new("company");
    let file = "Email,End date\na@example.test,TBD\nb@example.test,summer\nc@example.test,soon";
    assert!(asked(&app, file, "").contains("`date=TBD=none`"));
    let answer = app.owner.import(file, "date=TBD=none&date=summer=2090-08-31&date=soon=skip").is(200);
    assert_eq!(outcomes(&answer), ["add", "add", "skip"]);
    assert_eq!(found(&app, "a@example.test")["expires_at"], Value::Null);
    assert_eq!(found(&app, "b@example.test")["expires_at"], "2090-08-31T23:59:59Z");
}

#[test]
fn a_column_with_some_known_roles_is_the_role_column() {
    let app = App::new("company");
    let file = "Email,Permission\na@example.test,Viewer\nb@example.test,Wizard";
    assert!(asked(&app, file, "").contains("Line 3, column `Permission`: There is no role `Wizard`"));
    let answer = app.owner.import(file, "role=Wizard=admin").is(200);
    assert_eq!(rows(&answer), ["a <a@example.test> viewer", "b <b@example.test> admin"]);
}

#[test]
fn an_owner_rule_is_its_rows_error_and_any_row_can_be_skipped() {
    let app = App::new("studio");
    let file = "Email,Role\na@example.test,viewer\nb@example.test,Owner\nnot an address,viewer";
    let preview = app.owner.import(file, "dry_run&role=Owner=owner").is(200);
    assert_eq!(outcomes(&preview), ["add", "error", "error"]);
    assert!(text(&preview["rows"][1]["detail"]).contains("exactly one owner"));
    assert!(text(&app.owner.import(file, "").is(422)["detail"]).contains("`skip=3`"));
    assert_eq!(outcomes(&app.owner.import(file, "skip=3,4").is(200)), ["add", "skip", "skip"]);

    let many = Team::found(&app.admin, "many", "company");
    let second = many.join("viewer");
    let demotion = format!("Email,Role\n{},viewer\n", many.owner.email);
    let preview = app.admin.in_org("many").import(demotion.as_str(), "dry_run").is(200);
    assert!(text(&preview["rows"][0]["detail"]).contains("without an owner"));
    let swap = format!("{demotion}{},owner", second.email);
    assert_eq!(outcomes(&app.admin.in_org("many").import(swap, "role=owner=owner").is(200)), ["update", "update"]);
}

#[test]
fn a_wrong_answer_is_refused_by_name() {
    let app = App::new("company");
    for (query, cause) in [
        ("skip=9", "Line 9 names nobody"),
        ("skip=two", "not `two`"),
        ("date=TBD=later", "`none`, `skip` or a date"),
        ("archived=add", "in the form `ann@example.com=add`"),
        ("column=*=status", "`*=ignore`"),
    ] {
        let detail = text(&app.owner.import("Email\na@example.test", query).is(422)["detail"]);
        assert!(detail.contains(cause), "{detail}");
    }
}

#[test]
fn the_console_imports_nothing_while_a_question_is_open() {
    let app = App::new("company");
    let send = |fields: &[(&str, &str)]| app.owner.submit("/orgs/acme/members/import", "import/run", fields).text();
    let page = send(&[("pasted", "Email,Parking\nann@example.test,yes\nbo@example.test,no")]);
    let upload = page[page.find("upl_").unwrap()..].split(['"', '\\']).next().unwrap();
    assert!(
        page.contains("could tell who has left") && send(&[("upload", upload)]).contains("could tell who has left")
    );
    let answers = [("upload", upload), ("column", "*=ignore"), ("skip", "3"), ("skipped", "3")];
    assert!(send(&answers[..3]).contains("Import 1 member"), "a new tick gets a new preview");
    assert_eq!(app.owner.items("O/members").len(), 1);
    assert!(send(&answers).contains("1 added, 0 updated, 1 skipped"));
}

#[test]
fn without_a_terminal_the_command_shows_the_preview_and_needs_yes() {
    let app = App::new("company");
    let token = app.owner.personal_token(&["*"]).token;
    let file = app.db.folder.path().join("people.csv");
    std::fs::write(&file, "Email,Status\nann@example.test,Active\nbo@example.test,On leave").unwrap();
    let run = |flags: &[&str]| {
        let mut command = usher(&app.db);
        command.args(["member", "import"]).arg(&file).args(["--url", &app.owner.url, "--token", &token]).args(flags);
        let output = command.output().unwrap();
        (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    for (flags, part) in [
        (&["--yes"][..], "--status 'On leave=skip'"),
        (&[], "--status 'On leave=skip'"),
        (&["--status", "On leave=skip"], "ann@example.test"),
        (&["--status", "On leave=skip", "--json"], "Add --yes"),
    ] {
        let (status, printed) = run(flags);
        assert!(status == Some(2) && printed.contains(part), "{flags:?}: {printed}");
    }
    assert_eq!(app.owner.items("O/members").len(), 1);
    assert_eq!(run(&["--status", "On leave=skip", "--yes"]).0, Some(0));
    assert_eq!(app.owner.items("O/members").len(), 2);
}

#[test]
fn the_command_line_and_a_file_read_a_date_alike() {
    let app = App::new("company");
    let (commands, bo) = (Commands::of(&app), add_bo(&app, "viewer"));
    for (typed, end) in [("2090-01-31", "2090-01-31T23:59:59Z"), ("2090-02-01T09:30", "2090-02-01T09:30:00Z")] {
        assert_eq!(commands.json(&format!("member update {bo} --until {typed}"))["expires_at"], end);
        let answer = app.owner.import(format!("Email,End date\nbo@example.test,{typed}"), "").is(200);
        assert_eq!(outcomes(&answer), ["unchanged"]);
    }
}

#[test]
fn the_export_follows_the_lists_filters() {
    let app = App::new("company");
    let many: String = (0..600).map(|number| format!("p{number}@example.test,viewer\n")).collect();
    app.owner.import(format!("Email,Role\n{many}ann@example.test,admin"), "").is(200);
    for query in ["role=admin", "role=viewer&sort=joined", "q=p59", "has_account=true", "status=suspended"] {
        let export = app.owner.ask(&format!("GET O/members/export?{query}")).bytes;
        let ids: Vec<_> = csv::Reader::from_reader(&*export).records().map(|row| row.unwrap()[0].to_owned()).collect();
        assert_eq!(ids, column(&app.owner.items(&format!("O/members?limit=500&{query}")), "id"), "{query}");
    }
    for query in ["role=wizard", "limit=5", "colour=red"] {
        app.owner.ask(&format!("GET O/members/export?{query}")).is(422);
    }
}

#[test]
fn the_consoles_export_link_passes_the_filters_on() {
    let app = App::new("company");
    for (query, passed) in [
        ("", "\""),
        ("?role=Admin", "?role=admin\""),
        ("?kind=no_account", "?has_account=false\""),
        ("?role=wizard", "?role=wizard\""),
    ] {
        let page = app.owner.page(&format!("/orgs/acme/members{query}")).text();
        assert!(page.contains(&format!("href=\"/api/v1/orgs/acme/members/export{passed}")), "{query}");
    }
}

#[test]
fn a_harmless_heading_hides_no_plain_leaver() {
    let app = App::new("company");
    let file = |heading: &str, present: &str, gone: &str| {
        format!(
            "Name,Email,{heading}\nAna,ana@example.test,{present}\nBo,bo@example.test,{gone}\nCy,cy@example.test,{present}\n"
        )
    };
    for [heading, present, gone] in [
        ["Department", "Sales", "Former employees"],
        ["Title", "Engineer", "TERMINATED"],
        ["Org Unit Path", "/Staff", "/Leavers"],
        ["Exit confirmed", "no", "yes"],
        ["SSO status", "Active", "Deprovisioned"],
        ["SCIM active", "true", "false"],
    ] {
        let preview = app.owner.import(file(heading, present, gone), "dry_run").is(200);
        assert!(preview["questions"] != json!([]) || outcomes(&preview)[1] == "skip", "{heading}: {preview}");
    }
    for [heading, one, other] in
        [["Department", "Sales", "Frozen foods"], ["Position", "Keeper", "Left back"], ["Pay Type", "A", "B"]]
    {
        assert_eq!(app.owner.import(file(heading, one, other), "dry_run").is(200)["questions"], json!([]), "{heading}");
    }
}

#[test]
fn an_unclear_date_in_the_past_ends_no_present_member() {
    let app = App::new("company");
    let bo = add_bo(&app, "viewer");
    assert!(asked(&app, "Name,Email,End date\nBo Chen,bo@example.test,31.12.99\n", "").contains("1999"));
    let rehired = "Name,Email,Hire Date,Termination Date\nBo Chen,bo@example.test,2021-02-01,2020-03-14\n";
    app.owner.import(rehired, "").is(200);
    assert_eq!(app.member(&bo)["expires_at"], Value::Null);
}

#[test]
fn ushers_own_export_carries_end_dates() {
    let app = App::new("company");
    for (name, days) in [("ended", 1), ("ending", 30)] {
        app.add(
            json!({ "email": format!("{name}@example.test"), "role": "admin", "expires_at": app.in_time(days * DAY) }),
        );
    }
    app.pass_time(2 * DAY);
    let file = app.owner.ask("GET O/members/export?role=admin").bytes;
    let again = outcomes(&app.owner.import(file.clone(), "").is(200));
    assert!(again.iter().all(|outcome| ["unchanged", "skip"].contains(&outcome.as_str())), "{again:?}");
    let other = Team::found(&app.admin, "other", "company");
    let without_ids: String =
        String::from_utf8(file).unwrap().lines().map(|line| format!("{}\n", line.split_once(',').unwrap().1)).collect();
    other.owner.import(without_ids, "").is(200);
    assert!(!other.can("ended@example.test", "tasks:assign"));
    assert_eq!(found(&other, "ending@example.test")["expires_at"], found(&app, "ending@example.test")["expires_at"]);
}
