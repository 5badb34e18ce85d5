//! What a file is read into, and its bounds.

use usher_domain::{Code, Problem, Result, Timestamp, records::ImportColumn};

use crate::{answers::Answers, cells, tally::Tally};

pub const MAX_BYTES: usize = 20 * 1024 * 1024;
pub const MAX_ROWS: usize = 100_000;
pub const MAX_COLUMNS: usize = 1_000;

/// What a reader needs to know beside the file.
pub struct Context<'a> {
    pub encoding: Option<&'a str>,
    pub answers: &'a Answers,
    pub is_role: &'a dyn Fn(&str) -> bool,
    pub now: Timestamp,
}

/// One row of a table, with the line on which it starts.
#[derive(Clone, Default)]
pub struct Row {
    pub line: u64,
    pub cells: Vec<String>,
    pub is_hidden: bool,
    /// The places of the cells that a workbook holds as dates.
    pub dates: Vec<usize>,
}

impl Row {
    pub fn cell(&self, place: usize) -> &str {
        self.cells.get(place).map_or("", |cell| cells::plain(cell))
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cells::plain(cell).is_empty()).count()
    }

    pub fn repeats(&self, other: &Self) -> bool {
        self.cells.len() == other.cells.len()
            && (0..self.cells.len()).all(|place| self.cell(place) == other.cell(place))
    }

    pub fn has_email(&self) -> bool {
        self.cells.iter().any(|cell| cell.contains('@'))
    }
}

/// One person, as the file has them. An empty text is one that the file does not give.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct MemberRow {
    pub line: u64,
    pub id: String,
    pub email: String,
    pub name: String,
    pub role: String,
    pub external_id: String,
    pub kind: String,
    pub status: String,
    /// It may have passed, and then the row is skipped.
    pub ends_at: Option<Timestamp>,
    /// Why this is nobody who should get access.
    pub skip: Option<String>,
    /// Why the row cannot be read.
    pub flaw: Option<String>,
    /// The cell that says that the person has left.
    pub departure: Option<Departure>,
    /// A mark beside the name, after its column.
    pub(crate) mark: Option<(String, String)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Departure {
    /// Quoted, and empty for a list without columns.
    pub column: String,
    pub value: String,
    /// `suspend` or `keep`, or `skip` while nobody has said what happens to a present member.
    pub answer: String,
}

#[derive(Default)]
pub struct Reading {
    pub entries: Vec<MemberRow>,
    pub notes: Vec<String>,
    pub columns: Vec<ImportColumn>,
    pub values: Tally,
    /// Why no row could be read, until someone says what a column is.
    pub unclear: Option<String>,
    /// It is Usher's own export.
    pub is_export: bool,
    /// Only some known roles among its values show which column has the roles.
    pub is_role_column_guessed: bool,
    pub(crate) with_two_addresses: Vec<u64>,
}

impl Reading {
    pub fn push(&mut self, entry: MemberRow) -> Result<()> {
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
