//! Writes CSV in which no cell can run as a formula.

use crate::cells::inert;

/// The byte-order mark makes Excel read UTF-8. Quoting every cell keeps one from splitting where `;` separates.
pub fn csv<const N: usize>(
    headings: Option<[&str; N]>,
    rows: impl IntoIterator<Item = [String; N]>,
) -> std::io::Result<Vec<u8>> {
    let start = if headings.is_some() { "\u{feff}" } else { "" };
    let mut writer = csv::WriterBuilder::new()
        .quote_style(csv::QuoteStyle::Always)
        .terminator(csv::Terminator::CRLF)
        .from_writer(Vec::from(start));
    for row in headings.map(|headings| headings.map(str::to_owned)).into_iter().chain(rows) {
        writer.write_record(row.iter().map(|cell| inert(cell).into_owned()))?;
    }
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}
