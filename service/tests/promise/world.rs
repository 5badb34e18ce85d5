//! An organization under test, with the test's own record of who answers for each secret.

use std::{
    collections::{BTreeMap, HashMap},
    sync::{
        Arc,
        atomic::{AtomicI64, Ordering},
    },
};

use fastrand::Rng;
use sea_orm::ConnectionTrait;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use usher_domain::{
    Actor, InviteId, MemberId, OrgKey, PermissionKey, RequestId, RoleKey, Status, Timestamp, TokenId,
    records::{Accepted, ApplicationView, EventView, WebhookState},
    requests::{AuditQuery, MemberQuery, Paging},
};
use usher_service::{
    RequestContext, SecretKey, Settings, Usher,
    subjects::{
        accounts, audit_log,
        decisions::{self, Entity, Resource},
        invites, maintenance, members, orgs, spaces,
        tokens::{self, TokenOwner},
        webhooks,
    },
};

use crate::{idp::Idp, random, sight::Sight};

pub const PEOPLE: usize = 6;

pub fn request<T: DeserializeOwned>(json: Value) -> T {
    serde_json::from_value(json).unwrap()
}

pub fn email(person: usize) -> String {
    format!("person{person}@example.test")
}

/// The accounts are made once, since a password is slow to hash.
pub struct Instance {
    pub usher: Usher,
    pub admin: RequestContext,
    pub people: Vec<RequestContext>,
    pub clock: Arc<AtomicI64>,
    pub idp: Idp,
    _folder: tempfile::TempDir,
}

impl Instance {
    /// On SQLite, or on PostgreSQL if `USHER_TEST_POSTGRES` is set.
    pub async fn new() -> Self {
        // In memory where there is such a folder: each change waits for the disk.
        let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        let clock = Arc::new(AtomicI64::new(1_900_000_000_000));
        let time = clock.clone();
        let url = match std::env::var("USHER_TEST_POSTGRES") {
            Ok(server) => {
                let name = format!("promise_{:x}", fastrand::u64(..));
                let db = sea_orm::Database::connect(format!("{server}/postgres")).await.unwrap();
                db.execute_unprepared(&format!("CREATE DATABASE {name}")).await.unwrap();
                format!("{server}/{name}")
            }
            Err(_) => format!("sqlite://{}/usher.db", folder.path().display()),
        };
        // Each look moves it on, so that ids sort in the order of their making.
        let tick = Arc::new(move || Timestamp::from_millis(time.fetch_add(1, Ordering::Relaxed)));
        let usher = maintenance::open(Settings {
            clock: tick,
            // PostgreSQL has no key by default, and providers, applications and webhooks need one.
            secret_key: SecretKey::Text("k".repeat(32)),
            allow_outbound: vec!["127.0.0.1/32".parse().unwrap()],
            ..Settings::new(&url, "")
        })
        .await
        .unwrap();
        let sign_up =
            |name: &str, email: String| json!({ "name": name, "email": email, "password": "four quiet lanterns" });
        let (nobody, claim) =
            (RequestContext::anonymous(&usher), accounts::claim_link(&usher).await.unwrap().unwrap().token);
        let admin =
            accounts::claim(&nobody, &claim, &request(sign_up("Ivy", "ivy@example.test".to_owned()))).await.unwrap();
        let (admin, mut people) = (RequestContext::signed_in(&usher, admin), Vec::new());
        orgs::create(&admin, request(json!({ "key": "lobby", "name": "Lobby" }))).await.unwrap();
        let link = invites::create(&admin, &"lobby".into(), request(json!({ "max_uses": PEOPLE }))).await.unwrap();
        for person in 0..PEOPLE {
            let new = request(sign_up(&format!("Person {person}"), email(person)));
            people.push(RequestContext::signed_in(
                &usher,
                invites::accept(&nobody, &link.token, new).await.unwrap().1.unwrap(),
            ));
        }
        Self { usher, admin, people, clock, idp: Idp::start(), _folder: folder }
    }
}

/// A membership, from joining to archiving.
#[derive(Clone, Debug, PartialEq)]
pub struct Stay {
    pub member: MemberId,
    earlier_stays: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Answerer {
    InstanceAdmin,
    Member(Stay),
    /// Its place among the world's tokens.
    Token(usize),
}

pub struct Token {
    pub id: TokenId,
    pub caller: RequestContext,
    pub whose: TokenOwner,
    /// Whose access it uses.
    pub holder: Option<Stay>,
    /// The memberships that answer for it, beside its holder's.
    pub sponsors: Vec<Answerer>,
    pub made_with: Option<usize>,
    pub ends: Option<Timestamp>,
    pub is_revoked: bool,
}

pub struct Invite {
    pub id: InviteId,
    pub secret: String,
    pub answerers: Vec<Answerer>,
    pub is_for_agents: bool,
    pub person: Option<usize>,
    /// Whom it is bound to has been archived since.
    pub has_ended: bool,
    pub is_tried: bool,
}

pub struct JoinRequest {
    pub id: RequestId,
    pub person: Option<usize>,
    pub claim_secret: Option<String>,
    /// The agent that it made, and who answers for the approval.
    pub approved: Option<(MemberId, Vec<Answerer>)>,
    pub is_void: bool,
}

#[derive(Clone)]
pub struct Directory {
    pub token: String,
    pub sponsors: Vec<Answerer>,
    pub groups: Vec<String>,
}

pub struct Application {
    pub view: ApplicationView,
    /// Access tokens, with whose they are.
    pub tokens: Vec<(String, Stay)>,
}

pub struct World<'a> {
    pub instance: &'a Instance,
    pub org: OrgKey,
    pub rng: Rng,
    pub pack: String,
    pub calls: Vec<String>,
    /// Each person's member, once they have had one.
    pub people: Vec<Option<MemberId>>,
    pub tokens: Vec<Token>,
    pub invites: Vec<Invite>,
    pub requests: Vec<JoinRequest>,
    pub review: Option<String>,
    /// Who answers for the organization's provider, once it has one.
    pub provider: Option<Vec<Answerer>>,
    pub directory: Option<Directory>,
    pub application: Option<Application>,
    /// Its id, and who answers for it.
    pub webhook: Option<(String, Vec<Answerer>)>,
    pub deciders: BTreeMap<MemberId, Vec<Answerer>>,
    /// The roles that someone other than an owner based on `*` or `owner`, with the permissions of that day.
    pub pinned: BTreeMap<RoleKey, Vec<PermissionKey>>,
    /// How often each member has been archived, and whether they are now.
    departures: HashMap<MemberId, (usize, bool)>,
}

impl<'a> World<'a> {
    /// An owner, four more people with a role in each space, and an agent.
    pub async fn new(instance: &'a Instance, seed: u64) -> Self {
        let admin = &instance.admin;
        let mut rng = Rng::with_seed(seed);
        let (org, pack) = (OrgKey::from(format!("org{seed}")), random::pack(&mut rng));
        let new =
            json!({ "key": org, "name": "Acme", "pack_toml": pack, "owner": { "name": "Owner", "email": email(0) } });
        let mut link = orgs::create(admin, request(new)).await.unwrap().owner_invite.unwrap().token;
        for key in random::SPACES {
            spaces::create(admin, &org, &request(json!({ "key": key, "name": key }))).await.unwrap();
        }
        let mut people = vec![None; PEOPLE];
        for (person, role) in ["r3", "r3", "r2", "r0", "r0"].into_iter().enumerate() {
            let accepted = invites::accept(&instance.people[person], &link, request(json!({}))).await.unwrap().0;
            let Accepted::Active { member, .. } = accepted else { panic!("a first invite needs approval") };
            people[person] = Some(member);
            let spaces = json!({ "red": format!("s{}", rng.usize(..3)) });
            let offer = json!({ "role": role, "email": email(person + 1), "spaces": spaces });
            link = invites::create(admin, &org, request(offer)).await.unwrap().token;
        }
        let agent = json!({ "kind": "agent", "name": "Bot", "role": format!("r{}", rng.usize(..4)) });
        members::add(admin, &org, request(agent)).await.unwrap();
        let (calls, tokens, invites, requests, review, deciders, pinned, departures) = Default::default();
        Self {
            instance,
            org,
            rng,
            pack,
            calls,
            people,
            tokens,
            invites,
            requests,
            review,
            provider: None,
            application: None,
            directory: None,
            webhook: None,
            deciders,
            pinned,
            departures,
        }
    }

    pub async fn sight(&self) -> Sight {
        let admin = &self.instance.admin;
        let mut members = Vec::new();
        for status in [None, Some(Status::Archived)] {
            let query = MemberQuery { status, limit: Some(500), ..MemberQuery::default() };
            members.extend(members::list(admin, &self.org, &query).await.unwrap().items);
        }
        let ids: Vec<_> = members.iter().map(|member| member.id.clone()).collect();
        let (mut tokens, mut token_ends) = (Vec::new(), Vec::new());
        for token in &self.tokens {
            let listed = tokens::list(admin, &self.org, &token.whose, &Paging::default()).await.unwrap().items;
            token_ends.push(listed.into_iter().find(|it| it.id == token.id).and_then(|it| it.expires_at));
            tokens.push(orgs::guard_data(&token.caller, &self.org, &[]).await.ok().map(|guard_data| guard_data.actor));
        }
        let (decider, mut inside) = (decisions::decider(admin, &self.org).await.unwrap(), Vec::new());
        for (id, stay) in self.application.iter().flat_map(|it| &it.tokens) {
            let place = Resource { kind: "org", id: &self.org, ..Resource::default() };
            if decider.evaluate(Entity { kind: "token", id }, "console:org.view", place).await.unwrap().allows() {
                inside.push(stay.clone());
            }
        }
        let is_heard = match &self.webhook {
            Some((id, _)) => webhooks::get(admin, Some(&self.org), id).await.unwrap().state != WebhookState::Paused,
            None => false,
        };
        Sight {
            inside,
            is_heard,
            guard_data: orgs::guard_data(admin, &self.org, &ids).await.unwrap(),
            linked: members.into_iter().filter(|member| member.has_account).map(|member| member.id).collect(),
            newest: self.newest_event().await,
            tokens,
            token_ends,
        }
    }

    pub async fn newest_event(&self) -> EventView {
        let newest = AuditQuery { limit: Some(1), ..AuditQuery::default() };
        audit_log::list(&self.instance.admin, &self.org, &newest).await.unwrap().items.remove(0)
    }

    pub fn note_departures(&mut self, sight: &Sight) {
        for member in sight.members() {
            let (count, was_archived) = self.departures.entry(member.id.clone()).or_default();
            if member.is_archived() && !*was_archived {
                *count += 1;
                let is_for_them =
                    |it: &&mut Invite| it.person.is_some_and(|person| member.email == Some(email(person)));
                self.invites.iter_mut().filter(is_for_them).for_each(|invite| invite.has_ended = true);
            }
            *was_archived = member.is_archived();
        }
    }

    pub fn stay(&self, member: &MemberId) -> Stay {
        Stay { member: member.clone(), earlier_stays: self.departures.get(member).map_or(0, |it| it.0) }
    }

    pub fn is_present(&self, stay: &Stay, sight: &Sight) -> bool {
        *stay == self.stay(&stay.member) && sight.member(&stay.member).is_some_and(|member| !member.is_archived())
    }

    /// Whose decisions bound what they give. `None` if they can answer for nothing any more.
    pub fn actor_of(&self, answerer: &Answerer, sight: &Sight) -> Option<Actor> {
        match answerer {
            Answerer::InstanceAdmin => None,
            Answerer::Member(stay) => self.is_present(stay, sight).then(|| Actor::member(&stay.member)),
            Answerer::Token(place) => sight.tokens[*place].clone(),
        }
    }

    /// Whether a token that this one was made with has been revoked.
    pub fn has_revoked_maker(&self, token: usize) -> bool {
        std::iter::successors(self.tokens.get(token), |token| self.tokens.get(token.made_with?)).any(|it| it.is_revoked)
    }
}
