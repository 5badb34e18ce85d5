//! Collects a sheet's cells into rows, within bounds.

use calamine::{Data, Dimensions};
use usher_domain::{Problem, Result};

use crate::{
    reading::{MAX_BYTES, MAX_COLUMNS, MAX_ROWS, Row, too_large, unreadable},
    table::MOST_TITLE_ROWS,
};

pub fn damaged<Cause>(_: Cause) -> Problem {
    unreadable("This workbook is damaged. Save it again as .xlsx or CSV.")
}

/// One shared or repeated text can fill any number of cells, so what is read has a bound of its own.
pub struct Room(usize);

impl Default for Room {
    fn default() -> Self {
        Self(MAX_BYTES)
    }
}

impl Room {
    pub fn take(&mut self, bytes: usize) -> Result<()> {
        self.0 = self.0.checked_sub(bytes).ok_or_else(|| too_large("more than 20 MB of text"))?;
        Ok(())
    }
}

pub struct Sheet<'a> {
    pub rows: Vec<Row>,
    pub room: &'a mut Room,
}

impl Sheet<'_> {
    /// Rows come in their order, and count from 0.
    pub fn put(&mut self, (row, column): (u32, u32), text: String, is_date: bool) -> Result<()> {
        let line = u64::from(row) + 1;
        let column = column as usize;
        if text.is_empty() || column >= MAX_COLUMNS {
            return Ok(());
        }
        if self.rows.last().is_none_or(|row| row.line < line) {
            if self.rows.len() > MAX_ROWS + MOST_TITLE_ROWS {
                return Err(too_large("more than 100,000 rows"));
            }
            self.rows.push(Row { line, ..Row::default() });
        }
        let place = self.rows.binary_search_by_key(&line, |row| row.line).map_err(damaged)?;
        let Row { cells, dates, .. } = &mut self.rows[place];
        let gap = (column + 1).saturating_sub(cells.len());
        self.room.take(text.len() + gap * 8)?;
        cells.resize(cells.len() + gap, String::new());
        cells[column] = text;
        dates.extend(is_date.then_some(column));
        Ok(())
    }

    /// `format` is the cell's number format, such as `00000`.
    pub fn put_value(&mut self, at: (u32, u32), value: &Data, format: Option<&str>) -> Result<()> {
        let text = match value {
            Data::Float(number) => shown(*number, format),
            Data::Int(number) => shown(*number as f64, format),
            Data::DateTime(moment) => {
                let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
                without_midnight(&format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}"))
            }
            Data::DateTimeIso(moment) => without_midnight(moment),
            other => other.to_string(),
        };
        self.put(at, text, matches!(value, Data::DateTime(_) | Data::DateTimeIso(_)))
    }

    /// A cell that is merged over several rows holds for each, but is saved only in the first.
    pub fn spread(&mut self, Dimensions { start, end }: Dimensions) -> Result<()> {
        let [first, last] = [start.0, end.0].map(|row| u64::from(row) + 1);
        let top = self.rows.partition_point(|row| row.line < first);
        let value = self.rows.get(top).filter(|row| row.line == first).and_then(|row| row.cells.get(start.1 as usize));
        let Some(value) = value.filter(|value| !value.is_empty()).cloned() else { return Ok(()) };
        let below: Vec<_> =
            self.rows.iter().skip(top + 1).map(|row| row.line).take_while(|line| *line <= last).collect();
        below.into_iter().try_for_each(|line| self.put((line as u32 - 1, start.1), value.clone(), false))
    }

    pub fn hide(&mut self, row: u32) {
        if let Ok(place) = self.rows.binary_search_by_key(&(u64::from(row) + 1), |row| row.line) {
            self.rows[place].is_hidden = true;
        }
    }
}

/// A workbook stores a date without a time as its midnight.
pub fn without_midnight(moment: &str) -> String {
    moment.strip_suffix("T00:00:00").unwrap_or(moment).to_owned()
}

/// A workbook keeps 15 digits, so a longer number is written as rounded, whatever its format shows.
pub fn shown(number: f64, format: Option<&str>) -> String {
    if number.abs() >= 1e15 {
        return format!("{number:.5E}").replace('E', "E+");
    }
    let format = format.filter(|it| !["General", "@"].contains(it) && it.len() < 256);
    format
        .and_then(|it| ssfmt::format_default(number, it).ok())
        .map_or_else(|| number.to_string(), |it| it.trim().to_owned())
}
