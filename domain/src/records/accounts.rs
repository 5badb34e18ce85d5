use super::{CredentialView, common::Twin};
use crate::{
    ids::{AccountId, MemberId, OrgKey, RequestId, RoleKey, SessionId, TokenId},
    member::Status,
    timestamp::Timestamp,
};

records! {
    /// The caller: a person, or else an agent or an organization token, which has no email.
    pub struct Me {
        pub id: String,
        pub email: Option<String>,
        pub name: String,
        pub avatar: Option<String>,
        pub instance_admin: bool,
        pub orgs: Vec<Membership>,
        pub waiting: Vec<Waiting>,
        /// Their requests to join that were rejected in the last 14 days.
        #[serde(default)]
        pub declined: Vec<Waiting>,
        /// The session came from one organization's provider, and opens that organization alone.
        #[serde(default)]
        pub is_confined: bool,
    }

    pub struct Membership {
        pub key: OrgKey,
        pub name: String,
        pub member: Option<MemberId>,
        pub role: Option<RoleKey>,
        pub role_name: String,
        /// One that has ended is `suspended` here.
        pub status: Status,
        #[serde(default)]
        pub state: crate::MemberState,
    }

    /// One of the caller's own join requests.
    pub struct Waiting {
        pub request: RequestId,
        pub org_name: String,
        pub created_at: Timestamp,
    }

    pub struct AccountView {
        pub id: AccountId,
        pub email: String,
        pub name: String,
        pub avatar: Option<String>,
        pub instance_admin: bool,
        pub disabled: bool,
        #[serde(default)]
        pub has_second_factor: bool,
        #[serde(default)]
        pub email_proven: bool,
        #[serde(default)]
        pub vouched_by: Voucher,
        /// What signs it in. A list of accounts leaves this empty.
        #[serde(default)]
        pub ways_in: Vec<CredentialView>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub twin: Option<Twin>,
        pub created_at: Timestamp,
        pub orgs: Vec<Membership>,
    }

    /// Who says that an account's address is its holder's.
    #[derive(Copy, Default, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum Voucher {
        /// It was only typed.
        #[default]
        Nobody,
        Mailbox,
        InstanceProvider,
        /// An organization's provider, which counts in that organization alone.
        Organization,
    }

    /// Someone whom the demo's sign-in page offers. Their password is no secret.
    pub struct SamplePerson {
        pub name: String,
        pub email: String,
        pub password: String,
        /// What signing in as them shows.
        pub shows: String,
    }

    /// A browser in which the account is signed in.
    pub struct Device {
        pub id: SessionId,
        pub name: String,
        pub is_current: bool,
        pub created_at: Timestamp,
        pub last_active_at: Option<Timestamp>,
    }

    /// A command line that asks to be signed in.
    pub struct StartedLogin {
        /// Where its user approves it.
        pub url: String,
        /// Shown in both places, so that they can tell that it is theirs.
        pub code: String,
        /// Traded once for the token.
        pub secret: String,
    }

    pub struct CompletedLogin {
        pub id: TokenId,
        pub token: String,
        /// The one organization that the token is for, unless it is instance-wide.
        pub org: Option<OrgKey>,
    }
}
