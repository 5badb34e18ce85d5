//! Random packs, and random parts of requests.

use fastrand::Rng;
use serde_json::{Value, json};
use usher_domain::{Console, Definition, Pack, PackFile, PermissionKey, Policy, Scope};

use crate::sight::Sight;

pub const TOOLS: [&str; 2] = ["shell", "deploy"];
pub const SPACES: [&str; 2] = ["red", "blue"];
pub const HOUR: i64 = 3_600_000;
const PERMISSIONS: usize = 5;

pub fn chance(rng: &mut Rng, percent: u8) -> bool {
    rng.u8(..100) < percent
}

pub fn pick<T>(rng: &mut Rng, among: impl IntoIterator<Item = T>) -> Option<T> {
    rng.choice(Vec::from_iter(among))
}

fn some<T>(rng: &mut Rng, percent: u8, among: impl IntoIterator<Item = T>) -> Vec<T> {
    among.into_iter().filter(|_| chance(rng, percent)).collect()
}

fn simple_limit(rng: &mut Rng) -> Value {
    let limits =
        [json!({ "rank": true }), json!({ "rank": true }), json!({ "own": true }), json!({ "spaces": ["red"] })];
    pick(rng, limits).unwrap()
}

/// Most roles manage most things, or nearly every call would stop at the door.
pub fn pack(rng: &mut Rng) -> String {
    let keys: Vec<_> = (0..PERMISSIONS).map(|place| format!("p{place}")).collect();
    let mut pack = json!({ "name": "random", "permissions": {}, "roles": {}, "space_roles": {} });
    let mut need_a_limit = Vec::new();
    for (place, key) in keys.iter().enumerate() {
        // The first can be needed, so it is for the organization.
        let scopes = if place > 1 && chance(rng, 15) { json!(["space"]) } else { json!(["org", "space"]) };
        pack["permissions"][key] = json!({
            "scopes": scopes,
            "implies": some(rng, 30, &keys[..place]),
            "members_only": chance(rng, 30),
            "needs": chance(rng, 35).then(|| &keys[rng.usize(..2)]),
            "needs_limit": chance(rng, 10),
        });
        let spec = &pack["permissions"][key];
        let implies_one = spec["implies"].as_array().unwrap().iter().any(|it| need_a_limit.contains(it));
        need_a_limit.extend((implies_one || spec["needs_limit"] == true).then(|| json!(key)));
    }
    for (table, scope, names) in
        [("space_roles", "space", &["s0", "s1", "s2"][..]), ("roles", "org", &["r0", "r1", "r2", "r3", "owner"])]
    {
        for (place, name) in names.iter().enumerate() {
            let fitting = keys
                .iter()
                .filter(|key| pack["permissions"][key]["scopes"].as_array().unwrap().contains(&scope.into()));
            let (mut listed, mut limits): (Vec<String>, _) = (some(rng, 45, fitting.cloned()), json!({}));
            for key in &listed {
                if need_a_limit.contains(&json!(key)) || chance(rng, 35) {
                    limits[key] = simple_limit(rng);
                }
            }
            let console = Console::ALL
                .iter()
                .filter(|it| !it.is_baseline() && (scope == "org" || it.key().starts_with("console:space.")));
            let share = if place == 0 { 0 } else { *[100, 100, 90, 60].get(rng.usize(..4)).unwrap() };
            listed.extend(some(rng, share, console.map(|it| it.key().to_owned())));
            listed.extend((*name == "owner" || (place > 0 && chance(rng, 20))).then(|| "*".to_owned()));
            let mut role = json!({ "name": name, "level": 10 * place + 10, "permissions": listed, "limits": limits });
            role["base"] = json!(chance(rng, 40).then(|| names[..place].last()));
            role["lower_only"] = json!(*name != "owner" && chance(rng, 10));
            if scope == "org" {
                role["every_space"] = json!(chance(rng, 25).then(|| format!("s{}", rng.usize(..3))));
                role["tools"] = json!(some(rng, 15, TOOLS));
            }
            pack[table][name] = role;
        }
    }
    // A limit that would do nothing is refused.
    loop {
        let whole: Pack = serde_json::from_value(pack.clone()).unwrap();
        let policy = Policy::new(whole.applied_to(&Definition::default(), true).unwrap()).unwrap();
        let Some(path) = policy.flaws().first().map(|flaw| &flaw.path) else { return PackFile::write(&whole).unwrap() };
        pack[&path[0]][&path[1]]["limits"].as_object_mut().unwrap().remove(&path[3]).unwrap();
    }
}

pub struct Parts<'a> {
    pub rng: &'a mut Rng,
    pub sight: &'a Sight,
    /// The members' ids in the order of their joining, since the ids themselves are random.
    pub members: Vec<usher_domain::MemberId>,
}

impl Parts<'_> {
    pub fn chance(&mut self, percent: u8) -> bool {
        chance(self.rng, percent)
    }

    pub fn member(&mut self) -> usher_domain::MemberId {
        pick(self.rng, self.members.clone()).unwrap()
    }

    pub fn space(&mut self) -> String {
        pick(self.rng, self.sight.guard_data.roster.spaces.keys()).map_or("red".to_owned(), ToString::to_string)
    }

    /// The lower of two, since a high one is mostly refused.
    pub fn role(&mut self, scope: Scope) -> String {
        let roles: Vec<_> = self.sight.guard_data.policy.roles(scope).collect();
        roles[self.rng.usize(..roles.len()).max(self.rng.usize(..roles.len()))].key.to_string()
    }

    pub fn custom_role(&mut self, scope: Scope) -> Option<String> {
        let roles = self.sight.guard_data.policy.definition().roles_of(scope).iter();
        pick(self.rng, roles.filter(|(_, entry)| entry.custom).map(|(key, _)| key.to_string()))
    }

    pub fn end(&mut self, percent: u8) -> Value {
        let end = usher_domain::Timestamp::from_millis(self.sight.guard_data.now.millis() + self.rng.i64(1..30) * HOUR);
        json!(self.chance(percent).then_some(end))
    }

    pub fn host_permissions(&mut self, percent: u8) -> Vec<PermissionKey> {
        some(self.rng, percent, self.sight.guard_data.policy.definition().permissions.keys().cloned())
    }

    pub fn tools(&mut self) -> Vec<&'static str> {
        some(self.rng, 40, TOOLS)
    }

    pub fn limit(&mut self) -> Value {
        match self.rng.u8(..10) {
            0 => json!({ "members": [self.member()] }),
            1 => json!({ "subtree": [self.member()] }),
            2..5 => simple_limit(self.rng),
            _ => Value::Null,
        }
    }

    pub fn grants(&mut self) -> Vec<Value> {
        let keys = self.host_permissions(20);
        keys.into_iter()
            .map(|key| json!({ "permission": key, "limit": self.limit(), "expires_at": self.end(20) }))
            .collect()
    }

    pub fn offer(&mut self) -> Value {
        let mut offer = json!({ "role": self.role(Scope::Org), "grants": [], "spaces": {} });
        if self.chance(25) {
            offer["grants"] = self.grants().into();
        }
        if self.chance(25) {
            offer["spaces"][self.space()] = self.role(Scope::Space).into();
        }
        offer
    }

    pub fn definition(&mut self, scope: Scope) -> Value {
        let (mut listed, mut limits) = (self.host_permissions(20), json!({}));
        for key in &listed {
            if let limit @ Value::Object(_) = self.limit() {
                limits[key.as_str()] = limit;
            }
        }
        let mut role = json!({ "level": self.chance(85).then(|| self.rng.u32(..5) * 10), "limits": limits, "base": self.chance(30).then(|| self.role(scope)) });
        if self.chance(30) {
            // All that there is today is left out again, so that anyone could define it.
            if scope == Scope::Org && self.chance(50) {
                role["base"] = "owner".into()
            } else {
                listed = vec!["*".into()]
            }
            (role["remove"], role["limits"]) = (json!(self.host_permissions(100)), json!({}));
        } else if scope == Scope::Org {
            role["every_space"] = json!(self.chance(15).then(|| self.role(Scope::Space)));
        }
        role["permissions"] = json!(listed);
        role
    }

    /// Mostly what the maker holds. A token that may not see the organization could not be looked at.
    pub fn scopes(&mut self, maker: Option<&usher_domain::Actor>) -> Vec<PermissionKey> {
        let org = self.sight.guard_data.org();
        let held = maker.map(|maker| org.access(maker, None)).unwrap_or_default();
        let is_plain = |it: &usher_domain::Held| {
            it.limit.is_none() && !org.policy.catalog().spec(it.permission.as_str()).unwrap().needs_limit
        };
        let mut scopes = some(self.rng, 95, held.into_iter().filter(is_plain).map(|it| it.permission));
        scopes.extend(self.host_permissions(5));
        scopes.push(Console::OrgView.into());
        scopes
    }
}
