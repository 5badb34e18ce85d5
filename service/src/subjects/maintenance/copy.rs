//! Copies an instance's rows between two databases of the same version and of either kind, and reads them back.

use std::hash::{DefaultHasher, Hash, Hasher};

use sea_orm::{
    ConnectionTrait, DbBackend, EntityTrait, ExprTrait, Order, Statement, Value,
    sea_query::{Expr, OnConflict, Query},
};
use usher_domain::Code;

use crate::{
    error::{Error, Result},
    snapshot::{Policies, Snapshot, resolved},
    store::{self, DATA_TABLES, Transaction, faults::at_start, org},
};

pub(super) async fn has_accounts(db: &Transaction) -> Result<bool> {
    let any = Statement::from_string(db.get_database_backend(), "SELECT id FROM accounts LIMIT 1");
    Ok(db.query_one_raw(any).await.map_err(at_start)?.is_some())
}

pub(super) struct Copying<'a> {
    pub from: &'a Transaction,
    pub to: &'a Transaction,
}

impl Copying<'_> {
    pub async fn require_unclaimed_target(&self) -> Result<()> {
        if has_accounts(self.to).await? {
            return Err(Error::new(
                Code::Conflict,
                "The target database holds an instance already. Give an empty one.",
            ));
        }
        Ok(())
    }

    /// Those of Usher's tables that are among `present`.
    pub async fn tables(&self, present: &[String]) -> Result<u64> {
        // A server that was started on the target left its claim link and its jobs there.
        self.to.execute_unprepared("DELETE FROM links; DELETE FROM logins").await?;
        let own = store::schema::Contents::of(self.to).await?.tables;
        let mut rows = 0;
        let is_copied = |name: &&str| [present, &own].iter().all(|all| all.iter().any(|it| it == name));
        // An older source brings no jobs, and then the target keeps its own.
        if is_copied(&"usher_jobs") {
            self.to.execute_unprepared("DELETE FROM usher_jobs").await?;
        }
        if is_copied(&"usher_quotas") {
            self.to.execute_unprepared("DELETE FROM usher_quotas; DELETE FROM usher_challenges").await?;
        }
        for name in DATA_TABLES.into_iter().filter(is_copied) {
            rows += self.table(Table::of(self.to, name).await?).await?;
        }
        Ok(rows)
    }

    async fn table(&self, table: Table) -> Result<u64> {
        let mut sent = Reading::default();
        let mut stored = Reading::default();
        while let Some(rows) = sent.next_page(self.from, &table).await? {
            let mut insert = Query::insert().into_table(table.name).columns(table.column_names()).take();
            for row in rows {
                insert.values(row.into_iter().map(Expr::val)).map_err(Error::internal)?;
            }
            // The instance's log has its row from the start.
            insert.on_conflict(OnConflict::column("id").update_columns(table.column_names().skip(1)).to_owned());
            self.to.execute(&insert).await?;
        }
        while stored.next_page(self.to, &table).await?.is_some() {}
        if (sent.rows, sent.digest) != (stored.rows, stored.digest) {
            let detail =
                format!("The copy of the table {} differs from the original, so nothing was kept.", table.name);
            return Err(Error::new(Code::Conflict, detail));
        }
        Ok(sent.rows)
    }

    /// Writes what is derived from the rows: on PostgreSQL also what the SQL functions read.
    pub async fn resolve(&self) -> Result<()> {
        if self.to.get_database_backend() == DbBackend::Postgres {
            for row in org::Entity::find().all(self.to).await? {
                let org = Snapshot::load(self.to, &Policies::default(), row, None).await?;
                resolved::write(self.to, &org, org.members.all().collect()).await?;
            }
        }
        Ok(())
    }
}

/// As the migrations made it, since an older version's columns are not those of today's entities.
struct Table {
    name: &'static str,
    /// Each with its type. The first is `id`.
    columns: Vec<(String, String)>,
}

impl Table {
    async fn of(db: &Transaction, name: &'static str) -> Result<Self> {
        let sql = match db.get_database_backend() {
            DbBackend::Postgres => {
                "SELECT column_name::text, data_type::text FROM information_schema.columns
                 WHERE table_schema = current_schema() AND table_name = $1 ORDER BY ordinal_position"
            }
            _ => "SELECT name, lower(type) FROM pragma_table_info($1) ORDER BY cid",
        };
        let rows =
            db.query_all_raw(Statement::from_sql_and_values(db.get_database_backend(), sql, [name.into()])).await?;
        let columns = rows.iter().map(|row| Ok((row.try_get_by_index(0)?, row.try_get_by_index(1)?)));
        Ok(Self { name, columns: columns.collect::<Result<_>>()? })
    }

    fn column_names(&self) -> impl Iterator<Item = String> {
        self.columns.iter().map(|(name, _)| name.clone())
    }
}

/// How many rows so far, and a sum of their hashes, which does not depend on how each database sorts.
#[derive(Default)]
struct Reading {
    after: Option<Value>,
    rows: u64,
    digest: u64,
}

impl Reading {
    async fn next_page(&mut self, db: &Transaction, table: &Table) -> Result<Option<Vec<Vec<Value>>>> {
        let page = Query::select()
            .columns(table.column_names().map(|name| (table.name, name)))
            .from(table.name)
            .and_where(Expr::col("id").gt(self.after.take().unwrap_or_else(|| "".into())))
            .order_by("id", Order::Asc)
            .limit(store::BATCH as u64)
            .take();
        let mut rows = Vec::new();
        for row in db.query_all(&page).await.map_err(at_start)? {
            let mut values = Vec::<Value>::new();
            let mut hasher = DefaultHasher::new();
            for (place, (_, kind)) in table.columns.iter().enumerate() {
                macro_rules! read {
                    ($kind:ty) => {{
                        let value = row.try_get_by_index::<Option<$kind>>(place)?;
                        value.hash(&mut hasher);
                        value.into()
                    }};
                }
                values.push(match kind.as_str() {
                    "bigint" | "integer" => read!(i64),
                    "boolean" => read!(bool),
                    "blob" | "bytea" => read!(Vec<u8>),
                    _ => read!(String),
                });
            }
            self.rows += 1;
            self.digest = self.digest.wrapping_add(hasher.finish());
            rows.push(values);
        }
        self.after = rows.last().and_then(|row| row.first()).cloned();
        Ok(Some(rows).filter(|rows| !rows.is_empty()))
    }
}
