//! The pieces of English that messages share.

use std::fmt::Display;

use super::lines::{MAX_NAME, is_invisible};

/// Quotes something that the caller sent, cut short so that a message stays readable.
pub fn quote(sent: &str) -> String {
    let shown: String = sent.chars().take(80).flat_map(char::escape_debug).collect();
    format!("`{shown}{}`", if sent.chars().nth(80).is_some() { "…" } else { "" })
}

/// With a visible sign for each invisible character.
pub fn spelt_out(text: &str) -> String {
    text.chars()
        .map(|it| if is_invisible(it) { format!("[U+{:04X}]", u32::from(it)) } else { it.to_string() })
        .collect()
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
pub fn count(many: usize, noun: &str) -> String {
    format!("{} {noun}{}", number(many), if many == 1 { "" } else { "s" })
}

/// "12,345".
pub fn number(value: usize) -> String {
    match value / 1000 {
        0 => value.to_string(),
        thousands => format!("{},{:03}", number(thousands), value % 1000),
    }
}

/// In the largest unit that fits evenly: "7 days", "90 minutes".
pub fn span(seconds: i64) -> String {
    let units = [(86_400, "day"), (3_600, "hour"), (60, "minute")];
    let (size, unit) = units.into_iter().find(|(size, _)| seconds % size == 0).unwrap_or((1, "second"));
    count((seconds / size).unsigned_abs() as usize, unit)
}

/// "a, b and 3 more".
pub fn some_of(items: Vec<impl Display>, most: usize) -> String {
    let more = (items.len() > most).then(|| format!("{} more", items.len() - most));
    list(items.iter().take(most).map(ToString::to_string).chain(more))
}

/// "line 2", "lines 2, 5 and 9".
pub fn lines(numbers: &[u64]) -> String {
    format!("line{} {}", if numbers.len() == 1 { "" } else { "s" }, some_of(numbers.to_vec(), 20))
}

/// "a, b and c".
pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// Two names that differ only in case or spaces read as one.
pub fn require_own_name(
    name: &str,
    others: impl IntoIterator<Item = impl AsRef<str>>,
    noun: &str,
) -> crate::Result<()> {
    let as_read = |name: &str| Vec::from_iter(name.split_whitespace().map(str::to_lowercase));
    let own = as_read(name);
    if others.into_iter().any(|other| as_read(other.as_ref()) == own) {
        let detail = format!("Another {noun} is called {} already. Choose another name.", quote(name));
        return Err(crate::Problem::new(crate::Code::Taken, detail).at("name"));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_near_miss_gets_a_suggestion() {
        assert_eq!(did_you_mean("veiwer", ["owner", "viewer"]), " Did you mean `viewer`?");
        assert_eq!(did_you_mean("wizard", ["owner", "viewer"]), "");
    }
}
