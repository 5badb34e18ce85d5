//! A small organization to test with.

use usher_domain::*;

pub const NOW: i64 = 1_000_000;

#[derive(Clone, Debug)]
pub struct World {
    pub policy: Policy,
    pub roster: Roster,
}

impl World {
    /// With the spaces `red` and `blue`.
    pub fn new(policy: Policy) -> Self {
        let spaces = ["red", "blue"].map(|key| (key.into(), key.to_uppercase())).into();
        Self { policy, roster: Roster { members: Vec::new(), spaces } }
    }

    pub fn of(pack: &str) -> Self {
        Self::new(shipped::find(pack).unwrap().policy().unwrap())
    }

    pub fn org(&self) -> Org<'_> {
        Org { policy: &self.policy, directory: &self.roster, now: Timestamp::from_millis(NOW) }
    }

    pub fn put(&mut self, member: Member) -> Member {
        self.roster.members.retain(|old| old.id != member.id);
        self.roster.members.push(member.clone());
        member
    }

    /// Adds a custom role, written as in a pack file.
    pub fn role(&mut self, key: &str, fields: &str) {
        self.policy = self.with_role(Scope::Org, key, fields);
    }

    pub fn with_role(&self, scope: Scope, key: &str, fields: &str) -> Policy {
        let file = PackFile::read(format!("[roles.it]\nname = \"{key}\"\n{fields}").as_bytes()).unwrap();
        let entry = RoleEntry { spec: file.pack().roles["it"].clone(), custom: true, ..RoleEntry::default() };
        self.policy.with_role(scope, &key.into(), Some(entry)).unwrap()
    }

    pub fn check(&self, actor: &Member, change: Change<'_>) -> Result<(), Refusal> {
        Guard::new(self.org(), &Actor::member(&actor.id)).check(change)
    }

    pub fn allows(&self, member: &Member, request: &Request<'_>) -> bool {
        self.org().decide(&Actor::member(&member.id), request).allows()
    }
}

pub fn member(id: &str, role: &str) -> Member {
    Member { id: id.into(), name: id.to_owned(), role: (role != "unset").then(|| role.into()), ..Member::default() }
}

pub fn granted(mut member: Member, grants: impl IntoIterator<Item = Grant>) -> Member {
    member.grants.extend(grants);
    member
}

pub fn seated(mut member: Member, space: &str, role: &str) -> Member {
    member.spaces.insert(space.into(), role.into());
    member
}

pub fn limited(permission: &str, limit: serde_json::Value) -> Grant {
    Grant { limit: Some(serde_json::from_value(limit).unwrap()), ..Grant::of(permission) }
}
