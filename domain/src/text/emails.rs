//! Email addresses. Version 0.1 stored an email's *spelling*, so two stored ones may have the same *form*.

use unicode_normalization::UnicodeNormalization;

use super::lines::{is_hidden, is_invisible};
use crate::problem::{Problem, Result};

const MAX_EMAIL: usize = 254;

/// Without case and outer spaces, but otherwise as typed. A stored email that is spelt so wins over any other.
pub fn email_spelling(typed: &str) -> String {
    typed.trim().to_lowercase()
}

/// The form in which emails are stored and compared: lower case, composed, with the domain in Unicode, and without
/// what copying adds. Needs tables.
pub fn fold_email(typed: &str) -> String {
    // What is far too long is no email, and must not cost a decision any time.
    let is_simple = typed.is_ascii() || typed.len() > MAX_EMAIL * 4;
    let spelling = if is_simple { typed.to_ascii_lowercase() } else { visible(typed).to_lowercase().nfc().collect() };
    let bare = unwrapped(&spelling);
    let is_international = |host: &str| host.len() <= MAX_EMAIL && (!host.is_ascii() || host.contains("xn--"));
    match bare.rsplit_once('@').filter(|(_, host)| is_international(host)) {
        Some((local, host)) => match idna::domain_to_unicode(host) {
            (host, Ok(())) => unwrapped(&format!("{local}@{host}")).to_owned(),
            (_, Err(_)) => bare.to_owned(),
        },
        None if bare.len() == spelling.len() => spelling,
        None => bare.to_owned(),
    }
}

/// Also makes the full-width letters of East Asian keyboards narrow.
fn visible(typed: &str) -> String {
    let mut kept = String::with_capacity(typed.len());
    for letter in typed.chars() {
        // Persian and the scripts of India are spelt with these two.
        let is_joiner = matches!(letter, '\u{200c}' | '\u{200d}')
            && kept.ends_with(|before| matches!(before, '\u{600}'..='\u{dff}'));
        match letter {
            '\u{ff01}'..='\u{ff5e}' => kept.extend(char::from_u32(u32::from(letter) - 0xfee0)),
            _ if is_invisible(letter) && !is_joiner => {}
            _ => kept.push(letter),
        }
    }
    kept
}

fn unwrapped(mut text: &str) -> &str {
    loop {
        let trimmed = text.trim().trim_end_matches(['.', ',', ';']);
        let within = |(open, close)| trimmed.strip_prefix::<char>(open)?.strip_suffix::<char>(close);
        let inner = [('<', '>'), ('(', ')'), ('\'', '\'')].into_iter().find_map(within).unwrap_or(trimmed);
        let bare = inner.strip_prefix("mailto:").and_then(|link| link.split('?').next()).unwrap_or(inner);
        if bare.len() == text.len() {
            return bare;
        }
        text = bare;
    }
}

/// An email's form with its domain in punycode, if that differs. Needs tables.
pub fn ascii_email(form: &str) -> Option<String> {
    let (local, host) = form.rsplit_once('@').filter(|(_, host)| !host.is_ascii())?;
    Some(format!("{local}@{}", idna::domain_to_ascii(host).ok()?))
}

/// Checks an email, and gives its form. Needs tables.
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

/// The form of an email that a provider sent, if the two differ only in case, composition and punycode. Anything else
/// that is tidied out of typed text can be part of another mailbox's address. Needs tables.
pub fn claimed_email(sent: &str) -> Option<String> {
    // These two, the Kelvin sign and a Greek accent, compose to ASCII.
    let form = email("email", sent).ok().filter(|_| !sent.contains(['\u{212a}', '\u{1fef}']))?;
    let as_sent: String = sent.to_lowercase().nfc().collect();
    (form == as_sent || ascii_email(&form) == Some(as_sent)).then_some(form)
}

/// Checks an email for an edit. Sending the stored spelling back is no change.
pub fn email_or_kept(field: &str, typed: &str, stored: Option<&str>) -> Result<String> {
    stored.filter(|stored| *stored == email_spelling(typed)).map_or_else(|| email(field, typed), |it| Ok(it.to_owned()))
}

/// Of stored emails that all have the form of `typed`, the one that it means: that which is spelt as typed, or else as
/// the form, or else the only one.
pub fn meant_email<'a, T>(typed: &str, alike: impl Iterator<Item = (&'a str, T)>) -> Option<T> {
    let mut alike: Vec<_> = alike.collect();
    let place = match alike.len() {
        0 => return None,
        1 => 0,
        _ => [email_spelling(typed), fold_email(typed)]
            .iter()
            .find_map(|it| alike.iter().position(|other| other.0 == it))?,
    };
    Some(alike.swap_remove(place).1)
}
