//! The job queue. Its name has a prefix because a host application's tables may stand beside Usher's.

use sea_orm_migration::prelude::*;

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let jobs = table(
            "usher_jobs",
            [
                text("kind"),
                text("payload"),
                big_integer("run_at"),
                big_integer_null("repeats_after"),
                big_integer("attempts"),
                big_integer_null("lease"),
                text_null("last_error"),
            ],
        );
        create(manager, vec![jobs], vec![index("usher_jobs", &["run_at"])]).await
    }
}
