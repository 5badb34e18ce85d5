//! Tells other systems what the audit log says.
//!
//! `manage` stores webhooks, `lane` works off what waits for one, `message` signs and sends an event, and `deliveries`
//! keeps the answers.

mod deliveries;
mod lane;
mod manage;
mod message;

pub use deliveries::{deliveries, redeliver, test};
pub(crate) use lane::{empty_lane, resume_lanes};
pub(crate) use manage::given_up;
pub use manage::{create, delete, get, list, renew_secret, take_over, update};
