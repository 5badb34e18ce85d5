//! One component for each recurring thing, so that no page styles its own.

mod callout;
mod charts;
mod dialog;
mod icons;
mod layout;
mod lists;
mod marks;
mod reveal;
mod written;

pub use callout::Callout;
pub use charts::{bars, columns_by_day};
pub use dialog::{Dialog, Look, Toast};
pub use icons::{Icon, icon};
pub use layout::{Card, Empty, ErrorPage, Facts, Page, Setting, Tabs, twin_note, way_past};
pub use lists::{Pager, Table, cell, written_row};
pub use marks::{
    Avatar, Badge, Exactly, Meter, Person, Tone, When, badge, localise_times, moment, permission_label, person,
    sentence, status_badges, twin_badge,
};
pub use reveal::Copyable;
pub use written::Written;
