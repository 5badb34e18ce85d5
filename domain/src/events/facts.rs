//! What an event says of the thing that changed, under the API's names. None holds a secret.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::{
    definition::RoleEntry,
    ids::{AccessRequestId, AccountId, InviteId, MemberId, PermissionKey, RoleKey, SpaceKey, TokenId},
    limit::Limit,
    member::{Bindings, Grant, Kind, Member, Offer, Status},
    records::{Joining, TokenKind, Verdict},
    requests::unset::sent,
    rule::Rule,
    timestamp::Timestamp,
};

macro_rules! facts {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, Serialize)]
        $item
    )*};
}

facts! {
    pub struct Named {
        pub name: String,
    }

    #[serde(untagged)]
    pub enum AccountFacts {
        /// What its holder changes.
        Profile { name: String },
        Mail { notices: bool },
        /// What an instance admin changes.
        Standing { email: String, instance_admin: bool, disabled: bool },
    }

    pub struct OrgFacts {
        pub name: String,
        pub pack: String,
    }

    pub struct RuleFacts {
        pub require_second_factor: bool,
        pub require_sso: bool,
    }

    pub struct ProviderFacts {
        pub key: String,
        pub name: String,
        pub issuer: String,
        pub client_id: String,
        pub domains: Vec<String>,
        pub require_claims: BTreeMap<String, serde_json::Value>,
        pub join: Joining,
    }

    pub struct ApplicationFacts {
        pub name: String,
        pub url: String,
        pub redirect_uris: Vec<String>,
        pub public: bool,
        pub permission: Option<PermissionKey>,
    }

    pub struct WebhookFacts {
        /// Without its path and query, which are often a secret.
        pub host: String,
        pub events: Vec<String>,
        pub enabled: bool,
    }

    pub struct GroupFacts {
        pub name: String,
        /// The ids of the members whom this change added, and removed.
        pub added: Vec<MemberId>,
        pub removed: Vec<MemberId>,
    }

    pub struct GroupRuleFacts {
        pub rules: Vec<crate::GroupRule>,
    }

    pub struct MemberFacts {
        pub kind: Kind,
        pub name: String,
        pub email: Option<String>,
        pub email_confirmed: bool,
        pub external_id: Option<String>,
        pub has_account: bool,
        pub account_disabled: bool,
        pub avatar: Option<String>,
        pub status: Status,
        #[serde(flatten)]
        pub access: Offer,
        #[serde(flatten)]
        pub bindings: Bindings,
        pub reports_to: Option<MemberId>,
        pub expires_at: Option<Timestamp>,
        /// Only in `member.archived`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub successor: Option<MemberId>,
    }

    pub struct EndFacts {
        pub expires_at: Timestamp,
    }

    pub struct RoleFacts {
        pub name: String,
        pub description: String,
        pub level: u32,
        pub base: Option<RoleKey>,
        pub permissions: Vec<PermissionKey>,
        pub remove: Vec<PermissionKey>,
        pub limits: BTreeMap<PermissionKey, Limit>,
        pub lower_only: bool,
        pub every_space: Option<RoleKey>,
        pub skills: BTreeSet<String>,
        pub tools: BTreeSet<String>,
        pub archived: bool,
    }

    pub struct InviteFacts {
        #[serde(flatten)]
        pub offer: Offer,
        pub kinds: Vec<Kind>,
        pub email: Option<String>,
        pub member: Option<MemberId>,
        pub max_uses: i64,
        pub approval: bool,
        pub expires_at: Timestamp,
    }

    pub struct RequestFacts {
        pub kind: Kind,
        pub email: Option<String>,
        pub role: Option<RoleKey>,
        pub invite: InviteId,
    }

    pub struct AccessFacts {
        pub request: AccessRequestId,
        pub permission: Option<PermissionKey>,
        pub seconds: Option<i64>,
        pub space: Option<SpaceKey>,
        /// Not `role`, which in an event about a member is their own.
        pub space_role: Option<RoleKey>,
        pub reason: String,
        pub note: String,
    }

    pub struct TokenFacts {
        pub kind: TokenKind,
        pub member: Option<MemberId>,
        pub scopes: Option<Vec<PermissionKey>>,
        pub expires_at: Option<Timestamp>,
    }

    pub struct AudienceFacts {
        pub application: Option<String>,
    }

    pub struct SecretFacts {
        /// The ids of tokens and applications, and for the directory the organization's.
        pub secrets: Vec<String>,
        pub expires_at: Option<Timestamp>,
    }

    pub struct Sponsorship {
        pub sponsor: Option<AccountId>,
        pub token: TokenId,
    }

    #[derive(Default)]
    pub struct ResourceFacts {
        pub owner: Option<MemberId>,
        pub space: Option<SpaceKey>,
    }

    pub struct DecisionFacts {
        pub decision: Verdict,
        pub members: BTreeSet<MemberId>,
        pub rest: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub role: Option<Option<RoleKey>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub successor: Option<MemberId>,
    }

    pub struct RefusalFacts {
        pub rule: Option<Rule>,
        pub missing: Option<Vec<PermissionKey>>,
    }

    pub struct JobFacts {
        pub attempts: i64,
        pub error: String,
    }
}

/// One side of a member's stored change, as far as it is about access. A field that did not change is `None`.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
pub struct ChangedAccess {
    #[serde(default, deserialize_with = "sent")]
    pub role: Option<Option<RoleKey>>,
    pub grants: Option<Vec<Grant>>,
    pub spaces: Option<BTreeMap<SpaceKey, RoleKey>>,
}

impl From<&Member> for MemberFacts {
    fn from(member: &Member) -> Self {
        Self {
            kind: member.kind,
            name: member.name.clone(),
            email: member.email.clone(),
            email_confirmed: member.email_confirmed,
            external_id: member.external_id.clone(),
            has_account: member.account.is_some(),
            account_disabled: member.account_disabled,
            avatar: member.avatar.clone(),
            status: member.status,
            access: member.offer(),
            bindings: member.bindings.clone(),
            reports_to: member.reports_to.clone(),
            expires_at: member.expires_at,
            successor: None,
        }
    }
}

impl From<&RoleEntry> for RoleFacts {
    fn from(entry: &RoleEntry) -> Self {
        let spec = entry.spec.clone();
        Self {
            name: spec.name,
            description: spec.description,
            level: spec.level.unwrap_or(0),
            base: spec.base,
            permissions: spec.permissions,
            remove: spec.remove,
            limits: spec.limits,
            lower_only: spec.lower_only,
            every_space: spec.every_space,
            skills: spec.skills,
            tools: spec.tools,
            archived: entry.archived,
        }
    }
}
