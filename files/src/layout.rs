//! Which column of a table holds what, and the person that a row then gives.

use usher_domain::{Result, text};

use crate::{
    cells,
    headings::{Column, PLAIN_NAME, heading},
    reading::{Entry, Row, unreadable},
};

#[derive(Default)]
pub struct Layout {
    places: Vec<(Column, usize)>,
    /// The row of headings, if the file has one.
    pub headings: Vec<String>,
    /// Another system's "Status" means something else, so it counts only in Usher's own export.
    is_export: bool,
}

impl Layout {
    pub fn of_headings(row: Row, notes: &mut Vec<String>) -> Result<Self> {
        let found: Vec<_> =
            row.cells.iter().enumerate().filter_map(|(place, cell)| Some((heading(cell)?, place))).collect();
        let mut places = Vec::new();
        for &((column, rank), place) in &found {
            let mut rivals = found.iter().filter(|((other, _), at)| *other == column && *at != place);
            if let Some((_, twin)) = rivals.clone().find(|((_, other), _)| *other == rank) {
                let (one, other) = (text::quote(&row.cells[place]), text::quote(&row.cells[*twin]));
                return Err(unreadable(format!(
                    "Line {}: the columns {one} and {other} mean the same. Remove or rename one.",
                    row.line
                )));
            }
            places.extend(rivals.all(|((_, other), _)| *other > rank).then_some((column, place)));
        }
        let has = |wanted| places.iter().any(|(column, _)| *column == wanted);
        let is_export = has(Column::Id) && has(Column::Kind);
        // Beside one part of a name, "Name" or "Nom" is the other part.
        let part = match (has(Column::FirstName), has(Column::LastName)) {
            (true, false) => Column::LastName,
            (false, true) => Column::FirstName,
            _ => Column::Name,
        };
        for (column, _) in places.iter_mut().filter(|(_, at)| found.contains(&((Column::Name, PLAIN_NAME), *at))) {
            *column = part;
        }
        let is_used = |place| {
            places
                .iter()
                .any(|&(column, at)| at == place && (is_export || !matches!(column, Column::Kind | Column::Status)))
        };
        let unused = row.cells.iter().enumerate().filter(|(place, cell)| !cell.trim().is_empty() && !is_used(*place));
        let unused: Vec<_> = unused.map(|(_, cell)| text::quote(cell.trim())).take(20).collect();
        notes.extend((!unused.is_empty()).then(|| format!("These columns were left aside: {}.", text::list(unused))));
        Ok(Self { places, headings: row.cells, is_export })
    }

    /// Without headings, the rows must be plain: an email, and at most a name and a role.
    pub fn of_data(rows: &[&Row], is_role: &dyn Fn(&str) -> bool) -> Result<Self> {
        let kind = |place: usize| {
            let cells = rows.iter().map(|row| row.cell(place)).filter(|cell| !cell.is_empty()).collect::<Vec<_>>();
            // By half of the cells, so that one typing slip is an error in its row and not another kind of column.
            let is_usual =
                |test: &dyn Fn(&str) -> bool| cells.iter().filter(|cell| test(cell)).count() * 2 >= cells.len();
            let other = if is_usual(is_role) { Column::Role } else { Column::Name };
            (!cells.is_empty())
                .then(|| (if is_usual(&|cell| cell.contains('@')) { Column::Email } else { other }, place))
        };
        let places: Vec<_> = (0..rows.first().map_or(0, |row| row.cells.len())).filter_map(kind).collect();
        if places.iter().any(|(column, place)| places.iter().any(|(other, at)| other == column && at != place)) {
            let line = rows.first().map_or(1, |row| row.line);
            return Err(unreadable(format!(
                "Line {line}: it is unclear which column is which. Add the headings Name, Email and Role above it."
            )));
        }
        Ok(Self { places, ..Self::default() })
    }

    fn place(&self, wanted: Column) -> Option<usize> {
        self.places.iter().find(|(column, _)| *column == wanted).map(|(_, place)| *place)
    }

    fn cell<'r>(&self, row: &'r Row, column: Column) -> &'r str {
        self.place(column).map_or("", |place| row.cell(place))
    }

    /// Whether another system's status says that the person has left.
    pub fn is_marked_gone(&self, row: &Row) -> bool {
        const GONE: [&str; 6] = ["deactivated", "deprovisioned", "disabled", "inactive", "suspended", "terminated"];
        !self.is_export && GONE.into_iter().any(|word| word.eq_ignore_ascii_case(self.cell(row, Column::Status)))
    }

    pub fn entry(&self, row: &Row) -> Entry {
        let cell = |column| self.cell(row, column);
        let (display_name, email) = cells::address(cell(Column::Email));
        let (first, last) = (cells::tidy(cell(Column::FirstName)), cells::tidy(cell(Column::LastName)));
        // A plain "Name" that was taken for one part may hold the whole.
        let joined = match () {
            () if last.starts_with(&format!("{first} ")) => last,
            () if first.ends_with(&format!(" {last}")) => first,
            () => cells::tidy(&format!("{first} {last}")),
        };
        let name =
            [cells::tidy(cell(Column::Name)), joined, display_name.clone()].into_iter().find(|it| !it.is_empty());
        let name = name.unwrap_or_default();
        let flaw = self.stray(row).or_else(|| {
            (self.headings.is_empty() && !display_name.is_empty() && name != display_name)
                .then(|| format!("{} has no email. Add one, or add a row of headings.", text::quote(&name)))
        });
        let [id, role, external_id] = [Column::Id, Column::Role, Column::ExternalId].map(|it| cell(it).to_owned());
        let [kind, status] =
            [Column::Kind, Column::Status].map(|it| if self.is_export { cell(it) } else { "" }.to_owned());
        Entry { line: row.line, id, email, name, role, external_id, kind, status, flaw }
    }

    fn stray(&self, row: &Row) -> Option<String> {
        let has_column = |place: usize| match self.headings.get(place) {
            // A heading that was merged over two columns leaves the second blank.
            Some(heading) => {
                !heading.trim().is_empty() || self.place(Column::Name).is_none_or(|name| name + 1 != place)
            }
            None => self.places.iter().any(|(_, at)| *at == place),
        };
        let place = (0..row.cells.len()).find(|&place| !has_column(place) && !row.cell(place).is_empty())?;
        let cell = text::quote(row.cell(place));
        Some(format!("{cell} is in no column. Add a heading, or put quotation marks around a name with a comma."))
    }
}
