//! Second factors, sign-in providers, an organization's rules, and mail.

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

use crate::columns::{
    big_integer, big_integer_null, boolean, child_table, create, index, table, text, text_null, unique,
};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let flag = |name| boolean(name).default(false).take();
        let columns = [
            ("accounts", flag("has_factor")),
            ("accounts", flag("email_proven")),
            ("accounts", flag("mutes_notices")),
            ("orgs", flag("require_second_factor")),
            ("orgs", flag("require_sso")),
            ("orgs", flag("has_provider")),
            ("invites", text_null("mailed_to")),
            ("invites", flag("mail_sent")),
            ("invites", text_null("mail_error")),
        ];
        for (name, column) in columns {
            manager.alter_table(Table::alter().table(name).add_column(column).take()).await?;
        }
        let credentials = [
            text("account_id"),
            text("kind"),
            text("scope"),
            text("name"),
            text("data"),
            big_integer("counter"),
            big_integer("created_at"),
            big_integer_null("used_at"),
        ];
        let providers = [
            text_null("org_id"),
            text("key"),
            text("name"),
            text("issuer"),
            text("client_id"),
            text("client_secret"),
            text("domains"),
            text("require_claims"),
            text("joining"),
            text("origin"),
            big_integer("created_at"),
            big_integer("version"),
            text_null("last_error"),
            big_integer_null("last_error_at"),
            text_null("last_claims"),
        ];
        let tables = vec![
            child_table("usher_credentials", ("account_id", "accounts"), credentials),
            child_table("usher_providers", ("org_id", "orgs"), providers),
            table("usher_challenges", [text("data"), big_integer("expires_at")]),
            table("usher_quotas", [big_integer("used"), big_integer("expires_at")]),
        ];
        let indexes = vec![
            index("usher_credentials", &["account_id"]),
            index("usher_credentials", &["scope"]),
            unique("usher_providers", &["key"]),
            index("usher_providers", &["org_id"]),
        ];
        create(manager, tables, indexes).await?;
        if manager.get_database_backend() == DbBackend::Postgres {
            let policies = "ALTER TABLE usher_providers ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
                 CREATE POLICY reading ON usher_providers FOR SELECT USING (true);
                 CREATE POLICY writing ON usher_providers
                     USING (coalesce(current_setting('usher.writing', true), '') IN ('', org_id))";
            manager.get_connection().execute_unprepared(policies).await?;
        }
        Ok(())
    }
}
