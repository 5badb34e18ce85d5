//! On PostgreSQL only: SQL functions that take the row's organization, and a mark on the resolved permissions that
//! narrower rules have put out of date. The service writes those anew when it starts, since it has the engine.

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        if manager.get_database_backend() == DbBackend::Postgres {
            manager.get_connection().execute_unprepared(include_str!("m017_tenant_functions.sql")).await?;
        }
        Ok(())
    }
}
