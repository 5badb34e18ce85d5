//! What a server function answers.

use leptos::server_fn::{
    codec::JsonEncoding,
    error::{FromServerFnError, ServerFnErrorErr},
};
use serde::{Deserialize, Serialize};
use usher_domain::{
    Code, Problem,
    records::{Import, Refused},
};

use super::Fields;

pub type Answer<T> = Result<T, Failure>;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Failure(pub Problem);

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self(problem)
    }
}

impl FromServerFnError for Failure {
    type Encoder = JsonEncoding;

    fn from_server_fn_error(error: ServerFnErrorErr) -> Self {
        Self(match error {
            ServerFnErrorErr::Args(_) | ServerFnErrorErr::MissingArg(_) => {
                Problem::new(Code::BadRequest, "The request cannot be read. Reload the page and try again.")
            }
            _ => Problem::new(
                Code::Unavailable,
                "Usher cannot be reached. Check your connection, and reload to see whether this was saved.",
            ),
        })
    }
}

/// What follows a form that succeeded. Without `go_to`, the same page loads again.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Done {
    pub go_to: Option<String>,
    pub notice: Option<String>,
    pub reveal: Option<Reveal>,
}

/// A result that exists only in this one answer.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Reveal {
    Secret(Secret),
    /// For an authenticator app.
    AppKey(Secret),
    Import(Box<ImportPreview>),
    Links(Links),
    /// Settings to paste into another system, each with its label.
    Values {
        title: String,
        values: Vec<(String, String)>,
    },
    RecoveryCodes(Vec<String>),
    /// `others` says what became of those who were not.
    Refused {
        others: String,
        refused: Vec<Refused>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Links {
    /// Each address with its link.
    pub each: Vec<(String, String)>,
    /// The same as a file, in Base64.
    pub csv: String,
    pub refused: Vec<Refused>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ImportPreview {
    /// With only the first rows.
    pub import: Import,
    /// Of all rows: to add, to update, unchanged, skipped, and in error.
    pub counts: [usize; 5],
    /// Why there are no rows yet.
    pub unclear: Option<String>,
    /// For each of the rows.
    pub role_names: Vec<String>,
    /// The upload and the corrections so far, which the preview's form sends back.
    pub request: Fields,
}

impl ImportPreview {
    /// Each select of the preview, as its field and what it shows. The field's name holds the start of a correction.
    pub fn selects(import: &Import) -> Fields {
        // A question shows no choice, so that "Leave aside" is an answer too.
        let columns = import.columns.iter().map(|it| {
            let shown = if it.question.is_some() { String::new() } else { it.meaning.key() };
            (Self::field("column", &format!("#{}", it.number)), shown)
        });
        let values = import
            .values
            .iter()
            .map(|it| (Self::field(it.kind.key(), &it.value), it.read_as.clone().unwrap_or_default()));
        columns.chain(values).collect()
    }

    /// An id has no spaces, and a browser rewrites the line breaks in a name.
    pub fn field(kind: &str, subject: &str) -> String {
        Fields::default().with(kind, subject).to_query()
    }

    pub fn has_questions(&self) -> bool {
        self.unclear.is_some() || !self.import.questions.is_empty()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Secret {
    pub title: String,
    pub value: String,
    pub advice: String,
    /// What its QR code holds.
    pub scanned: Option<String>,
}

impl Secret {
    pub fn new(title: impl Into<String>, value: String, advice: &str) -> Self {
        Self { title: title.into(), value, advice: advice.to_owned(), scanned: None }
    }
}

impl Reveal {
    /// Whether it cannot be had again, and so stays on its page.
    pub fn is_secret(&self) -> bool {
        !matches!(self, Self::Import(_) | Self::Refused { .. })
    }

    /// A secret replaces the earlier ones of its topic, which no longer work or are no longer needed.
    pub fn topic(&self) -> Option<&'static str> {
        match self {
            Self::RecoveryCodes(_) | Self::AppKey(_) => Some("factors"),
            _ => None,
        }
    }
}

/// A form that is shown again.
#[derive(Clone)]
pub struct Submission {
    /// What was typed, but never a password or a file.
    pub fields: Fields,
    /// `None` for a preview.
    pub problem: Option<Problem>,
}

impl Done {
    pub fn say(notice: impl Into<String>) -> Answer<Self> {
        Ok(Self { notice: Some(notice.into()), ..Self::default() })
    }

    pub fn go(path: impl Into<String>) -> Answer<Self> {
        Ok(Self { go_to: Some(path.into()), ..Self::default() })
    }

    pub fn say_at(path: impl Into<String>, notice: impl Into<String>) -> Answer<Self> {
        Ok(Self { go_to: Some(path.into()), notice: Some(notice.into()), reveal: None })
    }

    pub fn show(reveal: Reveal) -> Answer<Self> {
        Ok(Self { reveal: Some(reveal), ..Self::default() })
    }

    pub fn show_secret(title: impl Into<String>, value: String, advice: &str) -> Answer<Self> {
        Self::show(Reveal::Secret(Secret::new(title, value, advice)))
    }

    pub fn show_token(title: &str, token: String) -> Answer<Self> {
        Self::show_secret(title, token, "Copy it now and keep it secret. It is not shown again.")
    }

    pub fn show_values<'a>(title: String, values: impl IntoIterator<Item = (&'a str, String)>) -> Answer<Self> {
        Self::show(Reveal::Values {
            title,
            values: values.into_iter().map(|(label, value)| (label.to_owned(), value)).collect(),
        })
    }

    pub fn show_link(title: &str, url: String) -> Answer<Self> {
        let advice = "Pass this link on yourself. Copy it now: it is not shown again.";
        Self::show(Reveal::Secret(Secret { scanned: Some(url.clone()), ..Secret::new(title, url, advice) }))
    }
}
