//! Marks that people type beside a name, such as "Bo Chen (left)". Any of them could say that the person has gone.

use usher_domain::{
    records::{ImportQuestion, ValueKind},
    text,
};

use crate::{
    answers::{Answers, IMPORT, SKIP, SUSPEND},
    harmless,
    reading::{Departure, Reading},
    standing,
    vocabulary::words,
};

const BRACKETS: [(char, char); 6] = [('(', ')'), ('[', ']'), ('{', '}'), ('（', '）'), ('【', '】'), ('［', '］')];

/// The part of a name in brackets at its end or its start, or a word for leavers behind a dash. A nickname in the
/// middle is no mark.
pub fn of(name: &str) -> Option<&str> {
    let bracketed = |(open, close): (char, char)| {
        let at_end = name.rfind(open).filter(|_| name.ends_with(close)).map(|start| &name[start..]);
        at_end.or_else(|| name.split_inclusive(close).next().filter(|it| it.starts_with(open) && it.ends_with(close)))
    };
    let behind_dash = || {
        let last = [" - ", " – "].into_iter().find_map(|dash| name.rsplit_once(dash))?.1;
        standing::says_gone(last).then_some(last)
    };
    BRACKETS.into_iter().find_map(bracketed).or_else(behind_dash).filter(|mark| !words(mark).is_empty())
}

/// Asks about each mark as about a status, or applies its answer.
pub fn settle(reading: &mut Reading, answers: &Answers, is_role: &dyn Fn(&str) -> bool) {
    // What every name has, such as its department, sets nobody apart.
    let are_all_marked = reading.entries.iter().all(|entry| entry.mark.is_some());
    for entry in reading.entries.iter_mut().filter(|entry| entry.skip.is_none()) {
        let Some((column, mark)) = entry.mark.take() else { continue };
        let line = entry.line;
        if let Some(answer) = answers.statuses.get(&mark) {
            reading.values.note(ValueKind::Status, &mark, line, answer);
            if answer != IMPORT {
                entry.skip = Some(format!("The name is marked {}.", text::quote(&mark)));
                entry.departure = Some(Departure { column, value: mark, answer: answer.to_owned() });
            }
            continue;
        }
        let is_usual = harmless::is_usual_value(&mark) || is_role(&words(&mark).join(" "));
        if answers.ignores_others || is_usual || are_all_marked && !standing::says_gone(&mark) {
            continue;
        }
        reading.values.ask(ValueKind::Status, &mark, line, || {
            let cause = format!("{} beside a name could mean that the person has left.", text::quote(&mark));
            ImportQuestion { is_by_shape: true, ..ImportQuestion::new(line, &column, &cause, &[SKIP, IMPORT, SUSPEND]) }
        });
    }
}
