//! The one way to change an organization.
//!
//! An operation does not write. It works its change out on the snapshot, as an [`Effect`]: the organization before and
//! after, and the rows that go with it. This module guards that value, checks the owner rules, writes it and logs it.
//! The exception is a directory's own records, which give no access: see `Syncing`.
//!
//! Say Olivia makes Ann an admin, through `members::update`:
//!
//! 1. [`change`] locks the organization, checks Olivia's permission, and gives the operation a [`Draft`] to read from.
//! 2. [`Draft::pass`] asks the guard whether Olivia holds all that Ann would gain, and answers with an empty `Effect`.
//! 3. The operation puts the new Ann into it. [`Effect::logged`] adds the event, checks the owner rules, and makes a [`Plan`].
//! 4. [`apply`] writes Ann's row and the event, and queues her mail and the webhooks. `change` then commits.
//!
//! Each step needs the value of the one before, so no operation can forget the guard or the event. For a caller who
//! asks for a preview, steps 1 to 3 run without the lock, and `previews` says what the plan would do.

mod apply;
mod draft;
mod effect;
mod end_dates;
mod exemption;
mod linked;
mod previews;
pub(crate) mod requests;
mod rows;
pub(crate) mod secrets;
mod ways_in;
mod webhooks;

pub(crate) use apply::{apply, commit, commit_to_instance};
pub(crate) use draft::{Draft, change, change_in, change_with_instance, preview};
pub(crate) use effect::{Effect, Plan};
pub(crate) use exemption::Exemption;
pub(crate) use linked::{ending_links_for, ending_links_to, touching_groups_of};
pub(crate) use previews::{preview_of, require_seen};
pub(crate) use rows::Writes;
pub(crate) use ways_in::{Providers, has_owner_with_way_in};
pub(crate) use webhooks::TO_LISTEN;
