//! Searching and ordering without regard to case or accents.

use std::cmp::Reverse;

use memchr::memmem::Finder;
use unicode_normalization::UnicodeNormalization;

use super::lines::is_invisible;

const MOST_WORDS: usize = 16;

/// Lower case, with single spaces, and without accents or apostrophes. Needs tables.
pub fn fold(text: &str) -> String {
    if text.is_ascii() {
        fold_decomposed(text)
    } else {
        fold_decomposed(&text.replace('´', "").nfkd().collect::<String>())
    }
}

/// [`fold`] for a text that is in NFKD already. A browser has its own tables for that step.
pub fn fold_decomposed(text: &str) -> String {
    let mut folded = String::with_capacity(text.len());
    for letter in text.chars() {
        match letter {
            '\'' | '’' | '‘' | 'ʼ' | '`' => {}
            _ if letter.is_whitespace() => folded.extend((!folded.is_empty() && !folded.ends_with(' ')).then_some(' ')),
            _ if letter.is_ascii() => folded.push(letter.to_ascii_lowercase()),
            // Accents, and the vowel marks of Hebrew and Arabic. Other scripts' marks make another letter.
            '\u{300}'..='\u{36f}' | '\u{591}'..='\u{5bd}' | '\u{64b}'..='\u{652}' => {}
            _ if is_invisible(letter) => {}
            // A Japanese or Chinese name is the same with and without its space.
            _ if is_cjk(letter) => {
                folded.truncate(
                    folded.strip_suffix(' ').filter(|it| it.ends_with(is_cjk)).map_or(folded.len(), str::len),
                );
                folded.push(letter);
            }
            _ => letter.to_lowercase().for_each(|lower| match base_of(lower) {
                Some(base) => folded.push_str(base),
                None => folded.push(lower),
            }),
        }
    }
    folded.truncate(folded.trim_end().len());
    folded
}

pub fn is_cjk(letter: char) -> bool {
    matches!(letter, '\u{3040}'..='\u{30ff}' | '\u{3400}'..='\u{9fff}')
}

/// For the letters that Unicode does not decompose.
fn base_of(letter: char) -> Option<&'static str> {
    Some(match letter {
        'ß' => "ss",
        'æ' => "ae",
        'œ' => "oe",
        'ø' => "o",
        'ł' => "l",
        'đ' | 'ð' => "d",
        'þ' => "th",
        'ħ' => "h",
        'ı' => "i",
        'ς' => "σ",
        _ => return None,
    })
}

/// A name's place in a list. With the id in it, equal names still have one place each. Needs tables.
pub fn sort_key(name: &str, id: &str) -> String {
    format!("{}\0{id}", fold(name))
}

/// Those whose whole name was typed. Accents count only where they tell some apart. Needs tables.
pub fn meant_names<T>(typed: &str, mut all: Vec<T>, name: impl Fn(&T) -> &str) -> Vec<T> {
    let folded = fold(typed);
    let exact = typed.trim().to_lowercase();
    all.retain(|it| fold(name(it)) == folded);
    if all.iter().any(|it| name(it).to_lowercase() == exact) {
        all.retain(|it| name(it).to_lowercase() == exact);
    }
    all
}

/// What someone searches for: words, each of which must occur, in any order.
#[derive(Clone, Default)]
pub struct Term(Vec<(String, Finder<'static>)>);

impl Term {
    /// Needs tables.
    pub fn new(typed: &str) -> Self {
        Self::of_folded(&typed.split_whitespace().take(MOST_WORDS).map(fold).collect::<Vec<_>>().join(" "))
    }

    pub fn of_folded(folded: &str) -> Self {
        let parts = folded.split([' ', ',', '\0']);
        // "Jean-Luc" finds "Jean Luc".
        let words = parts.flat_map(|part| part.split(move |letter| letter == '-' && !part.contains('@')));
        let mut words: Vec<_> = words.filter(|word| !word.is_empty()).take(MOST_WORDS).collect();
        if words.is_empty() && !folded.is_empty() && !folded.contains('\0') {
            words.push(folded);
        }
        // The longest rules out the most.
        words.sort_by_key(|word| Reverse(word.len()));
        Self(words.into_iter().map(|word| (word.to_owned(), Finder::new(word).into_owned())).collect())
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(word, _)| word.as_str())
    }

    /// Whether each word is in one of these folded texts.
    pub fn is_in(&self, texts: &[&str]) -> bool {
        self.0.iter().all(|(_, word)| texts.iter().any(|text| word.find(text.as_bytes()).is_some()))
    }
}
