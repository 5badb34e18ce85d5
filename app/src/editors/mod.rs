//! The parts of forms that deal in access. They run the guard live, to explain and to disable. The server runs it
//! again, on what it reads from the same fields with the same functions.

mod effect;
mod key;
mod limit;
mod member_picker;
mod permissions;

pub use effect::{by_domain, diff_lists, effect_of_edit, held_by_domain, holdings, refusal_note};
pub use key::KeyInput;
pub use member_picker::{MemberPicker, search_members};
pub use permissions::{PermissionPicker, Purpose};
