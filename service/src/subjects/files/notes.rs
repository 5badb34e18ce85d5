//! What an import says beside its rows: its questions, and what must not pass unnoticed.

use usher_domain::{
    records::{Import, ImportQuestion, Meaning},
    requests::ImportAnswers,
    text,
};

use crate::{Error, error::Result};

const MOST_NAMED: usize = 20;

/// The people whom the notes name, each with their line.
#[derive(Default)]
pub struct Noticed {
    pub new_owners: Vec<String>,
    pub skipped_members: Vec<String>,
    pub archived: Vec<String>,
    pub damaged_names: Vec<String>,
}

impl Noticed {
    pub fn notes(self) -> Vec<String> {
        let all = [
            ("This file makes an owner of", self.new_owners, "An owner can do everything in the whole organization."),
            (
                "These members' rows are skipped, so they keep their access:",
                self.skipped_members,
                "Suspend or archive any who have left.",
            ),
            (
                "These people were archived, so their rows are skipped:",
                self.archived,
                "They come back only if you say so.",
            ),
            (
                "These names have lost letters, and replace no member's name:",
                self.damaged_names,
                "Export the file again as UTF-8.",
            ),
        ];
        let note = |(start, people, end): (&str, Vec<String>, &str)| {
            (!people.is_empty()).then(|| format!("{start} {}. {end}", text::some_of(people, MOST_NAMED)))
        };
        all.into_iter().filter_map(note).collect()
    }
}

/// Each open question, with the answers as the API takes them.
pub fn questions(import: &Import) -> Vec<String> {
    let spell_out = |(field, subject, question): (&str, String, &ImportQuestion)| {
        let answers: Vec<_> = question.choices.iter().map(|choice| format!("`{field}={subject}={choice}`")).collect();
        let for_all =
            format!(" If no such column or mark tells who has left, `column={}`.", ImportAnswers::IGNORE_OTHERS);
        format!(
            "{} Answer {}.{}",
            question.text,
            answers.join(" or "),
            if question.is_by_shape { &for_all } else { "" }
        )
    };
    import.open_questions().map(spell_out).collect()
}

/// For a door that shows no selects: what those would have shown.
pub fn left_aside(import: &Import) -> Option<String> {
    let aside = import.columns.iter().filter(|it| it.meaning == Meaning::Ignore && it.question.is_none());
    let aside: Vec<_> = aside.map(|it| text::quote(&it.label())).collect();
    (!aside.is_empty()).then(|| format!("These columns were left aside: {}.", text::some_of(aside, MOST_NAMED)))
}

/// An import's answer for a door that has no selects: all that those would show is said in words.
pub fn in_words_only((mut import, unclear): (Import, Option<String>)) -> Result<Import> {
    if let Some(why) = unclear {
        return Err(Error::invalid(
            "file",
            format!("{why} Add or change a heading, or say what a column is, as in `column=#2=email`."),
        ));
    }
    import.notes.extend(left_aside(&import));
    import.notes.extend(import.questions.clone());
    Ok(import)
}
