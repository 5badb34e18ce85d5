use serde_json::Value;

use crate::{AccountId, MemberId, Timestamp, TokenId};

records! {
    /// Who did something, under the name that they had then.
    #[derive(Default)]
    pub struct EventActor {
        pub name: String,
        pub member: Option<MemberId>,
        pub account: Option<AccountId>,
        pub token: Option<TokenId>,
        pub token_name: Option<String>,
        /// They acted as an instance admin rather than as an owner.
        pub instance_admin: bool,
    }

    pub struct EventTarget {
        #[serde(rename = "type")]
        pub kind: String,
        pub id: String,
        pub name: String,
    }

    pub struct EventView {
        pub seq: i64,
        pub at: Timestamp,
        pub actor: EventActor,
        pub action: String,
        pub target: EventTarget,
        /// What the actor did, as the rest of a sentence that starts with their name.
        pub summary: String,
        /// The fields that changed, under their API names.
        pub before: Value,
        pub after: Value,
        pub hash: String,
    }
}
