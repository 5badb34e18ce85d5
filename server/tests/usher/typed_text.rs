//! Emails, passwords, search terms and keys, as people type and paste them.

use crate::support::*;

fn encoded(typed: &str) -> String {
    form_urlencoded::byte_serialize(typed.as_bytes()).collect()
}

#[test]
fn an_email_has_one_form_on_every_way_in() {
    const FORM: &str = "zoë@bücher.test";
    let app = App::new("company");
    let spellings = [
        "Zoë@xn--bcher-kva.test",
        "mailto:zoë@bücher.test",
        "zoë\u{200b}@bücher.test.",
        "<zoe\u{308}@BU\u{308}CHER.test>",
        "ｚｏë＠bücher.test",
    ];
    let invite = app.invite(json!({ "role": "operator", "email": spellings[0] }));
    let mut zoe = app.stranger();
    zoe.sign_up_as(&invite, "Zoë", spellings[1]).is(200);
    assert_eq!([&invite["email"], &zoe.get("/me")["email"], &app.member(&zoe.id)["email"]], [FORM; 3]);
    let (other, open) = (app.join("viewer"), app.invite(json!({ "role": "viewer" })));
    for typed in spellings {
        app.stranger().sign_in(typed, PASSWORD).is(200);
        assert!(app.can(typed, "tasks:assign"), "{typed}");
        assert_eq!(app.owner.evaluate(typed, "tasks:assign").is(200)["decision"], true);
        assert_eq!(column(&app.owner.items(&format!("O/members?q={}", encoded(typed))), "id"), [zoe.id.as_str()]);
        assert_eq!(column(&app.admin.items(&format!("/admin/users?q={}", encoded(typed))), "email"), [FORM]);
        assert_eq!(app.owner.import(format!("Email\n{typed}"), "").is(200)["rows"][0]["outcome"], "unchanged");
        app.owner.call("POST O/members", json!({ "name": "Twin", "email": typed })).fails(409, "taken");
        app.owner.change(&other.id, json!({ "email": typed })).fails(409, "taken");
        app.admin.call(&format!("PATCH {}", other.account()), json!({ "email": typed })).fails(409, "taken");
        app.owner.call("POST O/invites", json!({ "email": typed })).fails(409, "already_member");
        app.stranger().sign_up_as(&open, "Twin", typed).fails(409, "taken");
    }
}

#[test]
fn a_password_works_however_its_accents_are_composed() {
    let (app, spellings) =
        (App::new("company"), ["crème brûlée pour tous", "cre\u{300}me bru\u{302}le\u{301}e pour tous"]);
    for set in spellings {
        let person = app.join("viewer");
        person.ok("POST /me/password", json!({ "current_password": PASSWORD, "password": set }));
        assert_eq!(spellings.map(|typed| app.stranger().sign_in(&person.email, typed).status), [200; 2]);
        app.stranger().sign_in(&person.email, "creme brulee pour tous").is(401);
    }
}

#[test]
fn search_is_by_words_and_order_ignores_accents() {
    let app = App::new("company");
    let ordered = ["Ann Marie Lee", "Émile Roux", "Jean Luc O’Neil", "José Núñez", "Łukasz Strauß", "Zoe Adams"];
    for name in ordered.into_iter().rev() {
        let email = unique("p") + "@example.test";
        app.stranger().sign_up_as(&app.invite(json!({ "role": "viewer", "email": email })), name, &email).is(200);
        app.admin.ok("POST O/spaces", json!({ "name": name }));
    }
    assert_eq!(column(&app.owner.items("O/members?role=viewer&limit=2"), "name"), ordered);
    assert_eq!(column(&app.admin.items("O/spaces?limit=2"), "name"), ordered);
    assert_eq!(app.admin.items("/admin/users?limit=3").len(), 8);
    for (typed, place) in [
        ("jose", 3),
        ("NUÑEZ", 3),
        ("Ann Lee", 0),
        ("lee, ann", 0),
        ("jean-luc o'neil", 2),
        ("lukasz strauss", 4),
        ("zoé", 5),
    ] {
        for list in ["O/members", "/admin/users", "O/spaces/zoe-adams/candidates"] {
            assert_eq!(
                column(&app.admin.items(&format!("{list}?q={}", encoded(typed))), "name"),
                [ordered[place]],
                "{list} {typed}"
            );
        }
    }
    assert!(app.owner.items("O/members?q=ann+roux").is_empty());
}

#[test]
fn any_name_gives_a_usable_key_which_is_shown_before_saving() {
    let app = App::new("company");
    let names = [
        ("Büro Müller", "buro-muller"),
        ("開発", "kai-fa"),
        ("C++", "c"),
        ("C#", "c-2"),
        ("!!!", "untitled"),
        ("???", "untitled-2"),
    ];
    for (of, list) in [("org", "/orgs"), ("space", "O/spaces"), ("role", "O/roles")] {
        for (name, key) in names {
            let asked = [("_key_of", of), ("org", "acme"), ("name", name)]
                .map(|(name, value)| (name.to_owned(), value.to_owned()));
            assert_eq!(app.admin.function("/fn/key/load", &asked).is(200), key);
            assert_eq!(app.admin.ok(&format!("POST {list}"), json!({ "name": name }))["key"], key);
        }
        app.admin.call(&format!("POST {list}"), json!({ "name": "C#" })).fails(409, "taken");
        assert_eq!(
            app.admin.call(&format!("POST {list}"), json!({ "name": "Other", "key": "" })).is(422)["field"],
            "key"
        );
    }
    let typed = [("_preview", "on"), ("_key_of", "space"), ("name", "C")];
    assert!(app.admin.submit("/orgs/acme/spaces", "spaces/create", &typed).text().contains("<code>c-3<"));
}

#[test]
fn the_log_is_filtered_by_periods_and_by_archived_members() {
    let app = App::new("company");
    let gone = app.add(json!({ "name": "Gone Persón", "email": "gone@example.test" }));
    app.owner.archive(&gone).is(200);
    app.add(json!({ "name": "Gone Personne", "email": "other@example.test" }));
    let (token, day) = (app.owner.personal_token(&["*"]).token, text(&app.events("")[0]["at"])[..10].to_owned());
    let listed = |flags: &[&str]| {
        let (is_done, printed) =
            run(&app.db, &[&["audit", "list", "--url", &app.owner.url, "--token", &token], flags].concat());
        assert!(is_done, "{printed}");
        printed
    };
    assert!(listed(&["--since", "7d"]).contains("archived Gone Persón"));
    assert!(listed(&["--since", &day, "--until", &day]).contains("Gone Personne"));
    assert!(!listed(&["--until", "1d"]).contains("Gone"));
    for typed in ["Gone@example.test", "gone person"] {
        let (printed, page) = (
            listed(&["--target", typed]),
            app.owner.page(&format!("/orgs/acme/audit?target={}", encoded(typed))).text(),
        );
        assert!(
            [printed, page].iter().all(|it| it.contains("archived Gone Persón") && !it.contains("Personne")),
            "{typed}"
        );
    }
}
