//! Members: listing, adding, editing and archiving.

mod add;
mod archive;
mod describe;
mod edit;
mod give;
mod linked;
mod list;
mod listing;
mod reporting;

pub(crate) use add::{Newcomer, blank, offered_role};
pub(crate) use archive::reports;
pub(crate) use describe::describe_edit;
pub(crate) use edit::{commit_edits, own_membership};
pub(crate) use give::{Giving, give};
pub(crate) use linked::{avatar_path, mirrored};
