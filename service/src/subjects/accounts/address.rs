//! An account's address: proving it, what is mailed to it, and a forgotten password.

use std::time::Duration;

use async_recursion::async_recursion as boxed;
use sea_orm::EntityTrait;
use usher_domain::{
    Code,
    events::{AccountFacts, Diff, Event},
    records::EventActor,
    requests::{Forgot, MailChoice},
    text,
};

use super::{
    following,
    holders::{self, Holders},
    links, profile,
};
use crate::{
    audit::LogEntry,
    authn::{self, Principal, RequestContext},
    error::{Error, Result},
    jobs::{self, Job},
    mail::Letter,
    node::{Tx, Usher},
    secret,
    store::{self, LinkEnd, LinkPurpose, account, link, quotas::Quota},
    write,
};

const HOUR: Duration = Duration::from_secs(3600);
const PROOFS: Quota = Quota { name: "proofs to", most: 5, span: HOUR };
const RESETS_TO: Quota = Quota { name: "resets to", most: 5, span: HOUR };
const RESETS_FROM: Quota = Quota { name: "resets from", most: 100, span: HOUR };

/// Mails a link to the caller's address.
#[boxed]
pub async fn verify_email(cx: &RequestContext) -> Result<()> {
    let (tx, account) = profile::begin_own_change(cx).await?;
    cx.require_mail()?;
    if !PROOFS.take(&tx.db, &account.email, tx.now).await? {
        return Err(Error::new(
            Code::TooManyAttempts,
            "Five links went to this address within the hour. Look for those.",
        ));
    }
    let token = links::issue(&tx, LinkPurpose::Prove, Some(&account.id), None).await?;
    let letter = Letter {
        to: account.email,
        subject: "Confirm your address".to_owned(),
        paragraphs: vec![
            "Open this link within 24 hours, while you are signed in. You can then reset your password by mail."
                .to_owned(),
        ],
        link: Some(("Confirm my address".to_owned(), cx.link("verify", token).url)),
        footer: "If you did not ask for this, do nothing. The link works only for whoever asked.".to_owned(),
        invite: None,
    };
    jobs::schedule(&tx, &Job::AwaitedMail(letter)).await?;
    tx.db.commit().await
}

/// The address that the link would prove. It counts only in the account's own session.
#[boxed]
pub async fn check_proof_link(cx: &RequestContext, token: &str) -> Result<String> {
    let principal = authn::identify(cx).await?;
    let account = principal.require_person()?;
    require_usable(&links::find_link(cx, token, &[LinkPurpose::Prove]).await?, account, cx.now().millis())?;
    Ok(account.email.clone())
}

#[boxed]
pub async fn prove_email(cx: &RequestContext, token: &str) -> Result<()> {
    check_proof_link(cx, token).await?;
    let (tx, account) = profile::begin_own_change(cx).await?;
    let row =
        link::Entity::find_by_id(secret::hash(token)).one(&tx.db).await?.ok_or_else(|| Error::not_found("link"))?;
    require_usable(&row, &account, tx.now.millis())?;
    store::save(&tx.db, vec![link::Model { ended: Some(LinkEnd::Used), ..row }]).await?;
    let account = holders::prove(&tx, account, None).await?;
    let event = LogEntry::of_account(Event::EmailProven, &account, format!("proved their address {}", account.email));

    write::commit_to_instance(tx, &Principal::of(account.clone()).event_actor(), event).await?;
    following::follow_up_now(cx, &account.id).await;
    Ok(())
}

#[boxed]
pub async fn choose_mail(cx: &RequestContext, choice: &MailChoice) -> Result<()> {
    let (tx, before) = profile::begin_own_change(cx).await?;
    let [old, new] = [!before.mutes_notices, choice.notices].map(|notices| AccountFacts::Mail { notices });
    let summary = if choice.notices { "turned their notices by mail on" } else { "turned their notices by mail off" };
    let event = LogEntry::of_account(Event::AccountUpdated(Diff::changed(old, new)), &before, summary);
    profile::commit_own_change(tx, &before, account::Model { mutes_notices: !choice.notices, ..before.clone() }, event)
        .await
}

/// Public. A job looks for the account, so neither the answer nor its time tells whether there is one.
#[boxed]
pub async fn forgot_password(cx: &RequestContext, forgot: &Forgot) -> Result<()> {
    let Some(email) = text::email("email", &forgot.email).ok().filter(|_| cx.sends_mail()) else { return Ok(()) };
    let tx = Tx::in_instance(cx).await?;
    if RESETS_FROM.take(&tx.db, &cx.network(), tx.now).await? {
        jobs::schedule(&tx, &Job::Forgot { email }).await?;
    }
    tx.db.commit().await
}

pub(crate) async fn mail_reset_link(usher: &Usher, email: &str) -> Result<()> {
    let tx = Tx::in_instance(usher).await?;
    let Some(account) = Holders::of(&tx.db, email).await?.proven().filter(|it| !it.disabled).cloned() else {
        return Ok(());
    };
    if !RESETS_TO.take(&tx.db, &account.email, tx.now).await? {
        return Ok(());
    }
    let token = links::issue(&tx, LinkPurpose::Forgot, Some(&account.id), None).await?;
    let letter = Letter {
        to: account.email.clone(),
        subject: "Set a new password".to_owned(),
        paragraphs: vec![
            "Someone asked for a new password for your account. This link works once, for an hour.".to_owned(),
        ],
        link: Some(("Set a new password".to_owned(), usher.link("reset", token).url)),
        footer: "If that was not you, do nothing. Your password stays as it is.".to_owned(),
        invite: None,
    };
    jobs::schedule(&tx, &Job::AwaitedMail(letter)).await?;
    let summary = format!("had a reset link mailed to {}", account.name);
    write::commit_to_instance(
        tx,
        &EventActor::stranger(),
        LogEntry::of_account(Event::ResetLinkMade, &account, summary),
    )
    .await
}

fn require_usable(row: &link::Model, account: &account::Model, now: i64) -> Result<()> {
    let (code, why) = match row.ended {
        _ if row.account_id.as_ref() != Some(&account.id) => {
            (Code::Forbidden, "This link is for another account. Sign in to that one.")
        }
        Some(LinkEnd::Used) => (Code::Used, "This address is confirmed already."),
        Some(LinkEnd::Revoked) => (Code::Revoked, "A newer link or address has replaced this one."),
        None if row.expires_at <= now => (Code::Expired, "Ask for a new one on your Security page."),
        None => return Ok(()),
    };
    Err(Error::new(code, why))
}

/// No notice goes to an address that is not proven, so the new one hears nothing.
pub(super) async fn tell_former_address(tx: &Tx, before: &account::Model, new: &str) -> Result<()> {
    if !before.email_proven || !tx.usher.sends_mail() {
        return Ok(());
    }
    let letter = Letter {
        to: before.email.clone(),
        subject: "Your account has a new address".to_owned(),
        paragraphs: vec![format!(
            "An instance admin changed your account's address to {new}. You sign in with that from now on."
        )],
        footer: "If you did not expect this, tell whoever runs Usher. No more mail comes to this address.".to_owned(),
        ..Letter::default()
    };
    jobs::schedule(tx, &Job::Mail(letter)).await
}
