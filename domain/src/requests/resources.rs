//! About the host application's resources.

use crate::ids::SpaceKey;

bodies! {
    pub struct Registration {
        /// A member's id, external id or email.
        pub owner: Option<String>,
        pub space: Option<SpaceKey>,
    }
}
