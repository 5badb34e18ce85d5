//! The rules of the guard, as an error names them.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(utoipa::ToSchema))]
#[serde(rename_all = "snake_case")]
pub enum Rule {
    /// What is given must lie within the actor's reach.
    Reach,
    /// To change a member, the actor must be able to give their present role.
    Target,
    /// Handing over or restoring a member's access needs all of it.
    HandOver,
    /// To edit a role, the actor must be able to give it and its heirs, before and after.
    RoleEdit,
    /// Only an owner or an instance admin does this.
    OwnerOnly,
    /// The actor's role deals only in lower roles.
    LowerOnly,
    /// Skills and tools need `console:skills.manage`.
    Bindings,
    /// A token changes only what its sponsor could change now.
    Sponsor,
}
