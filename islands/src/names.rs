//! The names that the server and the browser agree on: of a form's own fields, and of headers.

/// The path of the server function.
pub const ACTION: &str = "_action";
/// Which of the page's forms this is.
pub const FORM: &str = "_form";
/// The account that the page was shown to.
pub const ACCOUNT: &str = "_account";
/// Differs for each showing of a page, so that a form which is sent twice is known. Scripts leave it out.
pub const ONCE: &str = "_once";
/// The secrets that the page shows, for the next page to show too. Scripts leave it out.
pub const KEPT: &str = "_kept";
/// What each field of an editor held at first, as hashes.
pub const STARTED: &str = "_started";
/// Asks for the page again with what was typed, and changes nothing. Without scripts, this is the live guard.
pub const PREVIEW: &str = "_preview";
/// The digest of the preview that the visitor confirms.
pub const DIGEST: &str = "_digest";
/// The digest of the preview that an editor shows as it is filled in.
pub const SEEN: &str = "_seen";
/// What the form does cannot be undone.
pub const FINAL: &str = "_final";
/// The visitor has changed what an import's preview was made from, and wants a new one.
pub const EDITED: &str = "_edited";
/// "Select all" without scripts, and the rows that it stands for.
pub const ALL: &str = "_all";
pub const SHOWN: &str = "_shown";
/// What a form's key is for: `org`, `space` or `role`.
pub const KEY_OF: &str = "_key_of";
/// The key that the form's name would get.
pub const MADE_KEY: &str = "_made_key";

/// These end the name of a picker. The first is its text input, and the second a member whom it offers without scripts.
pub const TYPED: &str = "~typed";
pub const OFFERED: &str = "~offered";

/// Has the name of a member who is in a picker.
pub fn of_member(id: &str) -> String {
    format!("_name~{id}")
}

/// A script sends it with a form. It then gets 204 with `Location` for a redirect, and follows that itself.
pub const SCRIPT_HEADER: &str = "x-usher-script";
/// The form was not taken, since its session has ended.
pub const ENDED_HEADER: &str = "x-usher-ended";
