//! What the guard says when it refuses: the rule, and every permission that is missing.

use crate::{
    console::Console,
    ids::PermissionKey,
    problem::{Code, Problem},
    rule::Rule,
    text,
};

/// A refusal spells out this many missing permissions. `missing` has them all.
const MOST_NAMED: usize = 8;

impl Rule {
    fn sentence(self) -> &'static str {
        match self {
            Self::Target => "You can change only members whose access you could give yourself.",
            Self::HandOver => "This hands over a member's whole access, so you must be able to give all of it.",
            Self::RoleEdit => "You can edit a role only if you could give it, and each role that is based on it.",
            Self::Bindings => "You can pass on only the skills and tools that you may manage.",
            Self::Sponsor => "A token changes only what its sponsor could change now.",
            Self::Reach | Self::OwnerOnly | Self::LowerOnly => "You cannot give more than you hold.",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal {
    pub rule: Rule,
    /// The broken rule, in a sentence.
    pub reason: String,
    pub missing: Vec<PermissionKey>,
}

impl From<Refusal> for Problem {
    fn from(Refusal { rule, mut reason, missing }: Refusal) -> Self {
        if !missing.is_empty() {
            let named = missing.iter().take(MOST_NAMED).map(|key| format!("`{key}`"));
            let more = (missing.len() > MOST_NAMED).then(|| format!("{} more", missing.len() - MOST_NAMED));
            let keys = text::list(named.chain(more));
            reason += &match rule {
                Rule::Sponsor => format!(" That takes {keys}. Have someone who holds this take the token over."),
                _ => format!(" You lack {keys}. Ask an owner."),
            };
        }
        Self { rule: Some(rule), missing: Some(missing), ..Self::new(Code::Escalation, reason) }
    }
}

/// Keeps the first broken rule, and the missing permissions of all.
#[derive(Default)]
pub(super) struct Findings {
    first: Option<(Rule, String)>,
    missing: Vec<PermissionKey>,
}

impl Findings {
    pub fn refuse(&mut self, rule: Rule, reason: &str) {
        self.first.get_or_insert_with(|| (rule, reason.to_owned()));
    }

    pub fn lack(&mut self, rule: Rule, key: &PermissionKey) {
        self.refuse(rule, rule.sentence());
        if !self.missing.contains(key) {
            self.missing.push(key.clone());
        }
    }

    pub fn into_refusal(mut self) -> Option<Refusal> {
        self.missing.sort_by_key(|key| key.as_str().starts_with(Console::PREFIX));
        self.first.map(|(rule, reason)| Refusal { rule, reason, missing: self.missing })
    }
}
