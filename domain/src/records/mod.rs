//! What operations answer with. The API sends these as JSON, and the console renders them.

/// Declares types that travel between the server, the browser and the command line.
macro_rules! records {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
        $item
    )*};
}

mod accounts;
mod audit;
mod joining;
mod lens;
mod orgs;
mod tokens;
mod upkeep;

pub use accounts::*;
pub use audit::*;
pub use joining::*;
pub use lens::Lens;
pub use orgs::*;
pub use tokens::*;
pub use upkeep::*;

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Page<T> {
    pub items: Vec<T>,
    /// Send this as `cursor` for the next page. It is null on the last one.
    pub next_cursor: Option<String>,
}

records! {

    /// A link that is shown once. Only a hash of its secret is stored.
    pub struct Link {
        pub url: String,
        pub token: String,
    }
}
