//! What the server functions share: their request, and the steps that several of them take.

use leptos::prelude::use_context;
use usher_domain::{Code, OrgKey, Problem, SpaceKey, records::Accepted, text};
use usher_service::{
    RequestContext,
    subjects::{
        accounts::{SignInStep, session},
        members,
        providers::{self, Arrival},
    },
};

use crate::{
    exchange::{Answer, Done, Failure, Fields, ReadFields, names},
    paths,
};

pub(crate) fn current() -> Answer<RequestContext> {
    use_context().ok_or_else(|| usher_service::Error::internal("a server function ran without its request").into())
}

/// With the organization that the page's address names.
pub(crate) fn with_org(fields: &Fields) -> Answer<(RequestContext, OrgKey)> {
    Ok((current()?, fields.org()))
}

/// For a form that changes someone's access. It is saved only with the digest of what it would do, and otherwise previewed.
pub(crate) fn previewed(form: &Fields) -> Answer<(RequestContext, OrgKey)> {
    let (cx, org) = with_org(form)?;
    Ok(match form.given(names::DIGEST).or(form.given(names::SEEN)) {
        Some(digest) => (cx.saving_if_still(digest), org),
        None => (cx.attempting(), org),
    })
}

/// For a page that an organization and the instance both have.
pub(crate) fn with_place(fields: &Fields) -> Answer<(RequestContext, Option<OrgKey>)> {
    Ok((current()?, fields.given("org")))
}

/// What follows the first step of a sign-in.
pub(crate) async fn enter(cx: &RequestContext, entry: SignInStep, next: &str) -> usher_service::Result<String> {
    match entry {
        SignInStep::In(signed_in) => session::start(cx, &signed_in).await.map(|()| paths::local(next).to_owned()),
        SignInStep::NeedsCode(secret) => {
            Ok(format!("/login/{secret}?{}", Fields::default().with("next", paths::local(next)).to_query()))
        }
    }
}

/// The page that sends the browser on to a provider, since a form may not lead to another site.
pub(crate) async fn onward(cx: &RequestContext, url: String) -> Answer<Done> {
    Done::go(format!("/onward/{}", providers::keep_onward(cx, url).await?))
}

/// What follows a return from a provider.
pub async fn welcome(cx: &RequestContext, arrival: Arrival) -> usher_service::Result<Done> {
    let (go_to, notice) = match arrival {
        Arrival::Connected => ("/security".to_owned(), Some("Your account is connected.")),
        Arrival::Again(url) => (url, None),
        Arrival::Offered(offer) => (format!("/identity/{}", offer.ticket), None),
        Arrival::Saved { org, key, entry } => {
            let page = paths::providers(org.as_ref()) + &key.map(|key| format!("/{key}")).unwrap_or_default();
            let go_to = match entry {
                Some(entry) => enter(cx, entry, &page).await?,
                None => page,
            };
            (go_to, Some("That sign-in worked, so your change is saved."))
        }
        Arrival::Tested { org, key, has_passed } => (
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
            (enter(cx, entry, &next).await?, notice)
        }
    };
    Ok(Done { go_to: Some(go_to), notice: notice.map(str::to_owned), reveal: None })
}

/// Adds to each member picker the member whose exact id or email was left in it. Anything else there is an error.
pub(crate) async fn resolve_picks(
    cx: &RequestContext,
    org: &OrgKey,
    space: Option<&SpaceKey>,
    mut form: Fields,
) -> Answer<Fields> {
    for (name, typed) in form.clone().iter().filter(|(_, typed)| !typed.trim().is_empty()) {
        let Some(picker) = name.strip_suffix(names::TYPED) else { continue };
        if let Some(member) = members::find_exactly(cx, org, typed).await? {
            form.push(picker, &member.id);
            continue;
        }
        let detail = match members::find(cx, org, space, typed).await?.as_slice() {
            [] => format!("No member matches {}.", text::quote(typed)),
            _ => format!("Choose whom you mean by {}.", text::quote(typed)),
        };
        return Err(Problem::invalid(picker, detail).into());
    }
    Ok(form)
}

/// For a record without a version of its own, whose form sends as `version` what it showed.
pub(crate) fn require_as_shown(form: &Fields, present: &str) -> Answer<()> {
    if form.is_on("version") && form.text("version") != present {
        return Err(Problem::new(Code::Stale, "Someone has changed this meanwhile, so nothing was saved.").into());
    }
    Ok(())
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
