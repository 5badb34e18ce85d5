//! On PostgreSQL, every wait has a bound, and one organization's lock holds up no other.

use std::{thread, time::Duration};

use usher_service::Settings;

use crate::support::*;

/// Its changes give up after ten seconds.
fn impatient(db: Database) -> App {
    let server = Embedded::with(&db, None, |settings| Settings { write_wait: Duration::from_secs(10), ..settings });
    App::around(server, db, "company")
}

#[test]
#[ignore = "needs PostgreSQL"]
fn writers_of_a_locked_organization_queue_give_up_and_hold_up_nobody_else() {
    let app = impatient(Database::migrated());
    let (other, invite, person) =
        (Team::found(&app.admin, "other", "company"), app.invite(json!({ "max_uses": 9 })), app.join("viewer"));
    let waiting =
        "SELECT pid::text FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()";
    let write = |place: usize| match place {
        0..3 => app.stranger().sign_up(&invite),
        3 => person.call("PATCH /me", json!({ "name": "Renamed" })),
        4 => app.owner.import("ann@example.test", ""),
        _ => app.owner.call("POST O/members", json!({ "name": "Ann" })),
    };
    let statuses = app.db.while_holding("SELECT FROM orgs WHERE key = 'acme' FOR UPDATE", || {
        thread::scope(|scope| {
            let writers = scope.spawn(|| race(24, write));
            eventually(|| !app.db.sql(&[waiting]).is_empty());
            while !writers.is_finished() {
                other.add(json!({}));
                other.owner.import(unique("") + "@example.test", "").is(200);
                app.stranger().sign_in(&app.owner.email, PASSWORD).is(200);
                assert!(app.db.sql(&[waiting]).len() <= 3 && app.can(&app.owner.id, "tasks:assign"));
                thread::sleep(Duration::from_secs(2));
            }
            writers.join().unwrap()
        })
    });
    assert_eq!((statuses, &app.owner.get("O")["members"]), (vec![503; 24], &json!(2)));
    assert_eq!([0, 3, 4, 5].map(|place| write(place).status), [200, 200, 200, 201]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_database_that_goes_silent_is_an_error_and_its_successor_is_found() {
    let (relay, db) = Relay::before(&Database::postgres().unwrap());
    let app = impatient(db);
    let (host, personal) = (app.owner.org_token(&["console:decisions.ask"]), app.owner.personal_token(&["*"]));
    let instance = app.admin.bearing(&app.admin.ok("POST /admin/tokens", json!({ "name": "x", "scopes": ["*"] })));
    let ask = |place: usize| match place % 8 {
        0 => host.evaluate(&app.owner.id, "tasks:assign"),
        1 => instance.evaluate(&app.owner.id, "tasks:assign"),
        2 => instance.ask("GET /admin/users"),
        3 => app.owner.ask("GET /me"),
        4 => app.owner.page("/orgs/acme/members"),
        5 => app.stranger().page("/readyz"),
        6 => app.stranger().sign_in(&app.owner.email, PASSWORD),
        _ => personal.call("PATCH O", json!({ "name": unique("Acme ") })),
    };
    assert_eq!(race(16, ask), [200; 16]);
    relay.go_silent();
    assert_eq!(race(16, ask), [503; 16]);
    relay.recover();
    assert_eq!(race(16, ask), [200; 16]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_table_that_stays_locked_is_an_error_and_not_a_wait() {
    let app = App::new("company");
    let host = app.owner.org_token(&["console:decisions.ask"]);
    app.db.while_holding("LOCK TABLE orgs", || host.evaluate(&app.owner.id, "tasks:assign")).fails(503, "unavailable");
    assert_eq!(host.evaluate(&app.owner.id, "tasks:assign").is(200)["decision"], true);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_commit_whose_answer_is_lost_is_no_503() {
    let (relay, db) = Relay::before(&Database::postgres().unwrap());
    let app = App::on(db, "company", None);
    relay.go_down_at_commit(false);
    app.owner.call("POST O/members", json!({ "name": "Ann" })).fails(500, "outcome_unknown");
    app.owner.call("POST O/members", json!({ "name": "Bo" })).fails(503, "unavailable");
    relay.recover();
    assert_eq!(column(&app.owner.items("O/members"), "name"), ["Ann", "Olivia"]);
}
