//! The company under test, with the test's own record of its people.

use fastrand::Rng;

use super::things::Thing;
use crate::support::*;

pub struct Person {
    pub member: String,
    /// The path of their account under Instance Access.
    pub account: String,
    /// Who the provider says that they are.
    pub subject: String,
    pub mailbox: String,
    pub password: Option<String>,
    /// A thief has their password, and may have added a factor.
    pub is_robbed: bool,
}

impl Person {
    pub fn claims(&self) -> Value {
        json!({ "sub": self.subject, "email": self.mailbox, "email_verified": true })
    }
}

pub struct Company {
    pub site: Site,
    pub rng: Rng,
    /// The first is the only owner.
    pub people: Vec<Person>,
    pub things: Vec<Thing>,
    pub requires_sso: bool,
    pub story: Vec<String>,
    seed: u64,
}

impl Drop for Company {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("seed {}: {}", self.seed, self.story.join(", "));
        }
    }
}

impl Company {
    pub fn new(seed: u64) -> Self {
        let site = Site::new();
        site.add_provider("open");
        site.owner.ok("PUT O/group-rules", json!({ "rules": [{ "group": "Admins", "role": "admin" }] }));
        let evil = Team::found(&site.admin, "evil", "company");
        evil.owner.ok(
            "POST O/providers",
            site.idp.settings("evil", json!({ "domains": ["corp.test", "example.test"], "join": "open" })),
        );
        let founder = Person {
            member: site.owner.id.clone(),
            account: site.owner.account(),
            subject: "founder".to_owned(),
            mailbox: site.owner.email.clone(),
            password: Some(PASSWORD.to_owned()),
            is_robbed: false,
        };
        Self {
            site,
            rng: Rng::with_seed(seed),
            people: vec![founder],
            things: Vec::new(),
            requires_sso: false,
            story: Vec::new(),
            seed,
        }
    }

    pub fn someone(&mut self) -> usize {
        self.rng.usize(..self.people.len())
    }

    pub fn with_password(&self, person: &Person, password: &str) -> Option<Client> {
        let browser = self.site.stranger();
        let email = text(&self.site.admin.get(&person.account)["email"]);
        (browser.sign_in(&email, password).status == 200).then_some(browser)
    }

    /// As they would: they answer an offer with their password.
    pub fn through_provider(&self, person: &Person) -> Client {
        let browser = self.site.stranger();
        let reply = self.site.sso(&browser, "acme", &person.claims());
        if let Some(password) = person.password.as_ref().filter(|_| reply.text().contains("Is this your account?")) {
            self.site.answer_offer(&browser, &reply, &[("password", password)]);
        }
        browser
    }

    /// A browser in which they have opened the organization as their own member. It is a fault if there is none.
    pub fn enter(&self, place: usize) -> Option<Client> {
        let person = &self.people[place];
        let by_password =
            person.password.as_ref().filter(|_| !self.requires_sso).and_then(|it| self.with_password(person, it));
        let browser = by_password.unwrap_or_else(|| self.through_provider(person));
        let is_in = browser.ask("GET O").status == 200 && browser.get("/me")["orgs"][0]["member"] == person.member;
        assert!(is_in || person.is_robbed, "{} has no way in", person.mailbox);
        is_in.then_some(browser)
    }

    pub fn owner(&self) -> Option<Client> {
        self.enter(0)
    }

    /// Of the owner, and of up to so many others.
    pub fn check_ways_in(&mut self, others: usize) {
        let mut places = Vec::from_iter(1..self.people.len());
        self.rng.shuffle(&mut places);
        places.into_iter().take(others).chain([0]).for_each(|place| drop(self.enter(place)));
    }

    /// What has come to this mailbox with a link to this page.
    pub fn link_in(&self, mailbox: &str, page: &str) -> Option<String> {
        let all = self.site.mail();
        all.iter().find(|it| it.to == [mailbox] && it.text.contains(&format!("/{page}/"))).map(|it| it.link(page))
    }
}
