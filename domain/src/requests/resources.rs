//! About the host application's resources.

use crate::ids::SpaceKey;

bodies! {
    pub struct Registration {
        /// A member's id, external id or email.
        pub owner: Option<String>,
        pub space: Option<SpaceKey>,
    }

    /// Up to 1,000 resources in all, each named once. All are changed, or none.
    pub struct RegistryBatch {
        #[serde(default)]
        pub register: Vec<NewResource>,
        /// One that is not registered is passed over, so a batch can be sent again.
        #[serde(default)]
        pub unregister: Vec<ResourceName>,
    }

    pub struct NewResource {
        #[serde(rename = "type")]
        pub kind: String,
        pub id: String,
        /// A member's id, external id or email.
        pub owner: Option<String>,
        pub space: Option<SpaceKey>,
    }

    pub struct ResourceName {
        #[serde(rename = "type")]
        pub kind: String,
        pub id: String,
    }
}
