//! Names and notes.

use crate::problem::{Code, Problem, Result};

pub const MAX_NAME: usize = 200;
pub const MAX_NOTE: usize = 2_000;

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
pub(super) fn is_hidden(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

pub(super) fn bounded<'a>(field: &str, text: &'a str, most: usize) -> Result<&'a str> {
    if text.chars().count() > most {
        return Err(Problem::new(Code::TooLarge, format!("Shorten this to {most} characters or fewer.")).at(field));
    }
    Ok(text)
}

/// Zero-width characters and marks of direction, which come along unseen when text is copied.
pub fn is_invisible(letter: char) -> bool {
    matches!(letter, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_one_bounded_line() {
        assert_eq!(name("name", &"é".repeat(200)).unwrap().chars().count(), 200);
        assert_eq!(name("name", &"é".repeat(201)).unwrap_err().code, Code::TooLarge);
        for wrong in [" ", "two\nlines", "nul\0", "\u{202e}reversed"] {
            assert_eq!(name("name", wrong).unwrap_err().code, Code::Invalid, "{wrong:?}");
        }
    }
}
