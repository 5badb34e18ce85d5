//! One component for each recurring thing, so that no page styles its own.

mod charts;
mod dialog;
mod holdings;
mod layout;
mod lists;
mod marks;
mod reveal;

pub use charts::{bars, columns_by_day};
pub use dialog::{Dialog, Look, toasts};
pub use holdings::{held_by_domain, holdings};
pub use layout::{Card, Empty, ErrorPage, Facts, Page, Setting, Tabs, twin_note, way_past, what_counts};
pub use lists::{Pager, Table, written_row};
pub use marks::{Avatar, Person, When, avatar, moment, person, state_badge, status_badges, twin_badge};
pub use usher_islands::ui::*;
