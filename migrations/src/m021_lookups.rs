//! Fills the columns that find an email in any spelling, indexes the directories' tokens, and drops the table of failed
//! attempts, which are quotas now.

use sea_orm_migration::{
    prelude::*,
    sea_orm::{DbBackend, Statement},
};
use usher_domain::text;

use crate::columns::{create, index};

const UNFILLED_ACCOUNTS: &str = "SELECT id, email, name FROM accounts WHERE search_text = ''";
/// Any other email is its own form, and has no other spelling.
const UNUSUAL_MEMBERS: &str =
    "SELECT id, email FROM members WHERE email !~ '^[-_+.0-9a-z]+@[-.0-9a-z]*[0-9a-z]$' OR email ~ 'xn--'";

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let db = manager.get_connection();
        let backend = manager.get_database_backend();
        for row in db.query_all_raw(Statement::from_string(backend, UNFILLED_ACCOUNTS)).await? {
            let id: String = row.try_get_by_index(0)?;
            let form = text::fold_email(&row.try_get_by_index::<String>(1)?);
            let words = text::fold(&format!("{form} {}", row.try_get_by_index::<String>(2)?));
            let sql = "UPDATE accounts SET email_form = $1, search_text = $2 WHERE id = $3";
            db.execute_raw(Statement::from_sql_and_values(backend, sql, [form.into(), words.into(), id.into()]))
                .await?;
        }
        if backend == DbBackend::Postgres {
            for row in db.query_all_raw(Statement::from_string(backend, UNUSUAL_MEMBERS)).await? {
                let id: String = row.try_get_by_index(0)?;
                let stored: String = row.try_get_by_index(1)?;
                let form = text::fold_email(&stored);
                let ascii = text::ascii_email(&form);
                let [form, ascii] = [Some(form), ascii].map(|spelling| spelling.filter(|it| *it != stored));
                let sql = "UPDATE member_profiles SET email_form = $1, email_ascii = $2 WHERE id = $3";
                db.execute_raw(Statement::from_sql_and_values(backend, sql, [form.into(), ascii.into(), id.into()]))
                    .await?;
            }
        }
        create(manager, vec![], vec![index("usher_directories", &["token_hash"])]).await?;
        manager.drop_table(Table::drop().table("failures").take()).await
    }
}
