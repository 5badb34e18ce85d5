//! About sign-in providers.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::records::Joining;

bodies! {
    pub struct NewProvider {
        /// Unique in the instance, since it is in the provider's addresses.
        pub key: String,
        pub name: String,
        pub issuer: String,
        pub client_id: String,
        pub client_secret: String,
        /// Of the emails that get in without an invite.
        #[serde(default)]
        pub domains: Vec<String>,
        /// Each claim must have this value, or list it.
        #[serde(default)]
        pub require_claims: BTreeMap<String, Value>,
        #[serde(default)]
        pub join: Joining,
    }

    /// A new `issuer` or `client_id` disconnects every account. Whoever changes a provider becomes its sponsor.
    pub struct ProviderPatch {
        pub name: Option<String>,
        pub issuer: Option<String>,
        pub client_id: Option<String>,
        pub client_secret: Option<String>,
        pub domains: Option<Vec<String>>,
        pub require_claims: Option<BTreeMap<String, Value>>,
        pub join: Option<Joining>,
        pub version: Option<i64>,
    }
}

/// From names and values as they were typed. A claim can be required only once, so a second line is not dropped unseen.
pub fn required_claims(typed: impl IntoIterator<Item = (String, String)>) -> crate::Result<BTreeMap<String, Value>> {
    let mut all = BTreeMap::new();
    for (name, value) in typed {
        if all.insert(name.clone(), Value::from(value.clone())).is_some_and(|earlier| earlier != value) {
            let detail = format!(
                "The claim {} is given twice, and can be required to have only one value.",
                crate::text::quote(&name)
            );
            return Err(crate::Problem::invalid("require_claims", detail));
        }
    }
    Ok(all)
}
