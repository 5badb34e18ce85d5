//! Checking a password, and changing one.

use async_recursion::async_recursion as boxed;
use usher_domain::{
    AccountId, Code,
    events::Event,
    records::{EventActor, Me},
    requests::{PasswordChange, SignIn},
    text,
};

use super::{
    codes,
    ending::{self, which_revoked},
    holders::{self, Holders},
    profile,
    session::open_session,
};
use crate::{
    audit::LogEntry,
    authn::{self, Attempt, Guess, Principal, Proof, RequestContext, SignedIn},
    error::{Error, Result},
    node::Tx,
    store::account,
    subjects::tokens,
    write,
};

/// A change to one's own ways in, begun after a fresh proof.
pub(crate) struct Proven {
    pub tx: Tx,
    pub account: account::Model,
    pub me: Me,
    pub proof: Proof,
}

#[boxed]
pub async fn sign_in(cx: &RequestContext, request: &SignIn) -> Result<SignedIn> {
    let (tx, account, me) = check_password(cx, &request.email, None, &request.password).await?;
    let tx = codes::spend_code(tx, cx, &account, request.code.as_deref()).await?;
    let proof = Proof { has_factor: account.has_factor, ..Proof::default() };
    Ok(commit_sign_in(tx, cx, &account, proof, "").await?.with(me))
}

/// Ends every session of the account, and its tokens unless they are kept. The caller's session continues with the
/// answer.
#[boxed]
pub async fn change_password(cx: &RequestContext, change: &PasswordChange) -> Result<SignedIn> {
    let principal = authn::identify(cx).await?;
    let hash = holders::hash_password(cx, principal.require_person()?, &change.password).await?;
    let Proven { tx, account, me, proof } = begin_proven(cx, "current_password", &change.current_password).await?;
    let account = holders::set_password(&tx, account, hash).await?;
    let revoked = if change.keep_tokens { 0 } else { tokens::revoke_tokens_of(&tx, &account.id).await? };
    let summary = format!("changed their password{}", which_revoked(revoked));
    let event = LogEntry::of_account(Event::PasswordChanged, &account, summary);
    let signed_in = open_session(&tx, cx, &account, proof).await?.with(me);
    write::commit_to_instance(tx, &Principal::of(account).event_actor(), event).await?;
    Ok(signed_in)
}

/// Takes the password, which is in `field`, or a sign-in by passkey or provider that is minutes old.
pub(crate) async fn begin_proven(cx: &RequestContext, field: &str, password: &str) -> Result<Proven> {
    let principal = authn::identify(cx).await?;
    let account = principal.require_person()?;
    let proof = principal.proof().cloned().unwrap_or_default();
    match (account.password_hash.is_empty(), password.is_empty()) {
        (true, _) | (_, true) if proof.is_fresh(cx.now()) => begin_in_session(cx).await,
        (true, _) => Err(not_fresh()),
        (_, true) => Err(Error::invalid(field, "Enter your current password.")),
        _ => {
            let (tx, _, me) =
                check_password(cx, &account.email, Some(&account.id), password).await.map_err(|error| {
                    match error.code {
                        Code::WrongCredentials => Error::invalid(field, "That is not your current password."),
                        _ => error,
                    }
                })?;
            in_session(tx, cx, me).await
        }
    }
}

fn not_fresh() -> Error {
    let detail = "This needs a sign-in from the last ten minutes. Sign in again. If your provider does not say when it checked \
                  you (`auth_time`), set a password through a reset link.";
    Error::new(Code::Forbidden, detail)
}

/// For the second half of a change whose first half took the proof.
pub(crate) async fn begin_in_session(cx: &RequestContext) -> Result<Proven> {
    let principal = authn::identify(cx).await?;
    principal.require_person()?;
    let me = profile::me_of(cx, principal).await?;
    in_session(Tx::in_instance(cx).await?, cx, me).await
}

/// The account with this email that the password opens. With `only`, no other account of that email is tried.
///
/// The limits are checked again under the lock, so a burst of guesses learns no more than a slow series does.
pub(crate) async fn check_password(
    cx: &RequestContext,
    email: &str,
    only: Option<&AccountId>,
    password: &str,
) -> Result<(Tx, account::Model, Me)> {
    let attempt = Attempt::new(cx, Some(&text::fold_email(email)));
    attempt.check(&cx.db.lookup, cx.now()).await?;
    let guess = Guess::new(cx, email);
    let asked = |holders: &Holders| {
        Vec::from_iter(holders.with_password().into_iter().filter(|it| only.is_none_or(|id| *id == it.id)))
    };
    let found = guess.allowed(&cx.db.lookup, asked(&Holders::of(&cx.db.lookup, email).await?), cx.now()).await?;
    let hash = cx.hasher.verify(password, found.iter().map(|account| account.password_hash.clone()).collect()).await?;
    let is_opened = |account: &account::Model| Some(&account.password_hash) == hash.as_ref();
    let me = match found.into_iter().find(is_opened) {
        Some(account) => Some(profile::me_of(cx, Principal::of(account)).await?),
        None => None,
    };

    let tx = Tx::in_instance(cx).await?;
    attempt.check(&tx.db, tx.now).await?;
    let holders = Holders::of(&tx.db, email).await?;
    let found = guess.allowed(&tx.db, asked(&holders), tx.now).await?;
    if let Some((account, me)) = found.iter().find(|it| is_opened(it)).zip(me) {
        if account.disabled {
            return Err(ending::disabled());
        }
        // Or the holder of one account could go on guessing at the other's password for ever.
        if holders.with_password().len() == 1 {
            guess.record_success(&tx).await?;
        }
        return Ok((tx, account.clone(), me));
    }
    attempt.record_failure(&tx).await?;
    guess.record_failure(&tx).await?;
    match found.first() {
        Some(account) => {
            let summary = format!("gave a wrong password for {} from {}", account.name, cx.address);
            write::commit_to_instance(
                tx,
                &EventActor::stranger(),
                LogEntry::of_account(Event::SignInFailed, account, summary),
            )
            .await?;
        }
        None => tx.db.commit().await?,
    }
    let detail = if cx.sends_mail() {
        "The email or the password is wrong. If you lost it, ask for a reset link."
    } else {
        "The email or the password is wrong. If you lost it, ask an instance admin for a reset link."
    };
    Err(Error::new(Code::WrongCredentials, detail).at("password"))
}

async fn in_session(tx: Tx, cx: &RequestContext, me: Me) -> Result<Proven> {
    let principal = authn::identify_in_tx(&tx, cx).await?;
    let account = principal.require_person()?.clone();
    let proof = Proof::clone(&principal.proof().cloned().unwrap_or_default());
    Ok(Proven { tx, account, me, proof })
}

/// `how` follows "signed in" in the log.
pub(crate) async fn commit_sign_in(
    tx: Tx,
    cx: &RequestContext,
    account: &account::Model,
    proof: Proof,
    how: &str,
) -> Result<SignedIn> {
    let signed_in = open_session(&tx, cx, account, proof).await?;
    let event = LogEntry::of_account(Event::SignedIn, account, format!("signed in{how} from {}", cx.address));
    let by = Principal::Person { account: account.clone(), is_confined: signed_in.proof.org.is_some() };
    write::commit_to_instance(tx, &by.event_actor(), event).await?;
    Ok(signed_in)
}
