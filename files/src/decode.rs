//! Reads a member file as text, and refuses one whose encoding is in doubt.

use encoding_rs::{Encoding, UTF_8};
use usher_domain::{
    Problem, Result,
    text::{self, Decoded},
};

use crate::reading::unreadable;

const REMEDY: &str = "Save it as UTF-8, or name its encoding.";

pub fn text(bytes: &[u8], named: Option<&str>, notes: &mut Vec<String>) -> Result<String> {
    let unknown =
        |name| Problem::invalid("encoding", format!("There is no encoding {}. Try windows-1252.", text::quote(name)));
    let named = named
        .map(|name| Encoding::for_label_no_replacement(name.as_bytes()).ok_or_else(|| unknown(name)))
        .transpose()?;
    let mut decoded = text::decode(bytes, named);
    // Such a file was pasted together from two, and must fail rather than be half garbled.
    let is_utf8_line = |line: &[u8]| !line.is_ascii() && str::from_utf8(line).is_ok();
    if decoded.is_guessed && decoded.encoding.is_single_byte() && bytes.split(|&byte| byte == b'\n').any(is_utf8_line) {
        decoded = text::decode(bytes, Some(UTF_8));
    }
    let Decoded { text: mut decoded, encoding, is_guessed } = decoded;
    decoded.truncate(decoded.trim_end_matches(['\0', '\u{1a}']).len());
    for (index, line) in decoded.lines().enumerate() {
        let number = index + 1;
        if line.contains(['\0', char::REPLACEMENT_CHARACTER]) {
            return Err(unreadable(format!("Line {number} is not {} text. {REMEDY}", encoding.name())));
        }
        if is_guessed && looks_misread(line) {
            return Err(unreadable(format!(
                "Line {number} reads as {}, so the file's encoding is unclear. {REMEDY}",
                text::quote(line)
            )));
        }
    }
    if is_guessed {
        notes
            .push(format!("The file is not UTF-8, and was read as {}. Check the names with accents.", encoding.name()));
    }
    Ok(decoded)
}

/// As UTF-8 without a byte-order mark, which Windows puts before a saved secret. Other bytes stay as they are.
pub fn unmarked(bytes: &[u8]) -> Vec<u8> {
    let decoded = Encoding::for_bom(bytes)
        .and_then(|(encoding, mark)| encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]));
    decoded.as_deref().map_or(bytes, str::as_bytes).to_vec()
}

/// A wrong code page puts symbols and capitals inside words, or letters of another script: "Zo‘ MŸller".
fn looks_misread(line: &str) -> bool {
    let is_odd = |(before, letter): (char, char)| {
        let is_usual_mark = letter.is_whitespace() || "’´–—·”»…®™€£°".contains(letter);
        let is_latin = ('\u{c0}'..='\u{24f}').contains(&letter)
            || ('\u{1e00}'..='\u{1eff}').contains(&letter)
            || ('\u{300}'..='\u{36f}').contains(&letter);
        let follows_word = before.is_ascii_alphabetic() && !letter.is_ascii() && !is_usual_mark;
        follows_word && (!is_latin || (before.is_lowercase() && letter.is_uppercase()) || "ŸƒŒ".contains(letter))
    };
    line.chars().zip(line.chars().skip(1)).any(is_odd)
        || line.chars().any(|letter| ('\u{80}'..='\u{9f}').contains(&letter))
}
