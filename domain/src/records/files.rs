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
        /// Anything but a blank skips the row, such as the date of a lock-out.
        InactiveIfFilled,
        Bot,
        EndDate,
        EndDateDayFirst,
        EndDateMonthFirst,
    }

    /// Something unclear about a column or a value. The file is not imported until it has an answer.
    pub struct ImportQuestion {
        /// The line, the column, the value, and what is unclear.
        pub text: String,
        /// The likeliest answers.
        pub choices: Vec<String>,
        /// It is asked only because of a column's shape or a mark beside a name, so `column=*=ignore` answers it too.
        pub is_by_shape: bool,
    }

    pub struct ImportColumn {
        /// From 1.
        pub number: usize,
        pub heading: String,
        pub meaning: Meaning,
        /// Its first few cells.
        pub samples: Vec<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub question: Option<ImportQuestion>,
    }

    #[derive(Copy, Eq)]
    #[serde(rename_all = "snake_case")]
    pub enum ValueKind {
        Role,
        Status,
        /// A cell of end dates that is no date.
        Date,
        /// The email of someone who was archived.
        Archived,
    }

    /// A value as the file has it.
    pub struct ImportValue {
        pub kind: ValueKind,
        pub value: String,
        /// The first that has it.
        pub line: u64,
        pub rows: usize,
        /// How it was read, in the form of an answer, such as a role's key or `skip`. It is null while it is a question.
        pub read_as: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub question: Option<ImportQuestion>,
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
        /// For a dry run.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub preview: Option<super::Preview>,
        /// What must be answered before the file is imported. Each names the answers to send.
        #[serde(default)]
        pub questions: Vec<String>,
        /// The questions, and what else to check: a guessed encoding, what was left aside, and who becomes an owner.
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
    pub const ALL: [Self; 18] = [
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
        Self::InactiveIfFilled,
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

impl ImportQuestion {
    /// `column` is quoted already, and empty for a list without columns.
    pub fn new(line: u64, column: &str, cause: &str, choices: &[&str]) -> Self {
        let place = if column.is_empty() { String::new() } else { format!(", column {column}") };
        let choices = choices.iter().map(|choice| (*choice).to_owned()).collect();
        Self { text: format!("Line {line}{place}: {cause}"), choices, is_by_shape: false }
    }
}

impl ImportColumn {
    /// As a correction can name it.
    pub fn label(&self) -> String {
        if self.heading.is_empty() { format!("#{}", self.number) } else { self.heading.clone() }
    }
}

impl ValueKind {
    pub const ALL: [Self; 4] = [Self::Role, Self::Status, Self::Date, Self::Archived];

    /// The field of `ImportAnswers` that answers about it.
    pub fn key(self) -> &'static str {
        match self {
            Self::Role => "role",
            Self::Status => "status",
            Self::Date => "date",
            Self::Archived => "archived",
        }
    }
}

impl Import {
    /// Each open question, with the field and the subject of its answer: `FIELD=SUBJECT=CHOICE`.
    pub fn open_questions(&self) -> impl Iterator<Item = (&'static str, String, &ImportQuestion)> {
        // By number, since a heading may be missing, cut short or there twice.
        let columns =
            self.columns.iter().filter_map(|it| Some(("column", format!("#{}", it.number), it.question.as_ref()?)));
        columns
            .chain(self.values.iter().filter_map(|it| Some((it.kind.key(), it.value.clone(), it.question.as_ref()?))))
    }

    pub fn count(&self, outcome: RowOutcome) -> usize {
        self.rows.iter().filter(|row| row.outcome == outcome).count()
    }
}
