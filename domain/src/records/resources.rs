//! The registry of the host application's resources.

use crate::ids::{MemberId, SpaceKey};

records! {
    /// One of the host application's resources, as registered.
    pub struct ResourceView {
        #[serde(rename = "type")]
        pub kind: String,
        pub id: String,
        pub owner: Option<MemberId>,
        pub space: Option<SpaceKey>,
    }

    /// What became of a batch's resources.
    pub struct RegistryCounts {
        pub registered: usize,
        pub unregistered: usize,
        /// Those that were as asked already.
        pub unchanged: usize,
    }
}
