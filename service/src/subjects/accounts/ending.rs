//! Ends an account's sessions, links, factors and identities.

use sea_orm::{ColumnTrait, EntityTrait, ExprTrait, QueryFilter, sea_query::Expr};
use usher_domain::{AccountId, Code, text};

use crate::{
    authn::credentials::{self, delete},
    error::{Error, Result},
    jobs::{self, Job},
    node::Tx,
    store::{CredentialKind, LinkEnd, LinkPurpose, account, credential, link, session},
};

pub(super) const RESETS: [LinkPurpose; 3] = [LinkPurpose::Reset, LinkPurpose::Recover, LinkPurpose::Forgot];

pub(super) async fn revoke_for(tx: &Tx, account: &str, purposes: &[LinkPurpose]) -> Result<()> {
    let revoke = link::Entity::update_many()
        .col_expr(link::Column::Ended, Expr::val(LinkEnd::Revoked))
        .filter(link::Column::Purpose.is_in(purposes.iter().copied()));
    revoke.filter(link::Column::AccountId.eq(account)).filter(link::Column::Ended.is_null()).exec(&tx.db).await?;
    Ok(())
}

pub(crate) fn disabled() -> Error {
    Error::new(Code::WrongCredentials, "This account is disabled. Ask an instance admin to enable it.")
}

/// The end of an event's summary.
pub(super) fn which_revoked(tokens: usize) -> String {
    if tokens == 0 { String::new() } else { format!(", which revoked {}", text::count(tokens, "token")) }
}

/// The account is still to be saved.
pub(crate) async fn drop_factors(tx: &Tx, account: account::Model) -> Result<account::Model> {
    use crate::store::CredentialKind::{Passkey, PendingTotp, RecoveryCode, Totp};
    delete(&tx.db, &account.id, &[Totp, PendingTotp, Passkey, RecoveryCode]).await?;
    super::codes::forget_wrong_codes(tx, &account.id).await?;
    Ok(account::Model { has_factor: false, factor_met_sso: false, ..account })
}

/// Removes one of the account's identities, or all of them, with the tokens and the roles that came through them.
pub(crate) async fn drop_identities(tx: &Tx, account: &AccountId, only: Option<&str>) -> Result<()> {
    let kinds = [CredentialKind::Identity, CredentialKind::FormerIdentity];
    let all = credential::Column::AccountId.eq(account).and(credential::Column::Kind.is_in(kinds));
    let chosen = only.into_iter().fold(all, |all, id| all.and(credential::Column::Id.eq(id)));
    for update in credentials::ending_tokens(chosen.clone()) {
        update.exec(&tx.db).await?;
    }
    if credential::Entity::delete_many().filter(chosen).exec(&tx.db).await?.rows_affected > 0 {
        jobs::schedule(tx, &Job::Regroup(account.clone())).await?;
    }
    Ok(())
}

/// Ends the account's sessions and reset links. The new version, once saved, also voids a sign-in that is in flight.
pub(crate) async fn end_sessions(tx: &Tx, account: account::Model) -> Result<account::Model> {
    session::Entity::delete_many().filter(session::Column::AccountId.eq(&account.id)).exec(&tx.db).await?;
    revoke_for(tx, &account.id, &RESETS).await?;
    Ok(account::Model { password_version: account.password_version + 1, ..account })
}
