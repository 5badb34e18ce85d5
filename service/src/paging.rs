//! Cursor paging. A cursor holds the last item's place in the order, so adding items never repeats or skips one.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use usher_domain::{records::Page, requests::Paging};

use crate::error::{Error, Result};

const DEFAULT_LIMIT: usize = 50;
pub(crate) const MAX_LIMIT: usize = 500;

pub(crate) struct Window {
    limit: usize,
    /// The place of the last item of the page before.
    pub after: Option<String>,
}

impl Window {
    pub fn new(limit: Option<usize>, cursor: Option<&str>) -> Result<Self> {
        let limit = limit.unwrap_or(DEFAULT_LIMIT);
        if !(1..=MAX_LIMIT).contains(&limit) {
            return Err(Error::invalid("limit", format!("Ask for 1 to {MAX_LIMIT} items at a time.")));
        }
        let decode = |cursor| String::from_utf8(URL_SAFE_NO_PAD.decode(cursor).ok()?).ok();
        let after = cursor.filter(|it| !it.is_empty()).map(|it| decode(it).ok_or_else(bad_cursor)).transpose()?;
        Ok(Self { limit, after })
    }

    pub fn of(paging: &Paging) -> Result<Self> {
        Self::new(paging.limit, paging.cursor.as_deref())
    }

    pub fn start(&self) -> &str {
        self.after.as_deref().unwrap_or_default()
    }

    /// How many rows to read: one more than a page shows whether another follows.
    pub fn rows(&self) -> u64 {
        self.limit as u64 + 1
    }

    /// A page of items that already start after the cursor, each with its place.
    pub fn page<P: AsRef<str>, T>(&self, items: impl IntoIterator<Item = (P, T)>) -> Page<T> {
        let mut items = items.into_iter();
        let shown: Vec<_> = items.by_ref().take(self.limit).collect();
        let next_cursor = items.next().and(shown.last()).map(|(place, _)| URL_SAFE_NO_PAD.encode(place.as_ref()));
        Page { items: shown.into_iter().map(|(_, item)| item).collect(), next_cursor }
    }

    /// A page of a short list that is whole and in any order.
    pub fn sorted_page<T>(&self, mut items: Vec<(String, T)>) -> Page<T> {
        items.sort_by(|(one, _), (other, _)| one.cmp(other));
        self.page(items.into_iter().filter(|(place, _)| place.as_str() > self.start()))
    }
}

pub(crate) fn bad_cursor() -> Error {
    Error::invalid("cursor", "That cursor is not one of this list's. Start again without it.")
}
