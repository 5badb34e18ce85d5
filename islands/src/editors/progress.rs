//! How far a long import is, while its form is busy.

use std::time::Duration;

use leptos::{prelude::*, task::spawn_local};
use usher_domain::{records::Progress, text};

use crate::{
    browser::{element, look_up},
    form::FormState,
    ui::{Meter, cell},
};

pub fn import_progress() -> AnyView {
    let form = FormState::get();
    let progress = RwSignal::new(None::<Progress>);
    let look = move || {
        if element::<web_sys::Element>(&format!("[id='{}'] [aria-busy]", form.seed().id)).is_none() {
            return progress.set(None);
        }
        let address = form.address();
        spawn_local(async move {
            progress.try_set(look_up("/fn/import/progress", &address).await);
        });
    };
    Effect::new(move || {
        let timer = set_interval_with_handle(look, Duration::from_millis(500)).ok();
        on_cleanup(move || timer.iter().for_each(IntervalHandle::clear));
    });
    cell(move || {
        let Progress { done, total } = progress.get()?;
        let written = format!("{} of {} written", text::number(done), text::number(total));
        let label = if total == 0 { "Checking the rows".to_owned() } else { written };
        Some(view! { <Meter label done=done as u64 total=total.max(1) as u64 /> })
    })
}
