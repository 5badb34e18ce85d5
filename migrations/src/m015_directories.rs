//! Directories with their users and groups, group rules, and the groups that a provider has claimed.

use sea_orm_migration::prelude::*;

use crate::columns::{big_integer, child_table, confine_writes, create, index, text, text_null};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        manager.alter_table(Table::alter().table("members").add_column(text_null("managed")).take()).await?;
        let (of_org, entries) = (("org_id", "orgs"), "usher_directory_entries");
        let directories = [text("org_id"), text("token_hash"), text("origin"), text("last_request"), text("errors")];
        let entry = [
            text("org_id"),
            text("kind"),
            text_null("member_id"),
            text_null("confirmed_for"),
            text("document"),
            big_integer("created_at"),
            big_integer("updated_at"),
        ];
        let mut places = child_table(
            "usher_group_members",
            ("group_id", entries),
            [text("org_id"), text("group_id"), text("user_id")],
        );
        places.foreign_key(
            ForeignKey::create()
                .from("usher_group_members", "user_id")
                .to(entries, "id")
                .on_delete(ForeignKeyAction::Cascade),
        );
        let tables = vec![
            child_table("usher_directories", of_org, directories),
            child_table(entries, of_org, entry),
            child_table(
                "usher_directory_keys",
                ("entry_id", entries),
                [text("org_id"), text("entry_id"), text("hash")],
            ),
            places,
            child_table("usher_group_rules", of_org, [text("org_id"), text("rules"), big_integer("version")]),
            child_table("usher_group_claims", of_org, [text("org_id"), text("names")]),
        ];
        let indexes = vec![
            index(entries, &["org_id", "kind"]),
            index(entries, &["member_id"]),
            index("usher_directory_keys", &["hash"]),
            index("usher_directory_keys", &["entry_id"]),
            index("usher_group_members", &["group_id"]),
            index("usher_group_members", &["user_id"]),
            index("usher_group_claims", &["org_id"]),
        ];
        create(manager, tables, indexes).await?;
        let archived = "CREATE INDEX members_archived_by_email ON members (org_id, email) WHERE status = 'archived'";
        manager.get_connection().execute_unprepared(archived).await?;
        let confined = [
            "usher_directories",
            entries,
            "usher_directory_keys",
            "usher_group_members",
            "usher_group_rules",
            "usher_group_claims",
        ];
        confine_writes(manager, "org_id", &confined).await
    }
}
