//! About spaces.

use super::unset::given_key;
use crate::ids::{RoleKey, SpaceKey};

bodies! {
    pub struct NewSpace {
        /// Left out, it is made from the name.
        #[serde(default, deserialize_with = "given_key", skip_serializing_if = "Option::is_none")]
        #[cfg_attr(feature = "schema", schema(value_type = SpaceKey, required = false))]
        pub key: Option<SpaceKey>,
        pub name: String,
    }

    pub struct NewSeat {
        pub role: RoleKey,
    }
}
