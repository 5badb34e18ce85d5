//! Reads a table: tells its titles, headings and comments from the rows that are people.

use usher_domain::{Result, text};

use crate::{
    cells, headings,
    layout::Layout,
    reading::{Reading, Row},
};

pub const MOST_TITLE_ROWS: usize = 50;

fn is_skipped(row: &Row) -> bool {
    let is_rule = |cell: &String| cells::plain(cell).chars().all(|letter| "-=:".contains(letter));
    let (first, has_email_cell) = (row.cell(0), row.cells.iter().skip(1).any(|cell| cell.contains('@')));
    let is_comment = first.starts_with("# ") && !has_email_cell || first.starts_with(['#', '`']) && !row.has_email();
    (row.cells.iter().all(is_rule) || is_comment) && headings::count(row) == 0
}

/// A title may have an email in it, but a row with an email and more beside it is data, unless it starts with a label.
fn is_data(row: &Row) -> bool {
    let filled: Vec<_> = row.cells.iter().map(|cell| cell.trim()).filter(|cell| !cell.is_empty()).collect();
    match filled.as_slice() {
        _ if !row.has_email() => false,
        [only] => !only.contains(' '),
        [first, ..] => first.contains('@') || !(first.starts_with("# ") || cells::is_prose(first)),
        [] => false,
    }
}

/// Takes the titles and the headings off the first rows.
fn layout_of(top: &mut Vec<Row>, is_role: &dyn Fn(&str) -> bool, notes: &mut Vec<String>) -> Result<Layout> {
    let first_data = top.iter().position(is_data).unwrap_or(top.len());
    let best = (0..first_data).rev().max_by_key(|&place| headings::count(&top[place]));
    if let Some(place) = best.filter(|&place| headings::count(&top[place]) > 0)
        && let Some(row) = top.drain(..=place).next_back()
    {
        return Layout::of_headings(row, notes);
    }
    // Someone whose email is mistyped must not pass for a title.
    let is_person = |row: &&Row| row.has_email() || row.cells.iter().any(|it| cells::is_near_email(it) || is_role(it));
    let titles = top.iter().take_while(|row| !is_person(row)).count();
    notes.extend(top.drain(..titles).map(|row| format!("Line {} has no email, and was left aside.", row.line)));
    Layout::of_data(&top.iter().filter(|row| row.has_email()).collect::<Vec<_>>(), is_role)
}

pub fn read(
    rows: impl Iterator<Item = Result<Row>>,
    is_role: &dyn Fn(&str) -> bool,
    reading: &mut Reading,
) -> Result<()> {
    let mut rows = rows.filter(|row| !row.as_ref().is_ok_and(is_skipped));
    let mut top: Vec<Row> = rows.by_ref().take(MOST_TITLE_ROWS).collect::<Result<_>>()?;
    let (layout, mut gone) = (layout_of(&mut top, is_role, &mut reading.notes)?, Vec::new());
    for row in top.into_iter().map(Ok).chain(rows) {
        let row = row?;
        // Files that were joined repeat their headings.
        let is_repeat =
            row.cells.iter().map(|cell| cells::plain(cell)).eq(layout.headings.iter().map(|cell| cells::plain(cell)));
        if !is_repeat {
            gone.extend(layout.is_marked_gone(&row).then_some(row.line));
            reading.push(layout.entry(&row))?;
        }
    }
    reading.notes.extend(gone.first().map(|line| {
        let rows = text::count(gone.len(), "row");
        format!("The status says inactive in {rows}, first on line {line}. Remove any that should get no access.")
    }));
    Ok(())
}
