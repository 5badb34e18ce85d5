//! The console's WebAssembly. It is empty on other targets.
//!
//! Pages and forms work without it. It fetches the same answers that the browser would, puts them in place without a
//! flash, and hydrates their islands.
#![cfg(target_arch = "wasm32")]

mod copying;
mod dom;
mod forms;
mod navigation;
mod page;
mod palette;
mod patch;
mod selection;

#[wasm_bindgen::prelude::wasm_bindgen]
pub fn start() {
    console_error_panic_hook::set_once();
    palette::mount();
    navigation::listen();
    forms::listen();
    selection::listen();
    copying::listen();
    page::listen();
    page::bring_to_life();
    dom::mark(&dom::root(), "data-hydrated", true);
    forms::restore_draft();
}
