//! Organizations and all that a decision reads. A row with a `revision` is only ever updated, never deleted,
//! so that a node can catch up by reading the rows above the revision that it knows.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let tables = vec![
            table(
                "orgs",
                [
                    text("key"),
                    text("name"),
                    big_integer("revision"),
                    big_integer("policy_revision"),
                    big_integer("created_at"),
                ],
            ),
            child_table("policies", ("id", "orgs"), [text("definition")]),
            child_table(
                "members",
                ("org_id", "orgs"),
                [
                    text("org_id"),
                    big_integer("revision"),
                    text("kind"),
                    text("name"),
                    text_null("email"),
                    boolean("email_confirmed"),
                    text_null("external_id"),
                    text_null("account_id"),
                    boolean("account_disabled"),
                    text_null("avatar"),
                    text("status"),
                    text_null("role"),
                    text("grants"),
                    text("spaces"),
                    text("bindings"),
                    text_null("reports_to"),
                    big_integer_null("expires_at"),
                    text_null("admitted_by"),
                    big_integer("created_at"),
                    big_integer_null("archived_at"),
                    big_integer("version"),
                ],
            ),
            child_table(
                "spaces",
                ("org_id", "orgs"),
                [text("org_id"), big_integer("revision"), text("key"), text("name"), boolean("deleted")],
            ),
            child_table(
                "resources",
                ("org_id", "orgs"),
                [
                    text("org_id"),
                    big_integer("revision"),
                    text("kind"),
                    text("key"),
                    text_null("owner"),
                    text_null("space"),
                    boolean("deleted"),
                ],
            ),
            child_table(
                "tokens",
                ("org_id", "orgs"),
                [
                    text_null("org_id"),
                    big_integer("revision"),
                    text("kind"),
                    text("hash"),
                    text("hint"),
                    text("name"),
                    text_null("account_id"),
                    text_null("member_id"),
                    text_null("scopes"),
                    text_null("sponsor_id"),
                    text_null("parent_id"),
                    big_integer("created_at"),
                    big_integer_null("expires_at"),
                    boolean("revoked"),
                ],
            ),
        ];
        let indexes = vec![
            unique("orgs", &["key"]),
            index("members", &["org_id", "revision", "id"]),
            index("members", &["account_id"]),
            index("spaces", &["org_id", "revision", "id"]),
            index("resources", &["org_id", "revision", "id"]),
            unique("tokens", &["hash"]),
            index("tokens", &["org_id", "revision", "id"]),
            index("tokens", &["account_id"]),
            index("tokens", &["parent_id"]),
        ];
        create(manager, tables, indexes).await
    }
}
