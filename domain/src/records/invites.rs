use std::collections::BTreeMap;

use super::{common::Refused, providers::ProviderLink};
use crate::{
    ids::{InviteId, MemberId, OrgKey, RequestId, RoleKey, SpaceKey},
    member::{Grant, Kind},
    problem::Code,
    timestamp::Timestamp,
};

records! {
    #[derive(Copy, Eq)]
    #[serde(rename_all = "snake_case")]
    #[cfg_attr(feature = "columns", derive(sea_orm::DeriveActiveEnum, sea_orm::EnumIter))]
    #[cfg_attr(feature = "columns", sea_orm(rs_type = "String", db_type = "Text", rename_all = "snake_case"))]
    pub enum InviteState {
        Open,
        Used,
        Expired,
        Revoked,
        IssuerLostAccess,
    }

    pub struct InviteView {
        pub id: InviteId,
        pub state: InviteState,
        /// Why it no longer works.
        pub reason: Option<String>,
        /// It is `revoked` because a newer link took its place.
        #[serde(default)]
        pub is_replaced: bool,
        pub role: Option<RoleKey>,
        pub role_name: String,
        pub grants: Vec<Grant>,
        pub spaces: BTreeMap<SpaceKey, RoleKey>,
        pub kinds: Vec<Kind>,
        pub email: Option<String>,
        /// The member that a personal invite is for.
        pub member: Option<MemberId>,
        pub member_name: Option<String>,
        pub max_uses: u32,
        pub uses: u32,
        pub approval: bool,
        pub message: String,
        /// Only for one whose link went by mail.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub mail: Option<Delivery>,
        pub issuer: String,
        pub created_at: Timestamp,
        pub expires_at: Timestamp,
    }

    pub struct Delivery {
        pub to: String,
        /// The mail server has taken it.
        pub sent: bool,
        /// Why the last attempt failed.
        pub error: Option<String>,
    }

    pub struct CreatedInvite {
        /// Shown once, and never for a link that goes by mail.
        #[serde(default, skip_serializing_if = "String::is_empty")]
        pub url: String,
        #[serde(default, skip_serializing_if = "String::is_empty")]
        pub token: String,
        #[serde(flatten)]
        pub invite: InviteView,
    }

    pub struct CreatedInvites {
        pub created: Vec<CreatedInvite>,
        pub refused: Vec<Refused>,
    }

    /// An offer in words, for someone who may not read the organization's roles.
    pub struct OfferInWords {
        pub role_name: String,
        pub role_description: String,
        /// Grants and space roles.
        pub extras: Vec<String>,
    }

    /// What the holder of a link may know.
    pub struct PublicInvite {
        pub org: OrgKey,
        pub org_name: String,
        pub issuer: String,
        pub role: Option<RoleKey>,
        pub offer: OfferInWords,
        pub kinds: Vec<Kind>,
        /// The email that the account must have.
        pub email: Option<String>,
        /// The member that a personal invite is for.
        pub member_name: Option<String>,
        pub member_email: Option<String>,
        pub approval: bool,
        pub message: String,
        pub expires_at: Timestamp,
        /// The calls that an agent makes to join, in order. Empty if the invite is only for people.
        pub agent_steps: Vec<AgentStep>,
        /// Each signs a person in, and accepts the invite.
        #[serde(default)]
        pub providers: Vec<ProviderLink>,
    }

    pub struct AgentStep {
        pub description: String,
        pub method: String,
        pub url: String,
        pub body: serde_json::Value,
    }

    /// What a signed-in visitor of an invite already is to its organization.
    pub enum Standing {
        Stranger,
        Member { org: OrgKey, org_name: String, is_active: bool },
        Waiting(RequestId),
    }

    #[serde(tag = "status", rename_all = "snake_case")]
    pub enum Accepted {
        Active { org: OrgKey, member: MemberId },
        Pending {
            org: OrgKey,
            request: RequestId,
            /// An agent trades this for its key, once, after approval.
            #[serde(default, skip_serializing_if = "Option::is_none")]
            claim_secret: Option<String>,
        },
    }

}

impl InviteState {
    /// The error for a link in this state.
    pub fn code(self) -> Option<Code> {
        match self {
            Self::Open => None,
            Self::Used => Some(Code::Used),
            Self::Expired => Some(Code::Expired),
            Self::Revoked => Some(Code::Revoked),
            Self::IssuerLostAccess => Some(Code::IssuerLostAccess),
        }
    }
}
