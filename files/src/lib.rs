//! Member files: reads lists of people as they are really saved, and writes CSV. It needs no database, and depends only
//! on `usher-domain`.
//!
//! ```text
//! bytes ──decode, or workbook──▶ rows ──table, or addresses──▶ entries
//! ```
//!
//! A table is read twice. First `contents` notes what each column holds, and `columns` judges from that and the
//! `headings` what it means. Then `layout` makes a person of each row. `standing` says whether they have left, and
//! `ends` when they will. No list of words knows every product, so `shape` and `marks` ask about whatever else could
//! mark leavers, unless `harmless` knows it.
//!
//! Where a file could mean two things, reading asks or fails, and names the line: a silent misread is the worst outcome.

mod addresses;
pub mod answers;
pub mod cells;
mod columns;
mod contents;
mod dates;
mod decode;
mod ends;
mod formats;
mod harmless;
mod headings;
mod layout;
mod marks;
mod read;
mod reading;
mod shape;
mod standing;
mod table;
mod tally;
mod text_rows;
mod vocabulary;
mod workbook;
mod write;

pub use addresses::pasted;
pub use decode::unmarked;
pub use read::read;
pub use reading::{Context, Departure, MemberRow, Reading};
pub use tally::Tally;
pub use write::csv;
