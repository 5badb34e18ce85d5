//! The names and values of a form, a query or a path.

use std::str::FromStr;

use serde::{Deserialize, Serialize};
use usher_domain::{Problem, Result, Timestamp};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fields(Vec<(String, String)>);

impl Fields {
    pub fn from_query(query: &[u8]) -> Self {
        form_urlencoded::parse(query).into_owned().collect()
    }

    /// Without the empty values.
    pub fn to_query(&self) -> String {
        form_urlencoded::Serializer::new(String::new())
            .extend_pairs(self.iter().filter(|(_, it)| !it.is_empty()))
            .finish()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.iter().filter(move |(known, value)| *known == name && !value.is_empty()).map(|(_, value)| value)
    }

    /// The last value under this name, or nothing.
    pub fn text(&self, name: &str) -> &str {
        self.0.iter().rfind(|(known, _)| known == name).map_or("", |(_, value)| value)
    }

    /// The trimmed value, unless it is empty.
    pub fn given<'a, T: From<&'a str>>(&'a self, name: &str) -> Option<T> {
        Some(self.text(name).trim()).filter(|value| !value.is_empty()).map(T::from)
    }

    pub fn is_on(&self, name: &str) -> bool {
        !self.text(name).is_empty()
    }

    pub fn has(&self, name: &str, value: &str) -> bool {
        self.all(name).any(|known| known == value)
    }

    pub fn number<T: FromStr>(&self, name: &str) -> Result<Option<T>> {
        let parsed = self.given::<&str>(name).map(str::parse).transpose();
        parsed.map_err(|_| Problem::invalid(name, "Enter a whole number, 0 or more."))
    }

    /// An enum's variant, by the name that it has in the API.
    pub fn variant<T: serde::de::DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let read = |word| T::deserialize(serde::de::value::StrDeserializer::<serde::de::value::Error>::new(word));
        self.given::<&str>(name).map(read).transpose().map_err(|_| Problem::invalid(name, "Choose one of the options."))
    }

    /// A `datetime-local` input's value, in UTC. `earlier` is kept if the input still shows it, seconds and all.
    pub fn moment(&self, name: &str, earlier: Option<Timestamp>) -> Result<Option<Timestamp>> {
        let Some(typed) = self.given::<&str>(name) else { return Ok(None) };
        if earlier.is_some_and(|earlier| earlier.to_minute() == typed) {
            return Ok(earlier);
        }
        let read = Timestamp::read_end(typed);
        read.map(Some).ok_or_else(|| Problem::invalid(name, "Enter a date and a time, such as 2030-01-31T09:30."))
    }

    /// Names that were typed with commas or line breaks between them.
    pub fn names(&self, name: &str) -> std::collections::BTreeSet<String> {
        self.text(name).split([',', '\n']).map(str::trim).filter(|it| !it.is_empty()).map(str::to_owned).collect()
    }

    pub fn push(&mut self, name: &str, value: impl ToString) {
        self.0.push((name.to_owned(), value.to_string()));
    }

    pub fn with(mut self, name: &str, value: impl ToString) -> Self {
        self.push(name, value);
        self
    }

    pub fn with_all(self, name: &str, values: impl IntoIterator<Item = impl ToString>) -> Self {
        values.into_iter().fold(self, |fields, value| fields.with(name, value))
    }

    /// A ticked box, or none.
    pub fn with_tick(self, name: &str, is_ticked: bool) -> Self {
        self.with_all(name, is_ticked.then_some("on"))
    }

    pub fn and(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    pub fn without(mut self, is_dropped: impl Fn(&str) -> bool) -> Self {
        self.0.retain(|(name, _)| !is_dropped(name));
        self
    }
}

impl FromIterator<(String, String)> for Fields {
    fn from_iter<Pairs: IntoIterator<Item = (String, String)>>(pairs: Pairs) -> Self {
        Self(pairs.into_iter().collect())
    }
}
