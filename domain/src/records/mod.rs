//! What operations answer with. The API sends these as JSON, and the console renders them.

/// Declares types that travel between the server, the browser and the command line.
macro_rules! records {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
        $item
    )*};
}

mod access_requests;
mod accounts;
mod applications;
mod audit;
mod common;
mod directory;
mod files;
mod guard_data;
mod invites;
mod join_requests;
mod members;
mod notifications;
mod orgs;
mod overview;
mod previews;
mod providers;
mod reporting;
mod resources;
mod reviews;
mod roles;
mod security;
mod spaces;
mod tokens;
mod webhooks;

pub use access_requests::*;
pub use accounts::*;
pub use applications::*;
pub use audit::*;
pub use common::*;
pub use directory::*;
pub use files::*;
pub use guard_data::*;
pub use invites::*;
pub use join_requests::*;
pub use members::*;
pub use notifications::*;
pub use orgs::*;
pub use overview::*;
pub use previews::*;
pub use providers::*;
pub use reporting::*;
pub use resources::*;
pub use reviews::*;
pub use roles::*;
pub use security::*;
pub use spaces::*;
pub use tokens::*;
pub use webhooks::*;
