//! Tells other systems what the audit log says.
//!
//! `manage` stores webhooks, `lane` works off what waits for one, `message` signs and sends an event, and `deliveries`
//! keeps the answers.

mod deliveries;
mod lane;
mod manage;
mod message;
