//! The model's tests, in one binary because each file directly under `tests/` is linked apart.
#![allow(clippy::expect_used, clippy::panic, clippy::unwrap_used)]

mod grids;
mod guard;
mod laws;
mod pack_files;
mod previews;
mod random;
mod reference;
mod roles;
mod typed_text;
mod world;
