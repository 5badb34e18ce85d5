//! What all pages share.

use std::{sync::Arc, time::Duration};

use leptos::prelude::*;
use leptos_router::hooks::use_location;
use serde::{Deserialize, Serialize};
use usher_domain::{Problem, Timestamp, records::AccountOffer};

use crate::{
    client::Payload,
    document::focus,
    exchange::{Done, Reveal, Submission},
};

const LONGEST_HOLD: Duration = Duration::from_secs(10);

/// What the server rendered the page with. The browser hydrates from the same, so both make the same markup.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Boot {
    pub now: Timestamp,
    pub notice: Option<String>,
    /// Why a form failed that is no longer on the page.
    pub alert: Option<String>,
    /// Why the step of a single sign-on failed that this page answers.
    pub failure: Option<Problem>,
    /// The question that this page puts to someone who is back from a provider.
    pub offer: Option<AccountOffer>,
    /// The form that was posted without scripts, if this page is its answer.
    pub submission: Option<Submission>,
}

impl Boot {
    /// It travels as a `Payload`, or the WebAssembly would have a second reader of every form's result.
    pub(crate) fn shared() -> Self {
        let own = || Payload::of(use_context::<Self>()?).ok();
        let sent = SharedValue::new(|| cfg!(feature = "ssr").then(own).flatten()).into_inner();
        sent.and_then(|sent| sent.read().ok()).map(Arc::unwrap_or_clone).unwrap_or_default()
    }
}

#[derive(Clone, Copy)]
pub struct State {
    pub now: StoredValue<Timestamp>,
    pub submission: StoredValue<Option<Submission>>,
    pub failure: StoredValue<Option<Problem>>,
    pub offer: StoredValue<Option<AccountOffer>>,
    pub notice: RwSignal<Option<String>>,
    pub alert: RwSignal<Option<String>>,
    /// It lives here because it must outlast the reload of the page that follows its form.
    pub reveal: RwSignal<Option<Reveal>>,
    held_result: StoredValue<Option<Done>>,
    pub is_hydrated: RwSignal<bool>,
    /// Counts the changes made. Whatever is on the page loads again when it moves.
    pub changes: RwSignal<u32>,
}

impl State {
    pub fn new(boot: Boot) -> Self {
        let done = boot.submission.as_ref().and_then(|submission| submission.outcome.clone()?.ok());
        let (notice, reveal) = done.map(|done| (done.notice, done.reveal)).unwrap_or_default();
        // A preview keeps what was pasted, so that it can be corrected.
        let is_preview = matches!(&reveal, Some(Reveal::Import(preview)) if !preview.import.applied);
        let submission = boot.submission.filter(|it| is_preview || !matches!(it.outcome, Some(Ok(_))));
        Self {
            now: StoredValue::new(boot.now),
            notice: RwSignal::new(notice.or(boot.notice)),
            failure: StoredValue::new(boot.failure),
            offer: StoredValue::new(boot.offer),
            alert: RwSignal::new(boot.alert),
            reveal: RwSignal::new(reveal),
            submission: StoredValue::new(submission),
            held_result: StoredValue::new(None),
            is_hydrated: RwSignal::new(false),
            changes: RwSignal::new(0),
        }
    }

    pub fn get() -> Self {
        use_context().unwrap_or_else(|| Self::new(Boot::default()))
    }

    fn forget_submission(self) {
        self.submission.set_value(None);
        self.alert.set(None);
    }

    /// Keeps a form's result until the page that follows has loaded. Shown sooner, it would invite clicks on a page
    /// that is about to be replaced. A secret exists only here, so neither a second form nor a stalled load may cost it.
    pub fn hold_result(self, done: Done) {
        self.held_result.update_value(|held| {
            let unseen = held.take().and_then(|earlier| earlier.reveal);
            *held = Some(Done { reveal: done.reveal.or(unseen), ..done });
        });
        set_timeout(move || self.show_held_result(), LONGEST_HOLD);
    }

    pub fn show_held_result(self) {
        let Some(done) = self.held_result.write_value().take() else { return };
        self.notice.set(done.notice);
        self.reveal.set(done.reveal);
    }

    pub fn reload(self) {
        self.forget_submission();
        self.changes.update(|count| *count += 1);
    }

    /// Call once, inside the router. Effects run only in the browser.
    pub fn follow_navigation(self) {
        let path = use_location().pathname;
        Effect::new(move |earlier: Option<()>| {
            path.track();
            if earlier.is_some() {
                self.forget_submission();
                self.reveal.set(None);
                focus("#main");
            } else {
                self.is_hydrated.set(true);
                let _ = document().document_element().map(|root| root.set_attribute("data-hydrated", ""));
            }
        });
    }
}
