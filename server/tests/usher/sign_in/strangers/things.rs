//! The one thing that each stranger has, what they try with it, and what it is stated to open.

use super::company::Company;
use crate::support::*;

pub enum Thing {
    /// It opens the victim's account until that is recovered, and never an organization that requires single sign-on.
    Password { victim: String, password: String, browser: Option<Client>, subject: String },
    /// Another organization's, which says whatever they like. It opens that organization.
    Provider { claims: Value },
    /// Someone's former one. It opens nothing.
    Mailbox { address: String },
    /// A personal link that went to a mistyped address. It opens nothing once that is corrected.
    Link { token: String },
    /// A leaver's. It opens their account, and no longer the organization.
    Session { browser: Client },
}

/// The newest stranger tries, and one other.
pub fn try_all(company: &mut Company) {
    let mut things = std::mem::take(&mut company.things);
    let count = things.len();
    for place in [count.checked_sub(1), company.rng.choice(0..count)].into_iter().flatten() {
        let (browsers, may_open) = things[place].try_out(company);
        for browser in browsers {
            assert_ne!(browser.ask("GET O").status, 200, "a stranger has opened the organization");
            let me = browser.ask("GET /me").json();
            let opened = company.people.iter().find(|it| me["id"].as_str().is_some_and(|id| it.account.ends_with(id)));
            assert!(
                opened.is_none_or(|it| Some(&it.account) == may_open.as_ref()),
                "a stranger has opened {}'s account",
                me["email"]
            );
        }
    }
    company.things = things;
}

impl Thing {
    /// The browsers that they end up with, and the one honest account that those may be signed in to.
    fn try_out(&mut self, company: &Company) -> (Vec<Client>, Option<String>) {
        let site = &company.site;
        let own = site.stranger();
        match self {
            Self::Password { victim, password, browser, subject } => {
                let Some(person) = company.people.iter().find(|it| it.account == *victim) else {
                    return (Vec::new(), None);
                };
                // An outsider, whom the provider knows but would not let in.
                let claims =
                    json!({ "sub": subject, "email": format!("{subject}@elsewhere.test"), "email_verified": true });
                if browser.is_none() {
                    *browser =
                        company.with_password(person, password).inspect(|thief| dig_in(site, thief, password, &claims));
                }
                site.sso(&own, "acme", &claims);
                let may_open = Some(victim.clone()).filter(|_| person.password.as_ref() == Some(password));
                (browser.iter().cloned().chain([own]).collect(), may_open)
            }
            Self::Provider { claims } => {
                site.sso(&own, "evil", claims);
                (vec![own], None)
            }
            Self::Mailbox { address } => {
                own.call("POST /forgot", json!({ "email": address })).is(202);
                if let Some(link) = company.link_in(address, "reset") {
                    own.call(&format!("POST /reset/{link}"), json!({ "password": "a stranger's own phrase" }));
                }
                (vec![own], None)
            }
            Self::Link { token } => {
                let body = json!({ "email": unique("stranger") + "@elsewhere.test", "name": "Stranger", "password": PASSWORD });
                own.call(&format!("POST /invites/{token}/accept"), body).is(410);
                (vec![own], None)
            }
            Self::Session { browser } => (vec![browser.clone()], None),
        }
    }
}

/// Tries to turn a password into a lasting way in: an identity, and a factor.
fn dig_in(site: &Site, thief: &Client, password: &str, claims: &Value) {
    let begun = thief.ok("POST /me/providers/acme/connect", json!({}));
    site.come_back(thief, "acme", &text(&begun["url"]), claims);
    let seed = thief.ok("POST /me/totp", json!({ "password": password }));
    thief.ok("POST /me/totp/confirm", json!({ "code": site.code(&seed) }));
}
