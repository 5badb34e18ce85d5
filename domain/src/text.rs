//! Checks on what people type, and the small pieces of English that messages share.

use std::fmt::Display;

use crate::problem::{Code, Problem, Result};

pub const MAX_NAME: usize = 200;
pub const MAX_NOTE: usize = 2_000;
pub const MIN_PASSWORD: usize = 10;
const MAX_PASSWORD: usize = 1_000;
const MAX_EMAIL: usize = 254;
const MAX_KEY: usize = 64;

/// A required single line, trimmed.
pub fn name(field: &str, typed: &str) -> Result<String> {
    let name = bounded(field, typed.trim(), MAX_NAME)?;
    if name.is_empty() {
        return Err(Problem::invalid(field, "This cannot be empty."));
    }
    if name.chars().any(is_hidden) {
        return Err(Problem::invalid(field, "Write this on one line, without control characters."));
    }
    Ok(name.to_owned())
}

/// Optional text of several lines, trimmed.
pub fn note(field: &str, typed: &str) -> Result<String> {
    let note = bounded(field, typed.trim(), MAX_NOTE)?.replace("\r\n", "\n");
    if note.chars().any(|letter| is_hidden(letter) && !matches!(letter, '\n' | '\t')) {
        return Err(Problem::invalid(field, "Remove the control characters from this text."));
    }
    Ok(note)
}

/// Control characters, and the overrides of writing direction that make one name read as another.
fn is_hidden(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn bounded<'a>(field: &str, text: &'a str, most: usize) -> Result<&'a str> {
    if text.chars().count() > most {
        return Err(Problem::new(Code::TooLarge, format!("Shorten this to {most} characters or fewer.")).at(field));
    }
    Ok(text)
}

/// The form in which emails are stored and compared.
pub fn fold_email(typed: &str) -> String {
    typed.trim().to_lowercase()
}

pub fn email(field: &str, typed: &str) -> Result<String> {
    let email = fold_email(typed);
    let is_part = |part: &str| {
        !part.is_empty() && !part.chars().any(|c| c.is_whitespace() || is_hidden(c) || "@<>,;\"".contains(c))
    };
    match email.split_once('@') {
        Some((local, host)) if is_part(local) && is_part(host) && email.len() <= MAX_EMAIL => Ok(email),
        _ => Err(Problem::invalid(field, "Enter an email address, such as name@example.com.")),
    }
}

pub fn password(field: &str, typed: &str) -> Result<()> {
    if bounded(field, typed, MAX_PASSWORD)?.chars().count() < MIN_PASSWORD {
        return Err(Problem::invalid(field, format!("Use at least {MIN_PASSWORD} characters. A few words work well.")));
    }
    Ok(())
}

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

/// A key made from a name: "Release Manager" gives `release-manager`. Empty if the name has no Latin letter or digit.
pub fn key_from(name: &str) -> String {
    let words = name.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").to_ascii_lowercase().chars().take(MAX_KEY).collect()
}

/// Quotes something that the caller sent, cut short so that a message stays readable.
pub fn quote(sent: &str) -> String {
    let shown: String = sent.chars().take(80).flat_map(char::escape_debug).collect();
    format!("`{shown}{}`", if sent.chars().nth(80).is_some() { "…" } else { "" })
}

/// " Did you mean `x`?" for a near miss, and otherwise nothing.
pub fn did_you_mean<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    if typed.len() > MAX_NAME {
        return String::new();
    }
    let typed = typed.to_lowercase();
    known
        .into_iter()
        .map(|candidate| (strsim::osa_distance(&typed, &candidate.to_lowercase()), candidate))
        .filter(|(distance, candidate)| *distance <= candidate.len().div_ceil(3) || candidate.ends_with(&typed))
        .min_by_key(|(distance, _)| *distance)
        .map_or_else(String::new, |(_, candidate)| format!(" Did you mean `{candidate}`?"))
}

/// Turns one of serde's messages into a sentence, with a suggestion where it names an unknown field or variant.
pub fn explain_parser_message(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    let unknown = quoted.next().filter(|_| message.starts_with("unknown "));
    let hint = unknown.map(|typed| did_you_mean(typed, quoted)).unwrap_or_default();
    format!("{}.{hint}", message.chars().take(400).collect::<String>().trim_end_matches('.'))
}

/// "1 member", "2 members".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// "a, b and c".
pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_and_spaces_never_matter_in_an_email() {
        assert_eq!(email("email", " Ann@Example.TEST\t").unwrap(), "ann@example.test");
        for wrong in ["", "ann", "@example.test", "a@b@c", "a b@example.test", "a\0@example.test"] {
            assert_eq!(email("email", wrong).unwrap_err().field.as_deref(), Some("email"), "{wrong:?}");
        }
    }

    #[test]
    fn a_name_is_one_bounded_line() {
        assert_eq!(name("name", &"é".repeat(200)).unwrap().chars().count(), 200);
        assert_eq!(name("name", &"é".repeat(201)).unwrap_err().code, Code::TooLarge);
        for wrong in [" ", "two\nlines", "nul\0", "\u{202e}reversed"] {
            assert_eq!(name("name", wrong).unwrap_err().code, Code::Invalid, "{wrong:?}");
        }
    }

    #[test]
    fn only_a_near_miss_gets_a_suggestion() {
        assert_eq!(did_you_mean("veiwer", ["owner", "viewer"]), " Did you mean `viewer`?");
        assert_eq!(did_you_mean("wizard", ["owner", "viewer"]), "");
    }
}
