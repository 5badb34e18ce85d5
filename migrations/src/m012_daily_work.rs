//! Access requests, and the order of an organization's members by their last activity.

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

use crate::columns::{big_integer, big_integer_null, child_table, create, index, text, text_null};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let db = manager.get_connection();
        manager.alter_table(Table::alter().table("activity").add_column(text_null("org_id")).take()).await?;
        db.execute_unprepared(
            "UPDATE activity SET org_id = (SELECT org_id FROM members WHERE members.id = activity.id);
             CREATE INDEX activity_by_org_id_at ON activity (org_id, at DESC, id) WHERE org_id IS NOT NULL",
        )
        .await?;
        let requests = child_table(
            "usher_access_requests",
            ("org_id", "orgs"),
            [
                text("org_id"),
                text("member_id"),
                text("origin"),
                text("status"),
                text_null("permission"),
                big_integer_null("seconds"),
                text_null("space"),
                text_null("role"),
                text_null("held_role"),
                text("reason"),
                big_integer("created_at"),
                text_null("decided_by"),
                big_integer_null("decided_at"),
                big_integer_null("ends_at"),
                text("note"),
            ],
        );
        let indexes = [&["org_id", "id"][..], &["org_id", "status", "id"], &["member_id", "id"]];
        create(manager, vec![requests], indexes.map(|columns| index("usher_access_requests", columns)).into()).await?;
        if manager.get_database_backend() == DbBackend::Postgres {
            db.execute_unprepared(
                "ALTER TABLE activity ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
                 CREATE POLICY reading ON activity FOR SELECT USING (true);
                 CREATE POLICY writing ON activity
                     USING (org_id IS NULL OR coalesce(current_setting('usher.writing', true), '') IN ('', org_id));
                 ALTER TABLE usher_access_requests ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
                 CREATE POLICY reading ON usher_access_requests FOR SELECT USING (true);
                 CREATE POLICY writing ON usher_access_requests
                     USING (coalesce(current_setting('usher.writing', true), '') IN ('', org_id))",
            )
            .await?;
        }
        Ok(())
    }
}
