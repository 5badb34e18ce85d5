//! Asks about a column that is left aside if its shape could mark leavers, whatever its language.
//!
//! Two shapes do. One is a flag, or two or three values. The other is dates that at least half of the rows lack. Only
//! rows that would be imported count, so a column that merely agrees with the status asks nothing.

use std::collections::HashMap;

use usher_domain::{
    records::{ImportQuestion, Meaning},
    text,
};

use crate::{
    cells,
    columns::Column,
    dates,
    harmless::{self, Concern, Holds},
    headings::Hint,
    reading::MemberRow,
    standing,
    vocabulary::words,
};

const FEW_VALUES: usize = 3;
/// A column with more is judged by the first of them.
const MOST_VALUES: usize = 200;

struct Seen {
    line: u64,
    rows: usize,
    /// It is part of the person's name or email, as a login is.
    repeats_person: bool,
}

/// What one column holds in the rows that would be imported.
#[derive(Default)]
pub struct Shape {
    values: HashMap<String, Seen>,
    empty: usize,
    rows: usize,
}

type Value<'a> = (&'a str, &'a Seen);

impl Shape {
    pub fn note(&mut self, cell: &str, entry: &MemberRow) {
        self.rows += 1;
        if cell.is_empty() {
            self.empty += 1;
        } else if let Some(seen) = self.values.get_mut(cell) {
            seen.rows += 1;
        } else if self.values.len() < MOST_VALUES {
            let repeats_person = self.values.len() <= FEW_VALUES && repeats_person(cell, entry);
            self.values.insert(cell.to_owned(), Seen { line: entry.line, rows: 1, repeats_person });
        }
    }

    pub fn question(&self, column: &Column, is_role: &dyn Fn(&str) -> bool) -> Option<ImportQuestion> {
        let (filled, blank_rows) = self.filled();
        // The rarest value is the likeliest mark.
        let (rarest, first) = *filled.iter().min_by_key(|(_, seen)| (seen.rows, u64::MAX - seen.line))?;
        let count = |test: fn(&str) -> bool| filled.iter().filter(|(cell, _)| test(cell)).count();
        let holds = if count(|cell| standing::yes_or_no(cell).is_some()) == filled.len() {
            Holds::Flags
        } else if count(dates::looks_like_date) * 2 >= filled.len() {
            Holds::Dates
        } else {
            Holds::Text
        };
        let concern = harmless::concern(&column.heading, column.hint, holds);
        let is_place =
            column.hint == Hint::MaybeStatus && holds == Holds::Text && count(harmless::is_state) == filled.len();
        // A question quotes a value.
        if concern == Concern::None || is_place || column.is_secret() && holds == Holds::Text {
            return None;
        }
        let ask = |line: u64, cause: String, meanings: &[Meaning]| {
            let choices = [Meaning::Ignore].iter().chain(meanings).map(|it| it.key()).collect();
            Some(ImportQuestion {
                choices,
                is_by_shape: true,
                ..ImportQuestion::new(line, &column.label(), &cause, &[])
            })
        };
        // Any setting can be "Disabled", so that word alone counts only by the column's shape.
        let says_gone = |cell: &str| match concern {
            Concern::PlainWordsOnly => standing::plainly_says_gone(cell),
            _ => standing::says_gone(cell) && !standing::OFF.has(&words(cell).concat()),
        };
        if let Some((cell, seen)) = filled.iter().find(|(cell, _)| says_gone(cell) && !is_role(cell)) {
            let cause = format!("{} could mean that the person has left.", text::quote(cell));
            return ask(seen.line, cause, &[Meaning::Status]);
        }
        let is_few = filled.len() <= FEW_VALUES && filled.len() + usize::from(blank_rows > 0) > 1;
        let could_mark = match holds {
            Holds::Dates if concern == Concern::Warning => true,
            Holds::Dates => blank_rows * 2 >= self.rows || is_few && blank_rows > 0,
            Holds::Flags => {
                filled.len() > 1 || blank_rows > 0 || concern == Concern::Warning && are_all_set(column, rarest)
            }
            Holds::Text if concern == Concern::Warning && blank_rows > 0 => true,
            Holds::Text => is_few && !is_plain_data(&filled, blank_rows > 0, is_role),
        };
        if !could_mark
            || matches!(concern, Concern::WordsOnly | Concern::PlainWordsOnly)
            || is_numbering(&filled, column, blank_rows)
        {
            return None;
        }
        let shown = text::quote(rarest);
        let (what, meanings): (_, &[_]) = match holds {
            Holds::Dates => (format!("It has dates, such as {shown}"), &[Meaning::InactiveIfFilled, Meaning::EndDate]),
            Holds::Flags => (format!("It has flags, such as {shown}"), &[Meaning::Inactive, Meaning::Active]),
            Holds::Text => (format!("Only some rows have {shown}"), &[Meaning::Status]),
        };
        ask(first.line, format!("{what}. That could tell who has left or is locked out."), meanings)
    }

    /// The values that say something, by their first line, and the number of rows without one.
    fn filled(&self) -> (Vec<Value<'_>>, usize) {
        let mut filled: Vec<_> = self.values.iter().map(|(cell, seen)| (cell.as_str(), seen)).collect();
        filled.sort_by_key(|(_, seen)| seen.line);
        let mut blank_rows = self.empty + take(&mut filled, standing::is_blank);
        // Among dates, zero and the calendar's start mean "none". Its end does too, unless blanks say that already.
        if filled.iter().any(|(cell, _)| dates::looks_like_date(cell)) {
            blank_rows += take(&mut filled, |cell| dates::is_placeholder(cell) && !dates::is_far_future(cell));
            if blank_rows == 0 {
                blank_rows += take(&mut filled, dates::is_placeholder);
            }
        }
        (filled, blank_rows)
    }
}

/// Removes the values that pass the test, and returns how many rows had them.
fn take(values: &mut Vec<Value<'_>>, test: impl Fn(&str) -> bool) -> usize {
    values.extract_if(.., |(cell, _)| test(cell)).map(|(_, seen)| seen.rows).sum()
}

/// "Is locked out" is alarming even where every row says yes. "Lockout enabled" is only a setting.
fn are_all_set(column: &Column, only_value: &str) -> bool {
    standing::yes_or_no(only_value) == Some(true) && !standing::ON.has_any(&words(&column.heading))
}

fn repeats_person(cell: &str, entry: &MemberRow) -> bool {
    let local = entry.email.split('@').next().unwrap_or_default();
    let own = [words(local), words(&entry.name)].concat();
    let parts = words(cell);
    let is_own = |part: &String| own.iter().any(|it| it == part || it.len() > 2 && part.ends_with(it));
    parts.iter().all(|part| part.len() == 1 || is_own(part)) && parts.iter().any(|it| it.len() > 1)
}

/// In a file of two or three people every column has few values. Logins, ids and the like still mark nobody.
fn is_plain_data(filled: &[Value<'_>], has_blanks: bool, is_role: &dyn Fn(&str) -> bool) -> bool {
    let all = |test: &dyn Fn(&str, &Seen) -> bool| filled.iter().all(|(cell, seen)| test(cell, seen));
    let digits = |cell: &str| cell.chars().filter(char::is_ascii_digit).count();
    let is_contact =
        |cell: &str| cells::has_address(cell) || cell.contains("://") || cells::is_number(cell) && digits(cell) > 6;
    let is_id = |cell: &str| {
        // A short number is as likely the code of a status.
        let is_code = cell.len() < 3 || cell.len() == 3 && digits(cell) == 3 && !cell.starts_with('0');
        digits(cell) > 0 && !is_code && !cell.contains(' ')
    };
    all(&|cell, seen| seen.repeats_person || is_contact(cell))
        || !has_blanks && all(&|cell, seen| seen.rows == 1 && is_id(cell))
        || !has_blanks && all(&|cell, _| harmless::is_usual_value(cell) || is_role(cell))
}

/// The rows' own numbers, in the first column.
fn is_numbering(filled: &[Value<'_>], column: &Column, blank_rows: usize) -> bool {
    let is_number = |(cell, seen): &Value<'_>| seen.rows == 1 && cell.parse::<u32>().is_ok_and(|it| it > 0);
    column.place == 0 && blank_rows == 0 && filled.iter().all(is_number)
}
