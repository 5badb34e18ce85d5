//! Settings that could shut everybody out. The console saves them only through a sign-in that works with them.

use async_recursion::async_recursion as boxed;
use usher_domain::{
    AccountId, Code, OrgKey,
    requests::{OrgPatch, ProviderPatch},
};

use super::{
    arrival::{self, Arrival},
    claims::Person,
    connect, identities, manage, settings,
    trip::{self, Purpose, Wish},
};
use crate::{
    Error,
    authn::{self, RequestContext, credentials::Ways},
    authz,
    error::Result,
    subjects::{
        accounts::SignInStep,
        connections::{self, Provider, Requirement},
        orgs,
    },
};

/// Where to send the browser, if the patch has a new issuer or client id. Nothing is saved yet.
#[boxed]
pub async fn begin_settings_trial(
    cx: &RequestContext,
    org: Option<&OrgKey>,
    key: &str,
    patch: ProviderPatch,
) -> Result<Option<String>> {
    authz::require_session(cx).await?;
    let (stored, patch) = manage::checked_patch(cx, org, key, patch).await?;
    if settings::patched(cx, stored.clone(), patch.clone())?.fingerprint() == stored.fingerprint() {
        return Ok(None);
    }
    trip::begin(cx, &stored, Purpose::Settings(patch), false).await.map(Some)
}

/// `tried` has the new settings. A caller who had come through the provider is signed in anew.
pub(super) async fn finish_settings(
    cx: &RequestContext,
    tried: &Provider,
    patch: ProviderPatch,
    person: &Person,
) -> Result<Arrival> {
    person.require_claims(tried)?;
    let org = manage::require_right_to(cx, tried).await?;
    let key = tried.row.key.clone();
    manage::save_patch(cx, org.as_ref(), &key, patch, Some(person)).await?;
    let is_signed_out = authn::identify(cx).await.is_err_and(|error| error.code == Code::Unauthenticated);
    let entry = if is_signed_out { Some(sign_in(cx, tried, None, person).await?) } else { None };
    Ok(Arrival::Saved { org, key: Some(key), entry })
}

/// Where to send the browser, if the patch turns `require_sso` on and this session has not come through the provider.
#[boxed]
pub async fn begin_rules_trial(cx: &RequestContext, key: &OrgKey, patch: &OrgPatch) -> Result<Option<String>> {
    let org = connections::require_in_org(cx, key, Requirement::SignIn).await?;
    let principal = authn::identify(cx).await?;
    let account = principal.require_session()?;
    let has_met = principal.is_confined() || !org.row.has_provider && principal.proven().1 == Some(true);
    if org.row.require_sso || patch.require_sso != Some(true) || has_met {
        return Ok(None);
    }
    let all = Provider::all_of(&cx.db.reader, org.row.has_provider.then(|| org.id())).await?;
    let ways = Ways::of(&cx.db.reader, &account.id, |_| false).await?;
    let connected = all.iter().find(|it| ways.providers.iter().any(|own| own.id == it.row.id));
    let Some(provider) = connected.or(all.first()) else { return Ok(None) };
    // Coming back connects the identity, and one at the instance's provider opens the whole account.
    if !org.row.has_provider && !principal.proof().is_some_and(|it| it.is_recent(cx.now())) {
        let detail = format!(
            "Sign in through {} first, or connect it on your Security page. Then turn this rule on.",
            provider.row.name
        );
        return Err(Error::new(Code::Conflict, detail));
    }
    trip::begin(cx, provider, Purpose::Rules(key.clone(), patch.clone()), false).await.map(Some)
}

/// A caller whose session would fail the new rules saves them in the one that the provider gives.
pub(super) async fn finish_rules(
    cx: &RequestContext,
    provider: &Provider,
    key: &OrgKey,
    patch: &OrgPatch,
    person: &Person,
) -> Result<Arrival> {
    let org = connections::require_in_org(cx, key, Requirement::SignIn).await?;
    let account = authn::identify(cx).await?.require_person()?.id.clone();
    if org.members.of_account(&account).is_some_and(|member| member.is_active(cx.now())) {
        connect::finish(cx, provider, person).await?;
    }
    let is_connected = identities::find(&cx.db.lookup, person).await?.is_some_and(|row| row.account_id == account);
    let entry = match orgs::update(cx, key, patch).await {
        Err(error) if error.code == Code::SsoRequired && is_connected => {
            let SignInStep::In(signed_in) = sign_in(cx, provider, Some(account), person).await? else {
                return Err(error);
            };
            orgs::update(&RequestContext::signed_in(cx, signed_in.clone()).from(cx.address), key, patch).await?;
            Some(SignInStep::In(signed_in))
        }
        outcome => outcome.map(|_| None)?,
    };
    Ok(Arrival::Saved { org: Some(key.clone()), key: None, entry })
}

async fn sign_in(
    cx: &RequestContext,
    provider: &Provider,
    session: Option<AccountId>,
    person: &Person,
) -> Result<SignInStep> {
    match arrival::arrive(cx, provider, Wish::to_see(String::new(), session), person, None).await? {
        Arrival::Entered { entry, .. } => Ok(entry),
        _ => Err(Error::new(
            Code::Unauthenticated,
            "Your identity at the provider has changed meanwhile. Sign in again.",
        )),
    }
}
