//! Chooses the reader for a file.

use usher_domain::{Problem, Result};

use crate::{
    decode, formats, marks,
    reading::{Context, MAX_BYTES, Reading, too_large, unreadable},
    table, text_rows, workbook,
};

pub fn read(bytes: &[u8], context: &Context<'_>) -> Result<Reading> {
    if bytes.len() > MAX_BYTES {
        return Err(too_large("more than 20 MB"));
    }
    formats::refuse_binary(bytes)?;
    let mut reading = Reading::default();
    if let Some(rows) = workbook::rows(bytes)? {
        table::read(|| rows.iter().cloned().map(Ok), context, &mut reading)?;
    } else {
        let text = decode::text(bytes, context.encoding, &mut reading.notes)?;
        formats::refuse_text(&text)?;
        text_rows::read(&text, context, &mut reading)?;
    }
    if reading.entries.is_empty() && reading.unclear.is_none() {
        return Err(unreadable("This file names nobody. Give each person a row with their email."));
    }
    if reading.unclear.is_none() {
        skip_lines(&mut reading, context)?;
        marks::settle(&mut reading, context.answers, context.is_role);
    }
    Ok(reading)
}

fn skip_lines(reading: &mut Reading, context: &Context<'_>) -> Result<()> {
    let lines = &context.answers.skipped_lines;
    let is_unknown = |line: &&u64| reading.entries.binary_search_by_key(*line, |entry| entry.line).is_err();
    if let Some(line) = lines.iter().find(is_unknown) {
        return Err(Problem::invalid("skip", format!("Line {line} names nobody. Give a line that the preview shows.")));
    }
    for entry in reading.entries.iter_mut().filter(|entry| lines.contains(&entry.line)) {
        entry.skip = Some("You chose to skip this line.".to_owned());
    }
    Ok(())
}
