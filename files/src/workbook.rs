//! Reads the one sheet of an .xlsx workbook that has people on it.

use std::io::{Cursor, Read};

use calamine::{Data, Dimensions, Reader, SheetType, SheetVisible, Xlsx};
use usher_domain::{Problem, Result, text};

use crate::{
    cells,
    reading::{MAX_BYTES, MAX_COLUMNS, MAX_ROWS, Row, too_large, unreadable},
    table::MOST_TITLE_ROWS,
};

/// A sheet's XML is about five times its text, so this leaves room for any list within the limits.
const MAX_UNPACKED: u64 = 5 * MAX_BYTES as u64;

fn damaged(_: impl std::error::Error) -> Problem {
    unreadable("This file is not an .xlsx workbook, or it is damaged. Save it again as .xlsx or CSV.")
}

/// Really unpacks, into nothing, since an archive may lie about its sizes.
fn check_size(bytes: &[u8]) -> Result<()> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut room = MAX_UNPACKED;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let size = if part.size() > room {
            part.size()
        } else {
            std::io::copy(&mut part.take(room + 1), &mut std::io::sink()).map_err(damaged)?
        };
        room = room.checked_sub(size).ok_or_else(|| too_large("more than 100 MB once it is unpacked"))?;
    }
    Ok(())
}

pub fn rows(bytes: &[u8]) -> Result<Vec<Row>> {
    check_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|it| it.visible == SheetVisible::Visible && it.typ == SheetType::WorkSheet);
    let mut found: Option<(String, Vec<Row>)> = None;
    // One shared text can fill any number of cells, so what is read has a bound of its own.
    let mut room = MAX_BYTES;
    for name in sheets.map(|sheet| sheet.name.clone()).collect::<Vec<_>>() {
        let rows = sheet(&mut workbook, &name, &mut room)?;
        if !rows
            .iter()
            .flat_map(|row| &row.cells)
            .any(|cell| text::email("email", &cells::address(cell.trim()).1).is_ok())
        {
            continue;
        }
        if let Some((other, _)) = found.replace((name.clone(), rows)) {
            let (one, other) = (text::quote(&other), text::quote(&name));
            return Err(unreadable(format!(
                "The sheets {one} and {other} both have emails. Keep one, or hide the other."
            )));
        }
    }
    Ok(found.map(|(_, rows)| rows).unwrap_or_default())
}

fn sheet(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str, room: &mut usize) -> Result<Vec<Row>> {
    let (mut reader, mut rows) = (workbook.worksheet_cells_reader(name).map_err(damaged)?, Vec::<Row>::new());
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        let (line, column) = (u64::from(cell.pos.0) + 1, cell.pos.1 as usize);
        let value = match Data::from(cell.value) {
            Data::Empty if cell.formula.is_some() => cells::NOT_CALCULATED.to_owned(),
            value => value.to_string(),
        };
        if value.is_empty() || column >= MAX_COLUMNS {
            continue;
        }
        if rows.last().is_none_or(|row| row.line != line) {
            if rows.len() > MAX_ROWS + MOST_TITLE_ROWS {
                return Err(too_large("more than 100,000 rows"));
            }
            rows.push(Row { line, cells: Vec::new() });
        }
        rows.last_mut().map(|row| put(row, column, value, room)).transpose()?;
    }
    drop(reader);
    // A cell that is merged over several rows holds for each, but is saved only in the first.
    for Dimensions { start, end } in workbook.merge_cells_by_sheet_name(name).map_err(damaged)? {
        let [first, last] = [start.0, end.0].map(|row| u64::from(row) + 1);
        let (column, top) = (start.1 as usize, rows.partition_point(|row| row.line < first));
        let value = rows.get(top).filter(|row| row.line == first).and_then(|row| row.cells.get(column)).cloned();
        let Some(value) = value.filter(|value| !value.is_empty()) else { continue };
        for row in rows.iter_mut().skip(top + 1).take_while(|row| row.line <= last) {
            put(row, column, value.clone(), room)?;
        }
    }
    Ok(rows)
}

fn put(Row { cells, .. }: &mut Row, column: usize, value: String, room: &mut usize) -> Result<()> {
    let gap = (column + 1).saturating_sub(cells.len());
    *room = room.checked_sub(value.len() + gap * 8).ok_or_else(|| too_large("more than 20 MB of text"))?;
    cells.resize(cells.len() + gap, String::new());
    cells[column] = value;
    Ok(())
}
