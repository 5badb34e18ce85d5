//! .xls: calamine reads the cells. It does not say which rows are hidden or how a number is formatted, and it builds
//! each sheet whole, however far apart its cells are. So the file's records (MS-XLS, 2.3) are looked through first.

use std::{
    collections::HashMap,
    io::{Cursor, Read},
};

use calamine::{Reader, SheetType, SheetVisible, Xls};
use usher_domain::Result;

use super::sheet::{Room, Sheet, damaged};
use crate::reading::{MAX_BYTES, Row, too_large, unreadable};

const MOST_CELLS: usize = 3_000_000;

const FORMULA: u16 = 0x0006;
const END: u16 = 0x000a;
const PASSWORD: u16 = 0x002f;
const SHEET: u16 = 0x0085;
const NUMBERS: u16 = 0x00bd;
const STYLE: u16 = 0x00e0;
const SHARED_TEXTS: u16 = 0x00fc;
const SHARED_TEXT: u16 = 0x00fd;
const NUMBER: u16 = 0x0203;
const ROW: u16 = 0x0208;
const SHORT_NUMBER: u16 = 0x027e;
const FORMAT: u16 = 0x041e;
const OTHER_CELLS: [u16; 3] = [0x00d6, 0x0204, 0x0205];

struct Record<'a>(u16, &'a [u8]);

impl Record<'_> {
    fn word(&self, at: usize) -> u16 {
        self.1.get(at..at + 2).map_or(0, |bytes| u16::from_le_bytes([bytes[0], bytes[1]]))
    }
}

/// Up to the end of the part that starts there.
fn records(mut stream: &[u8]) -> impl Iterator<Item = Record<'_>> {
    std::iter::from_fn(move || {
        let (head, rest) = stream.split_at_checked(4)?;
        let kind = Record(0, head).word(0);
        let length = Record(0, head).word(2);
        let (body, rest) = rest.split_at_checked(length.into())?;
        stream = rest;
        (kind != END).then_some(Record(kind, body))
    })
}

#[derive(Default)]
struct Survey {
    hidden: Vec<u32>,
    /// Of the numbers.
    styles: HashMap<(u32, u32), u16>,
}

pub fn sheets(bytes: &[u8], room: &mut Room) -> Result<Vec<(String, Vec<Row>)>> {
    let stream = stream(bytes)?;
    let formats = formats(&stream);
    let surveys = surveys(&stream)?;
    let mut workbook = Xls::new(Cursor::new(bytes)).map_err(damaged)?;
    let all = workbook.sheets_metadata().to_vec().into_iter().zip(surveys);
    let read = |(about, survey): (calamine::Sheet, Survey)| {
        let mut sheet = Sheet { rows: Vec::new(), room };
        let range = workbook.worksheet_range(&about.name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            let at = (top + row as u32, left + column as u32);
            let format = survey.styles.get(&at).and_then(|style| formats.get(usize::from(*style))?.as_deref());
            sheet.put_value(at, value, format)?;
        }
        workbook
            .merge_cells_by_sheet_name(&about.name)
            .map_err(damaged)?
            .into_iter()
            .try_for_each(|it| sheet.spread(it))?;
        survey.hidden.into_iter().for_each(|row| sheet.hide(row));
        Ok((about.name, sheet.rows))
    };
    all.filter(|(it, _)| it.visible == SheetVisible::Visible && it.typ == SheetType::WorkSheet).map(read).collect()
}

fn stream(bytes: &[u8]) -> Result<Vec<u8>> {
    let locked = || unreadable("This workbook has a password. Save it without one, as .xlsx or CSV.");
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    let name = match ["Workbook", "Book"].into_iter().find(|name| file.is_stream(name)) {
        Some(name) => name,
        None if file.is_stream("EncryptedPackage") => return Err(locked()),
        None => return Err(unreadable("This Office document is not a workbook. Bring the list as .xlsx or CSV.")),
    };
    let mut stream = Vec::new();
    file.open_stream(name).and_then(|it| it.take(MAX_BYTES as u64).read_to_end(&mut stream)).map_err(damaged)?;
    if records(&stream).any(|it| it.0 == PASSWORD) { Err(locked()) } else { Ok(stream) }
}

/// For each style, its own number format.
fn formats(stream: &[u8]) -> Vec<Option<String>> {
    let code = |record: &Record<'_>| {
        let is_wide = record.1.get(4)? & 1 == 1;
        let letters = record.1.get(5..)?;
        let encoding = if is_wide { encoding_rs::UTF_16LE } else { encoding_rs::WINDOWS_1252 };
        Some(encoding.decode_without_bom_handling(letters).0.into_owned()).filter(|code| code.len() < 256)
    };
    let codes: HashMap<_, _> =
        records(stream).filter(|it| it.0 == FORMAT).filter_map(|it| Some((it.word(0), code(&it)?))).collect();
    records(stream).filter(|it| it.0 == STYLE).take(u16::MAX.into()).map(|it| codes.get(&it.word(2)).cloned()).collect()
}

/// One for each sheet. Fails if calamine would need too much memory or time for them.
fn surveys(stream: &[u8]) -> Result<Vec<Survey>> {
    let mut all = Vec::new();
    let mut area = 0;
    let mut walked = 0;
    let mut uses = HashMap::<_, usize>::new();
    for sheet in records(stream).filter(|it| it.0 == SHEET) {
        let start = usize::from(sheet.word(0)) + (usize::from(sheet.word(2)) << 16);
        let mut survey = Survey::default();
        let mut corner = (0, 0);
        for record in records(stream.get(start..).unwrap_or_default()) {
            let row = u32::from(record.word(0));
            let mut column = u32::from(record.word(2));
            walked += record.1.len() + 4;
            match record.0 {
                ROW => survey.hidden.extend((record.word(12) & 0x20 != 0).then_some(row)),
                NUMBER | SHORT_NUMBER | FORMULA => drop(survey.styles.insert((row, column), record.word(4))),
                NUMBERS => {
                    let places = (4..record.1.len().saturating_sub(2)).step_by(6);
                    survey.styles.extend((column..).zip(places).map(|(column, at)| ((row, column), record.word(at))));
                    column += record.1.len() as u32 / 6;
                }
                SHARED_TEXT => *uses.entry((record.word(6), record.word(8))).or_default() += 1,
                kind if OTHER_CELLS.contains(&kind) => {}
                _ => continue,
            }
            if record.0 != ROW {
                corner = (corner.0.max(row as usize + 1), corner.1.max(column as usize + 1));
            }
        }
        area += corner.0 * corner.1;
        if area > MOST_CELLS || walked > stream.len() {
            return Err(too_large("too many cells for an .xls workbook"));
        }
        all.push(survey);
    }
    // Each use of a shared text is a copy of it, and none is longer than all of them or than the format allows.
    let shared: usize = records(stream).skip_while(|it| it.0 != SHARED_TEXTS).map(|it| it.1.len()).sum();
    let repeats = uses.into_values().max().unwrap_or(0);
    if repeats * shared.min(usize::from(u16::MAX)) > 200 * MAX_BYTES {
        return Err(too_large("too much text for an .xls workbook"));
    }
    Ok(all)
}
