//! Dates as other programs write them. Each is put into the form that `Timestamp::read_end` takes, which the command
//! line and the console use too.

use usher_domain::Timestamp;

use crate::vocabulary::{Vocabulary, words};

const MONTHS: [&str; 12] = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
const DAY_MILLIS: i64 = 86_400_000;
/// Only those abbreviations that mean one thing.
const ZONES: [(&str, &str); 12] = [
    ("UTC", ""),
    ("GMT", ""),
    ("CEST", "+02"),
    ("CET", "+01"),
    ("JST", "+09"),
    ("KST", "+09"),
    ("EDT", "-04"),
    ("EST", "-05"),
    ("MDT", "-06"),
    ("MST", "-07"),
    ("PDT", "-07"),
    ("PST", "-08"),
];
static NO_END: Vocabulary = Vocabulary::new(
    "permanent indefinite indefinitely unlimited openended ongoing noend noenddate noexpiry noexpiration neverexpires \
     doesnotexpire unbefristet unbegrenzt nie niemals cdi indéterminé indéterminée duréeindéterminée illimité jamais \
     indefinido indefinida nunca indeterminato tempoindeterminato mai indeterminado onbepaald onbepaaldetijd nooit \
     tillsvidare toistaiseksi bezterminowo nieokreślony бессрочно 無期 無期限 なし 长期 永久 无固定期限 무기한",
);

/// What a cell is with the day first, and with the month first. Where the order is evident, both are the same.
pub fn readings(cell: &str) -> [Option<Timestamp>; 2] {
    if let Some(moment) = Timestamp::read_end(cell).or_else(|| from_number(cell)) {
        return [Some(moment); 2];
    }
    let Some(([first, second, third], rest)) = split(cell) else { return [None; 2] };
    let read = |year, month, day| moment(year, month, day, rest);
    if first.len() == 4 && first.parse::<u16>().is_ok() {
        [read(first, second, third); 2]
    } else if month_named(first).is_some() {
        [read(third, first, second); 2]
    } else if month_named(second).is_some() || cell.starts_with(&format!("{first}.")) {
        [read(third, second, first); 2]
    } else {
        [read(third, second, first), read(third, first, second)]
    }
}

/// The three parts of the date, and what follows them.
fn split(cell: &str) -> Option<([&str; 3], &str)> {
    let mut rest = cell;
    let mut part = || {
        rest = rest.trim_start_matches(|letter: char| !letter.is_ascii_alphanumeric());
        let is_number = rest.starts_with(|letter: char| letter.is_ascii_digit());
        let ends = |letter: char| !letter.is_ascii_alphanumeric() || is_number && letter == 'T';
        let (part, after) = rest.split_at(rest.find(ends).unwrap_or(rest.len()));
        rest = after;
        Some(part).filter(|part| !part.is_empty())
    };
    let parts = [part()?, part()?, part()?];
    Some((parts, rest))
}

/// Programs count from different days, and the size of a number shows from which.
fn from_number(cell: &str) -> Option<Timestamp> {
    /// From 1601, where Windows starts, to 1970.
    const WINDOWS_MILLIS: i64 = 11_644_473_600_000;
    let (whole, fraction) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
    let digits = whole.strip_suffix('Z').unwrap_or(whole);
    let number: i64 = digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()))?;
    match (digits.len(), fraction) {
        (5 | 7, _) => from_serial(number, fraction),
        (8, "") => moment(&digits[..4], &digits[4..6], &digits[6..], ""),
        (10, "") => Some(Timestamp::from_millis(number * 1000)),
        (13, "") => Some(Timestamp::from_millis(number)),
        // LDAP's `20300131093000.0Z`.
        (14, _) => {
            let time = format!("{}:{}:{}", &digits[8..10], &digits[10..12], &digits[12..]);
            moment(&digits[..4], &digits[4..6], &digits[6..8], &time)
        }
        // Active Directory counts in 100 nanoseconds.
        (18 | 19, "") => Some(Timestamp::from_millis(number / 10_000 - WINDOWS_MILLIS)),
        _ => None,
    }
}

/// A spreadsheet counts days, and has the time of day as a fraction. A small number is more likely something else.
fn from_serial(days: i64, fraction: &str) -> Option<Timestamp> {
    const IN_1970: i64 = 25_569;
    const IN_1982: i64 = 30_000;
    const END_OF_9999: i64 = 2_958_465;
    if !(IN_1982..100_000).contains(&days) && days != END_OF_9999 {
        return None;
    }
    let start = Timestamp::from_millis((days - IN_1970) * DAY_MILLIS);
    let seconds = (format!("0.{fraction}0").parse::<f64>().ok()? * 86_400.0).round() as i64;
    if seconds == 0 {
        return Timestamp::read_end(start.to_string().get(..10)?);
    }
    Some(Timestamp::from_millis(start.millis() + seconds * 1000))
}

fn month_named(word: &str) -> Option<u8> {
    let start = word.get(..3)?.to_ascii_lowercase();
    (1..).zip(MONTHS).find(|(_, name)| *name == start).map(|(number, _)| number)
}

fn moment(year: &str, month: &str, day: &str, rest: &str) -> Option<Timestamp> {
    let century = [(2, if year < "70" { 2000 } else { 1900 }), (4, 0)].into_iter().find(|it| it.0 == year.len())?.1;
    let year = century + year.parse::<u16>().ok()?;
    let month = month_named(month).or_else(|| month.parse().ok())?;
    let day: u8 = day.parse().ok()?;
    Timestamp::read_end(&format!("{year:04}-{month:02}-{day:02} {}", time_of_day(rest)?))
}

/// What follows a date, with a clock of 24 hours and an offset. It is empty if that has no time.
fn time_of_day(rest: &str) -> Option<String> {
    let Some(start) = rest.find(|letter: char| letter.is_ascii_digit()) else { return Some(String::new()) };
    let (hour, rest_of_time) = rest[start..].split_once(':')?;
    let hour: u8 = hour.parse().ok()?;
    let mut time = rest_of_time.to_uppercase().replace(char::is_whitespace, "").replace("UHR", "");
    let says = |words: [&str; 4]| words.into_iter().any(|word| time.contains(word) || rest[..start].contains(word));
    let hour = match (says(["AM", "午前", "上午", "오전"]), says(["PM", "午後", "下午", "오후"])) {
        (true, _) => hour % 12,
        (_, true) => hour % 12 + 12,
        _ => hour,
    };
    for (name, offset) in [("AM", ""), ("PM", "")].into_iter().chain(ZONES) {
        time = time.replace(name, offset);
    }
    Some(format!("{hour:02}:{time}"))
}

/// Also a date that cannot be read, such as one with the month in another language.
pub fn looks_like_date(cell: &str) -> bool {
    let is_year = |part: &str| part.len() == 4 && part.parse().is_ok_and(|year: u16| (1900..2200).contains(&year));
    let has_year = cell.len() > 4 && cell.split(|letter: char| !letter.is_ascii_digit()).any(is_year);
    cell.len() < 60 && !cell.contains('@') && (has_year || readings(cell) != [None; 2])
}

/// Whether it says in words that there is no end.
pub fn says_no_end(cell: &str) -> bool {
    NO_END.has(&words(cell).concat())
}

/// Whether it is the end of some program's calendar, such as 9999-12-31.
pub fn is_far_future(cell: &str) -> bool {
    const YEAR_2984: i64 = 32_000_000_000_000;
    readings(cell).into_iter().flatten().any(|at| at.millis() >= YEAR_2984)
}

/// What programs write for "no date": zero, the start of their calendar, or its end.
pub fn is_placeholder(cell: &str) -> bool {
    cell == "0" || is_far_future(cell) || readings(cell).into_iter().flatten().any(|at| at.millis() < 2 * DAY_MILLIS)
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
