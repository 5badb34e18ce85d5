//! Imports of member files.

use crate::ids::{PermissionKey, RoleKey};

records! {
    #[derive(Copy, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum RowOutcome {
        Add,
        Update,
        Unchanged,
        Error,
    }

    pub struct ImportRow {
        pub line: u64,
        pub email: String,
        pub name: String,
        pub role: Option<RoleKey>,
        pub outcome: RowOutcome,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub detail: Option<String>,
        /// The permissions that the caller lacks, if the guard refused this row.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub missing: Option<Vec<PermissionKey>>,
    }

    #[derive(Default)]
    pub struct Import {
        pub applied: bool,
        /// How the file was read: a guessed encoding, and the columns that were left aside.
        pub notes: Vec<String>,
        pub rows: Vec<ImportRow>,
    }

    #[derive(Copy, Default)]
    pub struct Progress {
        pub done: usize,
        /// 0 while no import is being written.
        pub total: usize,
    }
}

impl Import {
    pub fn count(&self, outcome: RowOutcome) -> usize {
        self.rows.iter().filter(|row| row.outcome == outcome).count()
    }
}
