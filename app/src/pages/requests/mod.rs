//! Requests: to join, and for more access.

pub mod access;
pub mod ask;
pub mod joining;
mod parts;
