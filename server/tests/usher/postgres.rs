//! What only PostgreSQL has. These are ignored by default, and `scripts/test.sh` runs them apart.

use std::collections::BTreeSet;

use proptest::{
    collection::vec,
    prelude::*,
    sample::select,
    test_runner::{Config, RngSeed, TestRunner},
};

use crate::support::*;

fn as_subject(org: &str, subject: &str) -> String {
    format!("SELECT set_config('usher.org', '{org}', true), set_config('usher.subject', '{subject}', true)")
}

/// What the SQL functions allow a subject, and what the engine does with no limit matching, as `space/permission`.
fn both_answers(app: &App, team: &Team, org: &str, subject: &str) -> [BTreeSet<String>; 2] {
    let keys = column(&team.admin.items("O/permissions?limit=500"), "key");
    let list = keys.iter().map(|key| format!("'{key}'")).collect::<Vec<_>>().join(",");
    let query = format!(
        "SELECT s || '/' || p FROM unnest(ARRAY['','red','blue','gone','*']) s, unnest(ARRAY[{list},'unknown']) p
         WHERE CASE WHEN s = '' THEN has_org_permission(p) ELSE has_workspace_permission(s, p) END"
    );
    let mut engine = BTreeSet::new();
    for space in ["", "red", "blue", "gone"] {
        // An unknown member as the resource fails every limit but one on spaces, which these tests never set alone.
        let resource = json!({ "type": "user", "id": "nobody", "properties": { "space": Some(space).filter(|it| !it.is_empty()) } });
        let items: Vec<_> = keys.iter().map(|key| json!({ "action": { "name": key } })).collect();
        let answer = team
            .admin
            .authzen(
                "evaluations",
                json!({ "subject": { "type": "user", "id": subject }, "resource": resource, "evaluations": items }),
            )
            .is(200);
        engine.extend(
            keys.iter()
                .enumerate()
                .filter(|(place, _)| answer["evaluations"][place]["decision"] == true)
                .map(|(_, key)| format!("{space}/{key}")),
        );
    }
    [app.db.sql(&[&as_subject(org, subject), &query]).into_iter().collect(), engine]
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_sql_functions_agree_with_the_engine_on_random_organizations() {
    let app = App::new("company");
    let limit =
        select(vec![Value::Null, Value::Null, json!({ "own": true }), json!({ "rank": true, "spaces": ["red"] })]);
    let member = (0..9_usize, vec(0..9_usize, 3), vec((0..99_usize, limit, 0..3_u8), 0..4), 0..6_u8);
    type Member = (usize, Vec<usize>, Vec<(usize, Value, u8)>, u8);
    let law = |(pack, members): (&str, Vec<Member>)| {
        // What ends in half a day of the service's clock has ended by the database's, and by the service's once it is back.
        app.pass_time(-DAY);
        let org = unique("org");
        let team = Team::found(&app.admin, &org, pack);
        for key in ["red", "blue", "gone"] {
            team.space(key);
        }
        team.role("custom", json!({}));
        let [roles, seats] = ["O/roles", "O/space-roles"].map(|path| column(&team.owner.items(path), "key"));
        let keys = column(&team.owner.items("O/permissions?limit=500"), "key");
        let (ends, mut subjects) = (
            [Value::Null, json!(app.in_time(12 * HOUR)), json!(app.in_time(9 * DAY))],
            vec![team.owner.email.to_uppercase()],
        );
        for (role, places, grants, fate) in members {
            let subject = unique("external");
            let id = team.add(json!({ "role": roles[1 + role % (roles.len() - 1)], "external_id": subject }));
            for (space, seat) in ["red", "blue", "gone"]
                .into_iter()
                .zip(places)
                .filter_map(|(space, place)| Some((space, seats.get(place)?)))
            {
                team.owner.seat(space, &id, seat).is(200);
            }
            for (key, limit, end) in grants {
                let grant = json!({ "permission": keys[keys.len() - 1 - key % keys.len()], "limit": limit, "expires_at": ends[usize::from(end)] });
                team.owner.change(&id, json!({ "grants": team.member(&id)["grants"].as_array().unwrap().iter().chain([&grant]).collect::<Vec<_>>() }));
            }
            match fate {
                0 => team.owner.change(&id, json!({ "status": "suspended" })),
                1 => team.owner.archive(&id),
                _ => team.owner.change(&id, json!({ "expires_at": ends[usize::from(fate % 3)] })),
            }
            .is(200);
            subjects.push(subject);
        }
        team.owner.ask("DELETE O/spaces/gone").is(204);
        app.pass_time(DAY);
        for patch in [json!({}), json!({ "base": "admin", "every_space": "viewer" })] {
            team.owner.ok("PATCH O/roles/custom", patch);
            for subject in &subjects {
                let [sql, engine] = both_answers(&app, &team, &org, subject);
                prop_assert!(subject != &subjects[0] || engine.len() > 50);
                prop_assert_eq!(sql, engine);
            }
        }
        Ok(())
    };
    let config = Config {
        cases: 10,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    TestRunner::new(config)
        .run(&(select(usher_domain::shipped::names().collect::<Vec<_>>()), vec(member, 6)), law)
        .unwrap();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_sql_functions_find_an_email_as_the_engine_does_in_any_locale() {
    let typed = [
        "Émile@Example.test",
        "İpek@example.test",
        "\u{a0} IVY@example.test\t",
        "\x0bIAN@example.test ",
        "ΟΔΥΣΣΕΥΣ@ΑΣ.ΕΛ",
        "Σ.Α'Σ@example.test",
        "Zoe@xn--bcher-kva.test",
        "mailto:Una@example.test.",
    ];
    let every_letter = String::from_iter(('\u{80}'..='\u{1ffff}').filter(|letter| letter.is_uppercase()));
    for locale in
        ["", "TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'tr'", "TEMPLATE template0 ENCODING 'SQL_ASCII'"]
    {
        let app = App::on(Database::postgres_with(locale).unwrap(), "company", None);
        for email in typed {
            app.add(json!({ "email": email }));
            assert!(app.can(email, "tasks:assign") && app.db.may(email, "tasks:assign"), "{email} {locale}");
        }
        assert_eq!(app.db.may("e\u{301}mile\u{200b}@example.test", "tasks:assign"), !locale.contains("SQL_ASCII"));
        assert_eq!(app.db.sql(&[&format!("SELECT usher_fold_email('{every_letter}')")]), [every_letter.to_lowercase()]);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_hosts_own_policy_works_under_a_role_that_is_no_superuser() {
    let app = App::new("projects");
    for key in ["red", "blue"] {
        app.space(key);
    }
    let person = app.join_with(json!({ "spaces": { "red": "viewer" } }));
    app.db.sql(&[
        "CREATE TABLE notes (workspace text, title text)",
        "INSERT INTO notes VALUES ('red', 'Red note'), ('blue', 'Blue note')",
        "ALTER TABLE notes ENABLE ROW LEVEL SECURITY",
        "CREATE POLICY reading ON notes USING (has_workspace_permission(workspace, 'work:read'))",
        "GRANT SELECT ON notes TO host",
    ]);
    let as_host = |statements: &[&str]| Database::try_sql_at(&app.db.url.replace("usher@", "host@"), statements);
    let read = |subject: &str| as_host(&[&as_subject("acme", subject), "SELECT title FROM notes ORDER BY title"]);
    assert!(read(&person.id).is_err(), "the functions are not public");
    app.db.sql(&["GRANT EXECUTE ON FUNCTION has_workspace_permission(text, text) TO host"]);
    assert_eq!(
        [read(&person.id).unwrap(), read(&app.owner.id).unwrap()],
        [vec!["Red note"], vec!["Blue note", "Red note"]]
    );
    assert!(
        as_host(&["SELECT title FROM notes"]).unwrap().is_empty() && as_host(&["SELECT name FROM members"]).is_err()
    );
    app.owner.change(&person.id, json!({ "status": "suspended" })).is(200);
    assert!(read(&person.id).unwrap().is_empty());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_manuals_policy_keeps_two_tenants_apart_who_both_have_a_space_general() {
    let app = App::new("projects");
    let other = Team::found(&app.admin, "other", "projects");
    let [ann, bo] = [&app.team, &other].map(|team| {
        team.space("general");
        team.join_with(json!({ "spaces": { "general": "viewer" } })).email
    });
    app.db.sql(&[
        "CREATE TABLE notes (org text, workspace text, title text)",
        "INSERT INTO notes VALUES ('acme', 'general', 'Ours'), ('other', 'general', 'Theirs'), (NULL, 'general', 'Stray')",
        "GRANT SELECT ON notes TO host",
    ]);
    let as_host = |statements: &[&str]| Database::try_sql_at(&app.db.url.replace("usher@", "host@"), statements);
    let in_org = "SELECT title FROM notes WHERE has_org_permission(org, 'org:read')";
    assert!(as_host(&["SELECT has_org_permission('acme', 'org:read')::text"]).is_err(), "the functions are not public");
    let manual = include_str!("../../../docs/integrating.md");
    let recipe = manual.split("```sql\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let recipe = recipe.replace("TO app", "TO host").replace("notes:read", "work:read");
    app.db.sql(&recipe.lines().collect::<Vec<_>>());
    let read = |org, subject| as_host(&[&as_subject(org, subject), "SELECT title FROM notes"]).unwrap();
    assert_eq!([read("acme", &ann), read("other", &bo)], [["Ours"], ["Theirs"]]);
    assert!(read("other", &ann).is_empty() && as_host(&["SELECT title FROM notes"]).unwrap().is_empty());
    app.db.sql(&["ALTER TABLE notes DISABLE ROW LEVEL SECURITY"]);
    assert_eq!(app.db.sql(&[&as_subject("acme", &ann), in_org]), ["Ours"]);
    assert_eq!(app.db.sql(&["SELECT has_org_permission('acme', 'org:read')::text"]), ["false"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_upgrade_resolves_narrowed_roles_anew_and_passes_grants_on_to_the_new_functions() {
    let app = App::new("company");
    let plain = Team::found(&app.admin, "plain", "company");
    app.role("careful", json!({ "base": "operator", "permissions": ["tasks:assign"] }));
    let member = app.add(json!({ "role": "careful" }));
    let rows_of_plain = || {
        app.db.sql(&["SELECT p.xmin::text FROM profile_permissions p JOIN orgs o ON o.id = org_id WHERE key = 'plain' ORDER BY p.id"])
    };
    let untouched = rows_of_plain();
    // Back to the former schema, in which this limit was stored and left the resolved permission outright.
    app.db.sql(&[
        "UPDATE policies SET definition = jsonb_set(definition::jsonb, '{roles,careful,spec,limits}', '{\"tasks:assign\": {\"own\": true}}')::text
         WHERE definition LIKE '%careful%'",
        "DROP FUNCTION has_org_permission(text, text), has_workspace_permission(text, text, text)",
        "ALTER TABLE profile_permissions DROP COLUMN is_stale",
        "DELETE FROM seaql_migrations WHERE version LIKE 'm017%'",
        "GRANT EXECUTE ON FUNCTION has_org_permission TO host",
    ]);
    assert!(app.db.may(&member, "tasks:assign"));
    let _upgraded = Embedded::start(&app.db, None);
    assert!(!app.db.may(&member, "tasks:assign") && app.db.may(&app.owner.id, "tasks:assign"));
    assert_eq!(rows_of_plain(), untouched);
    assert_eq!(app.db.sql(&["SELECT id FROM profile_permissions WHERE is_stale"]), [""; 0]);
    let as_host = |sql| {
        Database::try_sql_at(&app.db.url.replace("usher@", "host@"), &[&as_subject("plain", &plain.owner.id), sql])
    };
    assert_eq!(as_host("SELECT has_org_permission('plain', 'tasks:assign')::text").unwrap(), ["true"]);
    assert!(as_host("SELECT has_workspace_permission('plain', 'red', 'tasks:assign')::text").is_err());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_write_that_forgets_its_organization_filter_touches_no_others_rows() {
    let app = App::new("company");
    let other = Team::found(&app.admin, "other", "company");
    // The trigger stands in for a faulty statement inside one of Usher's own transactions.
    app.db.sql(&[
        "CREATE FUNCTION slip() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN UPDATE members SET name = 'Hit'; DELETE FROM invites; RETURN NEW; END $$",
        "CREATE TRIGGER slip AFTER INSERT ON spaces FOR EACH ROW EXECUTE FUNCTION slip()",
    ]);
    app.space("red");
    assert_eq!(
        app.db.sql(&["SELECT m.name FROM members m JOIN orgs o ON o.id = org_id ORDER BY o.key"]),
        ["Hit", "Olivia"]
    );
    assert_eq!([&app.owner, &other.owner].map(|owner| owner.items("O/invites").len()), [0, 1]);
    let unguarded = "SELECT relname::text FROM pg_class c JOIN pg_attribute ON attrelid = c.oid WHERE attname IN ('org_id', 'log_id') AND relkind = 'r' AND NOT relforcerowsecurity";
    assert_eq!(app.db.sql(&[unguarded]), [""; 0]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_instance_moves_from_sqlite_with_its_sql_functions_ready() {
    let (old, new) = (Database::sqlite(), Database::postgres().unwrap());
    let team = Node::start(&old, &[]).found("company");
    assert!(usher(&old).args(["copy", "--to", &new.url]).output().unwrap().status.success());
    assert_eq!(
        new.sql(&[&as_subject("acme", &team.owner.id), "SELECT has_org_permission('users:invite')::text"]),
        ["true"]
    );
    team.owner.at(&Node::start(&new, &[]).url).get("O/members");
}
