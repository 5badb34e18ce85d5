//! About spaces.

use super::unset::given_key;
use crate::ids::{RoleKey, SpaceKey};

bodies! {
    pub struct NewSpace {
        /// Left out, it is made from the name.
        #[serde(default, deserialize_with = "given_key", skip_serializing_if = "str::is_empty")]
        pub key: SpaceKey,
        pub name: String,
    }

    pub struct NewSeat {
        pub role: RoleKey,
    }
}
