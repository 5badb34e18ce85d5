//! The text of one cell, on its way into a spreadsheet and on its way back.

use std::borrow::Cow;

/// Spreadsheets run a cell that starts with one of these. Any apostrophes before it count too, or the one that
/// `inert` adds could not be told from a name's own.
fn could_run(text: &str) -> bool {
    text.trim_start_matches('\'')
        .trim_start_matches(' ')
        .starts_with(['=', '+', '-', '@', '\t', '\r', '\n', '＝', '＋', '－', '＠'])
}

pub fn inert(text: &str) -> Cow<'_, str> {
    if could_run(text) { format!("'{text}").into() } else { text.into() }
}

fn is_padding(letter: char) -> bool {
    letter.is_whitespace()
        || matches!(letter, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{feff}' | '\u{202a}' | '\u{202c}')
}

/// Undoes `inert`, and drops the padding that people and programs add.
pub fn plain(cell: &str) -> &str {
    let cell = cell.trim_matches(is_padding);
    cell.strip_prefix('\'').filter(|rest| could_run(rest)).unwrap_or(cell)
}

/// With one ordinary space between words, whatever the cell had there.
pub fn tidy(text: &str) -> String {
    text.trim_matches(is_padding).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The name and the email of `Ann <ann@example.com>`, `Ann ann@example.com`, `mailto:ann@example.com` or a bare one.
pub fn address(text: &str) -> (String, String) {
    let bracketed = text.strip_suffix('>').and_then(|rest| rest.rsplit_once('<'));
    let (name, email) =
        bracketed.or(text.rsplit_once(' ').filter(|(name, _)| !name.contains('@'))).unwrap_or(("", text));
    let email = email.trim_matches(is_padding).trim_matches('"');
    let email = email.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(email);
    let email = email.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).unwrap_or(email);
    let email =
        ["mailto:", "SMTP:", "smtp:"].into_iter().find_map(|scheme| email.strip_prefix(scheme)).unwrap_or(email);
    (tidy(name.trim().trim_matches('"')), email.to_owned())
}
