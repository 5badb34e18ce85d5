//! Reads filters and the paths of a PATCH.
//!
//! The crates for this keep to the RFC's grammar, and so refuse Entra's `emails[type eq "work"].value eq "…"`.

use serde_json::Value;
use usher_domain::{Result, text};

use crate::{
    error::Flaw,
    schema::{Attribute, Path, ResourceType},
};

const LONGEST: usize = 4_096;
const DEEPEST: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Test {
    Present,
    Equal,
    Unequal,
    Contains,
    Starts,
    Ends,
    Above,
    AtLeast,
    Below,
    AtMost,
}

const TESTS: [(&str, Test); 10] = [
    ("pr", Test::Present),
    ("eq", Test::Equal),
    ("ne", Test::Unequal),
    ("co", Test::Contains),
    ("sw", Test::Starts),
    ("ew", Test::Ends),
    ("gt", Test::Above),
    ("ge", Test::AtLeast),
    ("lt", Test::Below),
    ("le", Test::AtMost),
];

#[derive(Clone, Debug, PartialEq)]
pub enum Filter {
    All(Vec<Self>),
    /// With none, as for an attribute that Usher does not keep, nothing matches.
    Any(Vec<Self>),
    Not(Box<Self>),
    Compare(Path, Test, Value),
    /// One item of a list matches.
    Item(Path, Box<Self>),
}

/// What a PATCH is aimed at: an attribute, or those of its items that a filter picks, or one part of each of those.
#[derive(Clone, Debug)]
pub struct Target {
    pub path: Path,
    pub items: Option<Filter>,
    pub part: Option<&'static Attribute>,
}

#[derive(Clone, Copy)]
enum Scope {
    Resource(ResourceType),
    Item(Option<&'static Attribute>),
}

struct Parser<'a> {
    rest: &'a str,
    flaw: Flaw,
}

impl<'a> Parser<'a> {
    fn whole<T>(text: &'a str, flaw: Flaw, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if text.len() > LONGEST {
            return Err(flaw.because(format!("A filter or a path has at most {LONGEST} bytes.")));
        }
        let mut parser = Self { rest: text.trim(), flaw };
        let found = read(&mut parser)?;
        if parser.rest.is_empty() { Ok(found) } else { parser.expected("the end") }
    }

    fn expected<T>(&self, what: &str) -> Result<T> {
        let place =
            if self.rest.is_empty() { "at the end".to_owned() } else { format!("before {}", text::quote(self.rest)) };
        Err(self.flaw.because(format!("Expected {what} {place}.")))
    }

    fn skip(&mut self, bytes: usize) {
        self.rest = self.rest.get(bytes..).unwrap_or_default().trim_start();
    }

    fn word(&self) -> &'a str {
        self.rest
            .split(|letter: char| !letter.is_ascii_alphanumeric() && !"-_$:.+".contains(letter))
            .next()
            .unwrap_or_default()
    }

    /// A whole word in any case, or a sign.
    fn take(&mut self, token: &str) -> bool {
        let is_next =
            if token.len() == 1 { self.rest.starts_with(token) } else { self.word().eq_ignore_ascii_case(token) };
        self.skip(if is_next { token.len() } else { 0 });
        is_next
    }

    fn attribute(&mut self, scope: Scope) -> Result<Option<Path>> {
        let name = self.word();
        if !name.split('.').all(|step| !step.is_empty())
            || !name.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '$')
        {
            return self.expected("an attribute");
        }
        self.skip(name.len());
        Ok(match scope {
            Scope::Resource(kind) => kind.resolve(name),
            Scope::Item(list) => list.and_then(|list| list.part(name)).map(|part| vec![part]),
        })
    }

    /// Up to the sign that closes it.
    fn enclosed(&mut self, scope: Scope, depth: usize, close: &str) -> Result<Filter> {
        if depth == DEEPEST {
            return Err(self.flaw.because(format!("A filter nests at most {DEEPEST} deep.")));
        }
        let inner = self.either(scope, depth + 1)?;
        if self.take(close) { Ok(inner) } else { self.expected(&format!("`{close}`")) }
    }

    fn either(&mut self, scope: Scope, depth: usize) -> Result<Filter> {
        self.joined("or", Filter::Any, |parser| parser.joined("and", Filter::All, |parser| parser.term(scope, depth)))
    }

    fn joined(
        &mut self,
        word: &str,
        join: fn(Vec<Filter>) -> Filter,
        next: impl Fn(&mut Self) -> Result<Filter>,
    ) -> Result<Filter> {
        let mut all = vec![next(self)?];
        while self.take(word) {
            all.push(next(self)?);
        }
        Ok(<[Filter; 1]>::try_from(all).map_or_else(join, |[only]| only))
    }

    fn term(&mut self, scope: Scope, depth: usize) -> Result<Filter> {
        let is_negated = self.take("not");
        if self.take("(") {
            return self
                .enclosed(scope, depth, ")")
                .map(|inner| if is_negated { Filter::Not(inner.into()) } else { inner });
        } else if is_negated {
            return self.expected("`(`");
        }
        let path = self.attribute(scope)?;
        if matches!(scope, Scope::Item(_)) || !self.take("[") {
            return self.comparison(path);
        }
        let item = Scope::Item(path.as_ref().and_then(|path| path.last().copied()));
        let mut inner = self.enclosed(item, depth, "]")?;
        if self.take(".") {
            let part = self.attribute(item)?;
            inner = Filter::All(vec![inner, self.comparison(part)?]);
        }
        Ok(path.map_or(Filter::Any(Vec::new()), |path| Filter::Item(path, inner.into())))
    }

    fn comparison(&mut self, path: Option<Path>) -> Result<Filter> {
        let Some((_, test)) = TESTS.into_iter().find(|(word, _)| self.take(word)) else {
            return self.expected("an operator such as `eq`");
        };
        let value = if test == Test::Present { Value::Null } else { self.value()? };
        if !value.is_string() && ![Test::Present, Test::Equal, Test::Unequal].contains(&test) {
            return Err(self.flaw.because("Only `eq` and `ne` take a value that is no text."));
        }
        let Some(mut path) = path else { return Ok(Filter::Any(Vec::new())) };
        path.extend(path.last().and_then(|last| last.part("value")).filter(|_| test != Test::Present));
        Ok(Filter::Compare(path, test, value))
    }

    fn value(&mut self) -> Result<Value> {
        let source = if self.rest.starts_with('"') { self.rest.to_owned() } else { self.word().to_ascii_lowercase() };
        let mut values = serde_json::Deserializer::from_str(&source).into_iter();
        let Some(Ok(value)) = values.next() else { return self.expected("a value, such as a text in double quotes") };
        self.skip(values.byte_offset());
        Ok(value)
    }
}

impl Filter {
    pub fn read(kind: ResourceType, text: &str) -> Result<Self> {
        Parser::whole(text, Flaw::Filter, |parser| parser.either(Scope::Resource(kind), 0))
    }
}

impl Target {
    /// `None` for an attribute that Usher does not keep.
    pub fn read(kind: ResourceType, text: &str) -> Result<Option<Self>> {
        // Another schema's names need follow no grammar.
        if text.split('[').next().is_some_and(|name| name.contains(':') && kind.resolve(name.trim()).is_none()) {
            return Ok(None);
        }
        Parser::whole(text, Flaw::Path, |parser| {
            let path = parser.attribute(Scope::Resource(kind))?;
            if !parser.take("[") {
                return Ok(path.map(Self::of));
            }
            let list = path.as_ref().and_then(|path| path.last().copied());
            if list.is_some_and(|it| !it.is_list()) {
                return Err(Flaw::Path.because("Only an attribute with several values takes a filter."));
            }
            let items = Some(parser.enclosed(Scope::Item(list), 0, "]")?);
            let part =
                if parser.take(".") { parser.attribute(Scope::Item(list))?.map(|mut it| it.pop()) } else { Some(None) };
            Ok(path.zip(part).map(|(path, part)| Self { path, items, part }))
        })
    }

    /// `emails.value` is that part of every item.
    pub fn of(mut path: Path) -> Self {
        let part = matches!(path[..], [.., list, _] if list.is_list()).then(|| path.pop()).flatten();
        Self { path, items: part.map(|_| Filter::All(Vec::new())), part }
    }
}

#[cfg(test)]
mod tests;
