//! A role as decisions read it.

use crate::{holding::Holding, ids::RoleKey, member::Bindings};

/// A role with all that it inherits.
#[derive(Clone, Debug)]
pub struct Role {
    pub key: RoleKey,
    pub name: String,
    pub level: u32,
    pub lower_only: bool,
    pub every_space: Option<RoleKey>,
    pub bindings: Bindings,
    /// Its base, that one's base, and so on.
    pub ancestors: Vec<RoleKey>,
    /// What it and its bases list, less what they remove.
    pub(crate) listed: Holding,
    /// `listed` with all that it implies.
    pub(crate) access: Holding,
}
