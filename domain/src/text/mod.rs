//! What people type: its checks, and the one form in which each kind is stored and compared. Also the small pieces of
//! English that messages share.
//!
//! Whatever needs Unicode's tables says so. Pages must not call it, or the tables would end up in the WebAssembly.

#[cfg(feature = "packs")]
mod decoding;
mod emails;
mod keys;
mod lines;
mod passwords;
mod prose;
mod search;

#[cfg(feature = "packs")]
pub use decoding::{Decoded, decode};
pub use emails::{ascii_email, claimed_email, email, email_or_kept, email_spelling, fold_email, meant_email};
pub use keys::{key, key_from, numbered_key};
pub use lines::{MAX_NAME, MAX_NOTE, is_invisible, name, note};
pub use passwords::{MIN_PASSWORD, fold_password, password, password_spellings};
pub use prose::{
    count, did_you_mean, explain_parser_message, lines, list, number, quote, require_own_name, some_of, span, spelt_out,
};
pub use search::{Term, fold, fold_decomposed, is_cjk, meant_names, sort_key};
