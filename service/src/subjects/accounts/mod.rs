//! Accounts: signing in, one's own profile, the links that set a password, and what instance admins do.

mod address;
mod admin;
mod avatar;
mod erase;
mod links;
mod logins;
mod mirror;
mod profile;
mod second_step;
pub mod session;
mod sign_in;

pub(crate) use links::disabled;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, sea_query::ExprTrait};
pub use second_step::Entry;
pub(crate) use sign_in::Proven;
use usher_domain::{Code, requests::SignUp, text};

use crate::{
    core::{instance::Usher, locks::Tx, spellings::save_account},
    error::{Error, Result},
    secret,
    store::account,
};

/// The accounts whose email has the form of this one. Only version 0.1 can have stored more than one.
async fn spelt_like(db: &impl ConnectionTrait, typed: &str) -> Result<Vec<account::Model>> {
    let (spelling, form) = (text::email_spelling(typed), text::fold_email(typed));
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

impl Usher {
    /// Checks a sign-up and hashes its password, which is too slow to do under a lock. Nothing is stored yet.
    pub(crate) async fn draft_account(&self, sign_up: &SignUp) -> Result<account::Model> {
        let (name, email) = (text::name("name", &sign_up.name)?, text::email("email", &sign_up.email)?);
        let password_hash = self.hasher.hash(&sign_up.password).await?;
        let now = self.now();
        let id = secret::new_id("acc", now)?;
        Ok(account::Model { id, email, name, password_hash, created_at: now.millis(), ..Default::default() })
    }
}

impl Tx {
    pub async fn insert_account(&self, account: &account::Model) -> Result<()> {
        if twin_of(&self.db, account).await?.is_some() {
            return Err(
                Error::new(Code::Taken, "An account has this email already. Sign in to it instead.").at("email")
            );
        }
        save_account(&self.db, account).await
    }
}
