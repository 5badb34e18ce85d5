//! The parts of the console that live in the browser, and what they share with its pages.
//!
//! A page is HTML from the server. An [`Island`] is a part of one of its forms that reacts to what is typed, such as the
//! role editor with its guard. The server renders it into the page, and the browser hydrates it from the same props.
//! Pages are not in this crate, so editing one builds no WebAssembly.
#![recursion_limit = "256"]

pub mod browser;
pub mod choices;
pub mod drafts;
pub mod editors;
mod fields;
pub mod form;
mod island;
pub mod names;
pub mod ui;

pub use fields::Fields;
pub use island::Island;
#[cfg(feature = "hydrate")]
pub use island::hydrate;
