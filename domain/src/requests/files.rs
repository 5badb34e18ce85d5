//! The answers to an import's questions.

use serde::{Deserialize, Serialize};

/// Answers an import's questions, and corrects how its file is read. Each field may be given several times, and a later
/// answer about the same thing wins.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[cfg_attr(feature = "schema", derive(utoipa::IntoParams), into_params(parameter_in = Query))]
#[serde(default, deny_unknown_fields)]
pub struct ImportAnswers {
    /// `HEADING=MEANING`, or `#3=MEANING` for the third column. `*=ignore` says that no unknown column, and no mark
    /// behind a name, tells who has left.
    #[cfg_attr(feature = "schema", param(required = false))]
    pub column: Vec<String>,
    /// `Developer=operator`. With `-` for Unset, or with `ignore` as if the cell were blank.
    #[cfg_attr(feature = "schema", param(required = false))]
    pub role: Vec<String>,
    /// `On leave=import` or `On leave=skip`. `suspend` and `keep` skip too, and say what happens to present members.
    #[cfg_attr(feature = "schema", param(required = false))]
    pub status: Vec<String>,
    /// For a cell that is not read as an end date: `TBD=none`, `TBD=skip` or `TBD=2030-01-31`.
    #[cfg_attr(feature = "schema", param(required = false))]
    pub date: Vec<String>,
    /// `ann@example.com=add` adds someone anew who was archived, and `*=add` all of them. The default is `skip`.
    #[cfg_attr(feature = "schema", param(required = false))]
    pub archived: Vec<String>,
    /// The number of a line to leave out, or several with commas between them.
    #[cfg_attr(feature = "schema", param(required = false))]
    pub skip: Vec<String>,
}

impl ImportAnswers {
    pub const FIELDS: [&str; 6] = ["column", "role", "status", "date", "archived", "skip"];
    /// The answer in `column` that settles every question about an unknown column or a mark.
    pub const IGNORE_OTHERS: &str = "*=ignore";

    /// Does nothing for another name than those of [`Self::FIELDS`].
    pub fn add(&mut self, field: &str, answer: String) {
        let lists =
            [&mut self.column, &mut self.role, &mut self.status, &mut self.date, &mut self.archived, &mut self.skip];
        if let Some((_, list)) = Self::FIELDS.into_iter().zip(lists).find(|(name, _)| *name == field) {
            list.push(answer);
        }
    }
}
