//! Imports and exports. `usher-files` reads and writes the files themselves.

mod export;
mod import;
mod matching;
mod notes;
mod owner_rules;
mod plan;
mod progress;
mod roles;
mod uploads;

pub use export::{Export, Exportable, export};
pub use import::{import, import_progress};
pub use notes::in_words_only;
pub use uploads::{keep_upload, upload};
