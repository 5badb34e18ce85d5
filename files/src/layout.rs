//! The person that a row gives, once each column has its meaning.

use std::collections::HashMap;

use usher_domain::{
    Timestamp,
    records::{ImportColumn, Meaning, ValueKind},
    text,
    text::is_cjk,
};

use crate::{
    cells,
    columns::Column,
    corrections::{self, IMPORT, SKIP},
    dates,
    headings::Hint,
    reading::{Context, Entry, Reading, Row},
    standing::{self, Standing},
};

/// Stands for an empty cell in a question.
const BLANK: &str = "(blank)";
const DAY: std::time::Duration = std::time::Duration::from_secs(86_400);

pub struct Layout<'a> {
    columns: &'a [Column],
    /// Those that are read, in the order in which names are tried and joined.
    used: Vec<(Meaning, &'a Column)>,
    context: &'a Context<'a>,
    /// There, kind and status are Usher's own.
    is_export: bool,
    standings: HashMap<usize, HashMap<String, Standing>>,
    /// The first line and cell of each end-date column that could not be read.
    unread_dates: HashMap<usize, (u64, String)>,
}

impl<'a> Layout<'a> {
    pub fn new(columns: &'a [Column], context: &'a Context<'a>, is_export: bool) -> Self {
        let mut used: Vec<_> = columns.iter().filter_map(|it| Some((it.meaning?, it))).collect();
        used.retain(|(meaning, _)| *meaning != Meaning::Ignore);
        used.sort_by_key(|(_, column)| column.hint);
        Self { columns, used, context, is_export, standings: HashMap::new(), unread_dates: HashMap::new() }
    }

    fn cells<'r>(&self, row: &'r Row, wanted: Meaning) -> impl Iterator<Item = &'r str> {
        self.used.iter().filter(move |it| it.0 == wanted).map(|it| row.cell(it.1.place)).filter(|it| !it.is_empty())
    }

    fn cell<'r>(&self, row: &'r Row, wanted: Meaning) -> &'r str {
        self.cells(row, wanted).next().unwrap_or_default()
    }

    pub fn entry(&mut self, row: &Row, reading: &mut Reading) -> Entry {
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
        let mut entry =
            Entry { line: row.line, id, email, name, role, external_id, kind, status, flaw, ..Entry::default() };
        // A cell in the wrong column would say anything.
        if self.stray(row).is_none() || row.is_hidden {
            entry.skip = self.reason_to_skip(row, &entry.email, reading);
        }
        if entry.skip.is_none() {
            self.read_end(row, &mut entry);
            reading.with_two_addresses.extend(has_more.then_some(row.line));
        }
        entry
    }

    fn name(&self, row: &Row) -> Option<String> {
        let is_name = |cell: &&str| self.is_export || !cells::is_number(cell) && !cells::has_address(cell);
        if let Some(whole) = self.cells(row, Meaning::Name).find(is_name) {
            return Some(cells::tidy(whole));
        }
        let [first, last] = [Meaning::FirstName, Meaning::LastName]
            .map(|part| cells::tidy(&self.cells(row, part).filter(is_name).collect::<Vec<_>>().join(" ")));
        // A plain "Name" that was taken for one part may hold the whole.
        let joined = match () {
            () if last.starts_with(&format!("{first} ")) => last,
            () if first.ends_with(&format!(" {last}")) => first,
            () if first.starts_with(is_cjk) && last.starts_with(is_cjk) => format!("{last} {first}"),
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

    fn reason_to_skip(&mut self, row: &Row, email: &str, reading: &mut Reading) -> Option<String> {
        if row.is_hidden {
            return Some("The workbook hides this row.".to_owned());
        }
        if row.cell(0).starts_with("Example: ") && !self.is_export {
            return Some("This is the template's example.".to_owned());
        }
        if standing::is_bots_address(email) && !self.is_export {
            return Some("This is a bot's address.".to_owned());
        }
        let mut said = Vec::new();
        for index in 0..self.used.len() {
            let (meaning, column) = self.used[index];
            let cell = row.cell(column.place);
            let Some(standing) = self.standing(meaning, column, cell) else { continue };
            let value = if cell.is_empty() { BLANK } else { cell };
            let is_asked = meaning == Meaning::Status || standing == Standing::NotUnderstood;
            let answer = corrections::answer_for(&self.context.mapping.status, value).filter(|_| is_asked);
            let read_as = answer.or(match standing {
                Standing::Present => Some(IMPORT),
                Standing::Absent => Some(SKIP),
                Standing::NotUnderstood => None,
            });
            said.push((column, value, read_as, is_asked));
        }
        let gone = said.iter().find(|it| it.2 == Some(SKIP));
        for (_, value, read_as, _) in said.iter().filter(|it| it.3 && (gone.is_none() || it.2.is_some())) {
            reading.values.note(ValueKind::Status, value, row.line, *read_as);
        }
        gone.map(|(column, value, ..)| format!("The column {} says {}.", column.label(), text::quote(value)))
    }

    /// `None` where the cell says nothing about that.
    fn standing(&mut self, meaning: Meaning, column: &Column, cell: &str) -> Option<Standing> {
        let is_foreign = matches!(meaning, Meaning::Status | Meaning::Kind | Meaning::Role) && !self.is_export;
        if !is_foreign && !matches!(meaning, Meaning::Active | Meaning::Inactive | Meaning::Bot) {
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
        let is_mapped = meaning == Meaning::Role && corrections::answer_for(&self.context.mapping.role, cell).is_some();
        let standing = match () {
            () if standing::is_blank(cell) && is_ticked => Standing::NotUnderstood,
            () if standing::is_blank(cell) => return None,
            () if column.is_doubtful && standing::of(meaning, cell) == Standing::Absent => Standing::NotUnderstood,
            () if column.is_doubtful => Standing::Present,
            () if is_mapped || (self.context.is_role)(cell) && !standing::is_status_word(cell) => Standing::Present,
            () if meaning == Meaning::Role && (self.context.is_role)(cell) => Standing::Present,
            () => standing::of(meaning, cell),
        };
        known.insert(cell.to_owned(), standing);
        Some(standing)
    }

    /// With several columns of end dates, the earliest counts.
    fn read_end(&mut self, row: &Row, entry: &mut Entry) {
        for &(meaning, column) in &self.used {
            let cell = row.cell(column.place);
            let order = match meaning {
                Meaning::Inactive if cell.len() < 6 || dates::readings(cell) == [None; 2] => continue,
                Meaning::Inactive
                    if ["until", "till"].iter().any(|word| column.heading.to_lowercase().ends_with(word)) =>
                {
                    let lasts = dates::readings(cell).into_iter().flatten().any(|end| end > self.context.now);
                    entry.skip = entry
                        .skip
                        .take()
                        .or(lasts.then(|| format!("The column {} says {}.", column.label(), text::quote(cell))));
                    continue;
                }
                Meaning::EndDate | Meaning::Inactive => column.contents.date_orders,
                Meaning::EndDateDayFirst => [true, false],
                Meaning::EndDateMonthFirst => [false, true],
                _ => continue,
            };
            if standing::is_blank(cell) || dates::is_placeholder(cell) {
                continue;
            }
            let has_passed = |end: &Timestamp| *end <= self.context.now;
            let end = match (dates::readings(cell), order) {
                ([day_first, _], [true, false]) => day_first,
                ([_, month_first], [false, true]) => month_first,
                ([Some(one), Some(other)], _) => Some(one.max(other)).filter(|end| one == other || has_passed(end)),
                ([one, other], _) => one.or(other),
            };
            match end {
                Some(end) if has_passed(&end) && self.is_rehired_after(row, end) => {}
                // "Deactivated today" does not last until the evening.
                Some(end) if has_passed(&end) || meaning == Meaning::Inactive && end <= self.context.now + DAY => {
                    entry.skip =
                        Some(format!("The column {} says {}, which has passed.", column.label(), text::quote(cell)));
                }
                Some(end) => entry.ends_at = Some(entry.ends_at.map_or(end, |other| other.min(end))),
                None => drop(self.unread_dates.entry(column.place).or_insert_with(|| (row.line, cell.to_owned()))),
            }
        }
    }

    fn is_rehired_after(&self, row: &Row, end: Timestamp) -> bool {
        let rehirings = self.columns.iter().filter(|it| it.heading.to_lowercase().contains("rehire"));
        rehirings.flat_map(|it| dates::readings(row.cell(it.place))).flatten().any(|start| start > end)
    }

    /// How the columns were read.
    pub fn views(&self) -> Vec<ImportColumn> {
        let shown = self.columns.iter().filter(|it| !it.contents.is_empty() || it.is(Meaning::Email));
        shown.map(|it| self.view(it)).collect()
    }

    fn view(&self, column: &Column) -> ImportColumn {
        let is_secret = ["passw", "secret", "token"].into_iter().any(|it| column.heading.to_lowercase().contains(it));
        let sample = |cell: &String| if is_secret { "•••".to_owned() } else { cell.chars().take(60).collect() };
        let question = self.unread_dates.get(&column.place).map(|(line, cell)| {
            let (label, shown) = (column.label(), text::quote(cell));
            let why = match dates::readings(cell) {
                [Some(_), Some(_)] => "could have the day or the month first. Say which, or write it as 2030-01-31",
                _ => "cannot be read as a date. Write it as 2030-01-31, or ignore the column",
            };
            format!("Line {line}: the end date {shown} in {label} {why}. Such rows get no end date.")
        });
        ImportColumn {
            number: column.place + 1,
            heading: cells::tidy(&column.heading).chars().take(200).collect(),
            meaning: column.meaning.unwrap_or(Meaning::Ignore),
            samples: column.contents.sample.iter().take(3).map(sample).collect(),
            question,
        }
    }
}
