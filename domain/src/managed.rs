//! The marks on a member that say what came from the directory.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::ids::{RoleKey, SpaceKey};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct GroupRole {
    pub group: String,
    pub role: RoleKey,
}

/// What the directory, and nobody's hand, has decided about a member.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
pub struct Managed {
    pub role: Option<GroupRole>,
    pub spaces: BTreeMap<SpaceKey, GroupRole>,
    pub suspended: bool,
    /// The groups are a provider's claim, so their roles can be lowered by hand.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_claimed: bool,
}
