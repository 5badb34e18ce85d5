//! Invites and join requests.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = vec![
            child_table(
                "invites",
                ("org_id", "orgs"),
                [
                    text("org_id"),
                    text("hash"),
                    text("offer"),
                    text("kinds"),
                    text_null("email"),
                    text_null("member_id"),
                    big_integer("max_uses"),
                    big_integer("uses"),
                    boolean("approval"),
                    text("message"),
                    text("issuer_name"),
                    text_null("issuer_account"),
                    text_null("issuer_member"),
                    text_null("issuer_token"),
                    big_integer("created_at"),
                    big_integer("expires_at"),
                    text_null("ended"),
                ],
            ),
            child_table(
                "join_requests",
                ("org_id", "orgs"),
                [
                    text("org_id"),
                    text("invite_id"),
                    text("status"),
                    text("kind"),
                    text_null("account_id"),
                    text("name"),
                    text_null("email"),
                    text("capabilities"),
                    text("offer"),
                    text_null("member_id"),
                    text("invited_by"),
                    big_integer("created_at"),
                    text_null("decided_by"),
                    big_integer_null("decided_at"),
                    text_null("sponsor_id"),
                    text_null("claim_hash"),
                    boolean("claimed"),
                ],
            ),
        ];
        let indexes = vec![
            unique("invites", &["hash"]),
            index("invites", &["org_id", "id"]),
            index("join_requests", &["org_id", "status", "id"]),
            index("join_requests", &["account_id"]),
        ];
        create(manager, tables, indexes).await
    }
}
