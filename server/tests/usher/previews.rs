//! A dry run is a change that is worked out and dropped.

use crate::support::*;

#[test]
fn a_dry_run_takes_no_lock_and_leaves_no_event() {
    let app = App::new("company");
    let admin = app.join("admin");
    let pack = "[roles.helper]\nname = 'Helper'";
    let plan_pack = |by: &Client| by.send("POST O/pack/apply?dry_run=true", "text/plain", pack.into());
    let rules = json!({ "rules": [{ "group": "Staff", "role": "viewer" }], "dry_run": true });
    let events = || app.db.sql(&["SELECT id FROM events ORDER BY id"]);
    let before = events();
    app.db.while_holding("UPDATE orgs SET name = name", || {
        let import = app.owner.import("email,role\nann@example.test,viewer", "dry_run").is(200);
        assert_eq!((&import["applied"], &import["rows"][0]["outcome"]), (&json!(false), &json!("add")));
        let planned = plan_pack(&app.owner).is(200);
        assert_eq!((&planned["applied"], &planned["roles"][0]["key"]), (&json!(false), &json!("helper")));
        assert_eq!(app.owner.call("PUT O/group-rules", rules.clone()).is(200)["applied"], false);
        plan_pack(&admin).is(403);
        admin.call("PUT O/group-rules", rules.clone()).is(403);
    });
    assert_eq!(events(), before);
}
