//! About the host application's resources.

use super::unset::sent;
use crate::ids::SpaceKey;

bodies! {
    /// A field that is left out stays as it is, and `null` clears it.
    pub struct Registration {
        /// A member's id, external id or email.
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub owner: Option<Option<String>>,
        /// A resource without one belongs to the whole organization.
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub space: Option<Option<SpaceKey>>,
    }

    /// Up to 1,000 resources in all, each named once. All are changed, or none.
    pub struct RegistryBatch {
        #[serde(default)]
        pub register: Vec<NewResource>,
        /// One that is not registered is passed over, so a batch can be sent again.
        #[serde(default)]
        pub unregister: Vec<ResourceName>,
    }

    /// A field that is left out stays as it is, and `null` clears it.
    pub struct NewResource {
        #[serde(rename = "type")]
        pub kind: String,
        pub id: String,
        /// A member's id, external id or email.
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub owner: Option<Option<String>>,
        /// A resource without one belongs to the whole organization.
        #[serde(default, deserialize_with = "sent", skip_serializing_if = "Option::is_none")]
        pub space: Option<Option<SpaceKey>>,
    }

    pub struct ResourceName {
        #[serde(rename = "type")]
        pub kind: String,
        pub id: String,
    }
}
