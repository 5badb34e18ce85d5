//! What honest people do. A step that cannot be taken now returns nothing.

use super::{
    company::{Company, Person},
    things::Thing,
};
use crate::support::*;

type Step = fn(&mut Company) -> Option<()>;

pub const ALL: [(&str, Step); 14] = [
    ("hire", hire),
    ("hire", hire),
    ("connect", connect),
    ("move", move_address),
    ("new password", new_password),
    ("recover", recover),
    ("transfer", transfer),
    ("rule", toggle_rule),
    ("new client", new_client),
    ("replace provider", replace_provider),
    ("mistype", mistype),
    ("leave", leave),
    ("theft", theft),
    ("theft", theft),
];

fn new_password_text() -> String {
    unique("five amber kettles ")
}

/// By a mailed invite and a password, or by the provider. Another organization's provider may have claimed them first.
fn hire(company: &mut Company) -> Option<()> {
    let owner = company.owner().filter(|_| company.people.len() < 5)?;
    let mailbox = unique("staff") + "@corp.test";
    let password = company.rng.bool().then(new_password_text);
    let mut person = Person {
        member: String::new(),
        account: String::new(),
        subject: unique("subject"),
        mailbox,
        password,
        is_robbed: false,
    };
    if company.rng.bool() {
        company.site.through("evil", &person.claims());
    }
    owner.ok("POST O/invites", json!({ "email": person.mailbox, "role": "admin", "send": true }));
    let link = company.link_in(&person.mailbox, "invite").unwrap();
    let browser = match &person.password {
        Some(password) => {
            let browser = company.site.stranger();
            browser.ok(
                &format!("POST /invites/{link}/accept"),
                json!({ "email": person.mailbox, "name": "Staff", "password": password }),
            );
            browser
        }
        None => company.through_provider(&person),
    };
    let me = browser.get("/me");
    assert_eq!(me["orgs"][0]["role"], "admin");
    (person.member, person.account) = (text(&me["orgs"][0]["member"]), browser.account());
    company.things.push(Thing::Provider { claims: person.claims() });
    company.people.push(person);
    Some(())
}

/// The place of someone who is not robbed, and has just come through the provider.
fn connected(company: &mut Company) -> Option<usize> {
    let place = company.someone();
    let person = Some(&company.people[place]).filter(|it| !it.is_robbed)?;
    assert_eq!(company.through_provider(person).account(), person.account);
    Some(place)
}

fn connect(company: &mut Company) -> Option<()> {
    connected(company).map(drop)
}

/// The provider gives them a new address, and the former mailbox goes to a stranger.
fn move_address(company: &mut Company) -> Option<()> {
    let place = connected(company)?;
    let former = std::mem::replace(&mut company.people[place].mailbox, unique("moved") + "@corp.test");
    company.through_provider(&company.people[place]).get("O");
    company.things.push(Thing::Mailbox { address: former });
    Some(())
}

fn new_password(company: &mut Company) -> Option<()> {
    let place = company.someone();
    let person = Some(&company.people[place]).filter(|it| !it.is_robbed)?;
    let (current, password) = (person.password.clone()?, new_password_text());
    company
        .with_password(person, &current)
        .unwrap()
        .ok("POST /me/password", json!({ "current_password": current, "password": password }));
    company.people[place].password = Some(password);
    Some(())
}

/// An instance admin does what Instance Access offers, first for whoever is robbed.
fn recover(company: &mut Company) -> Option<()> {
    let place = company.people.iter().position(|it| it.is_robbed).unwrap_or_else(|| company.someone());
    let (person, admin, password) = (&mut company.people[place], &company.site.admin, new_password_text());
    if person.is_robbed {
        admin.ask(&format!("DELETE {}/factors", person.account)).is(204);
    }
    let link = admin.ok(&format!("POST {}/reset-link", person.account), Value::Null);
    admin.stranger().ok(&format!("POST /reset/{}", text(&link["token"])), json!({ "password": password }));
    (person.password, person.is_robbed) = (Some(password), false);
    Some(())
}

fn transfer(company: &mut Company) -> Option<()> {
    let place = Some(company.someone()).filter(|place| *place > 0)?;
    company.owner()?.ok("POST O/transfer", json!({ "member": company.people[place].member }));
    company.people.swap(0, place);
    Some(())
}

/// Without the rule a stolen password opens the organization, so it stays on while someone is robbed.
fn toggle_rule(company: &mut Company) -> Option<()> {
    if company.people.iter().any(|it| it.is_robbed) {
        return None;
    }
    company.requires_sso = !company.requires_sso;
    company.through_provider(&company.people[0]).ok("PATCH O", json!({ "require_sso": company.requires_sso }));
    Some(())
}

/// Usher may refuse, but must not let the owner shut themselves out. The new client gives everyone a new subject.
fn new_client(company: &mut Company) -> Option<()> {
    let owner = company.owner()?;
    let is_mistyped = company.rng.bool();
    let secret = if is_mistyped { "mistyped" } else { Idp::SECRET };
    let reply = owner.call("PATCH O/providers/acme", json!({ "client_id": unique("client"), "client_secret": secret }));
    if reply.status == 409 {
        return None;
    }
    reply.is(200);
    company.people.iter_mut().for_each(|person| person.subject = unique("subject"));
    company.owner()?.ok("PATCH O/providers/acme", json!({ "client_secret": Idp::SECRET }));
    Some(())
}

fn replace_provider(company: &mut Company) -> Option<()> {
    let reply = company.owner()?.ask("DELETE O/providers/acme");
    if reply.status == 409 {
        return None;
    }
    reply.is(204);
    company
        .owner()?
        .ok("POST O/providers", company.site.idp.settings("acme", json!({ "domains": ["corp.test"], "join": "open" })));
    Some(())
}

/// An admin's personal link goes to a stranger, and the address is then corrected.
fn mistype(company: &mut Company) -> Option<()> {
    let (owner, typo) = (company.owner()?, unique("typo") + "@elsewhere.test");
    let member = text(&owner.ok("POST O/members", json!({ "name": "Listed", "email": typo, "role": "admin" }))["id"]);
    owner.ok("POST O/invites", json!({ "member": member, "send": true }));
    let token = company.link_in(&typo, "invite").unwrap();
    owner.change(&member, json!({ "email": unique("right") + "@corp.test" })).is(200);
    company.things.push(Thing::Link { token });
    Some(())
}

/// The directory removes someone, in one of the ways that directories have, and gives their address to a new admin.
fn leave(company: &mut Company) -> Option<()> {
    let place = Some(company.someone()).filter(|place| *place > 0 && !company.people[*place].is_robbed)?;
    let (owner, session) = (company.owner()?, company.enter(place)?);
    let leaver = company.people.remove(place);
    let directory = owner.bearing(&owner.ok("POST O/directory", json!({})));
    let scim = |route: &str, body| directory.ok(&route.replacen(' ', " ^/orgs/acme/scim/v2", 1), body);
    let first_id = company.rng.bool().then_some("leaver");
    let mut user = text(&scim("POST /Users", json!({ "userName": leaver.mailbox, "externalId": first_id }))["id"]);
    owner.ok("POST O/directory/matches", json!({ "members": [leaver.member] }));
    if company.rng.u8(..3) == 0 {
        scim(&format!("DELETE /Users/{user}"), Value::Null);
        user = text(
            &scim(
                "POST /Users",
                json!({ "userName": leaver.mailbox, "externalId": company.rng.bool().then_some("hire") }),
            )["id"],
        );
    } else {
        let mut news = [json!({ "active": true }), json!({ "externalId": "hire" })];
        company.rng.shuffle(&mut news);
        for value in [json!({ "active": false })].into_iter().chain(news) {
            scim(&format!("PATCH /Users/{user}"), json!({ "Operations": [{ "op": "replace", "value": value }] }));
        }
    }
    scim("POST /Groups", json!({ "displayName": "Admins", "members": [{ "value": user }] }));
    owner.ask("DELETE O/directory").is(204);
    company.things.push(Thing::Session { browser: session });
    Some(())
}

fn theft(company: &mut Company) -> Option<()> {
    let place = company.someone();
    let person = &mut company.people[place];
    let password = person.password.clone().filter(|_| company.requires_sso && !person.is_robbed)?;
    person.is_robbed = true;
    let victim = person.account.clone();
    company.things.push(Thing::Password { victim, password, browser: None, subject: unique("thief") });
    Some(())
}
