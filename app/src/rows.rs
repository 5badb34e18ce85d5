//! A long list that the server renders, and that the browser does not need as data.

use serde::{Deserialize, Serialize};

#[cfg(feature = "ssr")]
use crate::state::Boot;

/// What a table's `written` rows are made from. A page from the server has them in its HTML, and so not in its data.
#[derive(Clone, Deserialize)]
#[serde(transparent)]
pub struct Rows<T> {
    pub items: Vec<T>,
    #[serde(skip)]
    are_left_out: bool,
}

#[cfg(feature = "ssr")]
impl<T> Rows<T> {
    /// With `are_needed` they are always sent, as for a table with a `detail`.
    pub fn new(items: Vec<T>, are_needed: bool) -> Self {
        let is_for_html = leptos::prelude::with_context(|_: &Boot| ()).is_some();
        Self { items, are_left_out: is_for_html && !are_needed }
    }
}

impl<T: Serialize> Serialize for Rows<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.are_left_out { &[] } else { self.items.as_slice() }.serialize(serializer)
    }
}
