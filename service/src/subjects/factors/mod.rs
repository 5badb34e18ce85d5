//! One's own second factors and other ways in. Adding or removing one takes fresh proof, and ends the other sessions.

mod change;
mod passkeys;
mod totp;

use async_recursion::async_recursion as boxed;
use sea_orm::EntityTrait;
use usher_domain::{
    Code,
    events::Event,
    records::{RecoveryCodes, Security},
    requests::FreshProof,
};

use self::change::commit_proven;
use crate::{
    audit::LogEntry,
    authn::{
        self, Principal, Proof, RequestContext, SignedIn,
        credentials::{self, Ways},
    },
    error::{Error, Result},
    store::{CredentialKind, credential},
    subjects::{
        accounts::{self, Proven, codes},
        providers,
    },
    write,
};

pub use passkeys::{add_passkey, sign_in_with_passkey, start_adding_passkey, start_passkey_sign_in, why_no_passkeys};
pub use totp::{cancel_totp, confirm_totp, start_totp};

#[boxed]
pub async fn security(cx: &RequestContext) -> Result<Security> {
    let principal = authn::identify(cx).await?;
    let account = principal.require_person()?;
    let db = &cx.db.reader;
    let rows = credentials::of_account(db, &account.id).await?;

    Ok(Security {
        has_password: !account.password_hash.is_empty(),
        is_fresh: principal.proof().is_some_and(|proof| proof.is_fresh(cx.now())),
        is_recent: principal.proof().is_some_and(|proof| proof.is_recent(cx.now())),
        credentials: accounts::credential_views(db, &rows).await?,
        is_enrolling: principal
            .proof()
            .is_some_and(|proof| rows.iter().any(|row| totp::awaits_first_code(row, proof, cx.now()))),
        recovery_codes_left: rows.iter().filter(|row| row.kind == CredentialKind::RecoveryCode).count(),
        no_passkeys: passkeys::why_no_passkeys(cx),
        connectable: providers::connectable(cx, &principal, &rows).await?,
        sends_mail: cx.sends_mail(),
        email_proven: account.email_proven,
        notices: !account.mutes_notices,
    })
}

/// An authenticator app, a passkey or a connection to a provider.
#[boxed]
pub async fn remove_credential(cx: &RequestContext, id: &str, proof: &FreshProof) -> Result<SignedIn> {
    let change = accounts::begin_proven(cx, "password", &proof.password).await?;
    let all = credentials::of_account(&change.tx.db, &change.account.id).await?;
    let account = &change.account;
    let (event, what) = match all.iter().find(|row| row.id == id).map(|row| (row.kind, row)) {
        Some((CredentialKind::Totp, _)) => (Event::FactorRemoved, "removed their authenticator app".to_owned()),
        Some((CredentialKind::Passkey, row)) => (Event::FactorRemoved, format!("removed their passkey “{}”", row.name)),
        Some((CredentialKind::Identity, _)) => {
            (Event::IdentityDisconnected, "disconnected a sign-in provider".to_owned())
        }
        _ => return Err(Error::not_found("credential")),
    };
    if !Ways::of(&change.tx.db, &account.id, |row| row.id == id).await?.open_all_of(account) {
        return Err(Error::new(Code::InUse, "This is your only way in. Set a password or add a passkey first."));
    }
    let account = account.id.clone();
    accounts::require_spare_identity(&change.tx, &account, id).await?;
    accounts::drop_identities(&change.tx, &account, Some(id)).await?;
    credential::Entity::delete_by_id(id).exec(&change.tx.db).await?;
    let proof = Proof { provider: change.proof.provider.clone().filter(|own| own != id), ..change.proof };
    let change = Proven { proof, ..change };
    let (_, signed_in) = commit_proven(change, cx, event, what).await?;
    accounts::follow_up_now(cx, &account).await;
    Ok(signed_in)
}

/// In place of the earlier ones.
#[boxed]
pub async fn new_recovery_codes(cx: &RequestContext, proof: &FreshProof) -> Result<RecoveryCodes> {
    let Proven { tx, account, .. } = accounts::begin_proven(cx, "password", &proof.password).await?;
    if !account.has_factor {
        return Err(Error::new(Code::Conflict, "Recovery codes stand in for a second factor. Add one first."));
    }
    let recovery_codes = codes::replace_recovery_codes(&tx, &account.id).await?;
    let event = LogEntry::of_account(Event::RecoveryCodesMade, &account, "made new recovery codes");
    write::commit_to_instance(tx, &Principal::of(account).event_actor(), event).await?;
    Ok(RecoveryCodes { recovery_codes })
}
