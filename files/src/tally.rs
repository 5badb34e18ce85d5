//! The distinct roles, statuses and end dates of a file: how each was read, or what is asked about it.

use std::collections::HashMap;

use usher_domain::records::{ImportQuestion, ImportValue, ValueKind};

use crate::answers;

/// Of each kind. Values that were understood must not crowd out the questions, so those have room of their own.
const MOST_UNDERSTOOD: usize = 50;
const MOST_VALUES: usize = 100;

#[derive(Default)]
pub struct Tally {
    places: [HashMap<String, usize>; ValueKind::ALL.len()],
    pub all: Vec<ImportValue>,
}

impl Tally {
    /// Counts a row whose value was read as `read_as`.
    pub fn note(&mut self, kind: ValueKind, value: &str, line: u64, read_as: &str) {
        if let Some(known) = self.find(kind, value, line, Some(read_as)) {
            known.rows += 1;
        }
    }

    /// Counts a row whose value is a question.
    pub fn ask(&mut self, kind: ValueKind, value: &str, line: u64, question: impl FnOnce() -> ImportQuestion) {
        if let Some(known) = self.open(kind, value, line, question) {
            known.rows += 1;
        }
    }

    /// Asks about a value whose row was counted already.
    pub fn reopen(&mut self, kind: ValueKind, value: &str, line: u64, question: impl FnOnce() -> ImportQuestion) {
        if let Some(known) = self.open(kind, value, line, question) {
            known.rows = known.rows.max(1);
        }
    }

    fn open(
        &mut self,
        kind: ValueKind,
        value: &str,
        line: u64,
        question: impl FnOnce() -> ImportQuestion,
    ) -> Option<&mut ImportValue> {
        let known = self.find(kind, value, line, None)?;
        known.read_as = None;
        known.question.get_or_insert_with(question);
        Some(known)
    }

    /// Adds the value if it is new and there is room. A question that finds none comes up once others are answered.
    fn find(&mut self, kind: ValueKind, value: &str, line: u64, read_as: Option<&str>) -> Option<&mut ImportValue> {
        let value = answers::subject(value);
        let places = &mut self.places[kind as usize];
        if let Some(place) = places.get(&value) {
            return self.all.get_mut(*place);
        }
        if places.len() >= if read_as.is_some() { MOST_UNDERSTOOD } else { MOST_VALUES } {
            return None;
        }
        places.insert(value.clone(), self.all.len());
        self.all.push(ImportValue { kind, value, line, rows: 0, read_as: read_as.map(str::to_owned), question: None });
        self.all.last_mut()
    }
}
