//! The limit on wrong passwords for one email, from all addresses together.
//!
//! It spares the addresses that have signed in to the account, so that a stranger cannot lock its holder out.

use std::time::Duration;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};
use usher_domain::{AccountId, Code, Timestamp, text};

use super::context::RequestContext;
use crate::{
    error::{Error, Result},
    node::Tx,
    secret,
    store::{self, account, known_address, quota},
};

const MOST_IN_A_ROW: i64 = 100;
const BLOCK: Duration = Duration::from_secs(3600);
/// A count is dropped this long after its last failure, since anyone can start one for any text.
const MEMORY: Duration = Duration::from_secs(30 * 24 * 3600);
const MOST_KNOWN_ADDRESSES: u64 = 100;

/// One password that is given for an email, which may have no account.
pub(crate) struct Guess {
    /// The id of the email's count. Hashed, because people type passwords into the email field.
    count_id: String,
    network: String,
}

impl Guess {
    pub fn new(cx: &RequestContext, email: &str) -> Self {
        let count_id = secret::hash(&format!("wrong passwords/{}", text::fold_email(email)));
        Self { count_id, network: cx.network() }
    }

    /// The email's failures in a row, and when they are forgotten.
    async fn count(&self, db: &impl ConnectionTrait, now: Timestamp) -> Result<Option<quota::Model>> {
        Ok(quota::Entity::find_by_id(&self.count_id).one(db).await?.filter(|row| now.millis() < row.expires_at))
    }

    /// Those of the email's accounts that may be tried. While it is blocked, they are the ones that the caller's address has
    /// signed in to, and without any this fails.
    pub async fn allowed(
        &self,
        db: &impl ConnectionTrait,
        mut accounts: Vec<account::Model>,
        now: Timestamp,
    ) -> Result<Vec<account::Model>> {
        let Some(block) = self.count(db, now).await?.filter(|row| row.used >= MOST_IN_A_ROW) else {
            return Ok(accounts);
        };
        // Looked up without an account too, so that timing does not reveal which emails have one.
        let ids =
            accounts.iter().map(|account| account.id.as_str()).chain([""]).map(|id| address_id(id, &self.network));
        let known = known_address::Entity::find().filter(known_address::Column::Id.is_in(ids)).all(db).await?;
        accounts.retain(|account| known.iter().any(|it| it.account_id == account.id));
        if !accounts.is_empty() {
            return Ok(accounts);
        }
        let minutes = (block.expires_at - now.millis()).unsigned_abs().div_ceil(60_000);
        let detail = format!(
            "Too many wrong passwords were given for this email. Wait {}, or sign in from a network that you have \
             used before. A passkey, single sign-on and a reset link still work.",
            text::count(minutes as usize, "minute")
        );
        Err(Error::new(Code::TooManyAttempts, detail))
    }

    pub async fn record_failure(&self, tx: &Tx) -> Result<()> {
        let used = self.count(&tx.db, tx.now).await?.map_or(0, |row| row.used) + 1;
        if used > MOST_IN_A_ROW {
            return Ok(());
        }
        let end = tx.now + if used == MOST_IN_A_ROW { BLOCK } else { MEMORY };
        store::save(&tx.db, vec![quota::Model { id: self.count_id.clone(), used, expires_at: end.millis() }]).await
    }

    /// Starts the count again. A block stays, or each sign-in of the holder would give a guesser new tries.
    pub async fn record_success(&self, tx: &Tx) -> Result<()> {
        let count = quota::Entity::delete_many().filter(quota::Column::Id.eq(&self.count_id));
        count.filter(quota::Column::Used.lt(MOST_IN_A_ROW)).exec(&tx.db).await?;
        Ok(())
    }
}

fn address_id(account: &str, network: &str) -> String {
    format!("{account}/{network}")
}

/// Notes that the caller's address has signed in to the account. Only the latest addresses are kept.
pub(crate) async fn remember_address(tx: &Tx, cx: &RequestContext, account: &AccountId) -> Result<()> {
    use known_address::{Column, Entity, Model};
    let id = address_id(account.as_str(), &cx.network());
    let others = Entity::find().filter(Column::AccountId.eq(account)).filter(Column::Id.ne(&id));
    let latest = others.select_only().column(Column::Id).order_by_desc(Column::At).limit(MOST_KNOWN_ADDRESSES - 1);
    let older = Entity::delete_many().filter(Column::Id.not_in_subquery(latest.into_query()));
    older.filter(Column::AccountId.eq(account)).exec(&tx.db).await?;
    store::save(&tx.db, vec![Model { id, account_id: account.clone(), at: tx.now.millis() }]).await
}
