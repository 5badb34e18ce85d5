//! End dates. `03/04/2030` is read only where its column shows whether the day or the month comes first.

use time::{Date, Month};
use usher_domain::Timestamp;

const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];

/// What a cell is with the day first, and with the month first. Where the order is evident, both are the same.
pub fn readings(cell: &str) -> [Option<Timestamp>; 2] {
    if let Some(moment) = cell.parse().ok().or_else(|| unix_time(cell)) {
        return [Some(moment); 2];
    }
    let parts: Vec<_> =
        cell.split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|it| !it.is_empty()).collect();
    let &[first, second, third, ..] = parts.as_slice() else { return [None; 2] };
    // The time of day is in an unknown zone.
    let third = third.split('T').next().unwrap_or(third);
    match () {
        () if first.len() == 4 && first.parse::<u16>().is_ok() => [end_of_day(first, second, third); 2],
        () if month_named(first).is_some() => [end_of_day(third, first, second); 2],
        () if month_named(second).is_some() || cell.starts_with(&format!("{first}.")) => {
            [end_of_day(third, second, first); 2]
        }
        () => [end_of_day(third, second, first), end_of_day(third, first, second)],
    }
}

/// In seconds or milliseconds.
fn unix_time(cell: &str) -> Option<Timestamp> {
    let number: i64 = cell.parse().ok()?;
    [(10, 1000), (13, 1)]
        .into_iter()
        .find(|it| it.0 == cell.len())
        .map(|(_, unit)| Timestamp::from_millis(number * unit))
}

fn month_named(word: &str) -> Option<u8> {
    let start = word.get(..3)?.to_ascii_lowercase();
    (1..).zip(MONTHS).find(|(_, name)| *name == start).map(|(number, _)| number)
}

/// Someone's last day is still theirs.
fn end_of_day(year: &str, month: &str, day: &str) -> Option<Timestamp> {
    let century = [(2, if year < "70" { 2000 } else { 1900 }), (4, 0)].into_iter().find(|it| it.0 == year.len())?.1;
    let month = Month::try_from(month_named(month).or_else(|| month.parse().ok())?).ok()?;
    let date = Date::from_calendar_date(century + year.parse::<i32>().ok()?, month, day.parse().ok()?).ok()?;
    Some(Timestamp::from_millis(date.with_hms(23, 59, 59).ok()?.assume_utc().unix_timestamp() * 1000))
}

/// What programs write for "no date": zero, the start of their calendar, or its end.
pub fn is_placeholder(cell: &str) -> bool {
    const LATEST: i64 = 32_000_000_000_000;
    let is_far = |at: Timestamp| !(2 * 86_400_000..LATEST).contains(&at.millis());
    matches!(cell, "0" | "9223372036854775807") || readings(cell).into_iter().flatten().any(is_far)
}

/// Whether a spreadsheet has made this of an id such as `3-12`: `12-Mar` or `Mar-12`.
pub fn is_mangled_id(cell: &str) -> bool {
    let is_pair = |number: &str, name: &str| {
        number.len() <= 2
            && number.parse::<u8>().is_ok()
            && name.len() == 3
            && name.ends_with(char::is_lowercase)
            && month_named(name).is_some()
    };
    cell.split_once('-').is_some_and(|(one, other)| is_pair(one, other) || is_pair(other, one))
}
