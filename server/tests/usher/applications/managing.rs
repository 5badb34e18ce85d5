//! Registering applications, their sponsors, and the commands for them and for webhooks.

use super::*;

#[test]
fn an_address_that_could_mislead_is_refused_with_its_field() {
    let app = App::new("company");
    let uris = [
        "http://notes.test/cb",
        "https://notes.test/cb#x",
        "https://*.test/cb",
        "javascript:alert(1)",
        "/cb",
        "https://a@notes.test",
        "my.app:/cb",
    ];
    let others = [
        ("url", json!("javascript:alert(1)")),
        ("redirect_uris", json!([])),
        ("permission", json!("tasks:asign")),
        ("name", json!(" ")),
    ];
    for (field, value) in uris.map(|uri| ("redirect_uris", json!([uri]))).into_iter().chain(others) {
        let mut new = json!({ "name": "Notes", "url": "https://notes.test", "redirect_uris": [Relying::BACK] });
        new[field] = value;
        assert_eq!(app.owner.call("POST O/applications", new).fails(422, "invalid")["field"], field);
    }
    assert!(app.owner.items("O/applications").is_empty());
}

#[test]
fn an_application_outlasts_its_sponsor_and_is_flagged_until_it_is_taken_over() {
    let site = Site::new();
    let maker = site.join_with(json!({ "role": "viewer", "grants": grants(&["console:integrations.manage"]) }));
    let (notes, other) = (Relying::register(&maker, "O", json!({})), Team::found(&site.admin, "other", "company"));
    other.owner.ask(&format!("DELETE {}", notes.path)).is(404);
    assert!(site.owner.get(&format!("O/members/{}/archive", maker.id)).to_string().contains("the application “Notes”"));
    site.owner.archive(&maker.id).is(200);
    assert!(site.owner.ok("POST O/reviews", Value::Null).to_string().contains("the application “Notes”"));
    let orphans = || site.owner.get("O/overview")["without_sponsor"].as_array().unwrap().len();
    assert_eq!(orphans(), 1);
    notes.sign_in(&site.owner, "");
    site.owner.ok(&format!("POST {}/sponsor", notes.path), Value::Null);
    assert_eq!(orphans(), 0);
    site.owner.call(&format!("PATCH {}", notes.path), json!({ "name": "Late", "version": 1 })).fails(409, "stale");
}

#[test]
fn the_command_line_manages_applications_and_webhooks() {
    let (app, receiver) = (App::new("company"), Receiver::start());
    let commands = Commands::of(&app);
    for place in ["", " --instance"] {
        let command = |line: &str| commands.json(&format!("{line}{place}"));
        let made = command("app add Notes --home https://notes.test --redirect-uri https://notes.test/back");
        assert_eq!(command("app update Notes --permission tasks:assign")["permission"], "tasks:assign");
        assert_ne!(text(&command("app new-secret Notes")["client_secret"]), text(&made["client_secret"]));
        assert_eq!(command("app take-over Notes")["version"], command("app show Notes")["version"]);
        command("app remove Notes");
        assert!(!command("app list").to_string().contains("Notes"));

        let id = text(&command(&format!("webhook add {} --event member,role", receiver.url))["id"]);
        let renewed = command(&format!("webhook new-secret {id}"));
        let delivery = text(&command(&format!("webhook test {id}"))["id"]);
        command(&format!("webhook resend {id} {delivery}"));
        assert!(command(&format!("webhook deliveries {id}")).to_string().contains(&delivery));
        assert_eq!(receiver.take().iter().filter(|it| it.is_signed_by(&renewed)).count(), 2);
        assert_eq!(command(&format!("webhook update {id} --enabled false"))["state"], "off");
        let mut taken = command(&format!("webhook take-over {id}"));
        assert_ne!(taken.as_object_mut().unwrap().remove("secret").unwrap(), renewed["secret"]);
        assert_eq!(taken, command(&format!("webhook show {id}")));
        command(&format!("webhook remove {id}"));
        assert!(!command("webhook list").to_string().contains(&id));
    }
}

#[test]
fn a_pack_goes_to_every_organization_that_takes_it_and_can_go_again() {
    let app = App::new("company");
    let (commands, _) = (Commands::of(&app), Team::found(&app.admin, "twin", "company"));
    let odd = Team::found(&app.admin, "odd", "crew");
    let pack = "[permissions.notes]\n[roles.author]\nname = 'Author'\npermissions = ['notes', 'tasks:assign']";
    std::fs::write(app.db.folder.path().join("notes.toml"), pack).unwrap();
    let apply = |more: &str| commands.run(&format!("pack apply notes.toml --every-org{more}"));
    let (_, plan, _) = apply(" --dry-run");
    assert_eq!([&plan["changed"], &plan["plan"]["permissions_added"]], [&json!(["acme", "twin"]), &json!(["notes"])]);
    app.owner.ask("GET O/roles/author").is(404);
    let (is_done, outcome, complaint) = apply("");
    assert!(!is_done && complaint.contains("odd: ") && outcome["changed"] == plan["changed"], "{complaint}");
    odd.owner.send("POST O/pack/apply", "text/plain", "[permissions.'tasks:assign']".into()).is(200);
    let (is_done, outcome, _) = apply("");
    assert_eq!((is_done, &outcome["changed"], &outcome["unchanged"]), (true, &json!(["odd"]), &json!(2)));
    assert_eq!(app.events("action=org.pack_applied").len(), 1);
}
