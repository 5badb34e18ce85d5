//! The secrets that a leaver knows come to an end.

use crate::support::*;

const READS: [&str; 1] = ["console:members.view"];

/// An admin who has made one of each kind of secret.
struct Sponsor {
    person: Client,
    token: Value,
    agent: String,
    key: Value,
    application: Relying,
}

impl Sponsor {
    fn join(site: &Site) -> Self {
        let extra = grants(&["console:integrations.manage", "console:agents.manage"]);
        Self::of(site, site.join_with(json!({ "role": "admin", "grants": extra })))
    }

    fn of(site: &Site, person: Client) -> Self {
        let agent = site.add(json!({ "kind": "agent", "role": "viewer" }));
        Self {
            token: person.ok("POST O/org-tokens", json!({ "name": "Nightly sync", "scopes": READS })),
            key: person.ok(&format!("POST O/members/{agent}/keys"), json!({ "name": "Runner" })),
            application: Relying::register(&person, "O", json!({})),
            agent,
            person,
        }
    }

    /// Whether the token, the key and the client secret work.
    fn working(&self) -> [bool; 3] {
        let [token, key] = [&self.token, &self.key].map(|it| self.person.bearing(it).ask("GET O").status != 401);
        [token, key, is_known(&self.application)]
    }

    fn listed_end(&self, site: &Site) -> Value {
        site.owner.items("O/org-tokens").into_iter().find(|it| it["id"] == self.token["id"]).unwrap()["expires_at"]
            .take()
    }
}

fn is_known(application: &Relying) -> bool {
    application.post("introspect", "token=none").status == 200
}

fn set_status(site: &Site, member: &str, status: &str) {
    site.owner.change(member, json!({ "status": status })).is(200);
}

#[test]
fn a_leavers_secrets_end_after_14_days_however_they_leave() {
    let site = Site::new();
    let [archived, suspended, disabled, ended, stays] = [(); 5].map(|()| Sponsor::join(&site));
    let agents_own = archived.person.bearing(&archived.key).personal_token(&["*"]);
    site.owner.change(&ended.person.id, json!({ "expires_at": site.in_time(HOUR) })).is(200);
    assert_eq!(ended.listed_end(&site), Value::Null);
    site.wait(HOUR);
    eventually(|| {
        site.run_jobs();
        !site.events("action=org.secrets_ending").is_empty()
    });
    site.owner.archive(&archived.person.id).is(200);
    set_status(&site, &suspended.person.id, "suspended");
    site.admin.ok(&format!("PATCH {}", disabled.person.account()), json!({ "disabled": true }));
    let (leavers, end) = ([&archived, &suspended, &disabled, &ended], site.in_time(14 * DAY));

    site.wait(14 * DAY - 1);
    site.owner.sign_in(&site.owner.email, PASSWORD).is(200);
    // Leaving in a second way starts no second period.
    site.owner.archive(&suspended.person.id).is(200);
    for leaver in leavers {
        assert_eq!((leaver.working(), leaver.listed_end(&site)), ([true; 3], json!(end)));
    }
    agents_own.get("O");
    site.wait(1);
    assert_eq!(leavers.map(Sponsor::working), [[false; 3]; 4]);
    assert_eq!(stays.working(), [true; 3]);
    agents_own.ask("GET O").is(401);

    let mended = site.owner.ok(&format!("POST O/org-tokens/{}/sponsor", text(&archived.token["id"])), Value::Null);
    site.owner.bearing(&mended).get("O/members");
    assert_eq!((&mended["expires_at"], archived.working()), (&Value::Null, [false; 3]));
}

#[test]
fn owners_are_told_on_home_and_by_mail() {
    let site = Site::new();
    let leaver = Sponsor::join(&site);
    site.prove(&site.owner);
    site.owner.archive(&leaver.person.id).is(200);
    let [mail] = &site.mail()[..] else { panic!("not one mail") };
    assert!(mail.to == [site.owner.email.clone()] && mail.text.contains("Nightly sync"), "{mail:?}");
    let listed = site.owner.get("O/overview")["without_sponsor"].take();
    assert_eq!(column(listed.as_array().unwrap(), "expires_at"), vec![site.in_time(14 * DAY); 3]);
    assert!(site.owner.page("/orgs/acme").text().contains("its secret ends in 14 days"));
}

#[test]
fn a_reactivation_lifts_the_end_but_a_return_does_not() {
    let site = Site::new();
    let [paused, late, returning] = [(); 3].map(|()| Sponsor::join(&site));
    set_status(&site, &paused.person.id, "suspended");
    set_status(&site, &late.person.id, "suspended");
    site.owner.archive(&returning.person.id).is(200);
    site.wait(DAY);
    set_status(&site, &paused.person.id, "active");
    returning.person.accept(&site.invite(json!({ "role": "admin", "approval": false }))).is(200);
    assert_eq!(paused.listed_end(&site), Value::Null);
    assert_eq!(site.events("action=org.secrets_kept").len(), 1);
    site.wait(13 * DAY);
    site.owner.sign_in(&site.owner.email, PASSWORD).is(200);
    set_status(&site, &late.person.id, "active");
    assert_eq!([&paused, &late, &returning].map(Sponsor::working), [[true; 3], [false; 3], [false; 3]]);
}

#[test]
fn archiving_can_revoke_them_at_once_at_each_door() {
    let site = Site::new();
    let [by_api, by_form, by_command, stays] = [(); 4].map(|()| Sponsor::join(&site));
    let archive = format!("POST O/members/{}/archive", by_api.person.id);
    site.owner.call(&archive, json!({ "sponsored": "never" })).is(422);
    site.owner.ok(&archive, json!({ "sponsored": "revoke" }));
    let page = format!("/orgs/acme/members/{}", by_form.person.id);
    assert!(site.owner.page(&page).text().contains("Revoke now"));
    site.owner.submit(&page, "member/archive", &[("id", &by_form.person.id), ("revoke_sponsored", "on")]).is(303);
    Commands::of(&site).json(&format!("member archive {} --revoke-sponsored", by_command.person.id));
    assert_eq!([&by_api, &by_form, &by_command].map(Sponsor::working), [[false; 3]; 3]);
    assert_eq!(stays.working(), [true; 3]);
    assert_eq!(site.events("action=token.revoked").len(), 6);
}

#[test]
fn what_an_agents_key_made_ends_with_the_agent() {
    let site = Site::new();
    let agent = site.add(json!({ "kind": "agent", "role": "admin" }));
    let key = site.owner.bearing(&site.owner.ok(&format!("POST O/members/{agent}/keys"), json!({ "name": "x" })));
    let token = key.org_token(&READS);
    assert_eq!(site.owner.get(&format!("O/members/{agent}/archive"))["sponsored"].as_array().unwrap().len(), 1);
    site.owner.archive(&agent).is(200);
    token.get("O/members");
    site.wait(14 * DAY);
    token.ask("GET O/members").is(401);
}

#[test]
fn a_directorys_token_ends_too() {
    let site = Site::new();
    let leaver = site.join("owner");
    let directory = leaver.bearing(&leaver.ok("POST O/directory", json!({})));
    let users = "GET ^/orgs/acme/scim/v2/Users";
    site.owner.archive(&leaver.id).is(200);
    assert_eq!(site.owner.get("O/directory")["token_expires_at"], site.in_time(14 * DAY));
    directory.ask(users).is(200);
    site.wait(14 * DAY);
    assert!(directory.ask(users).is(401)["detail"].to_string().contains("take the directory over"));
    site.owner.sign_in(&site.owner.email, PASSWORD).is(200);
    site.owner.bearing(&site.owner.ok("POST O/directory/sponsor", Value::Null)).ask(users).is(200);
}

#[test]
fn every_takeover_makes_a_new_secret_and_the_former_ends_after_14_days() {
    let site = Site::new();
    let former = Sponsor::join(&site);
    let take_over = |path: &str| site.owner.call(&format!("POST {path}/sponsor"), Value::Null);
    let token_path = format!("O/org-tokens/{}", text(&former.token["id"]));
    let token = take_over(&token_path).is(200);
    take_over(&token_path).fails(409, "conflict");
    let key = take_over(&format!("O/members/{}/keys/{}", former.agent, text(&former.key["id"]))).is(200);
    // A second one, as from a stale tab, does not cut the first secret off.
    take_over(&former.application.path).is(200);
    let application = Relying::with(&take_over(&former.application.path).is(200), &site.owner);
    let new = Sponsor { token, key, application, agent: former.agent.clone(), person: site.owner.clone() };
    assert_eq!(site.owner.get("O/overview")["ending"].as_array().unwrap().len(), 3);
    site.wait(14 * DAY - 1);
    assert_eq!([&former, &new].map(Sponsor::working), [[true; 3]; 2]);
    site.wait(1);
    assert_eq!([&former, &new].map(Sponsor::working), [[false; 3], [true; 3]]);
}

#[test]
fn a_webhooks_takeover_makes_a_new_secret() {
    let (site, receiver) = (Site::new(), Receiver::start());
    let former = site.owner.ok("POST O/webhooks", json!({ "url": receiver.url, "events": ["member"] }));
    let new = site.admin.ok(&format!("POST O/webhooks/{}/sponsor", text(&former["id"])), Value::Null);
    for signed_by in [[true, true], [false, true]] {
        site.add(json!({}));
        site.run_jobs();
        let [heard] = &receiver.take()[..] else { panic!("not one event") };
        assert_eq!([&former, &new].map(|it| heard.is_signed_by(it)), signed_by);
        site.wait(14 * DAY);
        site.owner.sign_in(&site.owner.email, PASSWORD).is(200);
    }
}

#[test]
fn saving_an_application_does_not_keep_a_leavers_secret_alive() {
    let site = Site::new();
    let leaver = Sponsor::join(&site);
    site.owner.archive(&leaver.person.id).is(200);
    let saved = site.owner.ok(&format!("PATCH {}", leaver.application.path), json!({ "name": "Renamed" }));
    assert_eq!(
        (&saved["sponsor"]["active"], &saved["secret_expires_at"]),
        (&json!(false), &json!(site.in_time(14 * DAY)))
    );
    let renewed = site.owner.ok(&format!("POST {}/secret", leaver.application.path), Value::Null);
    assert!(renewed["sponsor"]["active"] == true && renewed["secret_expires_at"].is_null());
    assert!(!is_known(&leaver.application));
}

#[test]
fn what_an_instance_admin_made_as_a_member_needs_a_new_sponsor_like_anyones() {
    let site = Site::new();
    let mut founder = site.admin.clone();
    founder.id = text(&founder.accept(&site.invite(json!({ "role": "owner", "approval": false }))).is(200)["member"]);
    let founder = Sponsor::of(&site, founder);
    let preview = site.owner.get(&format!("O/members/{}/archive", founder.person.id));
    assert!(preview["instance_admin"] == true && preview["sponsored"].as_array().unwrap().len() == 3);
    let page = site.owner.page(&format!("/orgs/acme/members/{}", founder.person.id));
    assert!(page.text().contains("They stay an instance admin"));
    site.owner.archive(&founder.person.id).is(200);
    assert_eq!(site.owner.get("O/overview")["without_sponsor"].as_array().unwrap().len(), 3);
    let as_admin = site.admin.org_token(&READS);
    site.wait(14 * DAY);
    assert_eq!(founder.working(), [false; 3]);
    as_admin.get("O/members");
}

#[test]
fn what_an_instance_admin_made_ends_after_they_cease_to_be_one() {
    let site = Site::new();
    let other = Team::found(&site.admin, "other", "company").owner.in_org("acme");
    let set_admin = |is_admin| {
        site.admin.ok(&format!("PATCH {}", other.account()), json!({ "instance_admin": is_admin }));
        site.run_jobs();
    };
    set_admin(true);
    let sponsor = Sponsor::of(&site, other.clone());
    let shared = Relying::register(&other, "/admin", json!({}));
    set_admin(false);
    set_admin(true);
    assert!(sponsor.listed_end(&site).is_null() && site.admin.get(&shared.path)["secret_expires_at"].is_null());
    set_admin(false);
    assert!(is_known(&shared));
    site.wait(14 * DAY);
    assert_eq!((sponsor.working(), is_known(&shared)), ([false; 3], false));
}

#[test]
fn home_and_tokens_say_that_a_sponsor_holds_less_than_their_token() {
    let site = Site::new();
    let sponsor = site.join("admin");
    sponsor.org_token(&["console:invites.manage"]);
    for (role, holds_less) in [("viewer", true), ("admin", false)] {
        site.owner.change(&sponsor.id, json!({ "role": role })).is(200);
        let token = site.owner.items("O/org-tokens").remove(0);
        assert_eq!([&token["sponsor"]["holds_less"], &token["sponsor"]["active"]], [holds_less, !holds_less]);
        assert_eq!(token["expires_at"], Value::Null);
        assert_eq!(site.owner.page("/orgs/acme").text().contains("holds more than its sponsor"), holds_less);
        assert_eq!(site.owner.page("/orgs/acme/tokens").text().contains("Holds less than this"), holds_less);
    }
}

#[test]
fn revoking_at_once_reaches_the_secrets_that_were_taken_over_already() {
    let site = Site::new();
    let leaver = Sponsor::join(&site);
    let take_over = |path: &str| site.owner.ok(&format!("POST {path}/sponsor"), Value::Null);
    take_over(&format!("O/org-tokens/{}", text(&leaver.token["id"])));
    let new = Relying::with(&take_over(&leaver.application.path), &site.owner);
    let archive = format!("O/members/{}/archive", leaver.person.id);
    assert_eq!(site.owner.get(&archive)["sponsored"].as_array().unwrap().len(), 3);
    site.owner.ok(&format!("POST {archive}"), json!({ "sponsored": "revoke" }));
    assert_eq!((leaver.working(), is_known(&new)), ([false; 3], true));
}
