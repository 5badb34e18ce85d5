//! The dialog that shows what a form would change, and sends it again with that preview's digest.

use leptos::prelude::*;
use usher_islands::{names, ui::preview};

use super::component::hidden_inputs;
use crate::{
    ui::{Callout, Look, Tone, cell},
    visit::{Confirmation, visit},
};

pub fn confirmation() -> AnyView {
    let visit = visit();
    let Some(Confirmation { preview: shown, fields, is_stale }) = &visit.aftermath.confirmation else {
        return cell(());
    };
    let look = if fields.is_on(names::FINAL) { Look::Destroy } else { Look::Primary };
    let is_replaced = |name: &str| [names::DIGEST, names::SEEN, names::ONCE, names::KEPT].contains(&name);
    let hidden = fields.clone().without(is_replaced).and(visit.stamps.clone()).with(names::DIGEST, &shown.digest);
    let stale = is_stale.then(|| {
        view! { <Callout tone=Tone::Warning>"Something has changed since you looked, so nothing was saved. This is what it would do now."</Callout> }
    });
    let nothing = shown.is_empty().then(|| view! { <p>"Nobody's access changes."</p> });
    cell(view! {
        <dialog id="confirmation" open aria-labelledby="confirmation-title">
            <h2 id="confirmation-title">"This is what changes"</h2>
            <form id="confirm" class="form" method="post" enctype="multipart/form-data" target=visit.opens_new_tabs.then_some("_blank")>
                {hidden_inputs(&hidden)} {stale}
                <div class="reading" tabindex="0" role="group" aria-label="The preview" autofocus>{nothing} {preview(shown)}</div>
                <div class="form-actions">
                    <button type="submit" class=look.class()>"Confirm"</button>
                    <button type="button" class="button" commandfor="confirmation" command="close">"Cancel"</button>
                </div>
            </form>
        </dialog>
    })
}
