//! Keeps what an event says about people apart from the rest, so that it can be deleted while the chain still verifies.
//!
//! Say Olivia archives Ann. The row's sentence is `archived {target.name}`, and its column `personal` has two *parts*:
//! the actor's and the target's. A part holds *words*, such as a name and an email, and a random salt. The event's hash
//! covers only the hash of each part. Erasing Ann replaces her part by its hash, so the event's hash stays the same.
//!
//! An event from before release 0.3 has no parts, and its hash covers the names. It stays as it is, and gets a
//! [`Mask`] that says which parts to leave out whenever it is shown.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    mem::take,
    net::IpAddr,
};

use serde::{Deserialize, Serialize};
use serde_json::Value;
use usher_domain::records::{EventTarget, EventView};

use crate::{error::Result, secret, store};

/// What is shown in place of an erased name.
pub const ERASED: &str = "Erased account";

/// The fields of an event's `before` and `after` that belong to its target.
const FIELDS: [&str; 6] = ["name", "email", "external_id", "avatar", "reason", "error"];
/// The words that a sentence may repeat, beside those that [`details_in`] finds.
const NAMES: [&str; 3] = ["name", "before.name", "after.name"];

/// Whom a part is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Whose {
    Target,
    Related,
    Actor,
    /// What the actor wrote to the target, which may name either.
    Note,
}

impl Whose {
    fn key(self) -> &'static str {
        match self {
            Self::Target => "target",
            Self::Related => "related",
            Self::Actor => "actor",
            Self::Note => "note",
        }
    }
}

type Words = BTreeMap<String, String>;
pub type WordsByPart = BTreeMap<Whose, Words>;

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Part {
    Kept { salt: String, words: Words },
    Erased { hash: String },
}

impl Part {
    fn hash(&self) -> Result<String> {
        match self {
            Self::Kept { salt, words } => Ok(secret::hash(&store::to_json(&(salt, words))?)),
            Self::Erased { hash } => Ok(hash.clone()),
        }
    }
}

/// An event's column `personal`.
#[derive(Serialize, Deserialize)]
pub struct Personal(BTreeMap<Whose, Part>);

impl Personal {
    pub fn salted(parts: WordsByPart) -> Result<Self> {
        let salted = |(whose, words)| Ok((whose, Part::Kept { salt: hex::encode(secret::random::<16>()?), words }));
        parts.into_iter().map(salted).collect::<Result<_>>().map(Self)
    }

    /// What the event's hash covers of it.
    pub fn hashes(&self) -> Result<BTreeMap<&'static str, String>> {
        self.0.iter().map(|(whose, part)| Ok((whose.key(), part.hash()?))).collect()
    }

    pub fn erase(&mut self, whose: Whose) -> Result<()> {
        if let Some(part) = self.0.get_mut(&whose) {
            *part = Part::Erased { hash: part.hash()? };
        }
        Ok(())
    }

    /// An erased part has none.
    pub fn into_words(self) -> WordsByPart {
        let words = |(whose, part)| match part {
            Part::Kept { words, .. } => (whose, words),
            Part::Erased { .. } => (whose, Words::new()),
        };
        self.0.into_iter().map(words).collect()
    }
}

/// An event's column `mask`. No hash covers it, so it can hide words but never add any.
#[derive(Default, Serialize, Deserialize)]
pub struct Mask {
    pub parts: BTreeSet<Whose>,
    /// The names in the sentence, beside the target's, that belong to erased people.
    pub names: BTreeSet<String>,
}

impl Mask {
    pub fn apply(&self, event: &mut EventView) {
        let mut parts = take_words(event, true);
        let names = self.names.iter().enumerate().map(|(place, name)| (format!("name{place}"), name.clone()));
        parts.insert(Whose::Related, names.collect());
        event.summary = template(&event.summary, &parts);
        for whose in self.parts.iter().chain([&Whose::Related]) {
            parts.entry(*whose).and_modify(Words::clear);
        }
        restore(event, parts);
    }
}

/// Takes out all that the event says about people. `is_personal` says whether its target could be a person's.
pub fn separate(event: &mut EventView, is_personal: bool) -> WordsByPart {
    let parts = take_words(event, is_personal);
    event.summary = template(&event.summary, &parts);
    parts
}

fn words_of<const N: usize>(values: [(&str, Option<String>); N]) -> Words {
    values.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
}

fn take_target(target: &mut EventTarget) -> Words {
    words_of([
        ("name", Some(take(&mut target.name))),
        ("email", target.email.take()),
        ("unconfirmed_email", target.unconfirmed_email.take()),
        ("external_id", target.external_id.take()),
    ])
}

/// Leaves null in its place.
fn take_field(side: &mut Value, field: &str) -> Option<String> {
    let value = side.get_mut(field).filter(|value| value.as_str().is_some_and(|text| !text.is_empty()))?;
    value.take().as_str().map(str::to_owned)
}

fn take_words(event: &mut EventView, is_personal: bool) -> WordsByPart {
    let mut parts = WordsByPart::new();
    let actor = &mut event.actor;
    if actor.member.is_some() || actor.account.is_some() {
        let words = words_of([
            ("name", Some(take(&mut actor.name))),
            ("email", actor.email.take()),
            ("external_id", actor.external_id.take()),
            ("token_name", actor.token_name.take()),
        ]);
        parts.insert(Whose::Actor, words);
    }
    if let Some(mut related) = event.related.take() {
        parts.insert(Whose::Related, take_target(&mut related));
    }
    if let Some(note) = take_field(&mut event.after, "note") {
        parts.insert(Whose::Note, words_of([("text", Some(note))]));
    }
    if is_personal {
        let mut words = take_target(&mut event.target);
        for (name, side) in [("before", &mut event.before), ("after", &mut event.after)] {
            words.extend(FIELDS.iter().filter_map(|field| Some((format!("{name}.{field}"), take_field(side, field)?))));
        }
        // An address that is someone's name belongs to that person's part.
        let names = parts.values().chain([&words]).flat_map(|words| NAMES.iter().filter_map(|key| words.get(*key)));
        let addresses: Vec<_> = names.filter(|name| name.contains('@')).cloned().collect();
        let user_name = words.get("name").and_then(|name| user_name_in(&event.summary, name));
        let details = details_in(&event.summary, event.target.kind == "account").chain(user_name);
        let details =
            details.filter(|detail| !addresses.iter().any(|name| name.contains(detail) || detail.starts_with(name)));
        words.extend(details.enumerate().map(|(place, detail)| (format!("detail{place}"), detail.to_owned())));
        parts.insert(Whose::Target, words);
    }
    parts
}

/// The emails in a sentence. In one about an account, also the network addresses and the quoted names of devices.
fn details_in(sentence: &str, is_of_account: bool) -> impl Iterator<Item = &str> {
    let quoted = sentence.split_once('“').and_then(|(_, rest)| rest.rsplit_once('”')).map(|(quoted, _)| quoted);
    let words = sentence.split(' ').map(|word| word.trim_matches([',', '“', '”']));
    let is_address = move |word: &&str| word.contains('@') || is_of_account && word.parse::<IpAddr>().is_ok();
    words.filter(is_address).chain(quoted.filter(|_| is_of_account))
}

/// The directory's `userName` in the sentence of a confirmed match, which is the only place where the event has it.
fn user_name_in<'a>(sentence: &'a str, name: &str) -> Option<&'a str> {
    let rest = sentence.strip_prefix("confirmed that ")?.strip_prefix(name)?;
    rest.strip_prefix(" is ")?.strip_suffix(" in the directory")
}

/// Puts a placeholder such as `{target.name}` for each name or detail, and doubles the sentence's own `{`.
fn template(sentence: &str, parts: &WordsByPart) -> String {
    let is_repeated = |key: &str| key.starts_with("name") || key.starts_with("detail") || NAMES.contains(&key);
    let words = parts.iter().flat_map(|(whose, words)| words.iter().map(move |(key, word)| (whose, key, word)));
    let mut words: Vec<_> = words.filter(|(_, key, word)| is_repeated(key) && !word.is_empty()).collect();
    // "Ann Lee" before "Ann".
    words.sort_by_key(|(whose, key, word)| (Reverse(word.len()), **whose, key.len()));
    let mut result = String::with_capacity(sentence.len());
    let mut rest = sentence;
    let mut is_inside_word = false;
    while let Some(letter) = rest.chars().next() {
        let found = words.iter().filter(|_| !is_inside_word).find_map(|(whose, key, word)| {
            let after = rest.strip_prefix(word.as_str()).filter(|after| !after.starts_with(char::is_alphanumeric))?;
            Some((whose, key, after))
        });
        if let Some((whose, key, after)) = found {
            result.extend(["{", whose.key(), ".", key.as_str(), "}"]);
            rest = after;
            continue;
        }
        result.extend((letter == '{').then_some('{').into_iter().chain([letter]));
        is_inside_word = letter.is_alphanumeric();
        rest = rest.strip_prefix(letter).unwrap_or_default();
    }
    result
}

/// What is shown for the erased name of this kind of target.
fn stand_in(kind: &str) -> &'static str {
    match kind {
        "invite" => "an invite",
        "token" | "job" => "(erased)",
        _ => ERASED,
    }
}

/// The reverse of [`template`].
fn sentence(template: &str, parts: &WordsByPart, target_kind: &str) -> String {
    let word = |placeholder: &str| {
        let (part, key) = placeholder.split_once('.').unwrap_or_default();
        let kept = parts.iter().find(|(whose, _)| whose.key() == part).and_then(|(_, words)| words.get(key));
        kept.map(String::as_str).unwrap_or(match part {
            _ if key.starts_with("detail") => "(erased)",
            "target" => stand_in(target_kind),
            _ => ERASED,
        })
    };
    let mut result = String::new();
    let mut rest = template;
    while let Some((plain, after)) = rest.split_once('{') {
        result.push_str(plain);
        let (text, after) = match after.strip_prefix('{') {
            Some(after) => ("{", after),
            None => after.split_once('}').map_or(("{", after), |(placeholder, after)| (word(placeholder), after)),
        };
        result.push_str(text);
        rest = after;
    }
    result + rest
}

fn restore_target(target: &mut EventTarget, words: &mut Words) {
    target.name = words.remove("name").unwrap_or_else(|| stand_in(&target.kind).to_owned());
    target.email = words.remove("email");
    target.unconfirmed_email = words.remove("unconfirmed_email");
    target.external_id = words.remove("external_id");
}

/// The reverse of [`separate`], with stand-ins for the words that are erased.
pub fn restore(event: &mut EventView, mut parts: WordsByPart) {
    event.summary = sentence(&event.summary, &parts, &event.target.kind);
    if let Some(mut words) = parts.remove(&Whose::Actor) {
        event.actor.name = words.remove("name").unwrap_or_else(|| ERASED.to_owned());
        event.actor.email = words.remove("email");
        event.actor.external_id = words.remove("external_id");
        event.actor.token_name = words.remove("token_name");
    }
    if let Some((related, mut words)) = event.related.as_mut().zip(parts.remove(&Whose::Related)) {
        restore_target(related, &mut words);
    }
    let note = parts.remove(&Whose::Note).and_then(|mut words| words.remove("text"));
    if let Some((field, note)) = event.after.get_mut("note").zip(note) {
        *field = note.into();
    }
    if let Some(mut words) = parts.remove(&Whose::Target) {
        restore_target(&mut event.target, &mut words);
        for (key, word) in words {
            let field = match key.split_once('.') {
                Some(("before", field)) => event.before.get_mut(field),
                Some(("after", field)) => event.after.get_mut(field),
                _ => None,
            };
            if let Some(field) = field {
                *field = word.into();
            }
        }
    }
}
