//! The audit logs: one for each organization, under its id, and one for the instance.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = vec![
            table("logs", [big_integer("seq"), text("hash")]),
            child_table(
                "events",
                ("log_id", "logs"),
                [
                    text("log_id"),
                    big_integer("seq"),
                    big_integer("at"),
                    text("actor"),
                    text_null("actor_member"),
                    text_null("actor_account"),
                    text_null("actor_token"),
                    text("action"),
                    text("target_kind"),
                    text("target_id"),
                    text("target_name"),
                    text("summary"),
                    text("before"),
                    text("after"),
                    text("hash"),
                ],
            ),
        ];
        let indexes = vec![
            unique("events", &["log_id", "seq"]),
            index("events", &["log_id", "target_id", "seq"]),
            index("events", &["log_id", "actor_member", "seq"]),
        ];
        create(manager, tables, indexes).await?;
        let instance = Query::insert()
            .into_table("logs")
            .columns(["id", "seq", "hash"])
            .values_panic(["instance".into(), 0_i64.into(), "".into()])
            .take();
        manager.execute(instance).await
    }
}
