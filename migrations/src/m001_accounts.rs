//! Accounts and what signs them in.

use sea_orm_migration::{prelude::*, schema};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = vec![
            table(
                "accounts",
                [
                    text("email"),
                    text("name"),
                    text("password_hash"),
                    big_integer("password_version"),
                    boolean("instance_admin"),
                    boolean("disabled"),
                    text_null("avatar_id"),
                    big_integer("created_at"),
                ],
            ),
            child_table("avatars", ("account_id", "accounts"), [text("account_id"), schema::blob("image")]),
            child_table(
                "sessions",
                ("account_id", "accounts"),
                [text("hash"), text("account_id"), text("data"), big_integer("created_at"), big_integer("expires_at")],
            ),
            table(
                "links",
                [
                    text("purpose"),
                    text_null("account_id"),
                    text_null("issued_by"),
                    text_null("issuer_token"),
                    big_integer("expires_at"),
                    text_null("ended"),
                ],
            ),
            table("failures", [text("address"), text("email_hash"), big_integer("at")]),
            table("activity", [big_integer("at")]),
        ];
        let indexes = vec![
            unique("accounts", &["email"]),
            index("avatars", &["account_id"]),
            unique("sessions", &["hash"]),
            index("sessions", &["account_id"]),
            index("links", &["account_id"]),
            index("failures", &["address", "at"]),
        ];
        create(manager, tables, indexes).await
    }
}
