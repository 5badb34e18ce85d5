//! Other products' exports, and the corrections to how they are read.

use crate::{files::workbook, support::*};

/// LibreOffice 7.4 saved the same sample sheet as each of these.
const WORKBOOKS: [&[u8]; 3] = [
    include_bytes!("../fixtures/people.xlsx"),
    include_bytes!("../fixtures/people.xls"),
    include_bytes!("../fixtures/people.ods"),
];

pub fn rows(answer: &Value) -> Vec<String> {
    let line = |row: &Value| match (text(&row["outcome"]).as_str(), row["role"].as_str().unwrap_or_default()) {
        ("add", "operator") => format!("{} <{}>", text(&row["name"]), text(&row["email"])),
        ("add", role) => format!("{} <{}> {role}", text(&row["name"]), text(&row["email"])),
        ("error", _) => text(&row["detail"]),
        (outcome, _) => outcome.to_owned(),
    };
    answer["rows"].as_array().map_or_else(|| vec![answer.to_string()], |rows| rows.iter().map(line).collect())
}

/// Reads each file of a fixture, and checks its rows, its notes and whether it asks anything.
fn assert_read(fixture: &str, at_least: usize) {
    let (app, mut wrong) = (App::new("company"), Vec::new());
    let cases: Vec<_> = fixture.split("\n== ").skip(1).collect();
    for case in &cases {
        let ((name, file), expected) =
            case.split_once("\n--\n").map(|(a, b)| (a.split_once('\n').unwrap(), b)).unwrap();
        let (file, query) = file.split_once("\n? ").unwrap_or((file, ""));
        let answer = app.owner.import(file, &format!("dry_run&{query}")).json();
        let (notes, expected): (Vec<_>, Vec<_>) = expected.trim().lines().partition(|line| line.starts_with('!'));
        let noted = answer["notes"].to_string();
        let is_noted = notes.iter().all(|note| noted.contains(&note[2..]));
        if rows(&answer) != expected || !is_noted || (answer["questions"] != json!([])) != name.ends_with("(asks)") {
            wrong.push(format!("{name}: {:?} {noted}", rows(&answer)));
        }
    }
    assert!(cases.len() >= at_least && wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn each_export_is_read_as_its_product_means_it() {
    assert_read(include_str!("../fixtures/exports.txt"), 30);
}

#[test]
fn an_ordinary_file_asks_nothing() {
    assert_read(include_str!("../fixtures/ordinary.txt"), 10);
}

#[test]
fn a_skipped_row_changes_no_member_and_names_them() {
    let app = App::new("company");
    let id = app.add(json!({ "name": "Ana Sample", "email": "ana@example.test", "role": "viewer" }));
    let file = "Name,Email,Role,Status\nRenamed,ana@example.test,admin,Suspended\nBen,ben@example.test,admin,Blocked\nCem,cem@example.test,viewer,Active";
    let answer = app.owner.import(file, "status=Suspended=keep").is(200);
    assert_eq!(rows(&answer), ["skip", "skip", "Cem <cem@example.test> viewer"]);
    assert_eq!(answer["rows"][1]["detail"], "The column `Status` says `Blocked`.");
    assert!(answer["notes"].to_string().contains("keep their access: Ana Sample (line 2)"));
    assert_eq!((&app.member(&id)["version"], app.owner.items("O/members").len()), (&json!(1), 3));
}

#[test]
fn columns_and_roles_can_be_corrected() {
    let app = App::new("company");
    let file = "Who,Email,E-mail,Role,a=b\nAna,a@example.test,b@example.test,Developer,007\nBen,c@example.test,d@example.test,Owner,008";
    let refusal = text(&app.owner.import(file, "dry_run").is(422)["detail"]);
    assert!(refusal.contains("Line 1: it is unclear whether `Email` or `E-mail` is the email"), "{refusal}");
    let asked = app.owner.import(file, "column=e-mail=email").is(422);
    let mut value = asked["values"][0].clone();
    assert_eq!(value.as_object_mut().unwrap().remove("question").unwrap()["choices"], json!(["operator", "ignore"]));
    assert_eq!(value, json!({ "kind": "role", "value": "Developer", "line": 2, "rows": 1, "read_as": null }));
    let query = "column=Email=email&column=%233=email&column=Who=name&column=a=b=external_id&role=developer=Viewer&role=Owner=ignore";
    let done = app.owner.import(file, query).is(200);
    assert_eq!(rows(&done), ["Ana <b@example.test> viewer", "Ben <d@example.test>"]);
    assert_eq!(
        column(done["columns"].as_array().unwrap(), "meaning"),
        ["name", "ignore", "email", "role", "external_id"]
    );
    assert!(app.can("008", "tasks:assign"));
    for (query, cause) in [
        ("column=Mial=email", "no column `Mial`"),
        ("column=Who=person", "cannot be read as `person`"),
        ("column=Who", "in the form `HEADING=email`"),
        ("column=%236=name", "no column `#6`"),
        ("role=Developer=wizard", "no role `wizard`"),
        ("status=Away=perhaps", "`skip` or `import`"),
    ] {
        let detail = text(&app.owner.import(file, query).is(422)["detail"]);
        assert!(detail.contains(cause), "{detail}");
    }
}

#[test]
fn a_mapped_role_passes_the_guard() {
    let app = App::new("company");
    let admin = app.join_with(json!({ "role": "admin", "grants": grants(&["users:manage_permissions"]) }));
    admin.import("Email,Role\na@example.test,Boss", "role=Boss=viewer&dry_run").is(200);
    admin.import("Email,Role\na@example.test,Boss", "role=Boss=owner").is(422);
    assert_eq!(app.owner.items("O/members?role=owner").len(), 1);
}

#[test]
fn an_end_date_is_read_unless_it_is_ambiguous() {
    let app = App::new("company");
    let read = |dates: &[&str], query: &str| {
        let people: Vec<_> = dates.iter().map(|_| unique("p") + "@example.test").collect();
        let lines: String = people.iter().zip(dates).map(|(email, date)| format!("{email};{date}\n")).collect();
        app.owner.import(format!("Email;Contract end date\n{lines}"), query).is(200);
        let end = |email: &String| match app.owner.items(&format!("O/members?q={email}")).first() {
            Some(member) => member["expires_at"].as_str().unwrap_or("none").to_owned(),
            None => "skip".to_owned(),
        };
        people.iter().map(end).collect::<Vec<_>>()
    };
    let (march, april) = ("2090-03-04T23:59:59Z", "2090-04-03T23:59:59Z");
    let evident = ["2090-03-04", "4.3.2090", "4 Mar 2090", "March 4, 2090", "2090年3月4日", "2090/3/4"];
    assert_eq!(read(&evident, ""), [march; 6]);
    assert_eq!(
        read(&["", "n/a", "9999-12-31", "0000-00-00", "2020-01-31", "03/04/2020"], ""),
        ["none", "none", "none", "none", "skip", "skip"]
    );
    assert_eq!(read(&["03/04/2090", "25/04/2090"], "")[0], april);
    assert_eq!(read(&["03/04/2090", "04/25/2090"], "")[0], march);
    let refusal = app.owner.import("Email;Contract end date\nx@example.test;03/04/2090", "").is(422);
    assert!(text(&refusal["detail"]).contains("The end date `03/04/2090` could have the day or the month first"));
    assert_eq!(read(&["03/04/2090"], "column=%232=end_date_day_first"), [april]);
}

#[test]
fn a_workbook_is_read_as_it_is_shown() {
    for file in WORKBOOKS {
        let app = App::new("company");
        let read = rows(&app.owner.import(file, "dry_run").is(200));
        assert_eq!(read[..3], ["Zoë & Sample <zoe@sample.example>", "skip", "Cy Sample <cy@sample.example>"]);
        for (row, cell) in read[3..].iter().zip(["`1.23457E+18`", "`2026-03-12`", "`#N/A`"]) {
            assert!(row.contains("A spreadsheet has turned a cell into") && row.contains(cell), "{row}");
        }
        let preview = app.owner.import(file, "dry_run").is(200);
        assert_eq!(preview["columns"][2]["samples"], json!(["00123", "00124", "123456789012"]));
        assert_eq!((read.len(), &preview["rows"][0]["detail"]), (6, &json!("Ends on 2090-03-04 at 23:59 UTC.")));
    }
}

#[test]
fn a_damaged_workbook_gets_an_answer() {
    let (app, mut random) = (App::new("company"), fastrand::Rng::with_seed(1));
    for file in WORKBOOKS.into_iter().cycle().take(quick_or_long(90, 9_000) as usize) {
        let mut file = file.to_vec();
        for _ in 0..random.usize(1..20) {
            let place = random.usize(8..file.len());
            file[place] = random.u8(..);
        }
        let reply = app.owner.import(file, "dry_run");
        assert!([200, 413, 422].contains(&reply.status), "{}", reply.text());
    }
}

#[test]
fn what_cannot_be_read_is_refused_by_name() {
    let app = App::new("company");
    for (file, cause) in [
        (b"BEGIN:VCARD\nFN:Ana\nEMAIL:a@example.test\nEND:VCARD".to_vec(), "a vCard"),
        (b"[\n  {\n    \"email\": \"a@example.test\"}]".to_vec(), "is JSON"),
        (b"<html><table><tr><td>a@example.test".to_vec(), "is HTML"),
        (b"%PDF-1.7\n\xff".to_vec(), "a PDF"),
        (b"Name,Role\nAna,viewer".to_vec(), "Line 1: the email column is missing"),
        (b"Name,Manager email\nAna,boss@example.test".to_vec(), "`Manager email` seems to be someone else's"),
        (
            b"Email,Name\n#SPILL!,Ana\nb@example.test,Ben".to_vec(),
            "Line 2: A spreadsheet has turned a cell into `#SPILL!`",
        ),
        (b"Email,First name,Last name\na@example.test,#NV,Sample".to_vec(), "into `#NV`"),
        (b"Email,Status\na@example.test,#REF!".to_vec(), "into `#REF!`"),
        (b"Email,External id\na@example.test,12-Mar".to_vec(), "into `12-Mar`"),
        (workbook(&["Name,Team\nAna,Sales"]), "the email column is missing"),
    ] {
        let detail = text(&app.owner.import(file, "").is(422)["detail"]);
        assert!(detail.contains(cause), "{detail}");
    }
}
