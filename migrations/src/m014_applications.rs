//! Applications with their sessions and signing keys, and webhooks.

use sea_orm_migration::prelude::*;

use crate::columns::{
    big_integer, big_integer_null, boolean, child_table, confine_writes, create, index, table, text, text_null,
};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let columns = [
            ("orgs", boolean("has_integrations").default(false).take()),
            ("logs", big_integer("nonce").default(0).take()),
        ];
        for (name, column) in columns {
            manager.alter_table(Table::alter().table(name).add_column(column).take()).await?;
        }
        let applications = [
            text_null("org_id"),
            text("name"),
            text("url"),
            text("redirect_uris"),
            text_null("secret_hash"),
            text_null("permission"),
            text("origin"),
            big_integer("version"),
            text_null("last_error"),
            big_integer_null("last_error_at"),
        ];
        let sessions = [
            text("application_id"),
            text("data"),
            big_integer("generation"),
            big_integer("rotated_at"),
            big_integer("expires_at"),
        ];
        let tokens =
            [text("session_id"), text("kind"), text("scope"), big_integer("generation"), big_integer("expires_at")];
        let webhooks = [
            text_null("org_id"),
            text("url"),
            text("events"),
            text("secret"),
            text_null("former_secret"),
            big_integer("former_until"),
            text_null("off_because"),
            boolean("has_given_up"),
            text("origin"),
            big_integer("version"),
        ];
        let lanes = [
            text("webhook_id"),
            text("log_id"),
            big_integer("next_seq"),
            big_integer("last_seq"),
            big_integer("failures"),
        ];
        let deliveries = [
            text("webhook_id"),
            text("action"),
            text_null("org_key"),
            text("log_id"),
            big_integer_null("seq"),
            big_integer("at"),
            big_integer_null("status"),
            text("answer"),
        ];
        let tables = vec![
            child_table("usher_applications", ("org_id", "orgs"), applications),
            child_table("usher_app_sessions", ("application_id", "usher_applications"), sessions),
            child_table("usher_app_tokens", ("session_id", "usher_app_sessions"), tokens),
            table("usher_signing_keys", [text("private_key"), text("public_key"), big_integer("signs_from")]),
            child_table("usher_webhooks", ("org_id", "orgs"), webhooks),
            // No foreign key, or removing a webhook could fail a change that is adding a lane for it.
            table("usher_lanes", lanes),
            child_table("usher_deliveries", ("webhook_id", "usher_webhooks"), deliveries),
        ];
        let indexes = vec![
            index("usher_applications", &["org_id"]),
            index("usher_app_sessions", &["application_id"]),
            index("usher_app_tokens", &["session_id"]),
            index("usher_webhooks", &["org_id"]),
            index("usher_lanes", &["webhook_id"]),
            index("usher_deliveries", &["webhook_id", "id"]),
        ];
        create(manager, tables, indexes).await?;
        confine_writes(manager, "org_id", &["usher_applications", "usher_webhooks"]).await?;
        confine_writes(manager, "log_id", &["usher_lanes", "usher_deliveries"]).await
    }
}
