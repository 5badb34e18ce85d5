//! What a column holds.

use std::collections::BTreeSet;

use crate::{cells, dates};

const SAMPLE: usize = 200;
const MOST_DISTINCT: usize = 50;

#[derive(Default)]
pub struct Contents {
    /// The first cells that are not empty.
    pub sample: Vec<String>,
    /// From all rows, but only the first to differ.
    pub distinct: BTreeSet<String>,
    pub has_gaps: bool,
    /// Whether some date can be read only with the day first, and only with the month first.
    pub date_orders: [bool; 2],
}

impl Contents {
    pub fn note(&mut self, cell: &str) {
        if cell.is_empty() {
            self.has_gaps = true;
            return;
        }
        if self.sample.len() < SAMPLE {
            self.sample.push(cell.to_owned());
        }
        if !self.is_varied() && !self.distinct.contains(cell) {
            self.distinct.insert(cell.to_owned());
        }
        if cell.bytes().skip(1).take(2).any(|byte| b"/-".contains(&byte)) && self.date_orders != [true; 2] {
            match dates::readings(cell) {
                [Some(_), None] => self.date_orders[0] = true,
                [None, Some(_)] => self.date_orders[1] = true,
                _ => {}
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.sample.is_empty()
    }

    pub fn is_varied(&self) -> bool {
        self.distinct.len() > MOST_DISTINCT
    }

    /// By half of the cells, so that one typing slip is an error in its row and not another kind of column.
    pub fn is_usually(&self, test: impl Fn(&str) -> bool) -> bool {
        !self.is_empty() && self.sample.iter().filter(|cell| test(cell)).count() * 2 >= self.sample.len()
    }

    pub fn has(&self, test: impl Fn(&str) -> bool) -> bool {
        self.distinct.iter().any(|cell| test(cell))
    }

    pub fn has_only(&self, test: impl Fn(&str) -> bool) -> bool {
        !self.is_empty() && !self.is_varied() && self.distinct.iter().all(|cell| test(cell))
    }

    pub fn holds_addresses(&self) -> bool {
        self.is_usually(cells::has_address)
    }

    pub fn holds_numbers(&self) -> bool {
        self.is_usually(cells::is_number)
    }

    /// Such as `ann.lee`, `E1001` or an address.
    pub fn holds_logins(&self) -> bool {
        self.is_usually(|cell| {
            let is_code = cell.contains(|it: char| it.is_ascii_digit() || "._@\\".contains(it));
            let is_one_case = !cell.contains(char::is_uppercase) || !cell.contains(char::is_lowercase);
            cell.is_ascii() && !cell.contains(' ') && (is_code || is_one_case)
        })
    }
}
