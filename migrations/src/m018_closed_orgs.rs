//! A deleted organization keeps its rows until it is purged, and its key stays reserved after that.

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

use crate::columns::{big_integer, big_integer_null, table, text};

#[derive(DeriveMigrationName)]
pub struct Migration;

/// Earlier versions left nothing of a deleted organization but its event. A key that was given out again stays in use.
const RESERVE_KEYS: &str = "INSERT INTO usher_reserved_keys (id, name, deleted_at)
    SELECT target_id, target_name, at FROM events
    WHERE log_id = 'instance' AND target_id NOT IN (SELECT key FROM orgs) AND seq IN (
        SELECT max(seq) FROM events WHERE log_id = 'instance' AND action = 'org.deleted' GROUP BY target_id)";

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let db = manager.get_connection();
        manager.alter_table(Table::alter().table("orgs").add_column(big_integer_null("deleted_at")).take()).await?;
        db.execute_unprepared("CREATE INDEX usher_deleted_orgs ON orgs (key) WHERE deleted_at IS NOT NULL").await?;
        manager.create_table(table("usher_reserved_keys", [text("name"), big_integer("deleted_at")])).await?;
        db.execute_unprepared(RESERVE_KEYS).await?;
        if manager.get_database_backend() == DbBackend::Postgres {
            db.execute_unprepared(include_str!("m018_closed_orgs.sql")).await?;
        }
        Ok(())
    }
}
