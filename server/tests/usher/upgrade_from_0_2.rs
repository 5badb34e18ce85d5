//! `fixtures/0.2.db` is a backup that release 0.2 made, with one of everything that it could store. `0.2.db.key` is its
//! secret key, and `0.2.json` has its ids and secrets.

use std::path::Path;

use sha2::{Digest, Sha256};
use usher_service::{MailSettings, SecretKey, Settings, subjects::worker};

use crate::support::*;

struct Upgraded {
    known: Value,
    owner: Client,
    idp: Idp,
    receiver: Receiver,
    mailbox: Mailbox,
    /// No later than the upgrade's own reading of the clock.
    upgraded_at: i64,
    server: Embedded,
    db: Database,
}

impl Upgraded {
    /// The file upgraded in place, and restored into an empty database of the kind under test.
    fn each() -> impl Iterator<Item = Self> {
        [false, true].into_iter().map(|is_restored| Self::start(is_restored, &[]))
    }

    /// Its clock is set to the moment of the backup. `edits` are SQL for the file as it was.
    fn start(is_restored: bool, edits: &[&str]) -> Self {
        let known: Value = serde_json::from_str(include_str!("../fixtures/0.2.json")).unwrap();
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
        let (mut db, idp, receiver, mailbox) = (Database::sqlite(), Idp::start(), Receiver::start(), Mailbox::start());
        std::fs::copy(fixtures.join("0.2.db"), db.folder.path().join("usher.db")).unwrap();
        std::fs::copy(fixtures.join("0.2.db.key"), db.folder.path().join("usher.db.key")).unwrap();
        let made_at = known["made_at"].as_i64().unwrap();
        let upgraded_at = usher_service::system_time().millis().max(made_at);
        // An identity is stored under a hash that covers its issuer.
        let provider = db.sql(&["SELECT id FROM usher_providers"]).remove(0);
        let [stored_identity, identity] =
            [&db.sql(&["SELECT issuer FROM usher_providers"])[0], &idp.url].map(|issuer| {
                let digest = Sha256::digest(format!("identity/{}", json!([[&provider, issuer, "usher"], "bo"])));
                digest.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().concat()
            });
        // The peers are this test's own, and the tokens have as long left as they had on that day.
        db.sql(&[
            &format!("UPDATE usher_providers SET issuer = '{}'", idp.url),
            &format!("UPDATE usher_credentials SET id = '{identity}' WHERE id = '{stored_identity}'"),
            &format!("UPDATE usher_webhooks SET url = '{}'", receiver.url),
            &format!("UPDATE tokens SET expires_at = expires_at + {}", upgraded_at - made_at),
        ]);
        db.sql(edits);
        if is_restored {
            let empty = Database::new();
            let (is_done, said) = run(&db, &["copy", "--to", &empty.url]);
            assert!(is_done, "{said}");
            db = empty;
        }
        let mail = Some(MailSettings { smtp_url: mailbox.url.clone(), from: "usher@example.test".to_owned() });
        let secret_key = SecretKey::File(fixtures.join("0.2.db.key"));
        let server = Embedded::with(&db, Some(Site::URL), |settings| Settings { mail, secret_key, ..settings });
        let owner = Client::new(&server.url);
        let upgraded = Self { known, owner, idp, receiver, mailbox, upgraded_at, server, db };
        upgraded.go_to(made_at);
        let code = upgraded.known["factor"]["recovery_code"].clone();
        upgraded
            .owner
            .ok("POST /session", json!({ "email": upgraded.known["owner"], "password": PASSWORD, "code": code }));
        upgraded
    }

    fn go_to(&self, millis: i64) {
        self.server.pass_time(millis - self.server.usher.now().millis());
    }

    fn token(&self, name: &str) -> Client {
        self.owner.bearing(&self.known["tokens"][name])
    }

    fn application(&self, name: &str) -> Relying {
        Relying::with(&self.known["applications"][name], &self.owner)
    }

    fn run_jobs_until(&self, is_done: impl FnMut() -> bool) {
        let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
        let usher = self.server.usher.clone();
        let worker =
            RUNTIME.spawn(async move { worker::run_jobs(&usher, async { stopped.await.unwrap_or_default() }).await });
        eventually(is_done);
        drop(stop);
        RUNTIME.block_on(worker).unwrap();
    }
}

#[test]
fn every_way_in_and_every_connection_still_works() {
    for it in Upgraded::each() {
        let Upgraded { known, owner, server, .. } = &it;
        it.go_to(known["made_at"].as_i64().unwrap() + 60_000);
        let seed = totp_rs::Secret::try_from_base32(text(&known["factor"]["secret"])).unwrap();
        let app = totp_rs::Builder::new().with_secret(seed).build().unwrap();
        let code = app.generate(server.usher.now().millis() as u64 / 1000).to_string();
        owner.stranger().ok("POST /session", json!({ "email": known["owner"], "password": PASSWORD, "code": code }));

        let (ann, mut passkey) = (owner.stranger(), Passkey::with_key(&text(&known["passkey"]["key"])));
        passkey.counter = known["passkey"]["counter"].as_u64().unwrap() as u32;
        assert_eq!(passkey.sign_in(&ann).is(200)["name"], "Ann Sample");

        let bo = owner.stranger();
        let person = json!({ "sub": "bo", "email": "bo@corp.test", "email_verified": true });
        let (state, code) =
            it.idp.answer(bo.page("/sso/acme").header("location"), &person, server.usher.now().millis());
        bo.page(&format!("/sso/acme/callback?state={state}&code={code}")).is(303);
        assert_eq!(bo.get("/me")["name"], "Bo Sample");

        let wiki = it.application("wiki");
        assert!(wiki.is_live(&known["signed_in"], &it.token("asker")));
        assert_eq!(Relying::id_token(&wiki.refresh(&known["signed_in"]).is(200))[1]["sub"], known["ann"]);
        it.application("payroll").sign_in(&ann, "");

        it.run_jobs_until(|| it.receiver.count() == 2);
        let heard = it.receiver.take();
        assert!(heard.iter().all(|event| event.is_signed_by(&known["webhook"]) && event.body.contains("Hal Sample")));

        let directory = owner.bearing(&known["directory"]);
        let hire = directory.ok("POST ^/orgs/acme/scim/v2/Users", json!({ "userName": "ida@corp.test" }));
        let addition =
            json!({ "Operations": [{ "op": "add", "path": "members", "value": [{ "value": hire["id"] }] }] });
        directory.ok(&format!("PATCH ^/orgs/acme/scim/v2/Groups/{}", text(&known["directory"]["group"])), addition);
        for id in [&hire["id"], &known["directory"]["user"]] {
            assert_eq!(owner.get(&format!("O/members/{}", text(id)))["role"], "admin");
        }

        assert_eq!(owner.items("O/resources/note")[0]["owner"], known["ann"]);
        assert_eq!(owner.items("O/access-requests")[0]["status"], "pending");
        owner.stranger().sign_up_as(&known["invite"], "Gil Sample", "gil@sample.example").is(200);
        let review = format!("O/reviews/{}", text(&known["review"]));
        owner.ok(&format!("POST {review}/decisions"), json!({ "decision": "keep", "rest": true }));
        owner.ask(&format!("POST {review}/finish")).is(200);
        assert_eq!(owner.get(&format!("O/members/{}", text(&known["ann"])))["role"], "viewer");
        let (is_whole, said) = run(&it.db, &["audit", "verify"]);
        assert!(is_whole, "{said}");
    }
}

#[test]
fn what_would_stop_at_the_upgrade_gets_30_days_and_owners_are_told() {
    for it in Upgraded::each() {
        it.db.sql(&["UPDATE accounts SET email_proven = true"]);
        let subjects = [
            "Each was replaced, or its sponsor has left",
            "asks through the organization",
            "asks through the instance",
        ];
        let is_told = |words| it.mailbox.mails.lock().unwrap().iter().any(|mail| mail.text.contains(words));
        it.run_jobs_until(|| subjects.into_iter().all(is_told));
        let home = it.owner.page("/orgs/acme").text();
        assert!(home.contains("the time to choose an application") && home.contains("its secret ends"));

        let id = text(&it.known["tokens"]["asker"]["id"]);
        let successor = it.owner.ok(&format!("POST O/org-tokens/{id}/sponsor"), Value::Null);
        assert!(successor["application_due_at"].is_string());
        let asker = it.owner.bearing(&successor);

        let ending = ["of_leaver", "key", "of_founder", "replaced", "through_provider"];
        let lasting = ["successor", "by_login", "by_script", "script", "login", "instance"];
        let payroll = it.application("payroll");
        for (days, are_over) in [(29, false), (31, true)] {
            it.go_to(it.upgraded_at + days * DAY);
            assert_eq!(ending.map(|name| it.token(name).ask("GET /me").status == 401), [are_over; 5], "day {days}");
            assert_eq!(lasting.map(|name| it.token(name).ask("GET /me").status), [200; 6], "day {days}");
            assert_eq!(payroll.post("introspect", "token=none").status == 401, are_over);
            let ann = it.owner.stranger();
            let mut passkey = Passkey::with_key(&text(&it.known["passkey"]["key"]));
            passkey.counter = days as u32;
            passkey.sign_in(&ann).is(200);
            let question = json!({
                "subject": { "type": "token", "id": it.application("wiki").sign_in(&ann, "")["access_token"] },
                "action": { "name": "tasks:assign" },
                "resource": { "type": "org", "id": "acme" },
            });
            assert_eq!(asker.authzen("evaluation", question.clone()).is(200)["decision"], !are_over);
            if are_over {
                let route = format!("PATCH O/org-tokens/{}", text(&successor["id"]));
                it.token("login").ok(&route, json!({ "application": "Wiki" }));
                assert_eq!(asker.authzen("evaluation", question).is(200)["decision"], true);
            }
        }
    }
}

#[test]
fn what_a_login_made_is_moved_to_its_person() {
    for it in Upgraded::each() {
        for maker in ["login", "script"] {
            it.owner.ok(&format!("DELETE O/tokens/{}", text(&it.known["tokens"][maker]["id"])), Value::Null);
        }
        let invites = |name| it.token(name).call("POST O/invites", json!({ "role": null })).status;
        assert_eq!(["by_login", "by_script", "personal_by_login"].map(invites), [201, 403, 401]);
        assert_eq!(it.owner.items("O/webhooks")[0]["state"], "on");
        it.go_to(it.upgraded_at + 100 * DAY);
        assert_eq!(["by_login", "by_script"].map(invites), [201, 401]);
    }
}

#[test]
fn what_was_stored_falls_under_the_new_rules() {
    for it in Upgraded::each() {
        let approve = format!("POST O/join-requests/{}/approve", text(&it.known["request"]));
        it.owner.call(&approve, json!({})).fails(409, "conflict");
        it.owner.ok(&approve, json!({ "role": "viewer" }));
        let gone = json!({ "key": "gone", "name": "Another", "pack": "company" });
        it.token("instance").call("POST /orgs", gone).is(409);
        for path in ["O/invites", "O/audit/export.jsonl", "O/audit/export.csv", "/admin/audit?limit=500"] {
            let answer = it.token("instance").ask(&format!("GET {path}"));
            assert!(answer.status == 200 && !answer.text().to_lowercase().contains("quill"), "{path}");
        }

        // A stored token counts as its account does: the owner has a factor, and the instance admin has none.
        it.owner.ok("PATCH O", json!({ "require_second_factor": true }));
        it.token("script").get("O/members");
        it.token("instance").ask("GET O/members").fails(403, "second_factor_required");
    }
}

#[test]
fn the_upgrade_works_out_who_vouches_for_each_address_and_stamps_what_no_owner_sponsors() {
    let proven = |email: &str, now: &str| {
        [
            format!("UPDATE accounts SET email_proven = true WHERE email = '{email}'"),
            format!(
                "INSERT INTO usher_credentials SELECT 'of ' || id, id, 'identity', 'idp_shared', '{now}', '{now}', 0, 0, 0 FROM accounts WHERE email = '{email}'"
            ),
            format!(
                "UPDATE events SET action = 'account.email_proven', summary = 'proved their address through Shared'
             WHERE action = 'account.created' AND target_id IN (SELECT id FROM accounts WHERE email = '{email}')"
            ),
        ]
    };
    let others = [
"INSERT INTO usher_providers SELECT 'idp_shared', NULL, 'shared', name, issuer, client_id, client_secret, domains,
            require_claims, joining, origin, created_at, version, NULL, NULL, NULL FROM usher_providers",
"UPDATE accounts SET email_proven = true WHERE email = 'owner1@example.test'",
"UPDATE members SET email_confirmed = false WHERE role = 'owner'",
"UPDATE usher_applications SET origin = (SELECT json_object('account', account_id, 'membership',
            json_object('member', id, 'since', created_at)) FROM members WHERE name = 'Ann Sample') WHERE name = 'Payroll'",
];
    let edits =
        [proven("di@sample.example", "di@sample.example"), proven("eve@sample.example", "eve@moved.example")].concat();
    for is_restored in [false, true] {
        let it =
            Upgraded::start(is_restored, &Vec::from_iter(others.into_iter().chain(edits.iter().map(String::as_str))));
        let vouchers = it
            .token("instance")
            .items("/admin/users")
            .into_iter()
            .map(|it| format!("{} {}", text(&it["email"]), text(&it["vouched_by"])));
        assert_eq!(
            Vec::from_iter(vouchers),
            [
                "admin@example.test nobody",
                "ann@sample.example nobody",
                "bo@corp.test organization",
                "di@sample.example instance_provider",
                "eve@sample.example nobody",
                "owner1@example.test mailbox",
            ]
        );
        it.run_jobs_until(|| it.owner.items("O/members?role=owner")[0]["email_confirmed"] == true);
        let stamp = |name| it.owner.get(&it.application(name).path)["stamp"].clone();
        assert!(stamp("wiki").is_null());
        let keys = Vec::from_iter(stamp("payroll").as_array().unwrap().iter().map(text));
        assert!(keys.contains(&"tasks:assign".to_owned()) && !keys.contains(&"users:invite".to_owned()), "{keys:?}");
    }
}
