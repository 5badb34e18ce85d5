//! What goes in an address: filters, paging and options.

use serde::{Deserialize, Serialize};

use crate::{
    ids::{MemberId, RoleKey, SpaceKey},
    member::{Kind, Status},
    records::{AccessStatus, InviteState, RequestStatus},
    timestamp::Timestamp,
};

macro_rules! queries {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, Default, Deserialize, Serialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::IntoParams), into_params(parameter_in = Query))]
        #[serde(deny_unknown_fields)]
        $item
    )*};
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum MemberOrder {
    #[default]
    Name,
    /// The highest first.
    Role,
    /// The latest first.
    LastActive,
    /// The latest first.
    Joined,
}

queries! {
    pub struct Paging {
        /// 1 to 500. The default is 50.
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct Search {
        pub q: Option<String>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct NameSearch {
        /// Part of a name.
        pub q: Option<String>,
    }

    pub struct AccessQuery {
        /// What they hold in this space, rather than in the organization.
        pub space: Option<SpaceKey>,
        /// 1 to 500, which is also the default here.
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct RuntimeQuery {
        /// Tools with commas between them. Only these are answered, so the list can only narrow.
        pub allow_tools: Option<String>,
    }

    pub struct Reassignment {
        /// The role that holders move to, or `-` for none.
        pub reassign_to: Option<RoleKey>,
    }

    #[derive(PartialEq)]
    pub struct MemberQuery {
        /// Words of a name or an email, in any order and with or without accents, or a whole id or external id.
        pub q: Option<String>,
        /// A role's key, or `-` for Unset.
        pub role: Option<RoleKey>,
        /// Archived members are listed only when asked for.
        pub status: Option<Status>,
        /// As `status`, but `active` leaves out those whose end date has passed, and `ended` lists them.
        pub state: Option<crate::MemberState>,
        /// List archived members among the others.
        pub with_archived: Option<bool>,
        pub kind: Option<Kind>,
        /// Needs `console:members.manage`.
        pub has_grants: Option<bool>,
        /// Only people are listed.
        pub has_account: Option<bool>,
        /// Their membership ends within a week, or for a caller who sees grants one of those does.
        pub ending_soon: Option<bool>,
        /// Active, and not seen for 90 days.
        pub idle: Option<bool>,
        pub reports_to: Option<MemberId>,
        #[cfg_attr(feature = "schema", param(inline))]
        pub sort: Option<MemberOrder>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct BranchQuery {
        /// Left out, those at the top of each line.
        pub under: Option<MemberId>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct InviteQuery {
        pub state: Option<InviteState>,
        /// 1 to 500. The default is 50.
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct AccessRequestQuery {
        pub status: Option<AccessStatus>,
        pub member: Option<MemberId>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct RequestQuery {
        pub status: Option<RequestStatus>,
        pub kind: Option<Kind>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct AuditQuery {
        /// The id of a member, an account or a token. Or a member's email or whole name, also if they are archived.
        /// In the instance's log, an account's email.
        pub actor: Option<String>,
        /// The id or key of what was changed, or a member as for `actor`.
        pub target: Option<String>,
        /// An action such as `member.updated`, or a subject such as `member`.
        pub action: Option<String>,
        pub since: Option<Timestamp>,
        pub until: Option<Timestamp>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct ReviewQuery {
        pub flagged: Option<bool>,
        pub decided: Option<bool>,
        /// Only those whom finishing would change or remove, or only the others.
        pub changed: Option<bool>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct ImportOptions {
        /// Only answer with the rows.
        pub dry_run: Option<bool>,
        /// For a file that is neither UTF-8 nor UTF-16, such as `windows-1250`. Without it, Usher guesses and says so.
        pub encoding: Option<String>,
    }

    pub struct WhoQuery {
        pub permission: String,
        /// `TYPE:ID`.
        pub resource: Option<String>,
        /// The resource's space, or `-` if it belongs to the whole organization.
        pub space: Option<String>,
        pub owner: Option<String>,
        pub limit: Option<usize>,
        pub cursor: Option<String>,
    }

    pub struct Previewing {
        /// Change nothing, and answer 200 with a `Preview` of who would gain and lose what.
        pub dry_run: Option<bool>,
        /// That of a preview. If the change would do anything else by now, it is 409 `stale`, with the new `preview`.
        pub digest: Option<String>,
    }

    pub struct DryRun {
        /// Only answer with the plan.
        pub dry_run: Option<bool>,
    }

    pub struct PackOptions {
        /// Only answer with the plan.
        pub dry_run: Option<bool>,
        /// Drop what the pack leaves out.
        pub replace: Option<bool>,
        /// Refuse if a role has changed since the plan of this version.
        pub version: Option<i64>,
    }
}
