//! One component for each recurring thing, so that no page styles its own.

mod dialog;
mod icons;
mod layout;
mod lists;
mod marks;
mod reveal;

pub use dialog::{Dialog, Look, Toast};
pub use icons::{Icon, icon};
pub use layout::{Callout, Card, Empty, ErrorPage, Facts, Page, Tabs, twin_note};
pub use lists::{Pager, Table, cell};
pub use marks::{Avatar, Badge, Meter, Person, Tone, When, permission_label, sentence, status_badges, twin_badge};
