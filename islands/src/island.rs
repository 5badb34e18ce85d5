//! Carries an island from the server's page to the browser.

use leptos::prelude::*;
use serde::{Deserialize, Serialize};
use usher_domain::{Member, records::GuardData};

use crate::{
    editors::{self, Picking, Purpose, RoleDraft},
    form::{self, FormState},
};

/// Each stands inside a form, and follows what that holds.
#[derive(Clone, Serialize, Deserialize)]
pub enum Island {
    /// A member's role and grants.
    Access(GuardData, Member),
    Day {
        name: String,
        label: String,
        time_of_day: String,
    },
    ImportProgress,
    Key {
        of: String,
        hint: String,
    },
    Members(Picking),
    Moment {
        name: String,
        label: String,
        hint: String,
    },
    Permissions(GuardData, Purpose),
    /// A provider's, from the instance's public URL.
    RedirectUri(String),
    Role(RoleDraft),
    /// What the role that is chosen in the form would change for a member.
    RoleChange(GuardData, Member),
}

impl Island {
    /// For a page.
    pub fn view(self) -> AnyView {
        let props = serde_json::to_string(&(FormState::get().seed(), &self)).unwrap_or_default();
        view! { <div class="island" data-island=props>{self.content()}</div> }.into_any()
    }

    fn content(self) -> AnyView {
        match self {
            Self::Access(guard_data, member) => editors::access(guard_data, member),
            Self::Day { name, label, time_of_day } => form::day_input(name, label, time_of_day),
            Self::ImportProgress => editors::import_progress(),
            Self::Key { of, hint } => editors::key_input(of, hint),
            Self::Members(picking) => editors::member_picker(picking),
            Self::Moment { name, label, hint } => form::moment_input(name, label, hint),
            Self::Permissions(guard_data, purpose) => editors::permissions(guard_data, purpose),
            Self::RedirectUri(public_url) => editors::redirect_uri(public_url),
            Self::Role(draft) => editors::role(draft),
            Self::RoleChange(guard_data, member) => editors::role_change(guard_data, member),
        }
    }
}

/// Brings an element with `data-island` to life, until the result is dropped.
#[cfg(feature = "hydrate")]
pub fn hydrate(element: &web_sys::Element) -> Option<Box<dyn std::any::Any>> {
    use wasm_bindgen::JsCast;

    let (seed, island): (form::FormSeed, Island) = serde_json::from_str(&element.get_attribute("data-island")?).ok()?;
    element.remove_attribute("data-island").ok()?;
    let form = element.closest("form").ok()??.unchecked_into();
    Some(Box::new(leptos::mount::hydrate_from(element.clone().unchecked_into(), move || {
        let state = FormState::new(seed);
        provide_context(state);
        state.follow(form);
        island.content()
    })))
}
