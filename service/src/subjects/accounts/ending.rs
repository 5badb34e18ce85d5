//! Ends an account's sessions, links and factors.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Code, text};

use crate::{
    authn::credentials::delete,
    error::{Error, Result},
    node::Tx,
    store::{LinkEnd, LinkPurpose, account, link, session, spellings::save_account},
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
    Ok(account::Model { has_factor: false, ..account })
}

/// Ends the account's sessions and reset links. The new version, once saved, also voids a sign-in that is in flight.
pub(crate) async fn end_sessions(tx: &Tx, account: account::Model) -> Result<account::Model> {
    session::Entity::delete_many().filter(session::Column::AccountId.eq(&account.id)).exec(&tx.db).await?;
    revoke_for(tx, &account.id, &RESETS).await?;
    Ok(account::Model { password_version: account.password_version + 1, ..account })
}

pub(super) async fn set_password(tx: &Tx, account: account::Model, password_hash: String) -> Result<account::Model> {
    let account = end_sessions(tx, account::Model { password_hash, ..account }).await?;
    super::codes::forget_wrong_codes(tx, &account.id).await?;
    save_account(&tx.db, &account).await?;
    Ok(account)
}
