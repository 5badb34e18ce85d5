//! Limits on failed sign-ins and unknown links. They are counted in the database, so all nodes share them, and only
//! failures count, so an office behind one address can all sign in.

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use usher_domain::{Code, Timestamp};

use super::context::RequestContext;
use crate::{
    error::{Error, Result},
    node::Tx,
    secret,
    store::{self, failure},
};

const WINDOW_MILLIS: i64 = 60_000;
const MOST_FOR_AN_ACCOUNT: usize = 10;
const MOST_FOR_AN_ADDRESS: usize = 100;

pub(crate) struct Attempt {
    address: String,
    /// Hashed, because people type passwords into the email field.
    email_hash: String,
}

impl Attempt {
    pub fn new(cx: &RequestContext, email: Option<&str>) -> Self {
        Self { address: cx.network(), email_hash: email.map(secret::hash).unwrap_or_default() }
    }

    pub async fn check(&self, db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
        let recent = failure::Entity::find()
            .filter(failure::Column::Address.eq(&self.address))
            .filter(failure::Column::At.gt(now.millis() - WINDOW_MILLIS))
            .all(db)
            .await?;
        let for_account = recent.iter().filter(|it| !it.email_hash.is_empty() && it.email_hash == self.email_hash);
        if recent.len() >= MOST_FOR_AN_ADDRESS || for_account.count() >= MOST_FOR_AN_ACCOUNT {
            return Err(Error::new(Code::TooManyAttempts, "Too many failed attempts. Wait a minute, then try again."));
        }
        Ok(())
    }

    pub async fn record_failure(self, tx: &Tx) -> Result<()> {
        let old = failure::Column::At.lte(tx.now.millis() - WINDOW_MILLIS);
        failure::Entity::delete_many().filter(old).exec(&tx.db).await?;
        let Self { address, email_hash } = self;
        let row = failure::Model { id: secret::new_id("try", tx.now)?, address, email_hash, at: tx.now.millis() };
        store::save(&tx.db, vec![row]).await
    }
}

/// Passes on what a link's secret was found to open, and counts an unknown one against the caller's address.
pub(crate) async fn known_link<T>(cx: &RequestContext, found: Option<T>) -> Result<T> {
    let attempt = Attempt::new(cx, None);
    attempt.check(&cx.db.reader, cx.now()).await?;
    if let Some(found) = found {
        return Ok(found);
    }
    let tx = Tx::in_instance(cx).await?;
    attempt.check(&tx.db, tx.now).await?;
    attempt.record_failure(&tx).await?;
    tx.db.commit().await?;
    Err(Error::new(
        Code::NotFound,
        "This link is not known here. Check that all of it was copied, or ask for a new one.",
    ))
}
