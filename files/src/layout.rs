//! The person that a row gives, once each column has its meaning.

use std::collections::HashMap;

use usher_domain::{
    records::{ImportColumn, ImportQuestion, Meaning, ValueKind},
    text,
    text::is_cjk,
};

use crate::{
    answers::{IMPORT, KEEP, SKIP, SUSPEND},
    cells,
    columns::Column,
    ends::Ends,
    harmless,
    headings::{Hint, Naming},
    marks,
    reading::{Context, Departure, MemberRow, Reading, Row},
    shape::Shape,
    standing::{self, Standing},
    tally::Tally,
    vocabulary::is_hangul,
};

/// Stand for an empty cell in a question, and for any other in a column where only that matters.
const BLANK: &str = "(blank)";
const FILLED: &str = "(filled)";

pub struct Layout<'a> {
    columns: &'a [Column],
    /// Those that are read, in the order in which names are tried and joined.
    used: Vec<(Meaning, &'a Column)>,
    context: &'a Context<'a>,
    /// There, kind and status are Usher's own.
    is_export: bool,
    standings: HashMap<usize, HashMap<String, Standing>>,
    ends: Ends<'a>,
    /// Of the columns that are left aside although nobody said so, by their place.
    shapes: Vec<(usize, Shape)>,
}

impl<'a> Layout<'a> {
    pub fn new(columns: &'a [Column], context: &'a Context<'a>, is_export: bool) -> Self {
        let mut used: Vec<_> = columns.iter().filter_map(|it| Some((it.meaning?, it))).collect();
        used.retain(|(meaning, _)| *meaning != Meaning::Ignore);
        used.sort_by_key(|(_, column)| column.hint);
        let unknown = columns.iter().filter(|it| it.meaning.is_none() && !context.answers.ignores_others);
        let shapes = unknown.filter(|it| !it.contents.is_empty()).map(|it| (it.place, Shape::default())).collect();
        let ends = Ends::new(columns, context);
        Self { columns, used, context, is_export, standings: HashMap::new(), ends, shapes }
    }

    fn cells<'r>(&self, row: &'r Row, wanted: Meaning) -> impl Iterator<Item = &'r str> {
        self.used.iter().filter(move |it| it.0 == wanted).map(|it| row.cell(it.1.place)).filter(|it| !it.is_empty())
    }

    fn cell<'r>(&self, row: &'r Row, wanted: Meaning) -> &'r str {
        self.cells(row, wanted).next().unwrap_or_default()
    }

    pub fn entry(&mut self, row: &Row, reading: &mut Reading) -> MemberRow {
        let addresses = [Meaning::Email, Meaning::FallbackEmail].map(|it| self.cell(row, it));
        let address = addresses.into_iter().find(|it| it.contains('@') || !standing::is_blank(it)).unwrap_or_default();
        let (first, has_more) = cells::first_address(address);
        let (display_name, email) = cells::address(first);
        let name = self.name(row).unwrap_or_else(|| display_name.clone());
        let has_headings = self.columns.iter().any(|it| !it.heading.is_empty());
        let flaw = self.stray(row).or_else(|| self.damage(row)).or_else(|| {
            (!has_headings && !display_name.is_empty() && name != display_name)
                .then(|| format!("{} has no email. Add one, or add a row of headings.", text::quote(&name)))
        });
        let [id, role, external_id] =
            [Meaning::Id, Meaning::Role, Meaning::ExternalId].map(|it| self.cell(row, it).to_owned());
        let [kind, status] =
            [Meaning::Kind, Meaning::Status].map(|it| if self.is_export { self.cell(row, it) } else { "" }.to_owned());
        let mut entry = MemberRow {
            line: row.line,
            id,
            email,
            name,
            role,
            external_id,
            kind,
            status,
            flaw,
            ..MemberRow::default()
        };
        // A line that the importer skips asks nothing, and a cell in the wrong column would say anything.
        if self.context.answers.skipped_lines.contains(&row.line) || self.stray(row).is_some() && !row.is_hidden {
            return entry;
        }
        entry.skip = self.reason_to_pass_over(row, &entry.email).map(str::to_owned);
        if entry.skip.is_some() {
            return entry;
        }
        self.read_standing(row, &mut entry, &mut reading.values);
        self.ends.read(row, &mut entry, &mut reading.values);
        entry.mark = self.mark(row, &entry.name);
        if entry.skip.is_none() {
            self.shapes.iter_mut().for_each(|(place, shape)| shape.note(row.cell(*place), &entry));
            reading.with_two_addresses.extend(has_more.then_some(row.line));
        }
        entry
    }

    /// From any column of names, since a product may mark only the display name.
    fn mark(&self, row: &Row, name: &str) -> Option<(String, String)> {
        if self.is_export {
            return None;
        }
        let is_name = |it: &&Column| match it.meaning {
            Some(meaning) => matches!(meaning, Meaning::Name | Meaning::FirstName | Meaning::LastName),
            None => matches!(it.hint, Hint::Name(_)),
        };
        let marked = |column: &Column| marks::of(row.cell(column.place)).map(|mark| (column.label(), mark.to_owned()));
        let in_column = self.columns.iter().filter(is_name).find_map(marked);
        in_column.or_else(|| marks::of(name).map(|mark| (String::new(), mark.to_owned())))
    }

    fn name(&self, row: &Row) -> Option<String> {
        let is_name = |cell: &&str| self.is_export || !cells::is_number(cell) && !cells::has_address(cell);
        let mut wholes =
            self.used.iter().filter(|it| it.0 == Meaning::Name).map(|it| (it.1.hint, row.cell(it.1.place)));
        if let Some((hint, whole)) = wholes.find(|(_, cell)| !cell.is_empty() && is_name(cell)) {
            let is_plain = hint == Hint::Name(Naming::LastFirst) && marks::of(whole).is_none();
            return Some(match whole.split_once(',').filter(|(_, first)| is_plain && !first.contains(',')) {
                Some((last, first)) => cells::tidy(&format!("{first} {last}")),
                None => cells::tidy(whole),
            });
        }
        let [first, last] = [Meaning::FirstName, Meaning::LastName]
            .map(|part| cells::tidy(&self.cells(row, part).filter(is_name).collect::<Vec<_>>().join(" ")));
        // A plain "Name" that was taken for one part may hold the whole.
        let joined = match () {
            () if last.starts_with(&format!("{first} ")) => last,
            () if first.ends_with(&format!(" {last}")) => first,
            () if first.starts_with(is_cjk) && last.starts_with(is_cjk) => format!("{last} {first}"),
            () if first.starts_with(is_hangul) && last.starts_with(is_hangul) => format!("{last}{first}"),
            () => cells::tidy(&format!("{first} {last}")),
        };
        Some(joined).filter(|name| !name.is_empty())
    }

    fn stray(&self, row: &Row) -> Option<String> {
        let has_column = |place: usize| {
            // A heading that was merged over two columns leaves the second blank.
            let is_under_name = |it: &Column| {
                let before = place.checked_sub(1).map(|before| &self.columns[before]);
                it.heading.is_empty()
                    && it.meaning.is_none()
                    && before.is_some_and(|it| matches!(it.hint, Hint::Name(_)))
            };
            self.columns.get(place).is_some_and(|it| !is_under_name(it))
        };
        let place = (0..row.cells.len()).find(|&place| !has_column(place) && !row.cell(place).is_empty())?;
        let cell = text::quote(row.cell(place));
        Some(format!("{cell} is in no column. Add a heading, or put quotation marks around a name with a comma."))
    }

    /// A name or an id that looks damaged may be the member's own, so the service judges those.
    fn damage(&self, row: &Row) -> Option<String> {
        let damaged = self.used.iter().find(|(meaning, column)| match meaning {
            Meaning::ExternalId => row.dates.contains(&column.place),
            Meaning::Name | Meaning::Id | Meaning::Role | Meaning::FallbackEmail => false,
            _ => cells::is_error(row.cell(column.place)),
        });
        damaged.map(|(_, column)| cells::damage(row.cell(column.place)))
    }

    /// Why the row says nothing about anybody.
    fn reason_to_pass_over(&self, row: &Row, email: &str) -> Option<&'static str> {
        if row.is_hidden {
            Some("The workbook hides this row.")
        } else if row.cell(0).starts_with("Example: ") && !self.is_export {
            Some("This is the template's example.")
        } else if standing::is_bots_address(email) && !self.is_export {
            Some("This is a bot's address.")
        } else {
            None
        }
    }

    /// Skips the row if any of its statuses and flags says so, and otherwise asks about those that are not understood.
    fn read_standing(&mut self, row: &Row, entry: &mut MemberRow, values: &mut Tally) {
        let mut unclear = Vec::new();
        for index in 0..self.used.len() {
            let (meaning, column) = self.used[index];
            let cell = row.cell(column.place);
            let Some(standing) = self.standing(meaning, column, cell) else { continue };
            let value = match cell {
                "" => BLANK,
                _ if meaning == Meaning::InactiveIfFilled => FILLED,
                _ => cell,
            };
            // An answer about a status "Yes" must not turn a flag "Blocked: Yes" around.
            let is_status = meaning == Meaning::Status || standing == Standing::NotUnderstood;
            let applies = |answer: &&str| is_status || standing == Standing::Absent && [SUSPEND, KEEP].contains(answer);
            let answer = self.context.answers.statuses.get(value).filter(applies);
            let read_as = match (answer, standing) {
                (Some(answer), _) => answer,
                (None, Standing::Present) => IMPORT,
                (None, Standing::Absent | Standing::NoPerson) => SKIP,
                (None, Standing::NotUnderstood) => {
                    unclear.push((column, value));
                    continue;
                }
            };
            if is_status || standing == Standing::Absent {
                values.note(ValueKind::Status, value, row.line, read_as);
            }
            if read_as == IMPORT {
                continue;
            }
            let shown = text::quote(if cell.is_empty() { BLANK } else { cell });
            entry.skip.get_or_insert_with(|| format!("The column {} says {shown}.", column.label()));
            // Of several cells, one that suspends outweighs the others, and one with an answer those without.
            let weight = |answer: &str| [KEEP, SUSPEND].iter().position(|it| *it == answer);
            let outweighs = entry.departure.as_ref().is_none_or(|other| weight(read_as) > weight(&other.answer));
            if outweighs && (standing != Standing::NoPerson || read_as != SKIP) {
                entry.departure =
                    Some(Departure { column: column.label(), value: value.to_owned(), answer: read_as.to_owned() });
            }
        }
        for (column, value) in unclear.into_iter().filter(|_| entry.skip.is_none()) {
            values.ask(ValueKind::Status, value, row.line, || {
                let cause =
                    format!("{} is not understood, and could mean that the person has left.", text::quote(value));
                ImportQuestion::new(row.line, &column.label(), &cause, &[SKIP, IMPORT, SUSPEND])
            });
        }
    }

    /// `None` where the cell says nothing about that.
    fn standing(&mut self, meaning: Meaning, column: &Column, cell: &str) -> Option<Standing> {
        let is_foreign = matches!(meaning, Meaning::Status | Meaning::Kind | Meaning::Role) && !self.is_export;
        let is_flag = matches!(meaning, Meaning::Active | Meaning::Inactive | Meaning::InactiveIfFilled | Meaning::Bot);
        if !is_foreign && !is_flag {
            return None;
        }
        if cell.is_empty() && meaning != Meaning::Active {
            return None;
        }
        let known = self.standings.entry(column.place).or_default();
        if let Some(standing) = known.get(cell) {
            return Some(*standing);
        }
        // Where only ticks are written, their absence may be the "no".
        let is_ticked = meaning == Meaning::Active
            && column.contents.has_only(|it| standing::is_blank(it) || standing::yes_or_no(it) == Some(true));
        let is_mapped = meaning == Meaning::Role && self.context.answers.roles.get(cell).is_some();
        // Among two or three kinds, an unknown one may be the leavers'.
        let is_odd_kind = meaning == Meaning::Kind
            && (2..=3).contains(&(column.contents.distinct.len() + usize::from(column.contents.has_gaps)))
            && !self.context.answers.ignores_others
            && !harmless::is_usual_value(cell);
        let standing = match () {
            () if standing::is_blank(cell) && is_ticked => Standing::NotUnderstood,
            () if standing::is_blank(cell) => return None,
            () if column.is_doubtful && standing::of(meaning, cell) != Standing::Present => Standing::NotUnderstood,
            () if column.is_doubtful => Standing::Present,
            () if meaning == Meaning::InactiveIfFilled => standing::of(meaning, cell),
            () if is_mapped || (self.context.is_role)(cell) && !standing::is_status_word(cell) => Standing::Present,
            () if meaning == Meaning::Role && (self.context.is_role)(cell) => Standing::Present,
            () if is_odd_kind && standing::of(meaning, cell) == Standing::Present => Standing::NotUnderstood,
            () => standing::of(meaning, cell),
        };
        known.insert(cell.to_owned(), standing);
        Some(standing)
    }

    /// How the columns were read.
    pub fn views(&self) -> Vec<ImportColumn> {
        let shown = self.columns.iter().filter(|it| !it.contents.is_empty() || it.is(Meaning::Email));
        shown.map(|it| self.view(it)).collect()
    }

    fn view(&self, column: &Column) -> ImportColumn {
        let is_secret = column.is_secret();
        let sample = |cell: &String| if is_secret { "•••".to_owned() } else { cell.chars().take(60).collect() };
        let shape = self.shapes.iter().find(|(place, _)| *place == column.place);
        let by_shape = || shape?.1.question(column, self.context.is_role);
        let question = self.ends.question(column).or_else(by_shape);
        ImportColumn {
            number: column.place + 1,
            heading: cells::tidy(&column.heading).chars().take(200).collect(),
            meaning: column.meaning.unwrap_or(Meaning::Ignore),
            samples: column.contents.sample.iter().take(3).map(sample).collect(),
            question,
        }
    }
}
