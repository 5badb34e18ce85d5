//! What operations take. An unknown field is refused, so that a typing slip never passes for a success.

use serde::{Deserialize, Deserializer};

macro_rules! bodies {
    ($($item:item)*) => {$(
        #[derive(Clone, Default, serde::Deserialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
        #[serde(deny_unknown_fields)]
        $item
    )*};
}

mod accounts;
mod joining;
mod members;
mod orgs;
mod queries;
mod roles;

pub use accounts::*;
pub use joining::*;
pub use members::*;
pub use orgs::*;
pub use queries::*;
pub use roles::*;

/// The key that stands for Unset where a role is named in an address.
pub const UNSET: &str = "-";

/// Tells a field that is `null` from one that is left out.
fn sent<'de, T: Deserialize<'de>, D: Deserializer<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}
