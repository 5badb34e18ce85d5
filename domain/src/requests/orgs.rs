//! About an organization, its spaces and its resources.

use crate::{MemberId, OrgKey, RoleKey, SpaceKey};

bodies! {
    pub struct NewOrg {
        pub key: OrgKey,
        pub name: String,
        /// A shipped pack. The default is `company`.
        pub pack: Option<String>,
        pub pack_toml: Option<String>,
        /// Without one, the caller is the owner.
        pub owner: Option<FirstOwner>,
    }

    pub struct FirstOwner {
        pub name: String,
        pub email: String,
    }

    pub struct Transfer {
        pub member: MemberId,
    }

    pub struct NewSpace {
        pub key: SpaceKey,
        pub name: String,
    }

    pub struct NewSeat {
        pub role: RoleKey,
    }

    pub struct Registration {
        /// A member's id, external id or email.
        pub owner: Option<String>,
        pub space: Option<SpaceKey>,
    }

    pub struct Question {
        /// A member's id, external id or email.
        pub subject: String,
        pub permission: String,
        /// `TYPE:ID`, such as `agent:builder` or `note:42`. The default is the space, or else the organization.
        pub resource: Option<String>,
        pub space: Option<String>,
        /// The resource's owner, unless it is registered.
        pub owner: Option<String>,
    }
}
