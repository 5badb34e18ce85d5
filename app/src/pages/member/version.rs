//! Keeps two people's edits of a member from overwriting each other.

use usher_domain::records::MemberView;

use crate::pages::prelude::*;

/// Each form names the version that it shows, so that an edit of an older one is refused.
pub fn versioned(member: &MemberView) -> Fields {
    field("version", member.version)
}
