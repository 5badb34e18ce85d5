//! The guard: nobody hands out more than they hold.
//!
//! The editors run it in the browser to explain and disable. The server runs it again inside the write transaction.

mod change;
mod check;
mod indirect;
mod places;
mod reach;
mod refusal;
mod rules;

pub use change::Change;
pub use check::Guard;
pub use refusal::Refusal;
