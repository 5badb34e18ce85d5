//! The Copy buttons.

use leptos::{prelude::*, task::spawn_local};
use wasm_bindgen::JsCast;
use wasm_bindgen_futures::JsFuture;
use web_sys::{Element, HtmlDocument, HtmlInputElement};

use crate::dom::{self, attribute, closest, find};

/// Whether the text really reached the clipboard. On plain HTTP there is no `navigator.clipboard`.
async fn copy(input: &HtmlInputElement) -> bool {
    let clipboard = window().navigator().clipboard();
    if !clipboard.is_undefined() && JsFuture::from(clipboard.write_text(&input.value())).await.is_ok() {
        return true;
    }
    input.select();
    document().dyn_into::<HtmlDocument>().is_ok_and(|document| document.exec_command("copy").unwrap_or(false))
}

async fn on_copy(button: Element) -> Option<()> {
    // A text area has the two methods that are used.
    let input = document().get_element_by_id(&attribute(&button, "data-copy"))?.unchecked_into();
    let report = if copy(&input).await { "Copied" } else { "Not copied. It is selected: copy it by hand." };
    find(&closest(&button, ":has([role=status])")?, "[role=status]")?.set_text_content(Some(report));
    Some(())
}

pub fn listen() {
    dom::on("click", "[data-copy]", |_, button| spawn_local(async { _ = on_copy(button).await }));
    dom::on("focusin", ".code[readonly]", |_, input| input.unchecked_into::<HtmlInputElement>().select());
}
