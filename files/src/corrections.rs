//! What someone says about a file's columns and values, each as `SUBJECT=ANSWER`.

use usher_domain::{Problem, Result, records::Meaning, requests::ImportMapping, text};

/// The answer that leaves a column or a role aside.
pub const IGNORE: &str = "ignore";
pub const SKIP: &str = "skip";
pub const IMPORT: &str = "import";

/// A heading may have an `=` of its own, and an answer has none.
fn split(correction: &str) -> Option<(&str, &str)> {
    correction.rsplit_once('=').map(|(subject, answer)| (subject.trim(), answer.trim()))
}

pub fn check(mapping: &ImportMapping) -> Result<()> {
    const MOST: usize = 2_000;
    let lists = [
        ("column", &mapping.column, "HEADING=email"),
        ("role", &mapping.role, "Developer=operator"),
        ("status", &mapping.status, "On leave=skip"),
    ];
    for (field, list, example) in lists {
        if list.len() > MOST {
            return Err(Problem::invalid(field, format!("Give at most {MOST} of these.")));
        }
        if let Some(wrong) = list.iter().find(|it| split(it).is_none()) {
            return Err(Problem::invalid(field, format!("Write {} in the form `{example}`.", text::quote(wrong))));
        }
    }
    match mapping.status.iter().filter_map(|it| split(it)).find(|(_, answer)| ![SKIP, IMPORT].contains(answer)) {
        Some((_, answer)) => {
            Err(Problem::invalid("status", format!("Answer `{SKIP}` or `{IMPORT}`, not {}.", text::quote(answer))))
        }
        None => Ok(()),
    }
}

/// The last answer about this value. Case and accents count only where they tell two apart.
pub fn answer_for<'a>(corrections: &'a [String], value: &str) -> Option<&'a str> {
    let all = || corrections.iter().rev().filter_map(|it| split(it));
    let alike = || all().find(|(subject, _)| text::fold(subject) == text::fold(value));
    all().find(|(subject, _)| *subject == value).or_else(alike).map(|(_, answer)| answer)
}

/// Each with its column's place, in the order in which they were given.
pub fn of_columns(mapping: &ImportMapping, headings: &[&str]) -> Result<Vec<(usize, Meaning)>> {
    let read = |(subject, answer): (&str, &str)| Ok((place_of(subject, headings)?, meaning_of(answer)?));
    mapping.column.iter().filter_map(|it| split(it)).map(read).collect()
}

fn meaning_of(answer: &str) -> Result<Meaning> {
    let key = if answer.is_empty() { IGNORE.to_owned() } else { answer.to_lowercase().replace([' ', '-'], "_") };
    Meaning::ALL.into_iter().find(|it| it.key() == key).ok_or_else(|| {
        let known = text::list(Meaning::ALL.map(Meaning::key));
        Problem::invalid("column", format!("A column cannot be read as {}. Choose from {known}.", text::quote(answer)))
    })
}

/// `#3` is the third column.
fn place_of(subject: &str, headings: &[&str]) -> Result<usize> {
    let number = |digits: &str| digits.parse::<usize>().ok()?.checked_sub(1).filter(|place| *place < headings.len());
    if let Some(place) = subject.strip_prefix('#').and_then(number) {
        return Ok(place);
    }
    let detail =
        match text::meant_names(subject, headings.iter().enumerate().collect(), |(_, heading)| heading).as_slice() {
            [(place, _)] => return Ok(*place),
            [] => format!(
                "This file has no column {}.{} Give its heading, or its number such as `#2`.",
                text::quote(subject),
                text::did_you_mean(subject, headings.iter().copied().filter(|it| !it.is_empty() && it.len() < 200))
            ),
            [(first, _), ..] => format!(
                "Several columns are called {}. Give the number of one, such as `#{}`.",
                text::quote(subject),
                first + 1
            ),
        };
    Err(Problem::invalid("column", detail))
}
