//! The text of one cell, on its way into a spreadsheet and on its way back.

use std::borrow::Cow;

use usher_domain::text;

use crate::dates;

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
    // `="007"` is how some programs keep leading zeros.
    let constant = cell.strip_prefix("=\"").and_then(|rest| rest.strip_suffix('"')).filter(|it| !it.contains('"'));
    cell.strip_prefix('\'').filter(|rest| could_run(rest)).or(constant).unwrap_or(cell)
}

/// What stands for a formula whose result the workbook did not save.
pub const NOT_CALCULATED: &str = "#UNCALCULATED!";

/// Whether it is a spreadsheet's error value, in any language: `#SPILL!`, `#NAME?`, `#NV` or `Err:502`.
pub fn is_error(cell: &str) -> bool {
    let Some(rest) = cell.strip_prefix('#') else {
        return cell.strip_prefix("Err:").is_some_and(|it| it.parse::<u16>().is_ok());
    };
    let is_shouted =
        rest.len() > 2 && rest.ends_with(['!', '?']) && !rest.contains(|it: char| it.is_lowercase() || it == ' ');
    is_shouted
        || ["N/A", "NV", "N/D", "N/B", "GETTING_DATA"].contains(&rest)
        || rest.len() > 3 && rest.bytes().all(|it| it == b'#')
}

/// Whether a spreadsheet has put an error, a date or a rounded number such as `1.2E+11` in the place of a text.
pub fn is_damaged(cell: &str) -> bool {
    is_error(cell) || dates::is_mangled_id(cell) || cell.contains("E+") && cell.replace(',', ".").parse::<f64>().is_ok()
}

pub fn damage(cell: &str) -> String {
    format!("A spreadsheet has turned a cell into {}. Enter it again, as text.", text::quote(cell))
}

/// Whether a wrong encoding has cost a name some letters: `Jos? N??ez`, or `JosÃ©`.
pub fn has_lost_letters(name: &str) -> bool {
    let is_second_byte = |letter: char| ('\u{80}'..='\u{bf}').contains(&letter) || "‰–œŸ‡".contains(letter);
    let mut pairs = name.chars().zip(name.chars().skip(1));
    name.contains(['?', char::REPLACEMENT_CHARACTER])
        || pairs.any(|(first, second)| "ÃÅÄ".contains(first) && is_second_byte(second))
}

/// Also a date or a phone number.
pub fn is_number(cell: &str) -> bool {
    !cell.contains(char::is_alphabetic) && cell.contains(char::is_numeric)
}

/// Unlike a handle such as `@ann`, or a sentence.
pub fn has_address(cell: &str) -> bool {
    cell.contains('@') && text::email("email", &address(first_address(cell).0).1).is_ok()
}

/// The part of a cell with its first address, and whether it has others. Exchange marks the main one with `SMTP:`.
pub fn first_address(cell: &str) -> (&str, bool) {
    let Some(at) = cell.find('@').filter(|at| cell[at + 1..].contains('@')) else { return (cell, false) };
    let ends = |letter: char| letter.is_whitespace() || ",;|/:<>".contains(letter);
    let mut addresses =
        cell.split(ends).filter(|word| word.contains('@')).map(|it| it.trim_matches(['"', '\'', '(', ')', '[', ']']));
    let first = addresses.next().unwrap_or_default();
    if addresses.all(|other| other.eq_ignore_ascii_case(first)) {
        return (cell, false);
    }
    if let Some(main) = cell.split([';', ',', ' ']).find(|word| word.starts_with("SMTP:")) {
        return (main, false);
    }
    let end = cell[at..].find(ends).map_or(cell.len(), |end| at + end);
    (cell[..end + usize::from(cell[end..].starts_with('>'))].trim_start_matches('['), true)
}

/// Microsoft signs a guest in as `name_host#EXT#@tenant`.
fn guests_own(email: &str) -> Option<String> {
    let (own, _) = email.split_once("#EXT#@").or_else(|| email.split_once("#ext#@"))?;
    own.rsplit_once('_').map(|(name, host)| format!("{name}@{host}"))
}

/// Whether it could be an email with its `@` mistyped.
pub fn is_near_email(cell: &str) -> bool {
    let cell = plain(cell).replace(" at ", "");
    !cell.contains(' ') && cell.trim_end_matches('.').contains('.')
}

/// Whether the words before an email are a label or a sentence, such as "Exported by", and not a name.
pub fn is_prose(words: &str) -> bool {
    const LEADS: [&str; 8] = ["at", "by", "contact", "email", "for", "from", "mail", "to"];
    words.contains(['?', '!', ':']) || words.rsplit_once(' ').is_some_and(|(_, last)| LEADS.contains(&last))
}

fn without_list_marker(text: &str) -> &str {
    let is_marker = |word: &str| {
        matches!(word, "-" | "–" | "*" | "•" | "·")
            || word.strip_suffix(['.', ')']).is_some_and(|it| it.parse::<u32>().is_ok())
    };
    text.split_once(' ').filter(|(first, _)| is_marker(first)).map_or(text, |(_, rest)| rest.trim_start())
}

/// With one ordinary space between words, whatever the cell had there.
pub fn tidy(text: &str) -> String {
    text.trim_matches(is_padding).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The name and the email of `Ann <ann@example.com>`, `Ann ann@example.com`, `ann@example.com (Ann)`,
/// `mailto:ann@example.com` or a bare one.
pub fn address(text: &str) -> (String, String) {
    let text = without_list_marker(text);
    // Outlook repeats an address as a link: `Ann <ann@example.com<mailto:ann@example.com>>`.
    let linked = text.split_once("<mailto:").map(|(before, _)| before.trim_end()).filter(|before| before.contains('@'));
    let bracketed = linked.or(text.strip_suffix('>')).and_then(|rest| rest.rsplit_once('<'));
    let text = linked.unwrap_or(text);
    let commented = text.strip_suffix(')').and_then(|rest| rest.split_once(" (")).filter(|it| !it.1.contains('@'));
    let spaced = text.rsplit_once(' ').filter(|(name, _)| !name.contains('@') && !is_prose(name));
    let (name, email) = bracketed.or(commented.map(|(email, name)| (name, email))).or(spaced).unwrap_or(("", text));
    let email = email.trim_matches(is_padding).trim_matches('"');
    let email = email.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(email);
    let email = email.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\'')).unwrap_or(email);
    let email =
        ["mailto:", "SMTP:", "smtp:"].into_iter().find_map(|scheme| email.strip_prefix(scheme)).unwrap_or(email);
    (tidy(name.trim().trim_matches('"')), guests_own(email).unwrap_or_else(|| email.to_owned()))
}
