//! What happens when nobody chooses anything.

mod audience;
mod commands;
mod decisions;
mod deleted_orgs;
mod erasure;
mod files;
mod guessing;
mod invites;
mod operating;
mod records;
mod requests;
mod sponsors;
mod tokens;
