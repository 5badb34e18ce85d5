//! .ods, read from its XML. The file has each cell as it is shown and says which rows are hidden, and calamine gives
//! neither.

use std::collections::HashSet;

use calamine::Dimensions;
use quick_xml::{
    escape::resolve_predefined_entity,
    events::{BytesStart, Event},
};
use usher_domain::Result;

use super::{
    archive::{Archive, attribute},
    sheet::{Room, Sheet, shown, without_midnight},
};
use crate::reading::{MAX_COLUMNS, Row};

#[derive(Default)]
struct Cell {
    text: String,
    /// What is read instead of the text.
    value: Option<String>,
    is_date: bool,
    repeats: u32,
    rows_spanned: u32,
}

struct Walk<'a> {
    sheet: Sheet<'a>,
    done: Vec<(String, Vec<Row>)>,
    hidden_styles: HashSet<String>,
    last_style: Option<String>,
    /// `None` for a hidden sheet.
    name: Option<String>,
    merged: Vec<Dimensions>,
    row: u32,
    row_repeats: u32,
    is_row_hidden: bool,
    cells: Vec<Cell>,
    is_in_paragraph: bool,
    is_in_comment: bool,
}

pub fn sheets(archive: &mut Archive<'_>, room: &mut Room) -> Result<Vec<(String, Vec<Row>)>> {
    let (done, hidden_styles, last_style, name, merged, cells) = Default::default();
    let mut walk = Walk {
        sheet: Sheet { rows: Vec::new(), room },
        done,
        hidden_styles,
        last_style,
        name,
        merged,
        cells,
        row: 0,
        row_repeats: 1,
        is_row_hidden: false,
        is_in_paragraph: false,
        is_in_comment: false,
    };
    archive.walk("content.xml", |event| {
        match event {
            Event::Start(element) => walk.start(&element),
            Event::End(element) => walk.end(element.local_name().as_ref())?,
            Event::Text(text) => walk.write(&text),
            Event::GeneralRef(entity) => match entity.resolve_char_ref() {
                Ok(Some(letter)) => walk.write(&letter.to_string()),
                _ => walk.write(resolve_predefined_entity(&entity).unwrap_or_default()),
            },
            _ => {}
        }
        Ok(())
    })?;
    Ok(walk.done)
}

impl Walk<'_> {
    fn write(&mut self, text: &str) {
        if let Some(cell) = self.cells.last_mut().filter(|_| self.is_in_paragraph && !self.is_in_comment) {
            cell.text.push_str(text);
        }
    }

    fn start(&mut self, element: &BytesStart<'_>) {
        let get = |name| attribute(element, name);
        let count = |name| get(name).and_then(|it| it.parse().ok()).unwrap_or(1);
        match element.local_name().as_ref() {
            "style" => self.last_style = get("name"),
            "table-properties" if get("display").is_some_and(|it| it == "false") => {
                self.hidden_styles.extend(self.last_style.take())
            }
            "table" => {
                self.name =
                    get("name").filter(|_| get("style-name").is_none_or(|it| !self.hidden_styles.contains(&it)));
                self.row = 0;
            }
            "table-row" => {
                self.row_repeats = count("number-rows-repeated");
                self.is_row_hidden = get("visibility").is_some_and(|it| it != "visible");
            }
            "table-cell" | "covered-table-cell" if self.cells.len() <= MAX_COLUMNS => {
                let date = get("date-value").map(|it| without_midnight(&it));
                let rounded = get("value").and_then(|it| it.parse().ok()).filter(|it: &f64| it.abs() >= 1e15);
                self.cells.push(Cell {
                    is_date: date.is_some(),
                    value: date.or(get("boolean-value")).or(rounded.map(|it| shown(it, None))),
                    repeats: count("number-columns-repeated"),
                    rows_spanned: count("number-rows-spanned"),
                    text: String::new(),
                });
            }
            "annotation" => self.is_in_comment = true,
            "p" => self.is_in_paragraph = true,
            "s" | "tab" | "line-break" => self.write(" "),
            _ => {}
        }
    }

    fn end(&mut self, name: &str) -> Result<()> {
        match name {
            "annotation" => self.is_in_comment = false,
            "p" => {
                self.write("\n");
                self.is_in_paragraph = false;
            }
            "table-row" => self.end_row()?,
            "table" => {
                std::mem::take(&mut self.merged).into_iter().try_for_each(|it| self.sheet.spread(it))?;
                let rows = std::mem::take(&mut self.sheet.rows);
                self.done.extend(self.name.take().map(|name| (name, rows)));
            }
            _ => {}
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        let mut filled = Vec::new();
        let mut column = 0_u32;
        for cell in std::mem::take(&mut self.cells) {
            let text = cell.value.unwrap_or_else(|| cell.text.trim().to_owned());
            let next = column.saturating_add(cell.repeats);
            if !text.is_empty() && column < MAX_COLUMNS as u32 && cell.repeats > 0 && self.name.is_some() {
                let end = (self.row.saturating_add(cell.rows_spanned.saturating_sub(1)), column);
                self.merged.extend((cell.rows_spanned > 1).then_some(Dimensions { start: (self.row, column), end }));
                filled.push((column..next.min(MAX_COLUMNS as u32), text, cell.is_date));
            }
            column = next;
        }
        let next = self.row.saturating_add(self.row_repeats);
        for row in (self.row..next).take(if filled.is_empty() { 0 } else { usize::MAX }) {
            for (columns, text, is_date) in &filled {
                columns.clone().try_for_each(|column| self.sheet.put((row, column), text.clone(), *is_date))?;
            }
            if self.is_row_hidden {
                self.sheet.hide(row);
            }
        }
        self.row = next;
        Ok(())
    }
}
