//! Adding an authenticator app: a seed, and then its first code.

use std::time::Duration;

use async_recursion::async_recursion as boxed;
use usher_domain::{
    Code, Timestamp,
    events::Event,
    records::{RecoveryCodes, TotpSeed},
    requests::{FreshProof, TotpCode},
};

use super::change::commit_proven;
use crate::{
    authn::{Proof, RequestContext, SignedIn, challenges, credentials},
    error::{Error, Result},
    secret,
    store::{
        self,
        CredentialKind::{PendingTotp, Totp},
        credential,
        quotas::Quota,
    },
    subjects::accounts::{self, Proven, codes},
};

const WRONG: Quota = Quota { name: "wrong first codes", most: 10, span: Duration::from_secs(15 * 60) };

/// Only from the session that began it, since that one gave the password.
pub(super) fn awaits_first_code(row: &credential::Model, session: &Proof, now: Timestamp) -> bool {
    row.kind == PendingTotp
        && row.scope == session.nonce.to_string()
        && now < store::moment(row.created_at) + challenges::LIFETIME
}

/// Nothing changes until [`confirm_totp`].
#[boxed]
pub async fn start_totp(cx: &RequestContext, proof: &FreshProof) -> Result<TotpSeed> {
    let Proven { tx, account, proof, .. } = accounts::begin_proven(cx, "password", &proof.password).await?;
    let seed = secret::random::<20>()?;
    let data = cx.vault.seal(&account.id, &seed)?;
    store::save(
        &tx.db,
        vec![credential::Model {
            data,
            scope: proof.nonce.to_string(),
            ..credentials::new(PendingTotp, &account.id, &account.id, tx.now)
        }],
    )
    .await?;
    tx.db.commit().await?;
    let secret = totp_rs::Secret::from(seed).to_base32();
    let label = url::form_urlencoded::byte_serialize(account.email.as_bytes()).collect::<String>();
    Ok(TotpSeed {
        uri: format!("otpauth://totp/Usher:{label}?secret={secret}&issuer=Usher&algorithm=SHA1&digits=6&period=30"),
        secret,
    })
}

/// Forgets the key that [`start_totp`] gave.
#[boxed]
pub async fn cancel_totp(cx: &RequestContext) -> Result<()> {
    let Proven { tx, account, .. } = accounts::begin_in_session(cx).await?;
    credentials::delete(&tx.db, &account.id, &[PendingTotp]).await?;
    tx.db.commit().await
}

/// It replaces an earlier app. Recovery codes that the account has stay. The code is spent.
#[boxed]
pub async fn confirm_totp(cx: &RequestContext, code: &TotpCode) -> Result<(RecoveryCodes, SignedIn)> {
    let change = accounts::begin_in_session(cx).await?;
    let tx = &change.tx;
    let id = &change.account.id;
    let pending = credentials::find(&tx.db, PendingTotp, id).await?;
    let pending = pending.filter(|row| awaits_first_code(row, &change.proof, tx.now));
    let pending = pending.ok_or_else(|| {
        Error::new(
            Code::Conflict,
            "No app is being set up in this browser, or that took over ten minutes. Start again.",
        )
    })?;
    if WRONG.left(&tx.db, id, tx.now).await? == 0 {
        return Err(Error::new(Code::TooManyAttempts, "Too many wrong codes. Start again in 15 minutes.").at("code"));
    }
    let Some(counter) = codes::unused_step(tx, &pending, &code.code)? else {
        WRONG.take(&tx.db, id, tx.now).await?;
        change.tx.db.commit().await?;
        return Err(Error::invalid(
            "code",
            "That is not the code that the app shows now. Check the clock of your phone.",
        ));
    };
    credentials::delete(&tx.db, id, &[PendingTotp]).await?;
    codes::forget_wrong_codes(tx, id).await?;
    store::save(
        &tx.db,
        vec![credential::Model { data: pending.data, counter, ..credentials::new(Totp, id, id, tx.now) }],
    )
    .await?;
    commit_proven(change, cx, Event::FactorAdded, "added an authenticator app".to_owned()).await
}
