//! Columns that find an account, and on PostgreSQL a member, by any spelling of an email. No stored email changes.
//! The service fills them when it starts, since it has the functions that say what belongs there.

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

use crate::columns::{create, index, text};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for name in ["email_form", "search_text"] {
            manager.alter_table(Table::alter().table("accounts").add_column(text(name).default("")).take()).await?;
        }
        create(manager, vec![], vec![index("accounts", &["email_form"]), index("accounts", &["search_text"])]).await?;
        if manager.get_database_backend() == DbBackend::Postgres {
            manager.get_connection().execute_unprepared(include_str!("m011_spellings.sql")).await?;
        }
        Ok(())
    }
}
