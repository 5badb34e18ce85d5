//! Access requests: a member asks for a permission or a space role, and someone who could give it by hand decides.
//!
//! A request gives nothing by itself. Whoever approves it answers for the change, as for any other.

mod ask;
mod decide;
mod read;
mod stored;

pub use ask::{create, withdraw};
pub use decide::{approve, reject};
pub use read::list;
pub(crate) use stored::{any_waits, waiting_for};
