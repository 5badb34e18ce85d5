//! The parts of forms that deal in access. They run the guard live, to explain and to disable. The server runs it
//! again, on what it reads from the same fields with the same functions.

mod key;
mod limit;
mod member;
mod member_picker;
mod permissions;
mod progress;
mod role;

pub(crate) use key::{key_input, redirect_uri};
pub(crate) use member::{access, role_change};
pub(crate) use member_picker::member_picker;
pub use member_picker::{Among, Picking, search_members};
pub(crate) use permissions::permissions;
pub use permissions::{Purpose, by_domain};
pub(crate) use progress::import_progress;
pub use role::RoleDraft;
pub(crate) use role::role;
