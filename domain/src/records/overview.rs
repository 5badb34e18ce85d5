//! An organization at a glance. Each part is empty or null for a caller who may not see it.

use super::{ProviderLink, applications::ApplicationLink, notifications::Ending};
use crate::{
    ids::{MemberId, RoleKey},
    timestamp::Timestamp,
};

records! {
    #[derive(Default)]
    pub struct Overview {
        pub waiting_requests: u64,
        pub waiting_access_requests: u64,
        /// What ends within a week, and each secret that was replaced or must name its application. Soonest first.
        pub ending: Vec<Ending>,
        /// Active members whom nobody has seen for 90 days. It stops counting at 100.
        pub idle_members: usize,
        pub without_sponsor: Vec<Unsponsored>,
        /// The pack allows several owners, and only one could sign in.
        pub has_single_owner: bool,
        /// The providers that still have the client secret that a former owner knows.
        #[serde(default)]
        pub inherited_providers: Vec<ProviderLink>,
        pub review_is_due: bool,
        /// Members who gain nothing from the directory until an owner confirms them.
        #[serde(default)]
        pub waiting_matches: usize,
        /// Webhooks that are failing or turned off.
        #[serde(default)]
        pub troubled_webhooks: usize,
        /// The roles that members have, the commonest first.
        pub roles: Option<Vec<RoleCount>>,
        /// For each of the last 30 days, in UTC.
        pub changes: Option<Vec<DayCount>>,
        /// Those that the caller can sign in to.
        pub applications: Vec<ApplicationLink>,
    }

    /// An organization token, an agent's key, a provider, an application or a webhook.
    pub struct Unsponsored {
        pub what: String,
        pub agent: Option<MemberId>,
        /// Where the console shows one of the last three, under the organization's address.
        pub page: Option<String>,
        /// Its sponsor is still a member, but holds less than it does.
        pub holds_less: bool,
        /// When its secret ends, if that is because its sponsor has left.
        pub expires_at: Option<Timestamp>,
    }

    pub struct RoleCount {
        pub role: Option<RoleKey>,
        pub name: String,
        pub members: usize,
    }

    pub struct DayCount {
        /// Its start.
        pub day: Timestamp,
        pub changes: u64,
    }
}

impl Overview {
    pub const MOST_IDLE: usize = 100;
}
