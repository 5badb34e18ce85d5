//! Packs: the permissions and built-in roles that an organization starts from, or later applies.

mod content;
#[cfg(feature = "packs")]
mod file;
mod plan;
#[cfg(feature = "packs")]
pub mod shipped;

pub use content::Pack;
#[cfg(feature = "packs")]
pub use file::PackFile;
pub use plan::{PermissionImpact, Plan, RolePlan, RoleStep};
