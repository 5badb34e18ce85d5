//! What a file is read into, and its bounds.

use usher_domain::{Code, Problem, Result};

use crate::cells;

pub const MAX_BYTES: usize = 20 * 1024 * 1024;
pub const MAX_ROWS: usize = 100_000;
pub const MAX_COLUMNS: usize = 1_000;

/// One row of a table, with the line on which it starts.
pub struct Row {
    pub line: u64,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, place: usize) -> &str {
        self.cells.get(place).map_or("", |cell| cells::plain(cell))
    }

    pub fn has_email(&self) -> bool {
        self.cells.iter().any(|cell| cell.contains('@'))
    }
}

/// One person, as the file has them. An empty text is one that the file does not give.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Entry {
    pub line: u64,
    pub id: String,
    pub email: String,
    pub name: String,
    pub role: String,
    pub external_id: String,
    pub kind: String,
    pub status: String,
    /// Why the row cannot be read.
    pub flaw: Option<String>,
}

#[derive(Default)]
pub struct Reading {
    pub entries: Vec<Entry>,
    pub notes: Vec<String>,
}

impl Reading {
    pub fn push(&mut self, entry: Entry) -> Result<()> {
        if self.entries.len() == MAX_ROWS {
            return Err(too_large("more than 100,000 rows"));
        }
        self.entries.push(entry);
        Ok(())
    }
}

pub fn too_large(what: &str) -> Problem {
    Problem::new(Code::TooLarge, format!("This file has {what}. Split it, and import the parts one by one.")).at("file")
}

pub fn unreadable(detail: impl Into<String>) -> Problem {
    Problem::invalid("file", detail)
}
