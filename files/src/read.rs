//! Chooses the reader for a file.

use usher_domain::Result;

use crate::{
    corrections, decode, formats,
    reading::{Context, MAX_BYTES, Reading, too_large, unreadable},
    table, text_rows, workbook,
};

pub fn read(bytes: &[u8], context: &Context<'_>) -> Result<Reading> {
    if bytes.len() > MAX_BYTES {
        return Err(too_large("more than 20 MB"));
    }
    corrections::check(context.mapping)?;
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
    Ok(reading)
}
