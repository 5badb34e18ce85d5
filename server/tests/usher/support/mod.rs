//! What the tests share. [`App`] is an instance with the organization `acme`, and a [`Client`] is one caller.

mod client;
mod cluster;
mod commands;
mod database;
mod embedded;
mod furnished;
#[path = "../../../../service/tests/promise/idp.rs"]
mod idp;
mod mailbox;
mod passkey;
mod process;
mod receiver;
mod relay;
mod relying;
mod site;

use std::sync::{
    Barrier,
    atomic::{AtomicUsize, Ordering},
};

use usher_domain::Timestamp;
use usher_service::{Usher, subjects::accounts};

pub use client::{Client, Reply};
pub use cluster::{Cluster, Pooler};
pub use commands::Commands;
pub use database::{Database, RUNTIME};
pub use embedded::Embedded;
pub use furnished::Furnished;
pub use idp::Idp;
pub use mailbox::{Mail, Mailbox};
pub use passkey::Passkey;
pub use process::{Node, own_address, run, usher};
pub use receiver::{Heard, Receiver};
pub use relay::Relay;
pub use relying::{Relying, query_of};
pub use serde_json::{Value, json};
pub use site::Site;

pub const PASSWORD: &str = "four quiet lanterns";
pub const HOUR: i64 = 3_600_000;
pub const DAY: i64 = 24 * HOUR;

pub fn unique(prefix: &str) -> String {
    static NEXT: AtomicUsize = AtomicUsize::new(1);
    format!("{prefix}{}", NEXT.fetch_add(1, Ordering::Relaxed))
}

/// The size of a test, which `make soak` raises.
pub fn quick_or_long(quick: u64, long: u64) -> u64 {
    if std::env::var_os("USHER_SOAK").is_some() { long } else { quick }
}

/// Waits for something that is bound to happen. The limit only ends a test that has failed.
#[track_caller]
pub fn eventually(mut has_happened: impl FnMut() -> bool) {
    let pause = || std::thread::sleep(std::time::Duration::from_millis(20));
    assert!((0..6_000).any(|_| has_happened() || (pause(), false).1), "it never happened");
}

pub fn text(value: &Value) -> String {
    value.as_str().unwrap_or_else(|| panic!("{value} is not a text")).to_owned()
}

pub fn grants(keys: &[&str]) -> Value {
    keys.iter().map(|key| json!({ "permission": key })).collect()
}

/// One field of each item.
pub fn column(items: &[Value], field: &str) -> Vec<String> {
    items.iter().map(|item| item[field].as_str().map_or_else(|| item[field].to_string(), str::to_owned)).collect()
}

/// Makes the calls at the same moment, and returns their statuses in order of size.
pub fn race(count: usize, call: impl Fn(usize) -> Reply + Sync) -> Vec<u16> {
    let (barrier, call) = (&Barrier::new(count), &call);
    let mut statuses: Vec<_> = std::thread::scope(|scope| {
        let run = |place| scope.spawn(move || (barrier.wait(), call(place)).1.status);
        (0..count).map(run).collect::<Vec<_>>().into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    statuses.sort_unstable();
    statuses
}

/// An organization, with an owner who is no instance admin.
pub struct Team {
    pub admin: Client,
    pub owner: Client,
}

impl Team {
    /// `pack` is a shipped pack's name, or TOML.
    pub fn found(admin: &Client, key: &str, pack: &str) -> Self {
        let (admin, email) = (admin.in_org(key), unique("owner") + "@example.test");
        let source = if pack.contains('=') { "pack_toml" } else { "pack" };
        let made = admin.ok(
            "POST /orgs",
            json!({ "key": key, "name": "Acme", source: pack, "owner": { "name": "Olivia", "email": email } }),
        );
        let mut owner = admin.stranger();
        owner.sign_up_as(&made["owner_invite"], "Olivia", &email).is(200);
        Self { admin, owner }
    }

    pub fn stranger(&self) -> Client {
        self.owner.stranger()
    }

    pub fn invite(&self, offer: Value) -> Value {
        self.owner.ok("POST O/invites", offer)
    }

    /// A signed-in person with this offer.
    pub fn join_with(&self, mut offer: Value) -> Client {
        let mut person = self.stranger();
        person.email = unique("person") + "@example.test";
        offer["email"] = json!(person.email);
        person.sign_up_as(&self.invite(offer), "A Person", &person.email.clone()).is(200);
        person
    }

    pub fn join(&self, role: &str) -> Client {
        self.join_with(json!({ "role": role }))
    }

    /// The id of a new member without an account.
    pub fn add(&self, mut member: Value) -> String {
        if member["name"].is_null() {
            member["name"] = unique("Member ").into();
        }
        text(&self.owner.ok("POST O/members", member)["id"])
    }

    pub fn role(&self, key: &str, mut fields: Value) {
        (fields["key"], fields["name"]) = (key.into(), key.into());
        self.owner.ok("POST O/roles", fields);
    }

    pub fn space(&self, key: &str) {
        self.admin.ok("POST O/spaces", json!({ "key": key, "name": key }));
    }

    pub fn member(&self, id: &str) -> Value {
        self.admin.get(&format!("O/members/{id}"))
    }

    pub fn can(&self, subject: &str, permission: &str) -> bool {
        self.admin.ok("POST O/check", json!({ "subject": subject, "permission": permission }))["decision"] == true
    }

    pub fn events(&self, query: &str) -> Vec<Value> {
        self.admin.items(&format!("O/audit?{query}"))
    }
}

/// An instance in this process, with a clock that a test can move.
pub struct App {
    pub team: Team,
    pub usher: Usher,
    server: Embedded,
    pub db: Database,
}

impl std::ops::Deref for App {
    type Target = Team;

    fn deref(&self) -> &Team {
        &self.team
    }
}

impl App {
    pub fn new(pack: &str) -> Self {
        Self::at(pack, None)
    }

    pub fn at(pack: &str, public_url: Option<&str>) -> Self {
        Self::on(Database::migrated(), pack, public_url)
    }

    pub fn on(db: Database, pack: &str, public_url: Option<&str>) -> Self {
        Self::around(Embedded::start(&db, public_url), db, pack)
    }

    pub fn around(server: Embedded, db: Database, pack: &str) -> Self {
        let claim = RUNTIME.block_on(accounts::claim_link(&server.usher)).unwrap().unwrap().token;
        Self {
            team: Team::found(&Client::claiming(&server.url, &claim), "acme", pack),
            usher: server.usher.clone(),
            server,
            db,
        }
    }

    pub fn pass_time(&self, millis: i64) {
        self.server.pass_time(millis);
    }

    pub fn in_time(&self, millis: i64) -> String {
        Timestamp::from_millis(self.usher.now().millis() + millis).to_string()
    }
}
