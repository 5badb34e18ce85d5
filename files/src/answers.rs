//! What the importer says about a file's columns and values, each as `SUBJECT=ANSWER`.

use std::collections::{BTreeSet, HashMap};

use usher_domain::{Problem, Result, Timestamp, records::Meaning, requests::ImportAnswers, text};

/// Leaves a column or a role aside.
pub const IGNORE: &str = "ignore";
pub const IMPORT: &str = "import";
pub const SKIP: &str = "skip";
/// Skips the rows, and suspends those who are members.
pub const SUSPEND: &str = "suspend";
/// Skips the rows, and leaves those who are members as they are.
pub const KEEP: &str = "keep";
pub const NO_END: &str = "none";
pub const ADD: &str = "add";
/// The subject that stands for all others.
pub const OTHERS: &str = "*";

const MOST_ANSWERS: usize = 2_000;
const LONGEST_SUBJECT: usize = 200;

/// A cell as an answer names it: on one line, and short enough for an address.
pub fn subject(cell: &str) -> String {
    let start: String = cell.chars().take(LONGEST_SUBJECT).collect();
    start.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The answers of one field, by their subject.
#[derive(Default)]
pub struct ByValue {
    exact: HashMap<String, String>,
    folded: HashMap<String, String>,
}

impl ByValue {
    fn new(pairs: Vec<(&str, &str)>) -> Self {
        let by = |key: fn(&str) -> String| pairs.iter().map(|it| (key(&subject(it.0)), it.1.to_owned())).collect();
        Self { exact: by(str::to_owned), folded: by(text::fold) }
    }

    /// Case and accents count only where they tell two subjects apart.
    pub fn get(&self, cell: &str) -> Option<&str> {
        if self.exact.is_empty() {
            return None;
        }
        let subject = subject(cell);
        self.exact.get(&subject).or_else(|| self.folded.get(&text::fold(&subject))).map(String::as_str)
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.exact.values().map(String::as_str)
    }
}

/// [`ImportAnswers`], checked and indexed. The service checks the roles, since only it knows them.
pub struct Answers {
    columns: Vec<(String, Meaning)>,
    /// No unknown column, and no mark behind a name, tells who has left.
    pub ignores_others: bool,
    pub roles: ByValue,
    pub statuses: ByValue,
    pub dates: ByValue,
    pub archived: ByValue,
    pub skipped_lines: BTreeSet<u64>,
}

impl Answers {
    pub fn new(sent: &ImportAnswers) -> Result<Self> {
        let (others, columns): (Vec<_>, Vec<_>) =
            pairs("column", &sent.column, "HEADING=email")?.into_iter().partition(|it| it.0 == OTHERS);
        check("column", &others, "`*=ignore`", |it| it == IGNORE)?;
        let statuses = pairs("status", &sent.status, "On leave=skip")?;
        let is_status = |it: &str| [SKIP, IMPORT, SUSPEND, KEEP].contains(&it);
        check("status", &statuses, "`skip` or `import`, or for members `suspend` or `keep`", is_status)?;
        let dates = pairs("date", &sent.date, "TBD=none")?;
        let is_date = |it: &str| [NO_END, SKIP].contains(&it) || Timestamp::read_end(it).is_some();
        check("date", &dates, "`none`, `skip` or a date such as `2030-01-31`", is_date)?;
        let archived = pairs("archived", &sent.archived, "ann@example.com=add")?;
        check("archived", &archived, "`add` or `skip`", |it| [ADD, SKIP].contains(&it))?;
        let column = |(subject, answer): (&str, &str)| Ok((subject.to_owned(), meaning_of(answer)?));
        Ok(Self {
            columns: columns.into_iter().map(column).collect::<Result<_>>()?,
            ignores_others: !others.is_empty(),
            roles: ByValue::new(pairs("role", &sent.role, "Developer=operator")?),
            statuses: ByValue::new(statuses),
            dates: ByValue::new(dates),
            archived: ByValue::new(archived),
            skipped_lines: lines(&sent.skip)?,
        })
    }

    /// Whether any answer presumes that the file is a table.
    pub(crate) fn names_columns(&self) -> bool {
        !self.columns.is_empty()
    }

    /// Each with its column's place, in the order in which they were given.
    pub(crate) fn of_columns(&self, headings: &[&str]) -> Result<Vec<(usize, Meaning)>> {
        self.columns.iter().map(|(subject, meaning)| Ok((place_of(subject, headings)?, *meaning))).collect()
    }
}

fn check_count(field: &str, count: usize) -> Result<()> {
    if count > MOST_ANSWERS {
        return Err(Problem::invalid(field, format!("Give at most {MOST_ANSWERS} of these.")));
    }
    Ok(())
}

/// A subject may have an `=` of its own, and an answer has none.
fn pairs<'a>(field: &str, sent: &'a [String], example: &str) -> Result<Vec<(&'a str, &'a str)>> {
    check_count(field, sent.len())?;
    let split = |pair: &'a String| {
        let malformed = || Problem::invalid(field, format!("Write {} in the form `{example}`.", text::quote(pair)));
        pair.rsplit_once('=').map(|(subject, answer)| (subject.trim(), answer.trim())).ok_or_else(malformed)
    };
    sent.iter().map(split).collect()
}

fn check(field: &str, pairs: &[(&str, &str)], choices: &str, is_choice: impl Fn(&str) -> bool) -> Result<()> {
    match pairs.iter().find(|(_, answer)| !is_choice(answer)) {
        Some((_, answer)) => Err(Problem::invalid(field, format!("Answer {choices}, not {}.", text::quote(answer)))),
        None => Ok(()),
    }
}

fn lines(sent: &[String]) -> Result<BTreeSet<u64>> {
    let numbers = || sent.iter().flat_map(|list| list.split(',')).map(str::trim);
    check_count("skip", numbers().count())?;
    let no_number =
        |typed| Problem::invalid("skip", format!("Give a line's number, such as `7`, not {}.", text::quote(typed)));
    numbers().map(|typed| typed.parse().map_err(|_| no_number(typed))).collect()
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
