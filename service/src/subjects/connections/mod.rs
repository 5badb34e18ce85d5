//! A *connection* is a sign-in provider, a directory, an application or a webhook. This is what those subjects share.

mod editing;
mod providers;
mod sponsors;

pub(crate) use editing::{Editing, begin, begin_with, check_room, check_version};
pub(crate) use providers::{Provider, pass_on_providers, provider_links, sign_in_url};
pub(crate) use sponsors::{
    Integration, Requirement, belongs_to, has_sponsor, require, require_in_org, sponsor_for, sponsor_view,
};
