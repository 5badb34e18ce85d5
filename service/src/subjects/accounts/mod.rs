//! Accounts: signing in, one's own profile, the links that set a password, and what instance admins do.

mod admin;
mod avatar;
mod links;
mod logins;
mod mirror;
mod profile;
pub mod session;
mod sign_in;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use usher_domain::{Code, requests::SignUp, text};

use crate::{
    core::{instance::Usher, locks::Tx},
    error::{Error, Result},
    secret,
    store::{self, account},
};

async fn with_email(db: &impl ConnectionTrait, email: &str) -> Result<Option<account::Model>> {
    Ok(account::Entity::find().filter(account::Column::Email.eq(email)).one(db).await?)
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
        if with_email(&self.db, &account.email).await?.is_some() {
            return Err(
                Error::new(Code::Taken, "An account has this email already. Sign in to it instead.").at("email")
            );
        }
        store::save(&self.db, vec![account.clone()]).await
    }
}
