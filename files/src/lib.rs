//! Member files: reads lists of people as they are really saved, and writes CSV. It needs no database, and depends only
//! on `usher-domain`.
//!
//! ```text
//! bytes ──decode, or workbook──▶ rows ──table, or addresses──▶ entries
//! ```
//!
//! Where a file could mean two things, reading fails and names the line: a silent misread is the worst outcome.

mod addresses;
pub mod cells;
mod decode;
mod headings;
mod layout;
mod read;
mod reading;
mod table;
mod text_rows;
mod workbook;
mod write;

pub use read::read;
pub use reading::{Entry, Reading};
pub use write::csv;
