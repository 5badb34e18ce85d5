//! Server functions. They are public endpoints, so they decide nothing: each reads its fields and calls operations,
//! which check the caller. Each has an `endpoint`, because the default would hash the folder of the build.
//!
//! A `load_…` function takes its page's path and query, and answers with all that the page shows. The others take a
//! form and answer with [`crate::Done`].

pub mod account;
pub mod admin;
pub mod audit;
pub mod check;
pub mod entry;
pub mod import;
pub mod joining;
pub mod members;
pub mod orgs;
pub mod reviews;
pub mod roles;
pub mod shell;
pub mod spaces;
pub mod tokens;

/// What every module here needs. Half of it is only named in bodies, which exist only on the server.
#[allow(unused_imports)]
mod prelude {
    pub use leptos::{prelude::server, server_fn::codec::Json};
    pub use serde::{Deserialize, Serialize};
    pub use usher_domain::{records::*, requests::*, *};

    #[cfg(feature = "ssr")]
    pub(crate) use crate::door::{Door, if_allowed};
    pub(crate) use crate::{
        Done, Fields,
        editors::drafts,
        form::{Failure, Reveal},
        paths,
    };
}

#[cfg(feature = "ssr")]
impl crate::Fields {
    fn paging(&self) -> usher_domain::requests::Paging {
        usher_domain::requests::Paging { limit: None, cursor: self.given("cursor") }
    }

    /// The bytes of an uploaded file, which the server put here as Base64.
    fn file(&self, name: &str) -> Option<Vec<u8>> {
        use base64::Engine;
        base64::engine::general_purpose::STANDARD.decode(self.given::<&str>(name)?).ok()
    }
}
