//! Reads a table: tells its titles, headings, comments and footers from the rows that are people.

use usher_domain::{Result, records::Meaning, text};

use crate::{
    cells,
    columns::{Column, Judge},
    contents::Contents,
    dates, headings,
    layout::Layout,
    reading::{Context, Reading, Row},
    standing,
};

pub const MOST_TITLE_ROWS: usize = 50;

fn is_skipped(row: &Row) -> bool {
    let is_rule = |cell: &String| cells::plain(cell).chars().all(|letter| "-=:".contains(letter));
    let first = row.cell(0);
    let has_email_cell = row.cells.iter().skip(1).any(|cell| cell.contains('@'));
    let is_comment = first.starts_with("# ") && !has_email_cell || first.starts_with(['#', '`']) && !row.has_email();
    // PowerShell puts `#TYPE …` above the headings.
    (row.cells.iter().all(is_rule) || is_comment && !cells::is_error(first)) && headings::count(row) == 0
}

/// A title may have an email in it, but a row with an email and more beside it is data, unless it starts with a label.
fn is_data(row: &Row) -> bool {
    let filled: Vec<_> = row.cells.iter().map(|cell| cell.trim()).filter(|cell| !cell.is_empty()).collect();
    match filled.as_slice() {
        _ if !row.has_email() || headings::count(row) > 0 => false,
        [only] => !only.contains(' '),
        [first, ..] => first.contains('@') || filled.len() > 2 || !(first.starts_with("# ") || cells::is_prose(first)),
        [] => false,
    }
}

/// Takes the titles and the headings off the first rows.
fn take_headings(top: &mut Vec<Row>, context: &Context<'_>, notes: &mut Vec<String>) -> Option<Row> {
    let first_data = top.iter().position(is_data).unwrap_or(top.len());
    // Someone whose email is mistyped must not pass for a title.
    let is_mistyped = |cell: &String| cells::is_near_email(cell) || (context.is_role)(cell) || cells::is_error(cell);
    let is_person = |row: &Row| row.has_email() || row.cells.iter().any(is_mistyped);
    // Headings in an unknown language still stand above each of the first person's addresses.
    let covers_data = |row: &Row| match top.get(first_data) {
        Some(data) => (0..data.cells.len()).all(|place| !data.cell(place).contains('@') || !row.cell(place).is_empty()),
        None => true,
    };
    let worth = |place: &usize| {
        let row = &top[*place];
        (headings::count(row), if row.filled() > 1 && !is_person(row) && covers_data(row) { row.filled() } else { 0 })
    };
    if let Some(place) = (0..first_data).rev().max_by_key(worth).filter(|place| worth(place) != (0, 0)) {
        let row = top.drain(..=place).next_back()?;
        notes.extend((headings::count(&row) == 0).then(|| format!("Line {} was taken for the headings.", row.line)));
        return Some(row);
    }
    let titles = top.iter().take_while(|row| !is_person(row)).count();
    notes.extend(top.drain(..titles).map(|row| format!("Line {} has no email, and was left aside.", row.line)));
    None
}

/// Below the last address: a total, a date or a notice. Someone without an email is not one.
fn is_footer(row: &Row, follows_gap: bool) -> bool {
    let first = row.cells.iter().map(|cell| cells::plain(cell)).find(|cell| !cell.is_empty()).unwrap_or_default();
    let is_total =
        ["total", "count", "summe", "gesamt", "合計"].into_iter().any(|it| text::fold(first).starts_with(it));
    let is_notice = first.contains([':', '©']) || first.contains(' ') && first.contains(|it: char| it.is_ascii_digit());
    let is_alone = row.filled() == 1 && !cells::is_near_email(first) && !cells::is_error(first);
    let texts = row.cells.iter().filter(|cell| cell.contains(char::is_alphabetic)).count();
    is_total && (row.filled() <= 3 || texts == 1)
        || is_alone && (is_notice || follows_gap || first.split(' ').count() > 4)
}

/// Some programs put an apostrophe before every text, so that none can run as a formula. Flags and dates get none.
fn is_guarded(row: &Row) -> bool {
    let has_guard = |cell: &&String| cell.starts_with('\'') && !cell.ends_with('\'');
    let is_text = |cell: &&String| {
        cell.contains(char::is_alphabetic)
            && standing::yes_or_no(cell).is_none()
            && !standing::is_blank(cell)
            && !dates::looks_like_date(cell)
    };
    let texts = || row.cells.iter().filter(is_text);
    row.filled() > 1
        && texts().filter(has_guard).any(|cell| cell.contains('@'))
        && texts().filter(has_guard).count() * 2 > texts().count()
}

/// `rows` gives them from the start each time. Holding all of a text's cells would take many times its size.
pub fn read<Rows: Iterator<Item = Result<Row>>>(
    rows: impl Fn() -> Rows,
    context: &Context<'_>,
    reading: &mut Reading,
) -> Result<()> {
    let rows = || rows().filter(|row| !row.as_ref().is_ok_and(is_skipped));
    let mut top: Vec<Row> = rows().take(MOST_TITLE_ROWS).collect::<Result<_>>()?;
    let headings = take_headings(&mut top, context, &mut reading.notes);
    let Some(first) = headings.as_ref().or(top.iter().find(|row| row.has_email())) else { return Ok(()) };
    let first_line = headings.as_ref().map_or_else(|| top.first().map_or(0, |row| row.line), |row| row.line + 1);
    // Files that were joined repeat their headings.
    let is_person =
        |row: &Row| row.line >= first_line && headings.as_ref().is_none_or(|headings| !row.repeats(headings));
    let are_guarded = top.iter().any(is_guarded);
    let unguard = |mut row: Row| {
        row.cells
            .iter_mut()
            .filter(|cell| are_guarded && cell.starts_with('\''))
            .for_each(|cell| *cell = cell.split_off(1));
        row
    };
    let people = || rows().filter(|row| row.as_ref().map_or(true, is_person)).map(|row| row.map(unguard));

    let column = |place| {
        let heading = headings.as_ref().map_or("", |row| row.cell(place)).to_owned();
        Column {
            place,
            hint: headings::hint(&heading),
            heading,
            contents: Contents::default(),
            meaning: None,
            is_doubtful: false,
        }
    };
    // A workbook's rows end with their last cell, so without headings the usual width counts.
    let width = headings.as_ref().map_or_else(|| usual_width(&top), |row| row.cells.len());
    let (mut columns, mut last_email): (Vec<_>, _) = ((0..width).map(column).collect(), 0);
    for row in people() {
        let row = row?;
        last_email = if row.has_email() { row.line } else { last_email };
        if row.has_email() || row.filled() > 1 {
            columns.iter_mut().for_each(|it| it.contents.note(row.cell(it.place)));
        }
    }
    let corrections = context.answers.of_columns(&columns.iter().map(|it| it.heading.as_str()).collect::<Vec<_>>())?;
    let mut judge = Judge { columns: &mut columns, rows: &top, context, unclear: None };
    let is_export = judge.judge(&corrections);
    reading.unclear = judge.unclear.map(|why| format!("Line {}: {why}", first.line));

    reading.is_export = is_export;
    reading.is_role_column_guessed = columns.iter().any(|it| {
        it.is(Meaning::Role)
            && it.hint == headings::Hint::MaybeRole
            && !corrections.contains(&(it.place, Meaning::Role))
    });

    let mut layout = Layout::new(&columns, context, is_export);
    let mut last_line = 0;
    let mut footers = Vec::new();
    for row in people().take(if reading.unclear.is_none() { usize::MAX } else { 0 }) {
        let row = row?;
        if row.line > last_email && last_email > 0 && is_footer(&row, row.line > last_line + 1 || !footers.is_empty()) {
            footers.push(row.line);
        } else {
            let entry = layout.entry(&row, reading);
            reading.push(entry)?;
        }
        last_line = row.line;
    }
    if !footers.is_empty() {
        reading.notes.push(format!("The end of the file was left aside: {}.", text::lines(&footers)));
    }
    if !reading.with_two_addresses.is_empty() {
        let lines = text::lines(&reading.with_two_addresses);
        reading.notes.push(format!("Where a cell has two addresses or more, the first is used: {lines}."));
    }
    reading.columns = layout.views();
    Ok(())
}

fn usual_width(rows: &[Row]) -> usize {
    let widths = || rows.iter().filter(|row| row.has_email()).map(|row| row.cells.len());
    widths().rev().max_by_key(|width| widths().filter(|other| other == width).count()).unwrap_or(0)
}
