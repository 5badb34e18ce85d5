//! Reads the one sheet of a workbook that has people on it, with its cells as they are shown.

mod archive;
mod ods;
mod sheet;
mod xls;
mod xlsx;

use usher_domain::{Result, text};

use self::{
    archive::Archive,
    sheet::{Room, damaged},
};
use crate::{
    cells,
    reading::{Row, unreadable},
};

/// `None` if the file is no workbook.
pub fn rows(bytes: &[u8]) -> Result<Option<Vec<Row>>> {
    let read = match bytes {
        [b'P', b'K', 3, 4, ..] => zipped,
        [0xd0, 0xcf, 0x11, 0xe0, ..] => xls::sheets,
        _ => return Ok(None),
    };
    // The parsers of these formats may panic on a damaged file.
    let sheets = std::panic::catch_unwind(|| read(bytes, &mut Room::default())).map_err(damaged)??;
    let is_email = |cell: &String| text::email("email", &cells::address(cells::first_address(cell.trim()).0).1).is_ok();
    let (mut found, others): (Vec<_>, Vec<_>) =
        sheets.into_iter().partition(|(_, rows)| rows.iter().flat_map(|row| &row.cells).any(is_email));
    if let [(one, _), (other, _), ..] = found.as_slice() {
        let one = text::quote(one);
        let other = text::quote(other);
        return Err(unreadable(format!("The sheets {one} and {other} both have emails. Keep one, or hide the other.")));
    }
    Ok(Some(found.pop().or(others.into_iter().next()).map(|(_, rows)| rows).unwrap_or_default()))
}

fn zipped(bytes: &[u8], room: &mut Room) -> Result<Vec<(String, Vec<Row>)>> {
    let mut archive = Archive::open(bytes)?;
    let what = match () {
        () if archive.has("content.xml") => return ods::sheets(&mut archive, room),
        () if archive.has("xl/workbook.bin") => "an .xlsb workbook",
        () if archive.has("Index/Document.iwa") => "a Numbers document",
        () if archive.has("word/document.xml") => "a Word document",
        () if !archive.has("_rels/.rels") && !archive.has("xl/workbook.xml") => "a zip archive",
        () => return xlsx::sheets(bytes, &mut archive, room),
    };
    Err(unreadable(format!("This file is {what}, which Usher does not read. Bring the list as .xlsx or CSV.")))
}
