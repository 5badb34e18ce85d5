//! How a request says "none", and tells that from saying nothing.

use serde::{Deserialize, Deserializer};

/// The key that stands for Unset where a role is named in an address.
pub const UNSET: &str = "-";

/// Tells a field that is `null` from one that is left out.
pub(crate) fn sent<'de, T: Deserialize<'de>, D: Deserializer<'de>>(deserializer: D) -> Result<Option<T>, D::Error> {
    T::deserialize(deserializer).map(Some)
}

/// For a key that is made from the name if it is left out. An empty one is more likely a script's slip.
pub(crate) fn given_key<'de, Key: From<String>, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Option<Key>, D::Error> {
    let key = Some(String::deserialize(deserializer)?).filter(|key| !key.is_empty());
    key.map(|key| Some(key.into()))
        .ok_or_else(|| serde::de::Error::custom("a key cannot be empty. Leave it out to have one made"))
}
