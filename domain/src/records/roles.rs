//! Roles and permissions.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    access::Held,
    definition::PermissionSpec,
    ids::{PermissionKey, RoleKey},
    limit::Limit,
    scope::Scope,
};

records! {
    pub struct PermissionView {
        pub key: PermissionKey,
        pub definition: PermissionSpec,
    }

    pub struct RoleView {
        pub key: RoleKey,
        pub scope: Scope,
        pub name: String,
        pub description: String,
        pub level: u32,
        pub base: Option<RoleKey>,
        pub permissions: Vec<PermissionKey>,
        pub remove: Vec<PermissionKey>,
        pub limits: BTreeMap<PermissionKey, Limit>,
        pub lower_only: bool,
        pub every_space: Option<RoleKey>,
        pub aliases: Vec<RoleKey>,
        pub skills: BTreeSet<String>,
        pub tools: BTreeSet<String>,
        pub built_in: bool,
        pub archived: bool,
        /// Someone other than an owner chose its `*` or its base, so it gets nothing that is added to those later.
        #[serde(default)]
        pub pinned: bool,
        pub holders: usize,
        /// All that it gives, with what it inherits and what that implies.
        pub effective: Vec<Held>,
        pub version: i64,
    }
}
