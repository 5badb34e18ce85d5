//! Turns a file's bytes into text, for member files and pack files alike.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

pub struct Decoded {
    /// With `\n` as its line end, and U+FFFD for each byte that the encoding does not have.
    pub text: String,
    pub encoding: &'static Encoding,
    /// It is a code page that nobody named.
    pub is_guessed: bool,
}

/// A byte-order mark wins over the encoding that is named, and that over a guess.
pub fn decode(bytes: &[u8], named: Option<&'static Encoding>) -> Decoded {
    let (text, encoding, _) = named.unwrap_or_else(|| guess(bytes)).decode(bytes);
    // Some programs write the mark twice, or end a line with CR CR LF.
    let text = text.trim_start_matches('\u{feff}').replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    Decoded { text, encoding, is_guessed: named.is_none() && encoding.output_encoding() != UTF_8 }
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    const SAMPLE_LINES: usize = 2_000;
    // chardetng never answers UTF-16, which some exports write without a mark.
    let zeros = |start| bytes.iter().take(2_000).skip(start).step_by(2).filter(|&&byte| byte == 0).count();
    if zeros(0).max(zeros(1)) > bytes.len().min(2_000) / 8 {
        return if zeros(1) > zeros(0) { UTF_16LE } else { UTF_16BE };
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    for line in bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii()).take(SAMPLE_LINES) {
        detector.feed(line, false);
    }
    detector.feed(b"\n", true);
    detector.guess(None, Utf8Detection::Allow)
}
