use serde::{Deserialize, Serialize};

use crate::{
    console::Console,
    guard::Guard,
    ids::MemberId,
    org::{Actor, Directory, Org, Roster},
    policy::Policy,
    timestamp::Timestamp,
};

/// As much of an organization as a page needs to run the engine and the guard for its visitor.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GuardData {
    pub policy: std::sync::Arc<Policy>,
    pub roster: Roster,
    pub actor: Actor,
    pub now: Timestamp,
}

impl GuardData {
    pub fn org(&self) -> Org<'_> {
        Org { policy: &self.policy, directory: &self.roster, now: self.now }
    }

    pub fn guard(&self) -> Guard<'_> {
        Guard::new(self.org(), &self.actor)
    }

    pub fn may(&self, permission: Console) -> bool {
        self.org().holds(&self.actor, permission, None)
    }

    pub fn name_of(&self, id: &MemberId) -> String {
        self.roster.member(id.as_str()).map_or("a member", |member| &member.name).to_owned()
    }
}
