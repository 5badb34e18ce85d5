//! Member files: reading lists of people as they are really saved, importing them, and writing exports.
//!
//! ```text
//! bytes ──decode, or workbook──▶ rows ──table, or addresses──▶ entries ──import──▶ members
//! ```
//!
//! Where a file could mean two things, reading fails and names the line: a silent misread is the worst outcome.

mod addresses;
mod cells;
mod decode;
mod export;
mod headings;
mod import;
mod layout;
mod plan;
mod table;
mod text_rows;
mod uploads;
mod workbook;

pub(crate) use export::csv;
pub use export::{Export, Exportable};
pub(crate) use import::Imports;
use usher_domain::Code;

use crate::{Error, Result};

const MAX_BYTES: usize = 20 * 1024 * 1024;
const MAX_ROWS: usize = 100_000;
const MAX_COLUMNS: usize = 1_000;

/// One row of a table, with the line on which it starts.
struct Row {
    line: u64,
    cells: Vec<String>,
}

impl Row {
    fn cell(&self, place: usize) -> &str {
        self.cells.get(place).map_or("", |cell| cells::plain(cell))
    }

    fn has_email(&self) -> bool {
        self.cells.iter().any(|cell| cell.contains('@'))
    }
}

/// One person, as the file has them. An empty text is one that the file does not give.
#[derive(Clone, Debug, Default, PartialEq)]
struct Entry {
    line: u64,
    id: String,
    email: String,
    name: String,
    role: String,
    external_id: String,
    kind: String,
    status: String,
    /// Why the row cannot be read.
    flaw: Option<String>,
}

#[derive(Default)]
struct Reading {
    entries: Vec<Entry>,
    notes: Vec<String>,
}

impl Reading {
    fn push(&mut self, entry: Entry) -> Result<()> {
        if self.entries.len() == MAX_ROWS {
            return Err(too_large("more than 100,000 rows"));
        }
        self.entries.push(entry);
        Ok(())
    }
}

fn too_large(what: &str) -> Error {
    Error::new(Code::TooLarge, format!("This file has {what}. Split it, and import the parts one by one.")).at("file")
}

fn unreadable(detail: impl Into<String>) -> Error {
    Error::invalid("file", detail)
}

/// `is_role` tells a role from a name in a file without headings.
fn read(bytes: &[u8], encoding: Option<&str>, is_role: &dyn Fn(&str) -> bool) -> Result<Reading> {
    if bytes.len() > MAX_BYTES {
        return Err(too_large("more than 20 MB"));
    }
    let mut reading = Reading::default();
    if bytes.starts_with(b"PK\x03\x04") {
        table::read(workbook::rows(bytes)?.into_iter().map(Ok), is_role, &mut reading)?;
    } else {
        let text = decode::text(bytes, encoding, &mut reading.notes)?;
        text_rows::read(&text, is_role, &mut reading)?;
    }
    if reading.entries.is_empty() {
        return Err(unreadable("This file names nobody. Give each person a row with their email."));
    }
    Ok(reading)
}
