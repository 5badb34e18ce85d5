//! Refuses, by name, the formats that people bring and Usher does not read.

use usher_domain::Result;

use crate::reading::unreadable;

fn refuse(what: &str, remedy: &str) -> Result<()> {
    Err(unreadable(format!("This file is {what}, which Usher does not read. {remedy}")))
}

pub fn refuse_binary(bytes: &[u8]) -> Result<()> {
    match bytes {
        [b'%', b'P', b'D', b'F', b'-', ..] => refuse("a PDF", "Export the list as CSV, or paste its addresses."),
        [0x89, b'P', b'N', b'G', ..] | [0xff, 0xd8, 0xff, ..] => refuse("a picture", "Export the list as CSV."),
        [0x1f, 0x8b, ..] => refuse("a gzip archive", "Unpack it first."),
        _ => Ok(()),
    }
}

pub fn refuse_text(text: &str) -> Result<()> {
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(['#', '`']));
    let start = lines.take(3).flat_map(str::chars).filter(|it| *it != ' ').take(40).collect::<String>().to_lowercase();
    let starts = |marks: &[&str]| marks.iter().any(|mark| start.starts_with(mark));
    match () {
        () if starts(&["begin:vcard"]) => refuse("a vCard", "Export the contacts as CSV instead."),
        () if starts(&["{\"", "[{", "[\"", "[[", "[]", "{}"]) => {
            refuse("JSON", "Export the list as CSV, or paste its addresses.")
        }
        () if starts(&["<?xml", "<!doctype", "<html", "<table", "<metahttp", "<metacharset"]) => {
            refuse("HTML or XML", "If a spreadsheet opens it, save it from there as .xlsx or CSV.")
        }
        () if starts(&["dn:", "version:1dn:"]) => refuse("LDIF", "Export the directory as CSV."),
        () if starts(&["{\\rtf"]) => refuse("rich text", "Save it as plain text, or paste its addresses."),
        () => Ok(()),
    }
}
