//! Access reviews, uploads that wait for their import, and command lines that wait to be signed in.

use sea_orm_migration::{prelude::*, schema};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = vec![
            child_table(
                "reviews",
                ("org_id", "orgs"),
                [
                    text("org_id"),
                    text("started_by"),
                    big_integer("started_at"),
                    text_null("finished_by"),
                    big_integer_null("finished_at"),
                    text("orphaned_tokens"),
                ],
            ),
            child_table(
                "review_items",
                ("review_id", "reviews"),
                [
                    text("org_id"),
                    text("review_id"),
                    text("member_id"),
                    boolean("flagged"),
                    text("facts"),
                    text_null("decision"),
                ],
            ),
            child_table(
                "uploads",
                ("org_id", "orgs"),
                [text("org_id"), text("account_id"), schema::blob("content"), big_integer("created_at")],
            ),
            table(
                "logins",
                [
                    text("code_hash"),
                    text("name"),
                    big_integer("expires_at"),
                    text_null("approver"),
                    text_null("org_key"),
                ],
            ),
        ];
        let indexes = vec![
            index("reviews", &["org_id", "id"]),
            index("review_items", &["review_id", "id"]),
            unique("review_items", &["review_id", "member_id"]),
            unique("logins", &["code_hash"]),
        ];
        create(manager, tables, indexes).await
    }
}
