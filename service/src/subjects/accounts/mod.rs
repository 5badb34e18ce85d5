//! Accounts: signing in, one's own profile, the links that set a password, and what instance admins do.

mod address;
mod admin;
mod avatar;
pub(crate) mod codes;
mod ending;
mod erase;
mod links;
mod logins;
mod mirror;
mod profile;
mod second_step;
pub mod session;
mod sign_in;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, sea_query::ExprTrait};
use usher_domain::{AccountId, Code, requests::SignUp, text};

use crate::{
    authn::{self, Principal, RequestContext},
    error::{Error, Result},
    node::{Tx, Usher},
    secret,
    store::account,
};

pub(crate) use address::mail_reset_link;
pub use address::{check_proof_link, choose_mail, forgot_password, prove_email, verify_email};
pub use admin::{end_org_access, get, give_org_access, list, reset_factors, update};
pub use avatar::{avatar, set_avatar};
pub(crate) use ending::{disabled, drop_factors, end_sessions};
pub use erase::erase;
pub use links::{
    check_claim_link, check_reset_link, claim, claim_link, is_claimed, recovery_link, reset_link, reset_needs_code,
    reset_password,
};
pub use logins::{approve_login, claim_login, login_name, start_login};
pub(crate) use profile::me_of;
pub use profile::{me, me_in_brief, update_me};
pub(crate) use second_step::commit_first_step;
pub use second_step::{SignInStep, begin_sign_in, check_second_step, finish_sign_in};
pub use session::{devices, end_device, me_signed_in};
pub(crate) use sign_in::{Proven, begin_in_session, begin_proven, commit_sign_in};
pub use sign_in::{change_password, sign_in};

/// The accounts whose email has the form of this one. Only version 0.1 can have stored more than one.
async fn spelt_like(db: &impl ConnectionTrait, typed: &str) -> Result<Vec<account::Model>> {
    let spelling = text::email_spelling(typed);
    let form = text::fold_email(typed);
    if !form.contains('@') || typed.contains('\0') {
        return Ok(Vec::new());
    }
    let is_like = account::Column::Email.is_in([&spelling, &form]).or(account::Column::EmailForm.eq(&form));
    let rows = account::Entity::find().filter(is_like).all(db).await?;
    Ok(rows.into_iter().filter(|row| text::fold_email(&row.email) == form).collect())
}

pub(crate) async fn with_email(db: &impl ConnectionTrait, typed: &str) -> Result<Option<account::Model>> {
    let like = spelt_like(db, typed).await?;
    Ok(text::meant_email(typed, like.iter().map(|row| (row.email.as_str(), row))).cloned())
}

async fn twin_of(db: &impl ConnectionTrait, account: &account::Model) -> Result<Option<account::Model>> {
    Ok(spelt_like(db, &account.email).await?.into_iter().find(|other| other.id != account.id))
}

/// Checks a sign-up and hashes its password, which is too slow to do under a lock. Nothing is stored yet.
pub(crate) async fn draft_account(usher: &Usher, sign_up: &SignUp) -> Result<account::Model> {
    let name = text::name("name", &sign_up.name)?;
    let email = text::email("email", &sign_up.email)?;
    let password_hash = usher.hasher.hash(&sign_up.password).await?;
    let now = usher.now();
    let id = secret::new_id("acc", now)?;
    Ok(account::Model { id, email, name, password_hash, created_at: now.millis(), ..Default::default() })
}

pub(crate) async fn require_free_email(db: &impl ConnectionTrait, account: &account::Model) -> Result<()> {
    if twin_of(db, account).await?.is_some() {
        return Err(Error::new(Code::Taken, "An account has this email already. Sign in to it instead.").at("email"));
    }
    Ok(())
}

pub(super) async fn begin_admin_change(
    cx: &RequestContext,
    id: &AccountId,
    orgs: &[&str],
) -> Result<(Tx, Principal, account::Model)> {
    cx.require_credential()?;
    let tx = Tx::in_instance_and(cx, orgs).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    principal.require_instance_admin()?;
    let account = account::Entity::find_by_id(id.as_str()).one(&tx.db).await?;
    Ok((tx, principal, account.ok_or_else(|| Error::not_found("account"))?))
}
