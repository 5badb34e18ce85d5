//! Chooses the reader for a file.

use usher_domain::Result;

use crate::{
    decode,
    reading::{MAX_BYTES, Reading, too_large, unreadable},
    table, text_rows, workbook,
};

/// `is_role` tells a role from a name in a file without headings.
pub fn read(bytes: &[u8], encoding: Option<&str>, is_role: &dyn Fn(&str) -> bool) -> Result<Reading> {
    if bytes.len() > MAX_BYTES {
        return Err(too_large("more than 20 MB"));
    }
    let mut reading = Reading::default();
    if bytes.starts_with(b"PK\x03\x04") {
        table::read(workbook::rows(bytes)?.into_iter().map(Ok), is_role, &mut reading)?;
    } else {
        let text = decode::text(bytes, encoding, &mut reading.notes)?;
        text_rows::read(&text, is_role, &mut reading)?;
    }
    if reading.entries.is_empty() {
        return Err(unreadable("This file names nobody. Give each person a row with their email."));
    }
    Ok(reading)
}
