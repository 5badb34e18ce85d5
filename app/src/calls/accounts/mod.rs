//! Accounts: signing in, one's own profile, and Instance Access.

pub mod admin;
pub mod identities;
pub mod profile;
pub mod security;
pub mod sign_in;
