//! Importing and exporting members.

use std::io::{Cursor, Write};

use proptest::{
    collection::vec,
    option,
    prelude::*,
    sample::select,
    test_runner::{Config, RngSeed, TestRunner},
};

use crate::support::*;

const CLEAN: &str = "Name,Email,Role\nZoë Müller,zoe@example.test,Operator\nBo Chen,BO@example.test,viewer\n";

fn preview(app: &App, file: impl Into<Vec<u8>>) -> Vec<String> {
    let rows = app.owner.import(file, "dry_run=true").is(200)["rows"].clone();
    let line = |row: &Value| {
        ["name", "email", "role", "outcome"].map(|field| row[field].as_str().unwrap_or_default()).join("|")
    };
    rows.as_array().unwrap().iter().map(line).collect()
}

/// A workbook whose sheets have these rows, with commas between their cells, and perhaps `|` and a merged range.
pub fn workbook(sheets: &[&str]) -> Vec<u8> {
    const TYPE: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let each = |part: &dyn Fn(usize) -> String| (1..=sheets.len()).map(part).collect::<String>();
    let mut parts = vec![
        (
            "_rels/.rels".to_owned(),
            format!(
                r#"<Relationships><Relationship Id="r" Type="{TYPE}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
            ),
        ),
        (
            "xl/workbook.xml".to_owned(),
            format!(
                r#"<workbook xmlns:r="{TYPE}"><sheets>{}</sheets></workbook>"#,
                each(&|n| format!(r#"<sheet name="Sheet {n}" sheetId="{n}" r:id="r{n}"/>"#))
            ),
        ),
        (
            "xl/_rels/workbook.xml.rels".to_owned(),
            format!(
                "<Relationships>{}</Relationships>",
                each(&|n| format!(
                    r#"<Relationship Id="r{n}" Type="{TYPE}/worksheet" Target="worksheets/sheet{n}.xml"/>"#
                ))
            ),
        ),
    ];
    for (place, sheet) in sheets.iter().enumerate() {
        let cells = |row: &str| {
            let cell = |cell: &str| match cell.strip_prefix('=') {
                Some(formula) => format!("<c><f>{formula}</f><v/></c>"),
                None => format!(r#"<c t="inlineStr"><is><t>{cell}</t></is></c>"#),
            };
            row.split(',').map(cell).collect::<String>()
        };
        let (sheet, merged) = sheet.split_once('|').unwrap_or((sheet, "Z1:Z1"));
        let rows: String = sheet.lines().map(|row| format!("<row>{}</row>", cells(row))).collect();
        parts.push((
            format!("xl/worksheets/sheet{}.xml", place + 1),
            format!("<worksheet><sheetData>{rows}</sheetData><mergeCells><mergeCell ref=\"{merged}\"/></mergeCells></worksheet>"),
        ));
    }
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in parts {
        archive.start_file(name, zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_file_as_people_really_save_it_reads_as_a_clean_one() {
    let app = App::new("company");
    let clean = preview(&app, CLEAN);
    assert_eq!(clean, ["Zoë Müller|zoe@example.test|operator|add", "Bo Chen|bo@example.test|viewer|add"]);
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace(',', " , ").replace("Bo Chen", "Bo\u{a0}Chen"),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        format!("Team list, from hr@example.test\n\n{CLEAN},,\n\n").replace("list,", "list"),
        format!("{CLEAN}Name,Email,Role\n"),
        format!("Exported by,hr@example.test\n{CLEAN}"),
        format!("```csv\n{CLEAN}```\n"),
        "Name,Surname,Email (work),Role\nZoë,Müller,zoe@example.test,\nBo Chen,Chen,bo@example.test,viewer".to_owned(),
        "username,email,fullname,displayname,role,note\nz,zoe@example.test,Zoë Müller,Z,,\"Met\nHi, ask x@example.test\"\nb,bo@example.test,Bo Chen,B,viewer,".to_owned(),
        "operator\tZoë Müller <zoe@example.test<mailto:zoe@example.test>>\nviewer\tbo@example.test (Bo Chen)".to_owned(),
        CLEAN.lines().skip(1).collect::<Vec<_>>().join("\n"),
        "ROLE;Dept;E-mail Address [Required];Last Name;First Name;Status\nMember;\"a;b\";zoe@example.test;Müller;Zoë;Full-time\nVIEWER;;mailto:bo@example.test;Chen;Bo;".to_owned(),
        "\"Name\", \"Email\", \"Role\"\n\"Zoë Müller\", \"zoe@example.test\", \"\"\n\"Bo Chen\", \"bo@example.test\", \"viewer\"".to_owned(),
    ];
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    let latin1 = CLEAN.chars().map(|letter| letter as u8).collect();
    let binary = [
        utf16(&texts[0], u16::to_le_bytes),
        utf16(&texts[0], u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        latin1,
        workbook(&["Write to it@example.test", &format!("Team\n,\n{CLEAN}")]),
    ];
    for file in texts.map(String::into_bytes).into_iter().chain(binary) {
        assert_eq!(preview(&app, file.clone()), clean, "{}", String::from_utf8_lossy(&file));
    }
    let merged = preview(&app, workbook(&["Email,Role\na@example.test,viewer\nb@example.test,|B2:B3"]));
    assert_eq!(merged, ["a|a@example.test|viewer|add", "b|b@example.test|viewer|add"]);
    assert_eq!(
        preview(&app, "- a@example.test\n2. b@example.test"),
        merged.iter().map(|row| row.replace("viewer", "operator")).collect::<Vec<_>>()
    );
    let pasted = preview(
        &app,
        "To: Zoë Müller <zoe@example.test>; \"Chen, Bo\" <bo@example.test>, Lee, Sam <sam@example.test>\nann@example.test cy@example.test",
    );
    assert_eq!(
        pasted.iter().map(|row| row.split('|').next().unwrap()).collect::<Vec<_>>(),
        ["Zoë Müller", "Chen, Bo", "Lee, Sam", "ann", "cy"]
    );
}

#[test]
fn an_ambiguous_file_is_refused_with_its_line_and_cause_and_nothing_is_applied() {
    let app = App::new("company");
    app.owner
        .send("POST O/pack/apply", "text/plain", "[roles.twin]\nname = 'Zoë'\n[roles.other]\nname = 'Zoé'".into())
        .is(200);
    app.add(json!({ "email": "bond@example.test", "external_id": "007" }));
    for (file, cause) in [
        (
            b"email,role\na@example.test,operator\n\nb@example.test,opertor".to_vec(),
            "Line 4: There is no role `opertor`. Did you mean `operator`?",
        ),
        (b"email,role\na@example.test,Zoe".to_vec(), "Line 2: `Zoe` could be the role `twin` or `other`"),
        (b"email,role\na@example.test,admin\nA@example.test,operator".to_vec(), "Line 3: Line 2 says something else"),
        (b"name,email\nChen, Bo,bo@example.test".to_vec(), "Line 2: `bo@example.test` is in no column"),
        (b"email,note\na@example.test,\"oops\nb@example.test,fine".to_vec(), "Line 2 opens a quotation mark"),
        (b"name,email\nAnn,a@example.test\nBo,".to_vec(), "Line 3: This row has no email"),
        (
            b"Email,E-mail\na@example.test,b@example.test".to_vec(),
            "Line 1: it is unclear whether `Email` or `E-mail` is the email",
        ),
        (b"Ann,Sales,a@example.test".to_vec(), "Line 1: it is unclear which column is which"),
        (b"name,email\nZo\x91 M\x9fller,zoe@example.test".to_vec(), "Line 2 reads as"),
        (b"name,email\nZo\xc3\xab,zoe@example.test\nRen\xe9,rene@example.test".to_vec(), "Line 3 is not UTF-8"),
        (b"a@example.test,amdin\nb@example.test,admin".to_vec(), "Line 1: There is no role `amdin`"),
        (b"Ann,a.example.test,admin\nBo,b@example.test,admin".to_vec(), "Line 1: `a.example.test` is not an email"),
        (b"a.example.test\nb@example.test".to_vec(), "Line 1: `a.example.test` is not an email"),
        (b"Ann Lee; Bo Chen <b@example.test>".to_vec(), "Line 1: `Ann Lee` has no email"),
        (b"Email\na@example.test\nWrite to it@example.test".to_vec(), "Line 3: `Write to it@example.test` is not"),
        (b"Anfrage,Antwort\na@example.test,b@example.test".to_vec(), "Line 1: it is unclear whether"),
        (b"Name,Email\n#N/A,a@example.test\nBo,b@example.test".to_vec(), "Line 2: A spreadsheet has turned"),
        (b"Email,External id\na@example.test,1.23457E+11".to_vec(), "into `1.23457E+11`"),
        (b"Email,External id\nbond@example.test,7".to_vec(), "into `7`"),
        (b"id,email,kind\n,a@example.test,agent".to_vec(), "Line 2: An import adds only people"),
        (workbook(&["Email,Role\na@example.test,=A1"]), "Line 2: There is no role `#UNCALCULATED!`"),
        (workbook(&["Name,,Email\nAnn,Lee,a@example.test|A1:B1"]), "Line 2: `Lee` is in no column"),
        (workbook(&[CLEAN, CLEAN]), "both have emails"),
        (b"PK\x03\x04 cut short".to_vec(), "damaged"),
        (Vec::new(), "names nobody"),
    ] {
        let detail = text(&app.owner.import(file, "").is(422)["detail"]);
        assert!(detail.contains(cause), "{detail}");
    }
    assert_eq!(app.owner.items("O/members").len(), 2);
    assert_eq!(
        app.owner.import(b"name,email\nZo\x91 M\x9fller,zoe@example.test", "encoding=macintosh").is(200)["rows"][0]["name"],
        "Zoë Müller"
    );
}

#[test]
fn an_import_updates_by_id_or_email_and_its_newcomers_get_personal_links() {
    let app = App::new("company");
    let (by_id, person) = (app.add(json!({ "email": "old@example.test" })), app.join("viewer"));
    let file = format!(
        "id,name,email,role\n{by_id},Renamed,new@example.test,\n,Ignored,{},admin\n7,Cy,cy@example.test,",
        person.email
    );
    assert_eq!(
        preview(&app, file.clone()),
        [
            "Renamed|new@example.test|operator|update".to_owned(),
            format!("A Person|{}|admin|update", person.email),
            "Cy|cy@example.test|operator|add".to_owned()
        ]
    );
    assert!(!app.can(&person.id, "users:invite"));
    assert_eq!(app.owner.import(file, "").is(200)["applied"], true);
    assert!(app.can(&person.id, "users:invite") && app.can("cy@example.test", "tasks:assign"));
    let links = app.owner.ask("POST O/invites/personal").text();
    let token = links
        .lines()
        .find(|line| line.starts_with("\"Renamed\""))
        .unwrap()
        .split(['/', '"'])
        .find(|part| part.len() == 43)
        .unwrap();
    assert_eq!(
        (links.lines().count(), &app.stranger().sign_up(&json!({ "token": token })).is(200)["member"]),
        (3, &json!(by_id))
    );
}

#[test]
fn an_export_is_inert_and_importing_it_changes_nothing() {
    let app = App::new("company");
    app.role("unset", json!({}));
    let pieces = [
        "=", "+", "-", "@", "'", "\"", ",", ";", "|", " ", "  ", "\u{a0}", "\u{200b}", "#", "<", ">", "é", "漢",
        "SUM(A1)", "sep=", "email", "＝",
    ];
    let words = move || vec(select(pieces.to_vec()), 1..5).prop_map(|parts| parts.concat());
    let local = select(&["a", "=a", "'a", "+a", "'=a", "-", "(a)", "mailto:a"][..]);
    let member = (
        words(),
        option::of(words()),
        option::of(local),
        option::of(select(&["viewer", "unset"][..])),
        any::<bool>(),
        any::<bool>(),
    );
    type Member<'a> = (String, Option<String>, Option<&'a str>, Option<&'a str>, bool, bool);
    let law = |members: Vec<Member>| {
        for (name, external_id, local, role, is_agent, is_suspended) in members {
            let (kind, email) =
                (if is_agent { "agent" } else { "human" }, local.map(|local| unique(local) + "@example.test"));
            let added = app.owner.call(
                "POST O/members",
                json!({ "kind": kind, "name": name, "email": email, "external_id": external_id, "role": role }),
            );
            if added.status == 201 && is_suspended {
                app.owner.change(&text(&added.json()["id"]), json!({ "status": "suspended" })).is(200);
            }
        }
        let (exported, events) = (app.owner.ask("GET O/members/export"), app.events("limit=500").len());
        let cells = csv::Reader::from_reader(&*exported.bytes).into_records().map(Result::unwrap).collect::<Vec<_>>();
        prop_assert_eq!(cells.iter().flatten().find(|cell| cell.starts_with(['=', '+', '-', '@', '＝'])), None);
        let rows = app.owner.import(exported.bytes, "").is(200)["rows"].as_array().unwrap().clone();
        prop_assert_eq!(rows.iter().find(|row| row["outcome"] != "unchanged"), None);
        prop_assert_eq!(
            (rows.len(), app.events("limit=500").len()),
            (app.owner.items("O/members?limit=500").len(), events)
        );
        Ok(())
    };
    let config = Config {
        cases: 6,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    TestRunner::new(config).run(&vec(member, 40), law).unwrap();
    assert!(app.owner.get("O")["members"].as_u64().unwrap() > 150);
}
