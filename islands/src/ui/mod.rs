//! The small things that both islands and pages show.

mod callout;
mod icons;
mod marks;
mod preview;
mod written;

pub use callout::{Callout, refusal_note};
pub use icons::{Icon, icon};
pub use marks::{Badge, Copyable, Meter, Tone, badge, cell, copy_button, exactly, in_zone, permission_label, sentence};
pub use preview::preview;
pub use written::Written;
