//! About organizations.

use crate::ids::{MemberId, OrgKey};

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

}
