//! Reads a table: finds its headings under any titles, and works out what each column is.

use usher_domain::text;

use super::{Entry, Reading, Row, cells, unreadable};
use crate::Result;

pub const MOST_TITLE_ROWS: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Column {
    Email,
    Name,
    FirstName,
    LastName,
    Role,
    Id,
    ExternalId,
    Kind,
    Status,
}

/// Headings, with only their letters and digits. A column's first list wins over its second.
const HEADINGS: [(Column, [&str; 2]); 9] = [
    (
        Column::Email,
        [
            "email emails emailaddress emailaddresses emailaddr emailid mail mailaddress primaryemail primaryemailaddress \
             workemail useremail memberemail email1 email1value emailadresse adresseemail courriel correo correoelectrónico",
            "businessemail companyemail contactemail primarysmtpaddress userprincipalname upn",
        ],
    ),
    (
        Column::Name,
        ["fullname displayname membername employeename", "name names nom nombre nome naam member person user employee"],
    ),
    (Column::FirstName, ["firstname givenname forename vorname prénom prenom", "first"]),
    (Column::LastName, ["lastname surname familyname nachname nomdefamille apellido apellidos", "last"]),
    (
        Column::Role,
        [
            "role roles rolename rolekey userrole memberrole orgrole organizationrole rolle rôle rol ruolo",
            "accesslevel access",
        ],
    ),
    (Column::Id, ["memberid", "id"]),
    (Column::ExternalId, ["externalid", ""]),
    (Column::Kind, ["kind", ""]),
    (Column::Status, ["status", ""]),
];

fn heading(cell: &str) -> Option<(Column, usize)> {
    // Directories add notes: "Email Address [Required]".
    let bare = cell.split(['[', '(']).next().filter(|bare| bare.len() < 60 && !bare.contains('@'))?;
    let word: String = bare.to_lowercase().chars().filter(|letter| letter.is_alphanumeric()).collect();
    HEADINGS.iter().find_map(|(column, lists)| {
        Some((*column, lists.iter().position(|list| list.split_whitespace().any(|known| known == word))?))
    })
}

/// How many of the row's cells are known headings, or 0 if it has no email column or is a row of data.
pub fn headings_in(row: &Row) -> usize {
    let found: Vec<_> = row.cells.iter().filter_map(|cell| heading(cell)).collect();
    let is_heading = found.iter().any(|(column, _)| *column == Column::Email) && !has_email(row);
    if is_heading { found.len() } else { 0 }
}

fn has_email(row: &Row) -> bool {
    row.cells.iter().any(|cell| cell.contains('@'))
}

fn is_skipped(row: &Row) -> bool {
    let is_rule = |cell: &String| cells::plain(cell).chars().all(|letter| "-=:".contains(letter));
    let is_comment =
        row.cells.first().is_some_and(|first| first.starts_with("# ") || (first.starts_with('#') && !has_email(row)));
    row.cells.iter().all(is_rule) || is_comment
}

struct Layout {
    places: Vec<(Column, usize)>,
    /// The row of headings, if the file has one.
    headings: Vec<String>,
}

impl Layout {
    fn of_headings(row: Row, notes: &mut Vec<String>) -> Result<Self> {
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
        // Another system's "Status" means something else, so it counts only in Usher's own export.
        let is_export = has(Column::Id) && has(Column::Kind);
        // Beside a first name and no last one, "Name" or "Nom" is the last name.
        let name_is_last = has(Column::FirstName)
            && !has(Column::LastName)
            && found.iter().any(|(found, _)| *found == (Column::Name, 1));
        places.retain(|(column, _)| is_export || !matches!(column, Column::Kind | Column::Status));
        places
            .iter_mut()
            .filter(|(column, _)| name_is_last && *column == Column::Name)
            .for_each(|(column, _)| *column = Column::LastName);
        let unused = row
            .cells
            .iter()
            .enumerate()
            .filter(|(place, cell)| !cell.trim().is_empty() && !places.iter().any(|(_, at)| at == place));
        let unused: Vec<_> = unused.map(|(_, cell)| text::quote(cell.trim())).take(20).collect();
        notes.extend((!unused.is_empty()).then(|| format!("These columns were left aside: {}.", text::list(unused))));
        Ok(Self { places, headings: row.cells })
    }

    /// Without headings, the first row must be plain: an email, and at most a name and a role.
    fn of_data(row: &Row, is_role: &dyn Fn(&str) -> bool) -> Result<Self> {
        let kind = |cell: &str| {
            if cell.contains('@') {
                Column::Email
            } else if is_role(cell) {
                Column::Role
            } else {
                Column::Name
            }
        };
        let cells = row.cells.iter().map(|cell| cells::plain(cell)).enumerate().filter(|(_, cell)| !cell.is_empty());
        let places: Vec<_> = cells.map(|(place, cell)| (kind(cell), place)).collect();
        if places.iter().any(|(column, place)| places.iter().any(|(other, at)| other == column && at != place)) {
            let line = row.line;
            return Err(unreadable(format!(
                "Line {line}: it is unclear which column is which. Add the headings Name, Email and Role above it."
            )));
        }
        Ok(Self { places, headings: Vec::new() })
    }

    fn entry(&self, row: &Row) -> Entry {
        let cell = |wanted| {
            let place = self.places.iter().find(|(column, _)| *column == wanted).map(|(_, place)| *place);
            place.and_then(|place| row.cells.get(place)).map_or("", |cell| cells::plain(cell))
        };
        let (display_name, email) = cells::address(cell(Column::Email));
        let (first, last) = (cell(Column::FirstName), cell(Column::LastName));
        let joined =
            if last.starts_with(first) && last.contains(' ') { last.to_owned() } else { format!("{first} {last}") };
        let name = [cells::tidy(cell(Column::Name)), cells::tidy(&joined), display_name]
            .into_iter()
            .find(|name| !name.is_empty());
        let has_column = |place: usize| place < self.headings.len() || self.places.iter().any(|(_, at)| *at == place);
        let stray =
            row.cells.iter().enumerate().find(|(place, cell)| !has_column(*place) && !cells::plain(cell).is_empty());
        let flaw = stray.map(|(_, cell)| {
            format!(
                "{} is in no column. Add a heading, or put quotation marks around a name with a comma.",
                text::quote(cell)
            )
        });
        let [id, role, external_id, status] =
            [Column::Id, Column::Role, Column::ExternalId, Column::Status].map(|column| cell(column).to_owned());
        Entry { line: row.line, id, email, name: name.unwrap_or_default(), role, external_id, status, flaw }
    }
}

pub fn read(
    rows: impl Iterator<Item = Result<Row>>,
    is_role: &dyn Fn(&str) -> bool,
    reading: &mut Reading,
) -> Result<()> {
    let mut rows = rows.filter(|row| !row.as_ref().is_ok_and(|row| is_skipped(row) && headings_in(row) == 0));
    let top: Vec<Row> = rows.by_ref().take(MOST_TITLE_ROWS).collect::<Result<_>>()?;
    // A title may have an email in it, but a row with an email and more beside it is data.
    let is_data = |row: &Row| {
        has_email(row)
            && (row.cells.iter().filter(|cell| !cell.trim().is_empty()).count() > 1
                || !row.cells.concat().trim().contains(' '))
    };
    let first_data = top.iter().position(is_data).unwrap_or(top.len());
    let headings = (0..first_data)
        .rev()
        .max_by_key(|&place| headings_in(&top[place]))
        .filter(|&place| headings_in(&top[place]) > 0);
    let mut top =
        top.into_iter().skip(headings.unwrap_or(0)).skip_while(|row| headings.is_none() && !has_email(row)).peekable();
    let layout = match (top.next_if(|_| headings.is_some()), top.peek()) {
        (Some(row), _) => Layout::of_headings(row, &mut reading.notes)?,
        (None, Some(row)) => Layout::of_data(row, is_role)?,
        (None, None) => return Ok(()),
    };
    for row in top.map(Ok).chain(rows) {
        let row = row?;
        // Files that were joined repeat their headings.
        let is_repeat =
            row.cells.iter().map(|cell| cells::plain(cell)).eq(layout.headings.iter().map(|cell| cells::plain(cell)));
        if !is_repeat {
            reading.push(layout.entry(&row))?;
        }
    }
    Ok(())
}
