//! Webhooks, and what they are sent.

use serde_json::Value;

use super::{
    audit::{EventActor, EventTarget},
    tokens::SponsorView,
};
use crate::{ids::OrgKey, timestamp::Timestamp};

records! {
    #[derive(Copy, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum WebhookState {
        On,
        /// Its last attempt failed, and is tried again.
        Failing,
        /// It has no sponsor. Events wait.
        Paused,
        /// Events wait.
        Off,
    }

    pub struct WebhookView {
        pub id: String,
        /// Shown once, when it is made.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub secret: Option<String>,
        pub url: String,
        /// Empty for all.
        pub events: Vec<String>,
        pub state: WebhookState,
        /// Why it is off.
        pub reason: Option<String>,
        pub sponsor: Option<SponsorView>,
        pub version: i64,
    }

    /// One attempt.
    pub struct DeliveryView {
        pub id: String,
        #[serde(rename = "type")]
        pub kind: String,
        pub org: Option<OrgKey>,
        /// Null for a test.
        pub seq: Option<i64>,
        pub at: Timestamp,
        pub succeeded: bool,
        /// Null if no answer came.
        pub status: Option<u16>,
        /// The start of the answer, or why there was none.
        pub answer: String,
    }

    /// Signed as Standard Webhooks specifies.
    pub struct WebhookMessage {
        /// The audit event's action.
        #[serde(rename = "type")]
        pub kind: String,
        pub timestamp: Timestamp,
        pub data: WebhookData,
    }

    pub struct WebhookData {
        /// Null in a test of one of the instance's webhooks.
        pub org: Option<OrgKey>,
        /// Its place in the organization's log. It is 0 for a test, and where one of the instance's webhooks hears that
        /// an organization was deleted, restored or purged.
        pub seq: i64,
        pub actor: EventActor,
        pub target: EventTarget,
        /// A second member whom the event names, such as the successor in `member.archived`.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub related: Option<EventTarget>,
        /// The fields that changed.
        pub before: Value,
        pub after: Value,
    }
}
