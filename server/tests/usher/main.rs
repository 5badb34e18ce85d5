//! Tests through HTTP, against a real database: SQLite, or PostgreSQL if `USHER_TEST_POSTGRES` is set
//! (`scripts/postgres.sh run` does that). They are one binary because each file directly under `tests/` is linked apart.
#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used)]

mod access_requests;
mod accounts;
mod agreement;
mod applications;
mod audit;
mod backups;
mod cli;
mod coverage;
mod daily_work;
mod decisions;
mod defaults;
mod delegation;
mod detours;
mod directory;
mod exports;
mod failover;
mod faults;
mod files;
mod guard;
mod indirect;
mod jobs;
mod joining;
mod manual;
mod many_orgs;
mod markup;
mod members;
mod openapi;
mod operations;
mod postgres;
mod previews;
mod registry;
mod reviews;
mod roles;
mod shown;
mod sign_in;
mod support;
mod surroundings;
mod tokens;
mod typed_text;
mod upgrade_from_0_2;
mod upgrades;
mod waits;
mod web;
mod webhooks;
