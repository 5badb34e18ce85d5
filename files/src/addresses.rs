//! Pasted addresses, as a mail program hands them over: `Ann Lee <ann@example.com>; "Chen, Bo" <bo@example.com>`.

use usher_domain::{Result, text};

use crate::{
    cells, marks,
    reading::{MemberRow, Reading},
};

/// Splits after commas, semicolons and tabs outside quotation marks, and after each closing `>`. With each piece
/// comes whether a comma ended it.
fn pieces(line: &str) -> Vec<(&str, bool)> {
    let mut is_quoted = false;
    let ends_piece = move |letter| {
        is_quoted ^= letter == '"';
        !is_quoted && matches!(letter, ',' | ';' | '\t' | '>')
    };
    line.split_inclusive(ends_piece)
        .map(|piece| (piece.trim_end_matches([',', ';']).trim(), piece.ends_with(',')))
        .filter(|(piece, _)| !matches!(*piece, "" | ">"))
        .collect()
}

/// Whether the lines with an email hold nothing but addresses. Anything else beside them makes the text a table.
pub fn is_list(text: &str, is_role: &dyn Fn(&str) -> bool) -> bool {
    let widths = |has_email| {
        text.lines().take(50).filter(move |line| line.contains('@') == has_email).map(|line| pieces(line).len())
    };
    // Headings that are not known still show in the shape.
    let has_headings = widths(false).any(|width| width > 1 && widths(true).all(|other| other == width));
    !has_headings
        && text.lines().filter(|line| line.contains('@')).take(200).all(|line| {
            let pieces = pieces(line);
            let leads_into_name = |place: usize| {
                pieces.get(place + 1).is_some_and(|(next, _)| next.ends_with('>') && !next.starts_with('<'))
            };
            pieces.iter().enumerate().all(|(place, &(piece, has_comma))| {
                piece.contains('@') || has_comma && leads_into_name(place) && !is_role(piece)
            })
        })
}

/// Each address in the text, and each piece of it that should be one. Nothing is passed over as a title.
pub fn pasted(text: &str) -> Result<Vec<String>> {
    let mut reading = Reading::default();
    read_lines(text, false, &mut reading)?;
    Ok(reading.entries.into_iter().map(|entry| if entry.flaw.is_some() { entry.name } else { entry.email }).collect())
}

pub fn read(text: &str, reading: &mut Reading) -> Result<()> {
    read_lines(text, true, reading)
}

/// The bare addresses before the name in `ann@example.com Bo <bo@example.com>`, and the rest.
fn split_off_addresses(mut piece: &str) -> (Vec<&str>, &str) {
    let mut before = Vec::new();
    while let Some((word, rest)) = piece.split_once(' ').map(|(word, rest)| (word, rest.trim_start())) {
        let has_name = rest.ends_with('>') && !rest.starts_with(['<', '(']);
        if !has_name || word.contains(['"', '<']) || text::email("", word).is_err() {
            break;
        }
        before.push(word);
        piece = rest;
    }
    (before, piece)
}

fn read_lines(text: &str, has_titles: bool, reading: &mut Reading) -> Result<()> {
    for (line, content) in (1..).zip(text.lines()) {
        let content = content.trim();
        let is_title = reading.entries.is_empty() && !content.contains('@') && !cells::is_near_email(content);
        let is_fence = content.starts_with("```") && !content.contains('@');
        if has_titles && (is_title || content.starts_with('#')) || is_fence {
            continue;
        }
        let content = content.trim_matches('`');
        let field = ["to:", "cc:", "bcc:"].into_iter().find(|field| content.to_ascii_lowercase().starts_with(field));
        // The first part of an unquoted `Chen, Bo <…>`.
        let mut surname: Option<&str> = None;
        let pieces = pieces(content.get(field.map_or(0, str::len)..).unwrap_or_default());
        for (place, &(piece, _)) in pieces.iter().enumerate() {
            // A mistyped address must not pass for the start of the next one's name.
            let leads_into_name =
                pieces.get(place + 1).is_none_or(|(next, _)| next.ends_with('>')) && !cells::is_near_email(piece);
            if !piece.contains('@') && surname.is_none() && (leads_into_name || has_titles) {
                surname = Some(piece);
                continue;
            }
            let words: Vec<_> = piece.split_whitespace().collect();
            if words.iter().all(|word| word.contains('@')) && !piece.contains('<') && surname.is_none() {
                words.iter().try_for_each(|word| {
                    reading.push(MemberRow { line, email: cells::address(word).1, ..MemberRow::default() })
                })?;
                continue;
            }
            let (before, piece) = split_off_addresses(piece);
            for word in before {
                reading.push(MemberRow { line, email: cells::address(word).1, ..MemberRow::default() })?;
            }
            let (name, email) = if piece.contains('@') || has_titles {
                cells::address(piece)
            } else {
                (String::new(), piece.to_owned())
            };
            // Someone who invites is not shown names, so they would not see that an address passed for one.
            let is_address =
                |word: &str| word != email && text::email("", word).is_ok_and(|it| it != email.to_lowercase());
            if !has_titles && !piece.starts_with('"') && name.split_whitespace().any(is_address) {
                reading.push(MemberRow { line, email: piece.to_owned(), ..MemberRow::default() })?;
                continue;
            }
            if !has_titles && !piece.contains('<') && cells::is_near_email(&name) {
                reading.push(MemberRow { line, email: name.clone(), ..MemberRow::default() })?;
            }
            let name = surname.take().map_or(name.clone(), |surname| format!("{surname}, {name}"));
            let mark = marks::of(&name).map(|mark| (String::new(), mark.to_owned()));
            reading.push(MemberRow { line, name, email, mark, ..MemberRow::default() })?;
        }
        if let Some(stray) = surname {
            let flaw =
                Some(format!("{} is not an email address. Remove it, or add a row of headings.", text::quote(stray)));
            reading.push(MemberRow { line, flaw, name: stray.to_owned(), ..MemberRow::default() })?;
        }
    }
    Ok(())
}
