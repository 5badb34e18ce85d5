//! What a sign-in remembers between its steps. It is in the database, so the next step may reach any node.

use std::time::Duration;

use sea_orm::{ConnectionTrait, EntityTrait};
use serde::{Serialize, de::DeserializeOwned};
use usher_domain::{Code, Timestamp};

use super::context::RequestContext;
use crate::{
    error::{Error, Result},
    secret,
    store::{self, challenge, quotas::Quota},
};

pub const LIFETIME: Duration = Duration::from_secs(10 * 60);
/// Bounds what a stranger can store, and leaves room for an office behind one address.
const STARTS: Quota = Quota { name: "challenges", most: 2_000, span: LIFETIME };

pub trait Challenge: Serialize + DeserializeOwned + Sync {
    /// Keeps the secret of one kind from standing in for another's.
    const KIND: &str;
}

fn id_of<C: Challenge>(secret: &str) -> String {
    secret::hash(&format!("{}/{secret}", C::KIND))
}

fn over() -> Error {
    Error::new(
        Code::Expired,
        "This sign-in is over, took more than ten minutes, or began in another browser. Start again.",
    )
}

pub async fn put<C: Challenge>(
    db: &impl ConnectionTrait,
    cx: &RequestContext,
    secret: &str,
    data: &C,
    now: Timestamp,
) -> Result<()> {
    if !STARTS.take(db, &cx.network(), now).await? {
        return Err(Error::new(
            Code::TooManyAttempts,
            "Too many sign-ins have begun at your address. Wait ten minutes.",
        ));
    }
    let row =
        challenge::Model { id: id_of::<C>(secret), data: store::to_json(data)?, expires_at: (now + LIFETIME).millis() };
    store::save(db, vec![row]).await
}

pub async fn read<C: Challenge>(db: &impl ConnectionTrait, secret: &str, now: Timestamp) -> Result<C> {
    let row = challenge::Entity::find_by_id(id_of::<C>(secret)).one(db).await?;
    store::from_json(&row.filter(|row| now.millis() < row.expires_at).ok_or_else(over)?.data)
}

/// Of those who try at once, one gets it.
pub async fn take<C: Challenge>(db: &impl ConnectionTrait, secret: &str, now: Timestamp) -> Result<C> {
    let data = read(db, secret, now).await?;
    match challenge::Entity::delete_by_id(id_of::<C>(secret)).exec(db).await?.rows_affected {
        0 => Err(over()),
        _ => Ok(data),
    }
}
