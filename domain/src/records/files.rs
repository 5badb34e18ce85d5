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
        /// The file marks them as gone, or as no person.
        Skip,
    }

    /// What a column is read as.
    #[derive(Copy, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum Meaning {
        Ignore,
        Email,
        /// For the rows whose email is blank.
        FallbackEmail,
        Name,
        FirstName,
        LastName,
        Role,
        Id,
        ExternalId,
        /// Words that tell people from bots and groups.
        Kind,
        /// Words such as "Active" and "Deactivated".
        Status,
        /// "No" skips the row.
        Active,
        /// "Yes" skips the row.
        Inactive,
        Bot,
        EndDate,
        EndDateDayFirst,
        EndDateMonthFirst,
    }

    pub struct ImportColumn {
        /// From 1.
        pub number: usize,
        pub heading: String,
        pub meaning: Meaning,
        /// Its first few cells.
        pub samples: Vec<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub question: Option<String>,
    }

    #[derive(Copy, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum ValueKind {
        Role,
        Status,
    }

    /// A role or a status, as the file has it.
    pub struct ImportValue {
        pub kind: ValueKind,
        pub value: String,
        /// The first that has it.
        pub line: u64,
        pub rows: usize,
        /// A role's key, `-` or `ignore`; for a status, `import` or `skip`. It is null if the value was not understood.
        pub read_as: Option<String>,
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
        /// What to check: a guessed encoding, what was left aside or not understood, and who becomes an owner.
        pub notes: Vec<String>,
        pub rows: Vec<ImportRow>,
        /// Without those that are empty.
        #[serde(default)]
        pub columns: Vec<ImportColumn>,
        #[serde(default)]
        pub values: Vec<ImportValue>,
    }

    #[derive(Copy, Default)]
    pub struct Progress {
        pub done: usize,
        /// 0 while no import is being written.
        pub total: usize,
    }
}

impl Meaning {
    pub const ALL: [Self; 17] = [
        Self::Ignore,
        Self::Email,
        Self::FallbackEmail,
        Self::Name,
        Self::FirstName,
        Self::LastName,
        Self::Role,
        Self::Id,
        Self::ExternalId,
        Self::Kind,
        Self::Status,
        Self::Active,
        Self::Inactive,
        Self::Bot,
        Self::EndDate,
        Self::EndDateDayFirst,
        Self::EndDateMonthFirst,
    ];

    /// As in the API.
    pub fn key(self) -> String {
        serde_json::to_value(self).ok().and_then(|key| Some(key.as_str()?.to_owned())).unwrap_or_default()
    }
}

impl ImportColumn {
    /// As a correction can name it.
    pub fn label(&self) -> String {
        if self.heading.is_empty() { format!("#{}", self.number) } else { self.heading.clone() }
    }
}

impl ValueKind {
    /// The field of `ImportMapping` that answers about it.
    pub fn key(self) -> &'static str {
        match self {
            Self::Role => "role",
            Self::Status => "status",
        }
    }
}

impl Import {
    pub fn count(&self, outcome: RowOutcome) -> usize {
        self.rows.iter().filter(|row| row.outcome == outcome).count()
    }
}
