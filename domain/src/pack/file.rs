//! Reads and writes pack files. A fault is reported with its line and key.

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use toml::de::{DeTable, DeValue};

use super::content::Pack;
use crate::{
    definition::{Definition, Fault},
    policy::Policy,
    problem::{Code, Problem, Result},
    scope::Scope,
    text,
};

const FIELD: &str = "pack_toml";

pub struct PackFile {
    text: String,
    pack: Pack,
}

impl PackFile {
    /// Reads UTF-8 or UTF-16, with or without a byte-order mark, and with any line ends.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let text = Self::decode(bytes)?;
        let deserializer = toml::Deserializer::parse(&text).map_err(|error| unreadable(&text, "", &error))?;
        let pack = serde_path_to_error::deserialize(deserializer)
            .map_err(|error| unreadable(&text, &error.path().to_string(), error.inner()))?;
        let file = Self { text, pack };
        if file.pack == Pack::default() {
            return Err(Problem::invalid(FIELD, "The pack is empty. Export one to see what it should look like."));
        }
        Ok(file)
    }

    /// The text of a file, with `\n` as its line end.
    pub fn decode(bytes: &[u8]) -> Result<String> {
        // TOML has no code pages. A pack starts with an ASCII character, so a zero byte there reveals UTF-16.
        let encoding = match bytes {
            [_, 0, ..] => UTF_16LE,
            [0, _, ..] => UTF_16BE,
            _ => UTF_8,
        };
        let text::Decoded { text, encoding, .. } = text::decode(bytes, Some(encoding));
        if let Some(offset) = text.find(char::REPLACEMENT_CHARACTER).filter(|_| str::from_utf8(bytes).is_err()) {
            let detail =
                format!("Line {} is not valid {}. Save the file as UTF-8.", line_at(&text, offset), encoding.name());
            return Err(Problem::invalid(FIELD, detail));
        }
        Ok(text)
    }

    pub fn write(pack: &Pack) -> Result<String> {
        toml::to_string(pack)
            .map_err(|error| Problem::new(Code::Internal, format!("The pack cannot be written: {error}")))
    }

    pub fn pack(&self) -> &Pack {
        &self.pack
    }

    /// The policy of a new organization.
    pub fn policy(&self) -> Result<Policy> {
        self.apply(&Definition::default(), true)
    }

    pub fn apply(&self, present: &Definition, replace: bool) -> Result<Policy> {
        let after = self.pack.applied_to(present, replace).and_then(Policy::new).map_err(|fault| self.locate(fault))?;
        if after.flaws().is_empty() {
            return Ok(after);
        }
        let before = Policy::new(present.clone());
        after
            .without_new_flaws(before.as_ref().map(Policy::flaws).unwrap_or_default())
            .map_err(|fault| self.locate(fault))
    }

    fn locate(&self, fault: Fault) -> Problem {
        let key = fault.path.iter().take(3).map(String::as_str).collect::<Vec<_>>().join(".");
        let is_elsewhere = Scope::BOTH.into_iter().any(|scope| match fault.path.as_slice() {
            [table, role, ..] => table == scope.table() && !self.pack.roles_of(scope).contains_key(role.as_str()),
            _ => false,
        });
        if is_elsewhere {
            let detail = format!("The pack would break `{key}`, which it does not include. {}", fault.detail);
            return Problem::new(Code::InUse, detail).at(FIELD);
        }
        let line = line_at(&self.text, self.offset_of(&fault.path).unwrap_or(0));
        Problem::new(fault.code, format!("Line {line}, {}: {}", text::quote(&key), fault.detail)).at(FIELD)
    }

    /// Where the deepest part of the path that exists is written.
    fn offset_of(&self, path: &[String]) -> Option<usize> {
        let root = DeValue::Table(DeTable::parse(&self.text).ok()?.into_inner());
        let mut value = &root;
        let mut offset = None;
        for step in path {
            let listed = || value.as_array()?.iter().find(|item| item.get_ref().as_str() == Some(step));
            let Some(next) = value.get(step.as_str()).or_else(listed) else { break };
            value = next.get_ref();
            offset = Some(next.span().start);
        }
        offset
    }
}

fn line_at(text: &str, offset: usize) -> usize {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() + 1
}

fn unreadable(text: &str, key: &str, error: &toml::de::Error) -> Problem {
    let line = line_at(text, error.span().map_or(0, |span| span.start));
    if let Some(fence) = text.lines().position(|line| line.trim_start().starts_with("```")).filter(|_| key.is_empty()) {
        let detail = format!("Line {} is a Markdown fence. Keep only what stands between the fences.", fence + 1);
        return Problem::invalid(FIELD, detail);
    }
    if let Some(what) = text.lines().nth(line - 1).filter(|_| key.is_empty()).and_then(pasted_mark) {
        return Problem::invalid(
            FIELD,
            format!("Line {line} has {what}, as text that is copied from a page often does. Type it anew."),
        );
    }
    let key = if key.is_empty() || key == "." { String::new() } else { format!(", {}", text::quote(key)) };
    Problem::invalid(FIELD, format!("Line {line}{key}: {}", text::explain_parser_message(error.message())))
}

/// What looks like TOML's own punctuation and is not. Inside a string or a comment it does no harm.
fn pasted_mark(line: &str) -> Option<&'static str> {
    let outside_strings = line.split('"').step_by(2).flat_map(str::chars).take_while(|letter| *letter != '#');
    outside_strings.filter(|letter| !letter.is_ascii()).find_map(|letter| match letter {
        '\u{a0}' | '\u{202f}' => Some("a no-break space"),
        '“' | '”' | '„' | '‘' | '’' => Some("a curly quotation mark"),
        _ if letter.is_whitespace() => Some("a special space"),
        _ => text::is_invisible(letter).then_some("an invisible character"),
    })
}
