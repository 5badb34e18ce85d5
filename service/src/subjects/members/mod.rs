//! Members: listing, adding, editing and archiving.

mod add;
mod archive;
mod describe;
mod edit;
mod linked;
mod list;

pub(crate) use add::{Newcomer, blank, offered_role};
pub(crate) use archive::reports;
pub(crate) use describe::describe_edit;
pub(crate) use edit::commit_edits;
pub(crate) use linked::{avatar_path, mirrored};
