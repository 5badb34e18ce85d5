//! The addresses that have signed in to each account, which the limit on wrong passwords spares.

use std::{
    collections::BTreeMap,
    net::{IpAddr, Ipv6Addr},
};

use sea_orm_migration::{prelude::*, sea_orm::Statement};

use crate::columns::{big_integer, child_table, create, index, text};

const TABLE: &str = "usher_known_addresses";
const BATCH: usize = 500;
/// The log does not say whether a provider was an organization's, so no sign-in through a provider counts.
const SIGN_INS: &str = "SELECT target_id, summary, max(at) FROM events
    WHERE log_id = 'instance' AND action = 'account.signed_in' AND summary NOT LIKE '%signed in through %'
        AND target_id IN (SELECT id FROM accounts)
    GROUP BY target_id, summary";

#[derive(DeriveMigrationName)]
pub struct Migration;

/// The address that ends a sign-in's summary. An IPv6 address stands for its /64.
fn network_in(summary: &str) -> Option<String> {
    Some(match summary.rsplit_once(" from ")?.1.parse::<IpAddr>().ok()?.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).to_string(),
        IpAddr::V4(address) => address.to_string(),
    })
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let table = child_table(TABLE, ("account_id", "accounts"), [text("account_id"), big_integer("at")]);
        create(manager, vec![table], vec![index(TABLE, &["account_id"])]).await?;

        let db = manager.get_connection();
        let mut latest = BTreeMap::<(String, String), i64>::new();
        for row in db.query_all_raw(Statement::from_string(manager.get_database_backend(), SIGN_INS)).await? {
            let Some(network) = network_in(&row.try_get_by_index::<String>(1)?) else { continue };
            let at = latest.entry((row.try_get_by_index(0)?, network)).or_default();
            *at = Ord::max(*at, row.try_get_by_index(2)?);
        }
        for batch in Vec::from_iter(latest).chunks(BATCH) {
            let mut insert = Query::insert().into_table(TABLE).columns(["id", "account_id", "at"]).take();
            for ((account, network), at) in batch {
                let values = [Expr::val(format!("{account}/{network}")), Expr::val(account.as_str()), Expr::val(*at)];
                insert.values(values).map_err(|error| DbErr::Migration(error.to_string()))?;
            }
            db.execute(&insert).await?;
        }
        Ok(())
    }
}
