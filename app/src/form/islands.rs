//! The inputs that the browser hydrates, as components for a page's forms.

use leptos::prelude::*;
use usher_domain::records::GuardData;
use usher_islands::{
    Island,
    editors::{Among, Picking, Purpose},
};

#[component]
pub fn MemberPicker(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(optional, into)] hint: String,
    #[prop(optional)] among: Among,
    /// The ids and names of those who are chosen at first.
    #[prop(optional)]
    known: Vec<(String, String)>,
) -> impl IntoView {
    Island::Members(Picking { name, label, hint, is_multiple: false, among, known }).view()
}

#[component]
pub fn PermissionPicker(guard_data: StoredValue<GuardData>, purpose: Purpose) -> impl IntoView {
    Island::Permissions(guard_data.get_value(), purpose).view()
}

/// Without scripts, its form needs a Preview button.
#[component]
pub fn KeyInput(#[prop(into)] of: String, #[prop(into)] hint: String) -> impl IntoView {
    Island::Key { of, hint }.view()
}

#[component]
pub fn MomentInput(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(into)] hint: String,
) -> impl IntoView {
    Island::Moment { name, label, hint }.view()
}

/// For filters. With scripts it also sends `NAME_at`: that day at this time, in the browser's zone.
#[component]
pub fn DayInput(
    #[prop(into)] name: String,
    #[prop(into)] label: String,
    #[prop(into)] time_of_day: String,
) -> impl IntoView {
    Island::Day { name, label, time_of_day }.view()
}
