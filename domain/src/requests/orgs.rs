//! About organizations.

use super::unset::given_key;
use crate::ids::{MemberId, OrgKey};

bodies! {
    pub struct NewOrg {
        /// Left out, it is made from the name.
        #[serde(default, deserialize_with = "given_key", skip_serializing_if = "Option::is_none")]
        #[cfg_attr(feature = "schema", schema(value_type = OrgKey, required = false))]
        pub key: Option<OrgKey>,
        pub name: String,
        /// A shipped pack. The default is `company`.
        pub pack: Option<String>,
        pub pack_toml: Option<String>,
        /// Without one, the caller is the owner.
        pub owner: Option<FirstOwner>,
    }

    pub struct OrgPatch {
        pub name: Option<String>,
        /// This and the next are for owners whose own session meets them.
        pub require_second_factor: Option<bool>,
        pub require_sso: Option<bool>,
    }

    pub struct FirstOwner {
        pub name: String,
        pub email: String,
    }

    pub struct RestoreOrg {
        /// The email of an enabled account, which becomes an owner. Needed only if no owner can sign in any more.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub owner: Option<String>,
    }

    pub struct Transfer {
        pub member: MemberId,
    }

}
