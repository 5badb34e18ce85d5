//! The codes of a second factor. Each is checked and spent under the instance's lock, so it works once on any node.

use std::time::Duration;

use sea_orm::EntityTrait;
use totp_rs::{Builder, Totp};
use usher_domain::{AccountId, Code, Timestamp, events::Event, records::EventActor};

use crate::{
    audit::LogEntry,
    authn::{RequestContext, credentials},
    error::{Error, Result},
    jobs::{self, Job},
    mail::Letter,
    node::Tx,
    secret,
    store::{self, CredentialKind, account, credential, quotas::Quota},
    vault, write,
};

/// From any address, since only someone who has the password gets this far. The longest block comes first.
const WRONG: [(Quota, &str); 3] = [
    (Quota { name: "wrong codes in a month", most: 100, span: Duration::from_secs(30 * 86_400) }, "30 days"),
    (Quota { name: "wrong codes in a day", most: 30, span: Duration::from_secs(86_400) }, "a day"),
    (Quota { name: "wrong codes", most: 10, span: Duration::from_secs(15 * 60) }, "15 minutes"),
];
const RECOVERY_CODES: usize = 10;

/// SHA-1, 6 digits and 30 seconds, with one step of grace on each side.
fn totp(seed: Vec<u8>) -> Result<Totp> {
    Builder::new().with_secret(seed).with_skew(1).build().map_err(Error::internal)
}

/// Without the spaces and dashes that apps and lists show.
fn plain(code: &str) -> String {
    usher_domain::text::fold_password(code)
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .collect::<String>()
        .to_ascii_lowercase()
}

fn step_of(seed: Vec<u8>, code: &str, now: Timestamp) -> Result<Option<i64>> {
    Ok(totp(seed)?.check(&plain(code), now.millis().unsigned_abs() / 1000).map(u64::cast_signed))
}

fn recovery_handle(account: &AccountId, code: &str) -> String {
    format!("{account}/{}", plain(code))
}

/// The step that the code is right for, unless that or a later one has been used.
pub(crate) fn unused_step(tx: &Tx, app: &credential::Model, code: &str) -> Result<Option<i64>> {
    let seed = tx.usher.vault.open(&app.account_id, &app.data)?;
    Ok(step_of(seed, code, tx.now)?.filter(|step| *step > app.counter))
}

/// Passes an account that has no factor. A wrong code is committed, so nothing may have been written before.
pub(crate) async fn spend_code(
    tx: Tx,
    cx: &RequestContext,
    account: &account::Model,
    code: Option<&str>,
) -> Result<Tx> {
    if !account.has_factor {
        return Ok(tx);
    }
    let code = code.filter(|code| !code.trim().is_empty()).ok_or_else(factor_required)?;
    // Nobody can guess one of these, so a guesser's block need not keep its holder out.
    let recovery = credentials::id_of(CredentialKind::RecoveryCode, &recovery_handle(&account.id, code));
    if credential::Entity::delete_by_id(recovery).exec(&tx.db).await?.rows_affected > 0 {
        return Ok(tx);
    }
    if let Some(span) = block_of(&tx, &account.id).await? {
        let detail =
            format!("Too many wrong codes for this account. Use a recovery code or a passkey, or wait up to {span}.");
        return Err(Error::new(Code::TooManyAttempts, detail).at("code"));
    }
    if is_spent_now(&tx, &account.id, code).await? {
        return Ok(tx);
    }
    count_wrong_code(&tx, account).await?;
    let summary = format!("gave a wrong code for {} from {}", account.name, cx.address);
    write::commit_to_instance(tx, &EventActor::stranger(), LogEntry::of_account(Event::SignInFailed, account, summary))
        .await?;
    Err(Error::new(Code::WrongCredentials, "That code is wrong, or has been used. Wait for the next one.").at("code"))
}

/// How long the codes of the account's app are refused at most, if they are.
async fn block_of(tx: &Tx, account: &AccountId) -> Result<Option<&'static str>> {
    for (quota, span) in &WRONG {
        if quota.left(&tx.db, account, tx.now).await? == 0 {
            return Ok(Some(span));
        }
    }
    Ok(None)
}

/// The holder hears when a block begins, even with notices off, since someone else may have their password.
async fn count_wrong_code(tx: &Tx, account: &account::Model) -> Result<()> {
    for (quota, _) in &WRONG {
        quota.take(&tx.db, &account.id, tx.now).await?;
    }
    let can_be_told = account.email_proven && tx.usher.sends_mail();
    let Some(span) = block_of(tx, &account.id).await?.filter(|_| can_be_told) else { return Ok(()) };
    let letter = Letter {
        to: account.email.clone(),
        subject: "Someone gave many wrong codes for your account".to_owned(),
        paragraphs: vec![
            format!(
                "The codes of your authenticator app are blocked for up to {span}. Recovery codes and passkeys still work."
            ),
            "If that was not you, someone has passed the first step of your sign-in. A new password ends the block."
                .to_owned(),
        ],
        link: Some(("Open Usher".to_owned(), format!("{}/account", tx.usher.public_url()))),
        footer: "Usher sends this warning even if your notices are off.".to_owned(),
        invite: None,
    };
    jobs::schedule(tx, &Job::Mail(letter)).await
}

/// For when the guesser has lost what they had, or the app that they guessed at is gone.
pub(crate) async fn forget_wrong_codes(tx: &Tx, account: &AccountId) -> Result<()> {
    for (quota, _) in &WRONG {
        quota.forget(&tx.db, account).await?;
    }
    Ok(())
}

async fn is_spent_now(tx: &Tx, account: &AccountId, code: &str) -> Result<bool> {
    let Some(app) = credentials::find(&tx.db, CredentialKind::Totp, account).await? else { return Ok(false) };
    if app.data.starts_with(vault::FORGOTTEN) && tx.usher.vault.open(account, &app.data).is_err() {
        let detail = "This server has lost the secret of your authenticator app. Enter an unused recovery code and \
                      then add the app again, or ask an instance admin to reset your factors.";
        return Err(Error::new(Code::WrongCredentials, detail).at("code"));
    }
    let Some(counter) = unused_step(tx, &app, code)? else { return Ok(false) };
    store::save(&tx.db, vec![credential::Model { counter, used_at: Some(tx.now.millis()), ..app }]).await?;
    Ok(true)
}

/// In place of the account's earlier ones. Each has 80 random bits, so a fast hash is enough.
pub(crate) async fn replace_recovery_codes(tx: &Tx, account: &AccountId) -> Result<Vec<String>> {
    let new_code =
        |_| Ok(hex::encode(secret::random::<10>()?)).map(|it| [0, 5, 10, 15].map(|at| &it[at..at + 5]).join("-"));
    let codes = (0..RECOVERY_CODES).map(new_code).collect::<Result<Vec<_>>>()?;
    let row = |code: &String| {
        credentials::new(CredentialKind::RecoveryCode, &recovery_handle(account, code), account, tx.now)
    };
    credentials::delete(&tx.db, account, &[CredentialKind::RecoveryCode]).await?;
    store::save(&tx.db, codes.iter().map(row).collect()).await?;
    Ok(codes)
}

pub fn factor_required() -> Error {
    Error::new(Code::SecondFactorRequired, "Enter the code from your authenticator app, or a recovery code.").at("code")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_values_of_rfc_6238_hold_for_one_step_on_each_side() {
        let values =
            [(59, "287082"), (1_111_111_109, "081 804"), (1_234_567_890, "005924"), (20_000_000_000, "353130")];
        for (seconds, code) in values {
            let at = |offset: i64| Timestamp::from_millis((seconds + offset) * 1000);
            let steps =
                [-30, 0, 30, 60].map(|offset| step_of(b"12345678901234567890".to_vec(), code, at(offset)).unwrap());
            assert_eq!(steps, [Some(seconds / 30), Some(seconds / 30), Some(seconds / 30), None], "{code}");
        }
    }
}
