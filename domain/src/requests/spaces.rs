//! About spaces.

use crate::ids::{RoleKey, SpaceKey};

bodies! {
    pub struct NewSpace {
        pub key: SpaceKey,
        pub name: String,
    }

    pub struct NewSeat {
        pub role: RoleKey,
    }
}
