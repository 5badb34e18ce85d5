//! What the answers of several subjects are made of.

use crate::problem::Problem;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Page<T> {
    pub items: Vec<T>,
    /// Send this as `cursor` for the next page. It is null on the last one.
    pub next_cursor: Option<String>,
}

records! {
    /// One of many that a request named, and why it was left out.
    pub struct Refused {
        pub name: String,
        pub problem: Problem,
    }

    /// Another account or member whose email is this one's in another spelling. Only version 0.1 stored such pairs.
    pub struct Twin {
        pub id: String,
        pub name: String,
        pub email: String,
    }

    /// A link that is shown once. Only a hash of its secret is stored.
    pub struct Link {
        pub url: String,
        pub token: String,
    }
}
