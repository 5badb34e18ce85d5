//! Imports and exports. `usher-files` reads and writes the files themselves.

mod export;
mod import;
mod matching;
mod notes;
mod owner_rules;
mod plan;
mod roles;
mod uploads;

pub use export::{Export, Exportable};
