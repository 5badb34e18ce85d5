//! What a server function knows of its request.

use std::ops::Deref;

use leptos::prelude::use_context;
use tower_sessions::Session;
use usher_domain::{Code, OrgKey, Problem, SpaceKey, records::Accepted, text};
use usher_service::{Arrival, Caller, Entry, SignedIn, Usher, session};

use crate::{
    exchange::{Answer, Done, Failure, Fields, TYPED_SUFFIX},
    paths,
};

#[derive(Clone)]
pub struct Door {
    pub usher: Usher,
    pub caller: Caller,
    pub session: Session,
    pub user_agent: String,
    /// The `Host` header. It is only ever compared with the public URL, and never put in a link.
    pub host: String,
}

impl Deref for Door {
    type Target = Usher;

    fn deref(&self) -> &Usher {
        &self.usher
    }
}

impl Door {
    pub(crate) fn open() -> Answer<Self> {
        use_context().ok_or_else(|| usher_service::Error::internal("a server function ran without its request").into())
    }

    /// With the organization that the page's address names.
    pub(crate) fn to_org(fields: &Fields) -> Answer<(Self, OrgKey)> {
        Ok((Self::open()?, fields.text("org").into()))
    }

    /// For a page that an organization and the instance both have.
    pub(crate) fn to_place(fields: &Fields) -> Answer<(Self, Option<OrgKey>)> {
        Ok((Self::open()?, fields.given("org")))
    }

    pub(crate) async fn start_session(&self, signed_in: &SignedIn) -> Answer<()> {
        Ok(session::start(&self.session, signed_in, &self.user_agent).await?)
    }

    /// What follows the first step of a sign-in.
    pub(crate) async fn enter(&self, entry: Entry, next: &str) -> usher_service::Result<String> {
        match entry {
            Entry::In(signed_in) => session::start(&self.session, &signed_in, &self.user_agent)
                .await
                .map(|()| paths::local(next).to_owned()),
            Entry::NeedsCode(secret) => {
                Ok(format!("/login/{secret}?{}", Fields::default().with("next", paths::local(next)).to_query()))
            }
        }
    }

    /// What follows a return from the provider with this key.
    pub async fn welcome(&self, key: &str, arrival: Arrival) -> usher_service::Result<Done> {
        let (go_to, notice) = match arrival {
            Arrival::Connected => ("/security".to_owned(), Some("Your account is connected.")),
            Arrival::Tested { org, has_passed } => (
                format!("{}/{key}", paths::providers(org.as_ref())),
                has_passed.then_some("The test passed. Nobody was signed in."),
            ),
            Arrival::Entered { entry, next, org, accepted, invite } => {
                let notice = matches!(accepted, Some(Accepted::Active { .. })).then_some("Welcome. You are in.");
                let next = match (accepted, invite, org) {
                    (Some(Accepted::Pending { request, .. }), ..) => format!("/waiting/{request}"),
                    (_, Some(token), _) => format!("/invite/{token}"),
                    (_, _, Some(org)) if paths::local(&next) == "/" => paths::org(&org, ""),
                    _ => next,
                };
                (self.enter(entry, &next).await?, notice)
            }
        };
        Ok(Done { go_to: Some(go_to), notice: notice.map(str::to_owned), reveal: None })
    }

    /// Adds to each member picker the member whose name or email was typed into it, as happens without scripts.
    pub(crate) async fn resolve_picks(
        &self,
        org: &OrgKey,
        space: Option<&SpaceKey>,
        mut form: Fields,
    ) -> Answer<Fields> {
        for (name, typed) in form.clone().iter().filter(|(_, typed)| !typed.trim().is_empty()) {
            let Some(picker) = name.strip_suffix(TYPED_SUFFIX) else { continue };
            let detail = match self.find_members(&self.caller, org, space, typed).await?.as_slice() {
                [member] => {
                    form.push(picker, &member.id);
                    continue;
                }
                [] => format!("No member matches {}.", text::quote(typed)),
                several => format!(
                    "That could be {}. Type more, or their email.",
                    text::list(several.iter().map(|it| &it.name))
                ),
            };
            return Err(Problem::invalid(picker, detail).into());
        }
        Ok(form)
    }
}

/// For a part of a page that is left out for those who may not see it.
pub(crate) fn if_allowed<T>(outcome: usher_service::Result<T>) -> Answer<Option<T>> {
    match outcome {
        Ok(value) => Ok(Some(value)),
        Err(error) if matches!(error.code, Code::Forbidden | Code::Unauthenticated | Code::Escalation) => Ok(None),
        Err(error) => Err(error.into()),
    }
}

impl From<usher_service::Error> for Failure {
    fn from(error: usher_service::Error) -> Self {
        Self(error.0)
    }
}
