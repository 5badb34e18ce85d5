//! What an operator does to a whole database. These take no caller: whoever can open the database may do them.

mod copy;
mod secret_key;
mod source;
mod upgrade;

use std::time::Duration;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, ConnectionTrait, DbBackend, EntityTrait, QueryFilter, Statement};

use crate::{
    error::Result,
    node::Usher,
    store::{activity, app_session, app_token, challenge, link, login, quota, session, upload},
    subjects::orgs,
};

pub use secret_key::{open, open_to_serve};
pub use source::{Copied, CopiedKey, Source};

const HOUR: Duration = Duration::from_secs(3600);
/// For this long, a dead link can still say why it is dead.
const LINK_MEMORY: Duration = Duration::from_secs(30 * 24 * 3600);

/// Deletes what has ended and tells nobody anything any more. Invites stay, as their organization's history.
#[boxed]
pub async fn clean_up(usher: &Usher) -> Result<()> {
    // First, since what follows removes what a purge leaves behind. Its failure does not hold that up.
    let purged = orgs::purge_overdue_orgs(usher).await;
    let db = &usher.db.writer;
    let now = usher.now().millis();
    let ago = |span: Duration| now - span.as_millis() as i64;
    session::Entity::delete_many().filter(session::Column::ExpiresAt.lte(now)).exec(db).await?;
    link::Entity::delete_many().filter(link::Column::ExpiresAt.lte(ago(LINK_MEMORY))).exec(db).await?;
    login::Entity::delete_many().filter(login::Column::ExpiresAt.lte(ago(HOUR))).exec(db).await?;

    upload::Entity::delete_many().filter(upload::Column::CreatedAt.lte(ago(HOUR))).exec(db).await?;
    challenge::Entity::delete_many().filter(challenge::Column::ExpiresAt.lte(now)).exec(db).await?;
    quota::Entity::delete_many().filter(quota::Column::ExpiresAt.lte(now)).exec(db).await?;
    app_token::Entity::delete_many().filter(app_token::Column::ExpiresAt.lte(ago(HOUR))).exec(db).await?;
    app_session::Entity::delete_many().filter(app_session::Column::ExpiresAt.lte(now)).exec(db).await?;
    let spare_ways = activity::Entity::delete_many().filter(activity::Column::Id.like("spare/%"));
    spare_ways.filter(activity::Column::At.lte(ago(LINK_MEMORY))).exec(db).await?;
    // Those of a purged organization's providers.
    db.execute_unprepared(
        "DELETE FROM usher_credentials WHERE kind = 'identity' AND scope NOT IN (SELECT id FROM usher_providers)",
    )
    .await?;
    // A node that is further behind than this loads the organization whole.
    db.execute_unprepared(
        "DELETE FROM usher_nonces WHERE revision < (SELECT revision - 10000 FROM orgs WHERE orgs.id = usher_nonces.org_id)",
    )
    .await?;
    db.execute_unprepared("DELETE FROM activity WHERE id LIKE 'dev%' AND id NOT IN (SELECT id FROM sessions)").await?;
    db.execute_unprepared("DELETE FROM activity WHERE org_id IS NOT NULL AND org_id NOT IN (SELECT id FROM orgs)")
        .await?;
    purged
}

/// Whether the database role is one that row-level security does not bind.
#[boxed]
pub async fn bypasses_row_security(usher: &Usher) -> Result<bool> {
    let sql = "SELECT FROM pg_roles WHERE rolname = current_user AND (rolsuper OR rolbypassrls)";
    Ok(usher.db.is_postgres()
        && usher.db.reader.query_one_raw(Statement::from_string(DbBackend::Postgres, sql)).await?.is_some())
}
