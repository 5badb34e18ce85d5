//! Reads a row's end date. `03/04/2030` is read only where its column shows whether the day or the month comes first.

use std::{collections::HashMap, time::Duration};

use usher_domain::{
    Timestamp,
    records::{ImportQuestion, Meaning, ValueKind},
    text,
};

use crate::{
    answers::{KEEP, NO_END, SKIP, SUSPEND},
    columns::Column,
    dates,
    reading::{Context, Departure, MemberRow, Row},
    standing,
    tally::Tally,
};

const DAY: Duration = Duration::from_secs(86_400);
/// Stands for any date in a column such as "Locked until" that has not passed.
const NOT_OVER: &str = "(not over)";

/// What a short date format makes of 9999-12-31, which stands for no end. It could also be a day in 1999.
const SHORT_FAR_FUTURE: [&str; 5] = ["31.12.99", "31/12/99", "12/31/99", "31-12-99", "12-31-99"];

/// A date of hiring after the end date is a return.
fn is_hiring(heading: &str) -> bool {
    ["hire", "eintritt"].iter().any(|word| heading.to_lowercase().contains(word))
}

pub struct Ends<'a> {
    /// Those that can hold an end date.
    columns: Vec<&'a Column>,
    rehirings: Vec<&'a Column>,
    context: &'a Context<'a>,
    /// By the place of each column whose order of day and month is unclear.
    questions: HashMap<usize, ImportQuestion>,
}

impl<'a> Ends<'a> {
    pub fn new(all: &'a [Column], context: &'a Context<'a>) -> Self {
        let meanings = [Meaning::EndDate, Meaning::EndDateDayFirst, Meaning::EndDateMonthFirst, Meaning::Inactive];
        Self {
            columns: all.iter().filter(|column| meanings.into_iter().any(|it| column.is(it))).collect(),
            rehirings: all.iter().filter(|column| is_hiring(&column.heading)).collect(),
            context,
            questions: HashMap::new(),
        }
    }

    pub fn question(&self, column: &Column) -> Option<ImportQuestion> {
        self.questions.get(&column.place).cloned()
    }

    /// With several columns of end dates, the earliest counts. A row that is skipped asks nothing.
    pub fn read(&mut self, row: &Row, entry: &mut MemberRow, values: &mut Tally) {
        let now = self.context.now;
        let mut unread = Vec::new();
        for &column in &self.columns {
            let cell = row.cell(column.place);
            let is_flag = column.is(Meaning::Inactive);
            if cell.is_empty() || is_flag && dates::readings(cell) == [None; 2] {
                continue;
            }
            let says = || format!("The column {} says {}", column.label(), text::quote(cell));
            if is_flag && ["until", "till"].iter().any(|word| column.heading.to_lowercase().ends_with(word)) {
                if entry.skip.is_none() && dates::readings(cell).into_iter().flatten().any(|end| end > now) {
                    entry.skip = Some(says() + ".");
                    entry.departure = Some(self.lock_out(column, row.line, values));
                }
                continue;
            }
            let answer = self.context.answers.dates.get(cell);
            if let Some(answer) = answer {
                values.note(ValueKind::Date, cell, row.line, answer);
            }
            let end = match answer {
                Some(NO_END) => continue,
                Some(SKIP) => {
                    entry.skip.get_or_insert_with(|| says() + ".");
                    continue;
                }
                Some(date) => Timestamp::read_end(date),
                None if standing::is_blank(cell) || dates::is_placeholder(cell) || dates::says_no_end(cell) => continue,
                None if SHORT_FAR_FUTURE.contains(&cell) => None,
                None => self.date(column, cell),
            };
            let Some(end) = end else {
                unread.push((column, cell));
                continue;
            };
            // "Deactivated today" does not last until the evening.
            let end = if is_flag && end <= now + DAY { end.min(now) } else { end };
            if end <= now && self.is_rehired_after(row, end) {
                continue;
            }
            if end <= now {
                entry.skip.get_or_insert_with(|| says() + ", which has passed.");
            }
            entry.ends_at = Some(entry.ends_at.map_or(end, |other| other.min(end)));
        }
        for (column, cell) in unread.into_iter().filter(|_| entry.skip.is_none()) {
            self.ask(column, cell, row.line, values);
        }
    }

    fn lock_out(&self, column: &Column, line: u64, values: &mut Tally) -> Departure {
        let answer = self.context.answers.statuses.get(NOT_OVER).filter(|it| [SUSPEND, KEEP].contains(it));
        let answer = answer.unwrap_or(SKIP);
        values.note(ValueKind::Status, NOT_OVER, line, answer);
        Departure { column: column.label(), value: NOT_OVER.to_owned(), answer: answer.to_owned() }
    }

    /// A date that has passed in either order needs no question.
    fn date(&self, column: &Column, cell: &str) -> Option<Timestamp> {
        let order = match column.meaning {
            Some(Meaning::EndDateDayFirst) => [true, false],
            Some(Meaning::EndDateMonthFirst) => [false, true],
            _ => column.contents.date_orders,
        };
        match (dates::readings(cell), order) {
            ([day_first, _], [true, false]) => day_first,
            ([_, month_first], [false, true]) => month_first,
            ([Some(one), Some(other)], _) => {
                Some(one.max(other)).filter(|end| one == other || *end <= self.context.now)
            }
            ([one, other], _) => one.or(other),
        }
    }

    fn ask(&mut self, column: &Column, cell: &str, line: u64, values: &mut Tally) {
        let question = |why: &str, choices: &[&str]| {
            ImportQuestion::new(line, &column.label(), &format!("The end date {} {why}.", text::quote(cell)), choices)
        };
        if SHORT_FAR_FUTURE.contains(&cell) {
            values.ask(ValueKind::Date, cell, line, || {
                question("could be in 1999, or stand for no end", &[NO_END, SKIP])
            });
        } else if dates::readings(cell).iter().all(Option::is_some) {
            let orders = ["end_date_day_first", "end_date_month_first"];
            let ask = || question("could have the day or the month first", &orders);
            self.questions.entry(column.place).or_insert_with(ask);
        } else {
            values.ask(ValueKind::Date, cell, line, || question("cannot be read as a date", &[NO_END, SKIP]));
        }
    }

    fn is_rehired_after(&self, row: &Row, end: Timestamp) -> bool {
        self.rehirings.iter().flat_map(|it| dates::readings(row.cell(it.place))).flatten().any(|start| start > end)
    }
}
