//! One showing of a page: its address, what led to it, and what it wants of the response.

use std::sync::{Arc, Mutex, PoisonError};

use leptos::prelude::use_context;
use usher_domain::{
    Code, Problem, Timestamp,
    records::{AccountOffer, Preview},
};
use usher_islands::Fields;

use crate::exchange::{Reveal, Submission};

/// What is left of the step that led to this page.
#[derive(Clone, Default)]
pub struct Aftermath {
    pub notice: Option<String>,
    /// Why a form failed that is no longer on the page.
    pub alert: Option<String>,
    /// Why the step of a single sign-on failed that this page answers.
    pub failure: Option<Problem>,
    /// The question that this page puts to someone who is back from a provider.
    pub offer: Option<AccountOffer>,
    /// The form that is shown again as it was filled in.
    pub submission: Option<Submission>,
    pub confirmation: Option<Confirmation>,
    /// The newest first.
    pub reveals: Vec<Reveal>,
    /// A script asked for the page, and keeps its secrets itself.
    pub is_for_script: bool,
}

/// A change that waits for the visitor to agree with its preview.
#[derive(Clone)]
pub struct Confirmation {
    pub preview: Preview,
    /// The form, with its files.
    pub fields: Fields,
    /// They had agreed with another.
    pub is_stale: bool,
}

#[derive(Default)]
pub struct Head {
    pub title: String,
    pub status: Option<u16>,
    /// Where the visitor is sent instead.
    pub location: Option<String>,
    /// Where the browser goes on to once it has this page.
    pub refresh: Option<String>,
}

#[derive(Default)]
pub struct Visit {
    pub now: Timestamp,
    pub path: String,
    /// The parts of the path that the route names, such as `org`.
    pub path_fields: Fields,
    pub query: Fields,
    pub aftermath: Aftermath,
    /// What each form of the console sends along.
    pub stamps: Fields,
    /// The page shows more secrets than a form can carry to the next.
    pub opens_new_tabs: bool,
    pub head: Mutex<Head>,
}

/// Only while a page is drawn.
pub fn visit() -> Arc<Visit> {
    use_context().unwrap_or_default()
}

impl Visit {
    /// With its query.
    pub fn here(&self) -> String {
        format!("{}?{}", self.path, self.query.to_query()).trim_end_matches('?').to_owned()
    }

    pub fn set(&self, change: impl FnOnce(&mut Head)) {
        change(&mut self.head.lock().unwrap_or_else(PoisonError::into_inner));
    }
}

pub fn path_fields() -> Fields {
    visit().path_fields.clone()
}

pub fn query_fields() -> Fields {
    visit().query.clone()
}

pub fn set_status(code: Code) {
    visit().set(|head| head.status = Some(code.status()));
}
