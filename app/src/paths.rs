//! The console's addresses.

use usher_domain::{OrgKey, RoleKey, Scope};

use crate::exchange::Fields;

pub const NEW_ORG: &str = "/admin/new-org";

/// A page of an organization: `rest` is empty or starts with a slash.
pub fn org(org: &OrgKey, rest: impl std::fmt::Display) -> String {
    format!("/orgs/{org}{rest}")
}

pub fn member(org_key: &OrgKey, id: impl std::fmt::Display) -> String {
    org(org_key, format_args!("/members/{id}"))
}

/// The first tab has no name.
pub fn member_tab(org_key: &OrgKey, id: impl std::fmt::Display, tab: &str) -> String {
    member(org_key, format_args!("{id}{}{tab}", if tab.is_empty() { "" } else { "?tab=" }))
}

/// The form for an access request, filled in.
pub fn request(org_key: &OrgKey, wanted: &Fields) -> String {
    org(org_key, format_args!("/request?{}", wanted.to_query()))
}

/// `/roles/new` is the editor of a new role, so a role with that key is marked with a tilde.
pub fn role(org_key: &OrgKey, scope: Scope, key: &RoleKey) -> String {
    let mark = if key.as_str() == "new" { "~" } else { "" };
    org(org_key, format_args!("/roles/{mark}{key}{}", if scope == Scope::Space { "?scope=space" } else { "" }))
}

pub fn sign_in(next: &str) -> String {
    if next == "/" {
        "/login".to_owned()
    } else {
        format!("/login?{}", Fields::default().with("next", next).to_query())
    }
}

/// The sign-in page, also for someone who is signed in. It offers this organization's providers.
pub fn sign_in_again(org: Option<&OrgKey>, next: &str) -> String {
    format!("/login?{}", Fields::default().with("again", "on").with_all("org", org).with("next", next).to_query())
}

/// The providers of an organization, or of the instance.
pub fn providers(org_key: Option<&OrgKey>) -> String {
    place(org_key, "/sign-in")
}

/// A page of an organization, or without one of Instance Access.
pub fn place(org_key: Option<&OrgKey>, rest: &str) -> String {
    org_key.map_or(format!("/admin{rest}"), |key| org(key, rest))
}

/// `next` if it is a page of this site, and otherwise the home page.
pub fn local(next: &str) -> &str {
    let is_plain = next.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    if is_plain && next.starts_with('/') && !next.contains("//") { next } else { "/" }
}
