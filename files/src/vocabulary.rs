//! Lists of words that are matched without case or accents.

use std::{collections::HashSet, sync::OnceLock};

use usher_domain::text::{self, is_cjk};

/// Its entries have spaces between them. One of several words is written as one.
pub struct Vocabulary(&'static str, OnceLock<HashSet<String>>);

impl Vocabulary {
    pub const fn new(entries: &'static str) -> Self {
        Self(entries, OnceLock::new())
    }

    fn entries(&self) -> &HashSet<String> {
        self.1.get_or_init(|| self.0.split_whitespace().map(text::fold).collect())
    }

    pub fn has(&self, word: &str) -> bool {
        self.entries().contains(word)
    }

    /// Chinese, Japanese and Korean join their words, so there a part of a word counts.
    pub fn has_any(&self, words: &[String]) -> bool {
        let is_within = |word: &str| self.entries().iter().any(|it| it.starts_with(is_joined) && word.contains(it));
        words.iter().any(|word| self.has(word) || word.contains(is_joined) && is_within(word))
    }

    /// For a list of stems, which count anywhere in a word.
    pub fn has_part_of(&self, words: &[String]) -> bool {
        words.iter().any(|word| self.entries().iter().any(|stem| word.contains(stem)))
    }
}

/// As syllables, or as the letters that folding makes of them.
pub fn is_hangul(letter: char) -> bool {
    matches!(letter, '\u{1100}'..='\u{11ff}' | '\u{ac00}'..='\u{d7a3}')
}

fn is_joined(letter: char) -> bool {
    is_cjk(letter) || is_hangul(letter)
}

/// Folded, and split also where a capital follows a small letter: "accountEnabled" is two.
pub fn words(phrase: &str) -> Vec<String> {
    let mut spaced = String::with_capacity(phrase.len());
    for letter in phrase.chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    let is_gap = |letter: char| !letter.is_alphanumeric() && !is_cjk(letter);
    text::fold(&spaced).split(is_gap).filter(|word| !word.is_empty()).map(str::to_owned).collect()
}
