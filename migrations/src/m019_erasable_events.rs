//! Events from which a person can be erased, and the end dates that still await their event.

use std::time::{SystemTime, UNIX_EPOCH};

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

use crate::columns::{big_integer, child_table, confine_writes, create, index, text, text_null};

#[derive(DeriveMigrationName)]
pub struct Migration;

/// Stored events do not say whom their sentence names beside the target. An empty `related_id` puts those that may name
/// someone in an index, so that erasing reads no others. The last index finds the erasures that left names behind.
const INDEXES: &str = "
    UPDATE events SET related_id = '' WHERE action = 'job.failed'
        OR action = 'member.joined' AND summary LIKE '% an invite from %'
        OR action = 'member.updated' AND summary LIKE '% report to %'
        OR action = 'member.archived' AND summary LIKE '% as successor';
    CREATE INDEX events_by_related_id ON events (related_id, id) WHERE related_id IS NOT NULL;
    CREATE INDEX events_by_actor_account ON events (actor_account, id)
        WHERE actor_member IS NULL AND actor_account IS NOT NULL;
    CREATE INDEX events_of_members_in_instance_log ON events (actor_account, id)
        WHERE log_id = 'instance' AND actor_member IS NOT NULL;
    CREATE INDEX events_of_unmasked_erasures ON events (id)
        WHERE action = 'account.erased' AND personal IS NULL AND mask IS NULL";

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for name in ["related_id", "personal", "mask"] {
            manager.alter_table(Table::alter().table("events").add_column(text_null(name)).take()).await?;
        }
        manager.get_connection().execute_unprepared(INDEXES).await?;

        let columns = [text("org_id"), text("member_id"), big_integer("at")];
        let end_dates = child_table("usher_end_dates", ("org_id", "orgs"), columns);
        let indexes = vec![index("usher_end_dates", &["at"]), index("usher_end_dates", &["org_id", "at"])];
        create(manager, vec![end_dates], indexes).await?;
        manager.get_connection().execute_unprepared(&coming_end_dates(manager.get_database_backend())).await?;
        confine_writes(manager, "org_id", &["usher_end_dates"]).await
    }
}

/// Stores the ends of memberships and grants that are still ahead.
fn coming_end_dates(backend: DbBackend) -> String {
    let (grants, grant_end) = match backend {
        DbBackend::Postgres => (
            "json_array_elements(grants::json)",
            "round(extract(epoch FROM (item.value ->> 'expires_at')::timestamptz) * 1000)",
        ),
        _ => ("json_each(grants)", "round(unixepoch(item.value ->> 'expires_at', 'subsec') * 1000)"),
    };
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_millis();
    format!(
        "INSERT INTO usher_end_dates (id, org_id, member_id, at)
         SELECT member_id || '/' || CAST(ends_at AS TEXT), org_id, member_id, ends_at FROM (
             SELECT id AS member_id, org_id, expires_at AS ends_at FROM members WHERE status <> 'archived'
             UNION
             SELECT members.id, org_id, CAST({grant_end} AS BIGINT) FROM members, {grants} AS item
                 WHERE status <> 'archived' AND grants LIKE '%expires_at%'
         ) AS ends WHERE ends_at > {now}"
    )
}
