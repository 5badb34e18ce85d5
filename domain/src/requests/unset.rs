//! How a request says "none", and tells that from saying nothing.

use serde::{Deserialize, Deserializer};

/// The key that stands for Unset where a role is named in an address.
pub const UNSET: &str = "-";

/// Tells a field that is `null` from one that is left out.
pub(crate) fn sent<'de, T: Deserialize<'de>, D: Deserializer<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}
