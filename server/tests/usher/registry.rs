//! Registering resources in batches.

use crate::support::*;

fn note(id: impl ToString) -> Value {
    json!({ "type": "note", "id": id.to_string() })
}

#[test]
fn a_batch_does_and_logs_what_its_single_requests_would_and_can_be_sent_again() {
    let app = App::new("projects");
    let (host, ann) =
        (app.owner.org_token(&["console:resources.manage"]), app.add(json!({ "email": "ann@example.test" })));
    app.space("red");
    ["same", "gone", "moved"].iter().for_each(|id| drop(host.ok(&format!("PUT O/resources/note/{id}"), json!({}))));
    let moved = json!({ "type": "note", "id": "moved", "owner": "ANN@example.test", "space": "red" });
    let batch = json!({ "register": [note("same"), moved, note("new")], "unregister": [note("gone"), note("never")] });
    assert_eq!(
        host.ok("POST O/resources", batch.clone()),
        json!({ "registered": 2, "unregistered": 1, "unchanged": 2 })
    );
    assert_eq!(host.ok("POST O/resources", batch), json!({ "registered": 0, "unregistered": 0, "unchanged": 5 }));
    let notes = host.items("O/resources/note");
    assert_eq!(column(&notes, "id"), ["moved", "new", "same"]);
    assert_eq!(notes[0], json!({ "type": "note", "id": "moved", "owner": ann, "space": "red" }));
    let events = app.events("");
    assert_eq!(
        column(&events[..4], "summary"),
        [
            "unregistered the resource note:gone",
            "registered the resource note:new",
            "registered the resource note:moved",
            "registered the resource note:moved"
        ]
    );
    assert_eq!((&events[2]["before"]["owner"], &events[2]["after"]["owner"]), (&Value::Null, &json!(ann)));
}

#[test]
fn one_fault_stops_the_whole_batch_and_is_named_by_its_place() {
    let app = App::new("company");
    app.owner.ok("PUT O/resources/note/kept", json!({}));
    let faults = [
        json!({ "type": "note", "id": "2", "owner": "nobody@example.test" }),
        json!({ "type": "note", "id": "2", "space": "none" }),
        json!({ "type": "space", "id": "2" }),
        json!({ "type": "note" }),
        note(" 2"),
        note(""),
        note("a\0b"),
        note(1),
    ];
    for fault in faults {
        let batch = json!({ "register": [note(1), fault], "unregister": [note("kept")] });
        let problem = app.owner.call("POST O/resources", batch).fails(422, "invalid");
        assert!(problem["field"] == "register" && text(&problem["detail"]).contains("register[1]"), "{problem}");
    }
    let both_ways = json!({ "register": [note(1)], "unregister": [note("kept"), note(1)] });
    assert!(text(&app.owner.call("POST O/resources", both_ways).is(422)["detail"]).contains("unregister[1]"));
    let most: Vec<_> = (0..1_000).map(note).collect();
    app.owner
        .call("POST O/resources", json!({ "register": most, "unregister": [note("kept")] }))
        .fails(413, "too_large");
    assert_eq!(column(&app.owner.items("O/resources/note"), "id"), ["kept"]);
    assert_eq!(app.owner.ok("POST O/resources", json!({ "register": most }))["registered"], 1_000);
    assert_eq!(app.owner.items("O/resources/note?limit=500").len(), 1_001);
}
