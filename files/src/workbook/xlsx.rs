//! .xlsx: calamine reads the cells, and does not say which rows are hidden.

use std::{collections::HashMap, io::Cursor};

use calamine::{Data, Reader, SheetType, SheetVisible, Xlsx};
use usher_domain::Result;

use super::{
    archive::{Archive, attribute},
    sheet::{Room, Sheet, damaged},
};
use crate::{cells, reading::Row};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub fn sheets(bytes: &[u8], archive: &mut Archive<'_>, room: &mut Room) -> Result<Vec<(String, Vec<Row>)>> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let paths = paths(archive)?;
    let all = workbook.sheets_metadata().to_vec().into_iter();
    let read = |about: calamine::Sheet| {
        let mut sheet = Sheet { rows: Vec::new(), room };
        let name = about.name;
        if read_cells(&mut workbook, &name, &mut sheet)? {
            format_numbers(&mut workbook, &name, &mut sheet)?;
        }
        workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?.into_iter().try_for_each(|it| sheet.spread(it))?;
        let mut line = 0_u32;
        archive.each(paths.get(&name).ok_or(()).map_err(damaged)?, "row", |row| {
            line = attribute(row, "r").and_then(|it| it.parse().ok()).unwrap_or(line.saturating_add(1));
            if attribute(row, "hidden").is_some_and(|it| it == "1" || it == "true") {
                sheet.hide(line.saturating_sub(1));
            }
        })?;
        Ok((name, sheet.rows))
    };
    all.filter(|it| it.visible == SheetVisible::Visible && it.typ == SheetType::WorkSheet).map(read).collect()
}

/// Returns whether there are numbers.
fn read_cells(workbook: &mut Workbook<'_>, name: &str, sheet: &mut Sheet<'_>) -> Result<bool> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let mut has_numbers = false;
    while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
        let value = match Data::from(cell.value) {
            Data::Empty if cell.formula.is_some() => Data::String(cells::NOT_CALCULATED.to_owned()),
            value => value,
        };
        has_numbers |= matches!(value, Data::Float(_) | Data::Int(_));
        sheet.put_value(cell.pos, &value, None)?;
    }
    Ok(has_numbers)
}

/// One pass gives a cell's formula or its style, but not both.
fn format_numbers(workbook: &mut Workbook<'_>, name: &str, sheet: &mut Sheet<'_>) -> Result<()> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some((cell, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
        let format = reader.styles().get(style).and_then(|it| it.number_format.as_ref());
        if let (calamine::DataRef::Float(number), Some(format)) =
            (cell.get_value(), format.filter(|it| it.format_code != "General"))
        {
            sheet.put_value(cell.get_position(), &Data::Float(*number), Some(&format.format_code))?;
        }
    }
    Ok(())
}

/// Where each sheet's XML is, by the sheet's name.
fn paths(archive: &mut Archive<'_>) -> Result<HashMap<String, String>> {
    let mut book = "xl/workbook.xml".to_owned();
    if !archive.has(&book) {
        archive.each("_rels/.rels", "Relationship", |it| {
            let is_book = attribute(it, "Type").is_some_and(|kind| kind.ends_with("/officeDocument"));
            book = attribute(it, "Target")
                .filter(|_| is_book)
                .map_or(book.clone(), |it| it.trim_start_matches('/').to_owned());
        })?;
    }
    let (folder, file) = book.split_at(book.rfind('/').map_or(0, |slash| slash + 1));
    let mut targets = HashMap::new();
    let mut paths = HashMap::new();
    archive.each(&format!("{folder}_rels/{file}.rels"), "Relationship", |it| {
        targets.extend(attribute(it, "Id").zip(attribute(it, "Target")));
    })?;
    archive.each(&book, "sheet", |it| {
        let path =
            |target: &String| target.strip_prefix('/').map_or_else(|| format!("{folder}{target}"), str::to_owned);
        paths.extend(attribute(it, "name").zip(attribute(it, "id").and_then(|id| targets.get(&id)).map(path)));
    })?;
    Ok(paths)
}
