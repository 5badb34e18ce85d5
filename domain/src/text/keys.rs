//! The keys of organizations, roles and spaces.

use crate::problem::{Problem, Result};

const MAX_KEY: usize = 64;

/// The key of an organization, role or space, which appears in addresses.
pub fn key(field: &str, key: &str) -> Result<()> {
    let is_plain = |letter: char| letter.is_ascii_lowercase() || letter.is_ascii_digit();
    if key.starts_with(is_plain) && key.len() <= MAX_KEY && key.chars().all(|c| is_plain(c) || "-_".contains(c)) {
        return Ok(());
    }
    let detail =
        format!("A key has 1 to {MAX_KEY} lowercase letters, digits, - or _, and starts with a letter or digit.");
    Err(Problem::invalid(field, detail))
}

/// A key made from any name: "Büro Müller" gives `buro-muller`. Needs tables.
pub fn key_from(name: &str) -> String {
    let latin = deunicode::deunicode(name).to_ascii_lowercase();
    let words: Vec<_> =
        latin.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|it| !it.is_empty()).collect();
    if words.is_empty() { "untitled".to_owned() } else { shortened(&words.join("-"), MAX_KEY) }
}

/// For a made key that another name has taken: `c` and 2 give `c-2`.
pub fn numbered_key(key: &str, number: usize) -> String {
    let suffix = format!("-{number}");
    shortened(key, MAX_KEY - suffix.len()) + &suffix
}

fn shortened(key: &str, most: usize) -> String {
    key.get(..most).unwrap_or(key).trim_end_matches('-').to_owned()
}
