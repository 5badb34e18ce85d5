//! Mailed invites, proven addresses, forgotten passwords and notices.

use super::*;

fn is_proven(person: &Client) -> bool {
    person.get("/me/security")["email_proven"] == true
}

fn recipients(site: &Site) -> Vec<String> {
    site.mail().into_iter().flat_map(|mail| mail.to).collect()
}

#[test]
fn a_mailed_invite_has_no_link_in_its_answer_and_proves_the_address() {
    let site = Site::new();
    site.owner.ok("PATCH O", json!({ "name": "<b>Acme</b> Bcc: eve@example.test" }));
    let invite = site.invite(json!({ "email": "ann@example.test", "send": true, "message": "Hi\r\n.\r\nRCPT TO:<eve@example.test>\n<script>" }));
    assert!(invite.get("url").or(invite.get("token")).is_none() && invite["mail"]["sent"] == false);
    assert!(!site.db.sql(&["SELECT payload FROM usher_jobs"]).concat().contains("invite"));
    let [mail] = &site.mail()[..] else { panic!("not one mail") };
    let (head, html) = (mail.text.split_once("\n\n").unwrap().0, mail.text.split_once("text/html").unwrap().1);
    assert_eq!(mail.to, ["ann@example.test"]);
    assert!(
        head.contains("@localhost>") && head.contains("multipart/alternative") && !head.contains("\nBcc"),
        "{head}"
    );
    assert!(html.contains("&lt;b&gt;Acme") && !html.contains("<script>"), "{html}");
    assert_eq!(site.owner.items("O/invites?state=open")[0]["mail"]["sent"], true);

    let mut ann = site.stranger();
    ann.sign_up_as(&json!({ "token": mail.link("invite") }), "Ann", "ann@example.test").is(200);
    assert!(is_proven(&ann) && !is_proven(&site.join("viewer")));

    // A personal invite can be taken up under another address, which it does not prove.
    site.add(json!({ "email": "bo@example.test" }));
    site.add(json!({}));
    assert_eq!(site.owner.ok("POST O/invites/personal/mail", Value::Null)["mailed"], 1);
    let mut bo = site.stranger();
    bo.sign_up_as(&json!({ "token": site.mail()[0].link("invite") }), "Bo", "other@example.test").is(200);
    assert!(!is_proven(&bo));
}

#[test]
fn a_failure_shows_on_the_invite_and_mail_is_capped() {
    let site = Site::new();
    let send = |email: &str| site.owner.call("POST O/invites", json!({ "email": email, "send": true }));
    let state =
        |id: &Value| site.owner.items("O/invites").into_iter().find(|it| it["id"] == *id).unwrap()["mail"].take();
    let ids = [("451 Try later", "later@example.test"), ("550 No such user", "never@example.test")].map(
        |(refusal, email)| {
            *site.mailbox.refusal.lock().unwrap() = Some(refusal);
            let id = send(email).is(201)["id"].take();
            assert!(site.mail().is_empty() && text(&state(&id)["error"]).contains(&refusal[4..]));
            id
        },
    );
    *site.mailbox.refusal.lock().unwrap() = None;
    site.owner.ask(&format!("DELETE O/invites/{}", text(&send("revoked@example.test").is(201)["id"]))).is(204);
    site.wait(HOUR);
    assert_eq!(recipients(&site), ["later@example.test"]);
    assert_eq!(ids.map(|id| state(&id)["sent"].take()), [true, false]);

    assert_eq!([(); 6].map(|()| send("often@example.test").status), [201, 201, 201, 201, 201, 429]);
    let before = site.owner.items("O/invites").len();
    site.db.sql(&["UPDATE usher_quotas SET used = 999 WHERE used > 5"]);
    let two = json!({ "emails": ["a@example.test", "b@example.test"], "invite": { "send": true } });
    says(&site.owner.call("POST O/invites/bulk", two), 429, "1,000");
    site.db.sql(&["UPDATE usher_quotas SET used = 2000 WHERE used > 5"]);
    says(&site.admin.call("POST O/invites", json!({ "email": "c@example.test", "send": true })), 429, "2,000");
    assert_eq!(site.owner.items("O/invites").len(), before);
    site.owner.call("POST O/invites", json!({ "send": true })).is(422);
}

#[test]
fn a_reset_link_goes_only_to_an_address_that_its_own_session_has_proven() {
    let site = Site::new();
    let person = site.join("viewer");
    let forgot = |email: &str| (site.stranger().call("POST /forgot", json!({ "email": email })).is(202), site.mail()).1;
    assert!([person.email.as_str(), "nobody@example.test", "no address"].iter().all(|email| forgot(email).is_empty()));
    person.ask("POST /me/verify-email").is(202);
    let proof = format!("POST /verify/{}", site.mail()[0].link("verify"));
    assert_eq!([&site.stranger(), &site.owner, &person, &person].map(|it| it.ask(&proof).status), [401, 403, 204, 410]);
    assert_eq!(site.instance_events("account.email_proven"), 1);

    let reset = |mail: &Mail| {
        site.stranger().call(&format!("POST /reset/{}", mail.link("reset")), json!({ "password": PASSWORD })).status
    };
    let link = forgot(&person.email.to_uppercase()).remove(0);
    assert_eq!([reset(&link), reset(&link)], [200, 410]);
    assert!(site.mail()[0].text.contains("Your ways to sign in have changed"));
    let unused = forgot(&person.email).remove(0);
    person.sign_in(&person.email, PASSWORD).is(200);
    person.ask("POST /me/verify-email").is(202);
    let stale = site.mail()[0].link("verify");
    site.admin.ok(&format!("PATCH {}", person.account()), json!({ "email": "new@example.test" }));
    let told = site.mail();
    assert!(told.iter().any(|it| it.to == [person.email.clone()] && it.text.contains("new@example.test")));
    assert_eq!([reset(&unused), person.ask(&format!("POST /verify/{stale}")).status], [410, 410]);
    assert!(!is_proven(&person) && forgot("new@example.test").is_empty());
    site.prove(&person);
    assert_eq!((0..7).map(|_| forgot("new@example.test").len()).sum::<usize>(), 5);
}

#[test]
fn proven_addresses_hear_of_what_waits_for_them_until_they_turn_that_off() {
    let site = Site::new();
    let (person, unproven) = (site.join("viewer"), site.join("owner"));
    let (to_owner, to_person) = ([site.owner.email.as_str()], [person.email.as_str()]);
    [&site.owner, &person].into_iter().for_each(|it| site.prove(it));
    let mut joiner = site.stranger();
    let request = joiner.sign_up(&site.invite(json!({}))).is(200)["request"].take();
    assert_eq!(recipients(&site), to_owner);
    site.prove(&joiner);
    unproven.ok(&format!("POST O/join-requests/{}/reject", text(&request)), Value::Null);
    assert_eq!(recipients(&site), [joiner.email.as_str()]);

    let asked = person.ok("POST O/access-requests", json!({ "permission": "tasks:assign", "reason": "x" }));
    assert_eq!(recipients(&site), to_owner);
    site.owner.ok(&format!("POST O/access-requests/{}/approve", text(&asked["id"])), json!({}));
    assert_eq!(recipients(&site), to_person);
    site.owner.change(&person.id, json!({ "role": "operator" })).is(200);
    assert!(site.mail()[0].text.contains("from Viewer to Operator"));
    site.add_app(&person);
    assert_eq!(recipients(&site), to_person);
    person.call("POST /me/recovery-codes", json!({ "password": PASSWORD })).is(201);
    assert_eq!(recipients(&site), to_person);
    person.ok("POST /me/password", json!({ "current_password": PASSWORD, "password": PASSWORD }));
    assert_eq!(recipients(&site), to_person);

    person.ok("PUT /me/mail", json!({ "notices": false }));
    site.owner.change(&person.id, json!({ "role": "viewer" })).is(200);
    assert!(recipients(&site).is_empty());
}

#[test]
fn a_request_for_a_space_role_is_mailed_to_those_who_manage_that_space() {
    let site = Site::new();
    ["red", "blue"].into_iter().for_each(|key| site.space(key));
    let leads = ["red", "blue"].map(|key| site.join_with(json!({ "role": "viewer", "spaces": { key: "admin" } })));
    leads.iter().for_each(|lead| site.prove(lead));
    site.join("viewer").ok("POST O/access-requests", json!({ "space": "red", "role": "viewer", "reason": "x" }));
    assert_eq!(recipients(&site), [leads[0].email.as_str()]);
}

#[test]
fn the_mail_test_shows_the_servers_reply_and_never_sends_in_the_clear_unasked() {
    let (db, mailbox) = (Database::migrated(), Mailbox::start());
    let test = |url: &str| {
        run(&db, &["mail", "test", "ann@example.test", "--smtp-url", url, "--mail-from", "usher@example.test"])
    };
    assert_eq!(test(&mailbox.url), (true, "250 kept as sample-1\n".to_owned()));
    let (is_sent, printed) = test(&mailbox.url.replace("?tls=none", "").replace("//", "//user:hunter2@"));
    assert!(!is_sent && printed.contains("STARTTLS") && !printed.contains("hunter2"), "{printed}");
    assert_eq!(mailbox.mails.lock().unwrap().len(), 1);
}

#[test]
fn an_import_is_mailed_up_to_the_days_limit_and_nobody_twice() {
    let site = Site::new();
    for name in ["ann", "bo", "cy"] {
        site.add(json!({ "email": format!("{name}@corp.test") }));
    }
    site.owner.ok("POST O/invites", json!({ "email": "first@corp.test", "send": true }));
    site.db.sql(&["UPDATE usher_quotas SET used = 998"]);
    let mail_all = || site.owner.ask("POST O/invites/personal/mail");
    assert_eq!(mail_all().is(200), json!({ "mailed": 2, "left": 1 }));
    mail_all().is(429);
    site.wait(25 * 3_600_000);
    assert_eq!(mail_all().is(200), json!({ "mailed": 1, "left": 0 }));
    mail_all().is(409);
}

#[test]
fn a_mail_outlasts_a_refused_login() {
    let site = Site::new();
    *site.mailbox.refusal.lock().unwrap() = Some("535 Authentication failed");
    site.invite(json!({ "email": "ann@example.test", "send": true }));
    assert!(site.mail().is_empty());
    *site.mailbox.refusal.lock().unwrap() = None;
    site.wait(HOUR);
    assert_eq!(recipients(&site), ["ann@example.test"]);
}
