use serde_json::Value;

use crate::{
    ids::{AccountId, MemberId, TokenId},
    timestamp::Timestamp,
};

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
        /// A member's confirmed email.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub email: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub external_id: Option<String>,
    }

    /// What an event is about. A member has their email and external id as the change left them.
    #[derive(Default)]
    pub struct EventTarget {
        #[serde(rename = "type")]
        pub kind: String,
        pub id: String,
        pub name: String,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub email: Option<String>,
        /// In place of `email` if the member typed it and nobody has confirmed it. Match nobody by it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub unconfirmed_email: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub external_id: Option<String>,
    }

    pub struct EventView {
        pub seq: i64,
        pub at: Timestamp,
        pub actor: EventActor,
        pub action: String,
        pub target: EventTarget,
        /// A second member whom it names, such as a successor, a new manager or the owner of a resource.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub related: Option<EventTarget>,
        /// What the actor did, as the rest of a sentence that starts with their name.
        pub summary: String,
        /// The fields that changed, under their API names.
        pub before: Value,
        pub after: Value,
        pub hash: String,
    }

    /// The state of one audit log's hash chain.
    pub struct Chain {
        /// The organization's key, or `instance`.
        pub log: String,
        pub events: i64,
        /// Keep this elsewhere: a chain that was rewritten whole ends in another.
        pub newest_hash: String,
        /// The first thing that is wrong, if any.
        pub fault: Option<String>,
    }
}

impl EventActor {
    /// Whoever tried to sign in.
    pub fn stranger() -> Self {
        Self { name: "Someone".to_owned(), ..Self::default() }
    }

    /// Usher itself, in a job that nobody is waiting for.
    pub fn system() -> Self {
        Self { name: "Usher".to_owned(), ..Self::default() }
    }
}
