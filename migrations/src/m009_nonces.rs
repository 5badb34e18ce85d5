//! Gives each change a random number. A failover or a restore can bring a revision's number round again, with other
//! content, so the number alone does not tell a node that what it holds is current.

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

use crate::columns::*;

#[derive(DeriveMigrationName)]
pub struct Migration;

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        manager.alter_table(Table::alter().table("orgs").add_column(big_integer("nonce").default(0)).take()).await?;
        let nonces = child_table("usher_nonces", ("org_id", "orgs"), [text("org_id"), big_integer("revision")]);
        create(manager, vec![nonces], vec![index("usher_nonces", &["org_id", "revision"])]).await?;
        let (db, is_postgres) = (manager.get_connection(), manager.get_database_backend() == DbBackend::Postgres);
        let random = if is_postgres { "(random() * 9e18)::bigint" } else { "random()" };
        db.execute_unprepared(&format!("UPDATE orgs SET nonce = {random}")).await?;
        db.execute_unprepared(
            "INSERT INTO usher_nonces (id, org_id, revision) SELECT id || '/' || nonce, id, revision FROM orgs",
        )
        .await?;
        if is_postgres {
            let own = "coalesce(current_setting('usher.writing', true), '') IN ('', org_id)";
            db.execute_unprepared(&format!(
                "ALTER TABLE usher_nonces ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
                 CREATE POLICY reading ON usher_nonces FOR SELECT USING (true);
                 CREATE POLICY writing ON usher_nonces USING ({own})"
            ))
            .await?;
        }
        Ok(())
    }
}
