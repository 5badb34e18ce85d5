//! `bindgen INPUT.wasm FOLDER` writes `usher.js` and `usher_bg.wasm`.
//!
//! This stands in for the `wasm-bindgen` command, whose version must equal the locked library's. As a member of the
//! workspace it always does. It depends on no other crate of Usher.

use anyhow::{Result, bail};
use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [input, folder] = arguments.as_slice() else { bail!("usage: bindgen INPUT.wasm FOLDER") };
    Bindgen::new()
        .input_path(input)
        .out_name("usher")
        .web(true)?
        .typescript(false)
        .remove_name_section(true)
        .remove_producers_section(true)
        .generate(folder)
}
