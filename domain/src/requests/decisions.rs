//! About decisions.

use serde::{Deserialize, Deserializer};

use super::unset::UNSET;

/// A form, an address and a command have no `null`, so all of them spell it as [`UNSET`].
fn null_as_unset<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    Ok(Some(Option::deserialize(deserializer)?.unwrap_or_else(|| UNSET.to_owned())))
}

bodies! {
    pub struct Question {
        /// A member's id, external id or email.
        pub subject: String,
        pub permission: String,
        /// `TYPE:ID`, such as `agent:builder` or `note:42`. The default is the space, or else the organization.
        pub resource: Option<String>,
        /// The resource's space. `null` or `-` says that it belongs to the whole organization.
        #[serde(default, deserialize_with = "null_as_unset", skip_serializing_if = "Option::is_none")]
        pub space: Option<String>,
        /// The resource's owner.
        pub owner: Option<String>,
    }

    pub struct Remedying {
        pub question: Question,
        /// The steps that the check showed. With them, any other change is refused.
        pub remedy: Option<Vec<String>>,
    }
}
