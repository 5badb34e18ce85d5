//! Finds out how a text is laid out: a table with some separator, or pasted addresses.

use usher_domain::Result;

use crate::{
    addresses, cells, headings,
    reading::{Context, MAX_COLUMNS, Reading, Row, too_large, unreadable},
    table,
};

const SEPARATORS: [u8; 4] = *b"\t;,|";

fn rows(text: &str, separator: u8, first_line: u64) -> impl Iterator<Item = Result<Row>> {
    let reader =
        csv::ReaderBuilder::new().has_headers(false).flexible(true).delimiter(separator).from_reader(text.as_bytes());
    // A cell takes far more memory than its separator, so a wide row is refused before it is read.
    let too_wide = || too_large(&format!("a row of more than {MAX_COLUMNS} columns"));
    let is_too_wide = text
        .lines()
        .any(|line| line.len() > MAX_COLUMNS && line.bytes().filter(|&byte| byte == separator).count() > MAX_COLUMNS);
    is_too_wide.then(|| Err(too_wide())).into_iter().chain(reader.into_records().map(move |record| {
        let record = record.map_err(|error| unreadable(format!("The file cannot be read: {error}.")))?;
        // A record's position is before the blank lines that lead up to it.
        let (line, start) = record.position().map_or((1, 0), |at| (at.line(), at.byte() as usize));
        let line = first_line + line + text.bytes().skip(start).take_while(|&byte| byte == b'\n').count() as u64;
        let swallows_a_row = |cell: &str| {
            let is_address = |part: &str| part.contains('@') && (!part.trim().contains(' ') || part.contains('<'));
            let is_row = |rest: &&str| record.len() == 1 || rest.contains(char::from(separator));
            cell.lines().skip(1).filter(is_row).flat_map(|rest| rest.split(char::from(separator))).any(is_address)
        };
        if record.iter().any(swallows_a_row) {
            return Err(unreadable(format!(
                "Line {line} opens a quotation mark that swallows the next rows. Close it."
            )));
        }
        if record.len() > MAX_COLUMNS {
            return Err(too_wide());
        }
        Ok(Row { line, cells: record.iter().map(str::to_owned).collect(), ..Row::default() })
    }))
}

/// `a, "b, c"` is meant as two cells, but a quotation mark counts only at the very start of one.
fn without_padding(text: &str, separator: u8) -> String {
    let mut tight = String::with_capacity(text.len());
    let mut is_quoted = false;
    for letter in text.chars() {
        if letter == '"' {
            let before = tight.trim_end_matches(' ');
            let starts_cell = before.is_empty() || before.ends_with([char::from(separator), '\n']);
            if !is_quoted && starts_cell {
                tight.truncate(before.len());
            }
            is_quoted = !is_quoted && (starts_cell || tight.ends_with('"'));
        }
        tight.push(letter);
    }
    tight
}

pub fn read(text: &str, context: &Context<'_>, reading: &mut Reading) -> Result<()> {
    // Excel's own hint.
    let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
    if let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator, ..] = first.trim_matches('"').as_bytes()
        && separator.is_ascii()
    {
        let rest = without_padding(rest, *separator);
        return table::read(|| rows(&rest, *separator, 1), context, reading);
    }
    let known_headings = |separator| {
        let top = rows(text, separator, 0).take(table::MOST_TITLE_ROWS).map_while(Result::ok);
        top.map(|row| headings::count(&row)).max().unwrap_or(0)
    };
    // In `Last name, First name;Email` either separator finds two headings, but only one cuts out the addresses.
    let whole_addresses = |separator| {
        let is_whole = |cell: &String| cells::has_address(cell) && !cell.bytes().any(|byte| SEPARATORS.contains(&byte));
        let top = rows(text, separator, 0).take(table::MOST_TITLE_ROWS).map_while(Result::ok);
        top.filter(|row| row.cells.iter().any(is_whole)).count()
    };
    let scored = SEPARATORS.into_iter().map(|separator| (known_headings(separator), separator));
    let best = scored.max_by_key(|&(found, separator)| (found, whole_addresses(separator)));
    let (found, mut separator) = best.unwrap_or((0, b','));
    if found == 0 && !context.answers.names_columns() && addresses::is_list(text, context.is_role) {
        return addresses::read(text, reading);
    }
    if found <= 1 {
        let has_emails = text.contains('@');
        // The headings do not tell, so it is the separator that most lines with an email have.
        let lines = || text.lines().filter(|line| line.contains('@') || !has_emails).take(100);
        let count = |separator: &u8| lines().filter(|line| line.contains(char::from(*separator))).count();
        let fitting = SEPARATORS.into_iter().rev().filter(|&separator| known_headings(separator) == found);
        separator = fitting.max_by_key(count).unwrap_or(b',');
    }
    let text = without_padding(text, separator);
    table::read(|| rows(&text, separator, 0), context, reading)
}
