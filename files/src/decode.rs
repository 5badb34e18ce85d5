//! Turns a file's bytes into text with `\n` as its line end.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use usher_domain::{Problem, Result, text};

use crate::reading::unreadable;

const REMEDY: &str = "Save it as UTF-8, or name its encoding.";

pub fn text(bytes: &[u8], named: Option<&str>, notes: &mut Vec<String>) -> Result<String> {
    let unknown =
        |name| Problem::invalid("encoding", format!("There is no encoding {}. Try windows-1252.", text::quote(name)));
    let named = named
        .map(|name| Encoding::for_label_no_replacement(name.as_bytes()).ok_or_else(|| unknown(name)))
        .transpose()?;
    let known = Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or(named).or_else(|| evident(bytes));
    let encoding = known.unwrap_or_else(|| guess(bytes));
    let decoded = encoding.decode(bytes).0.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']).to_owned();
    // Some programs end a line with CR CR LF.
    let decoded = decoded.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    for (index, line) in decoded.lines().enumerate() {
        let number = index + 1;
        if line.contains(['\0', char::REPLACEMENT_CHARACTER]) {
            return Err(unreadable(format!("Line {number} is not {} text. {REMEDY}", encoding.name())));
        }
        if known.is_none() && looks_misread(line) {
            return Err(unreadable(format!(
                "Line {number} reads as {}, so the file's encoding is unclear. {REMEDY}",
                text::quote(line)
            )));
        }
    }
    if known.is_none() {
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

/// UTF-16 without a mark shows in its zero bytes. One well-formed UTF-8 letter means UTF-8 even if the rest is not:
/// such a file was pasted together from two, and must fail rather than be half garbled.
fn evident(bytes: &[u8]) -> Option<&'static Encoding> {
    let zeros = |start| bytes.iter().take(2_000).skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    let enough = bytes.len().min(2_000) / 8;
    let is_utf8_line = |line: &[u8]| !line.is_ascii() && std::str::from_utf8(line).is_ok();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > enough && odd > even => Some(UTF_16LE),
        (even, _) if even > enough => Some(UTF_16BE),
        _ if bytes.is_ascii()
            || (bytes.split(|&byte| byte == b'\n').any(is_utf8_line) && guess(bytes).is_single_byte()) =>
        {
            Some(UTF_8)
        }
        _ => std::str::from_utf8(bytes).is_ok().then_some(UTF_8),
    }
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    const SAMPLE_LINES: usize = 2_000;
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for line in bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii()).take(SAMPLE_LINES) {
        detector.feed(line, false);
    }
    detector.feed(b"\n", true);
    detector.guess(None, Utf8Detection::Deny)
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
