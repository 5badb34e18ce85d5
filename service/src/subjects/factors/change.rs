//! Ends a change to one's own credentials.

use usher_domain::{events::Event, records::RecoveryCodes};

use crate::{
    audit::LogEntry,
    authn::{
        Principal, Proof, RequestContext, SignedIn,
        credentials::{self, FACTORS},
    },
    error::Result,
    store::{CredentialKind, account, spellings::save_account},
    subjects::accounts::{self, Proven, codes, session},
    write,
};

/// After the credentials have changed. An account gets recovery codes with its first factor, and loses them with its last.
pub(super) async fn commit_proven(
    proven: Proven,
    cx: &RequestContext,
    event: Event,
    summary: String,
) -> Result<(RecoveryCodes, SignedIn)> {
    let Proven { tx, account, me, proof } = proven;
    let all = credentials::of_account(&tx.db, &account.id).await?;
    let has_factor = all.iter().any(|row| FACTORS.contains(&row.kind));
    let lacks_codes = !all.iter().any(|row| row.kind == CredentialKind::RecoveryCode);
    let is_added = matches!(event, Event::FactorAdded);
    let recovery_codes =
        if is_added && lacks_codes { codes::replace_recovery_codes(&tx, &account.id).await? } else { Vec::new() };
    let account = if has_factor {
        let factor_since = if account.has_factor { account.factor_since } else { tx.now.millis() };
        let factor_met_sso = account.factor_met_sso || is_added && proof.provider.is_some();
        account::Model { has_factor, factor_since, factor_met_sso, ..account }
    } else {
        accounts::drop_factors(&tx, account).await?
    };
    let account = accounts::end_sessions(&tx, account).await?;
    save_account(&tx.db, &account).await?;
    let signed_in = session::open_session(&tx, cx, &account, Proof { has_factor, ..proof }).await?.with(me);
    let event = LogEntry::of_account(event, &account, summary);
    write::commit_to_instance(tx, &Principal::of(account).event_actor(), event).await?;
    Ok((RecoveryCodes { recovery_codes }, signed_in))
}
