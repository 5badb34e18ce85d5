//! People and agents who wait for approval.

use super::{MemberName, common::Refused, invites::OfferInWords};
use crate::{
    ids::{MemberId, OrgKey, RequestId},
    member::{Kind, Offer},
    timestamp::Timestamp,
};

records! {
    #[derive(Copy, Default, Eq)]
    #[serde(rename_all = "snake_case")]
    #[cfg_attr(feature = "columns", derive(sea_orm::DeriveActiveEnum, sea_orm::EnumIter))]
    #[cfg_attr(feature = "columns", sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case"))]
    pub enum RequestStatus {
        #[default]
        Pending,
        Approved,
        Rejected,
        /// The person joined, or asked again, in another way.
        Superseded,
        /// Nobody decided it within 14 days.
        Lapsed,
    }

    pub struct JoinRequestView {
        pub id: RequestId,
        pub status: RequestStatus,
        pub kind: Kind,
        pub name: String,
        pub email: Option<String>,
        pub capabilities: String,
        #[serde(flatten)]
        pub offer: Offer,
        pub in_words: OfferInWords,
        /// Nobody answers for the offer any more. The approver must name a role, and nothing else of the offer is given.
        pub offer_lapsed: bool,
        /// The member that they became, or that their personal invite is for.
        pub member: Option<MemberId>,
        /// The member without an account who has their email. To let them in as that member, approve with `member`.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub listed: Option<MemberName>,
        /// For one that waits: that this person was rejected or archived here before, and when.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub history: Vec<String>,
        pub invited_by: String,
        pub created_at: Timestamp,
        pub decided_by: Option<String>,
        pub decided_at: Option<Timestamp>,
    }

    /// Each is decided by itself, so one that is refused does not hold up the others.
    pub struct DecidedRequests {
        pub decided: Vec<JoinRequestView>,
        pub refused: Vec<Refused>,
    }

    /// A join request as the person who made it sees it.
    pub struct OwnRequest {
        pub status: RequestStatus,
        pub org: OrgKey,
        pub org_name: String,
        pub invited_by: String,
        pub is_member: bool,
        pub created_at: Timestamp,
    }
}
