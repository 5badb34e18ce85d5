//! The entry point of the console's WebAssembly. It depends only on `usher-app`, and is empty on other targets.
#![cfg(target_arch = "wasm32")]

#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    console_error_panic_hook::set_once();
    leptos::mount::hydrate_body(usher_app::App);
}
