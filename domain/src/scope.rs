//! The two kinds of role.

use serde::{Deserialize, Serialize};

/// Which kind of role: one of the organization, or one of a space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Scope {
    #[default]
    Org,
    Space,
}

impl Scope {
    pub const BOTH: [Self; 2] = [Self::Org, Self::Space];

    /// The table of a pack file that holds such roles.
    pub(crate) fn table(self) -> &'static str {
        match self {
            Self::Org => "roles",
            Self::Space => "space_roles",
        }
    }

    pub fn noun(self) -> &'static str {
        match self {
            Self::Org => "role",
            Self::Space => "space role",
        }
    }
}
