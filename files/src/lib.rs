//! Member files: reads lists of people as they are really saved, and writes CSV. It needs no database, and depends only
//! on `usher-domain`.
//!
//! ```text
//! bytes ──decode, or workbook──▶ rows ──table, or addresses──▶ entries
//! ```
//!
//! A table is read twice. First `contents` notes what each column holds, and `columns` judges from that and the
//! `headings` what it means. Then `layout` makes a person of each row, and `standing` says whether they have left.
//!
//! Where a file could mean two things, reading asks or fails, and names the line: a silent misread is the worst outcome.

mod addresses;
pub mod cells;
mod columns;
mod contents;
mod corrections;
mod dates;
mod decode;
mod formats;
mod headings;
mod layout;
mod read;
mod reading;
mod standing;
mod table;
mod text_rows;
mod vocabulary;
mod workbook;
mod write;

pub use addresses::pasted;
pub use corrections::{IGNORE, answer_for};
pub use decode::unmarked;
pub use read::read;
pub use reading::{Context, Entry, Reading, Tally};
pub use write::csv;
