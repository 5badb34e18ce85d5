//! Takes an erased person's names and emails out of the logs and of every record that has copied them.
//!
//! People are found by their ids, never by a name alone, so a namesake loses nothing. Their events come first, because
//! those tell which names they have had and which records they have made or decided.

mod events;
mod person;
mod records;
mod upgrade;

pub(crate) use person::Person;
pub(crate) use records::{erase, own_emails};
pub(crate) use upgrade::ERASABLE_SINCE;
pub use upgrade::finish_earlier;
