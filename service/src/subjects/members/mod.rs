//! Members: listing, adding, editing and archiving.

mod add;
mod archive;
mod describe;
mod edit;
mod give;
mod linked;
mod list;
mod listing;
mod merge;
mod reporting;

pub use add::add;
pub(crate) use add::{Newcomer, admit, blank, link_account, offered_role};
pub use archive::{archive, archive_preview};
pub(crate) use archive::{put_archived, reports, successor_of};
pub(crate) use describe::describe_edit;
pub(crate) use edit::{own_membership, patched, plan_edit, refuse_own_membership};
pub use edit::{update, update_many};
pub(crate) use give::{Giving, give, put_seat};
pub(crate) use linked::{avatar_path, listed_under, mirrored};
pub use list::{access, find, find_exactly, find_past, get, list, runtime};
pub(crate) use list::{in_sight, member_name, member_view};
pub use merge::merge;
pub(crate) use merge::require_listed;
pub use reporting::{branches, outside_the_lines, subtree_limits};
