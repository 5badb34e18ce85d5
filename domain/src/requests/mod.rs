//! What operations take. An unknown field is refused, so that a typing slip never passes for a success.

macro_rules! bodies {
    ($($item:item)*) => {$(
        #[derive(Clone, Default, serde::Deserialize, serde::Serialize)]
        #[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
        #[serde(deny_unknown_fields)]
        $item
    )*};
}

mod access_requests;
mod accounts;
mod applications;
mod decisions;
mod directory;
mod files;
mod invites;
mod join_requests;
mod members;
mod orgs;
mod providers;
mod queries;
mod resources;
mod reviews;
mod roles;
mod security;
mod spaces;
mod tokens;
pub(crate) mod unset;
mod webhooks;

pub use access_requests::*;
pub use accounts::*;
pub use applications::*;
pub use decisions::*;
pub use directory::*;
pub use files::*;
pub use invites::*;
pub use join_requests::*;
pub use members::*;
pub use orgs::*;
pub use providers::*;
pub use queries::*;
pub use resources::*;
pub use reviews::*;
pub use roles::*;
pub use security::*;
pub use spaces::*;
pub use tokens::*;
pub use unset::UNSET;
pub use webhooks::*;
