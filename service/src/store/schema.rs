//! Finds out whose a database is before anything is written to it, and migrates one that is Usher's or empty.

use sea_orm::{ConnectionTrait, DbBackend, Statement};
use tokio::time::timeout;
use usher_domain::{Code, text};
use usher_migrations::{Migrator, MigratorTrait};

use super::{
    faults::at_start,
    pool::Transaction,
    tables::{DATA_TABLES, DERIVED_TABLES},
    waits::LONG_WAIT,
};
use crate::error::{Error, Result};

/// Any number that all nodes share.
const MIGRATION_LOCK: i64 = 0x7573_6865;
/// Every version has these, and hardly another program.
const SIGNATURE: [&str; 3] = ["seaql_migrations", "join_requests", "review_items"];
const OWN_SCHEMA: &str = "Give Usher a schema of its own: add ?schema=usher to the database's URL.";

pub fn latest() -> usize {
    Migrator::migrations().len()
}

pub struct Contents {
    pub tables: Vec<String>,
    /// How many of Usher's migrations it has. 0 if it is not Usher's.
    pub version: usize,
    foreign_migrations: Vec<String>,
    backend: DbBackend,
}

async fn texts(db: &impl ConnectionTrait, sql: &str) -> Result<Vec<String>> {
    let rows = db.query_all_raw(Statement::from_string(db.get_database_backend(), sql)).await.map_err(at_start)?;
    rows.iter().map(|row| row.try_get_by_index(0).map_err(at_start)).collect()
}

fn conflict<T>(detail: String) -> Result<T> {
    Err(Error::new(Code::Conflict, detail))
}

impl Contents {
    /// Only reads. Fails if a newer Usher has written the database.
    pub async fn of(db: &impl ConnectionTrait) -> Result<Self> {
        let backend = db.get_database_backend();
        let tables = match backend {
            DbBackend::Postgres => {
                "SELECT relname::text FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace
                 WHERE nspname = current_schema() AND relkind IN ('r', 'p', 'v', 'm', 'f') ORDER BY 1"
            }
            _ => "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite%' ORDER BY 1",
        };
        let tables = texts(db, tables).await?;
        let applied = if SIGNATURE.iter().all(|name| tables.iter().any(|table| table == name)) {
            texts(db, "SELECT version FROM seaql_migrations").await?
        } else {
            Vec::new()
        };
        let known: Vec<String> = Migrator::migrations().iter().map(|migration| migration.name().to_owned()).collect();
        let (own, foreign_migrations): (Vec<_>, Vec<_>) = applied.into_iter().partition(|name| known.contains(name));
        let is_named_as_ushers = |name: &&String| {
            name.split_once('_').is_some_and(|(number, _)| number.len() == 4 && number.starts_with('m'))
        };
        if let Some(newer) = foreign_migrations.iter().find(is_named_as_ushers).filter(|_| !own.is_empty()) {
            return conflict(format!(
                "This database was written by a newer Usher (it has the migration {newer}). Upgrade Usher, or restore a \
                 backup from before the upgrade."
            ));
        }
        Ok(Self { tables, version: own.len(), foreign_migrations, backend })
    }

    pub fn require_ushers(&self) -> Result<()> {
        if self.version > 0 {
            return Ok(());
        }
        let hint = if self.backend == DbBackend::Postgres { ", and its ?schema= if Usher has one" } else { "" };
        conflict(format!("This is not a database of Usher's: it has none of its tables. Check --database{hint}."))
    }

    /// On PostgreSQL, a host application's tables may stand beside Usher's as long as no name clashes.
    pub fn require_room(&self) -> Result<()> {
        if self.version > 0 {
            return match self.foreign_migrations.first() {
                None => Ok(()),
                Some(name) => conflict(format!(
                    "Another program keeps its migrations, such as {name}, in Usher's table seaql_migrations. Move Usher \
                     to a schema of its own with `usher copy --to URL?schema=usher`."
                )),
            };
        }
        let is_ushers = |table: &&String| DATA_TABLES.iter().chain(&DERIVED_TABLES).any(|name| name == table);
        let (clashing, remedy): (Vec<_>, _) = match self.backend {
            DbBackend::Postgres => (self.tables.iter().filter(is_ushers).collect(), OWN_SCHEMA),
            _ => (self.tables.iter().take(5).collect(), "Give Usher a file of its own."),
        };
        if clashing.is_empty() {
            Ok(())
        } else {
            conflict(format!("This database has another program's tables: {}. {remedy}", text::list(clashing)))
        }
    }
}

/// Takes the lock under which nodes that start together migrate once, and fails unless Usher can live here.
pub async fn claim(tx: &Transaction, schema: Option<&str>) -> Result<Contents> {
    if tx.get_database_backend() == DbBackend::Postgres {
        let lock = format!(
            "SET LOCAL statement_timeout = {}; SELECT pg_advisory_xact_lock({MIGRATION_LOCK})",
            LONG_WAIT.as_millis()
        );
        timeout(LONG_WAIT, tx.unbounded().execute_unprepared(&lock)).await?.map_err(at_start)?;
        if let Some(schema) = schema
            && texts(tx, "SELECT coalesce(current_schema()::text, '')").await? == [""]
        {
            let exists = format!("SELECT 'x' WHERE to_regnamespace('{}') IS NOT NULL", schema.replace('\'', "''"));
            if !texts(tx, &exists).await?.is_empty() {
                return conflict(format!(
                    "This role may not use the schema {schema}. Grant it USAGE and CREATE there."
                ));
            }
            tx.execute_unprepared(&format!("CREATE SCHEMA {schema}")).await.map_err(at_start)?;
        }
    }
    let contents = Contents::of(tx).await?;
    contents.require_room()?;
    if contents.version == 0 && contents.backend == DbBackend::Postgres {
        require_new_home(tx, schema).await?;
    }
    if contents.version > 0 {
        // A database that cannot be written should stop the start, and not the first change.
        tx.execute_unprepared("UPDATE logs SET seq = seq WHERE id = ''").await.map_err(at_start)?;
    }
    Ok(contents)
}

/// Before a first start on PostgreSQL.
async fn require_new_home(tx: &Transaction, schema: Option<&str>) -> Result<()> {
    let encoding = texts(tx, "SELECT current_setting('server_encoding')").await?.concat();
    if !["UTF8", "SQL_ASCII"].contains(&encoding.as_str()) {
        return conflict(format!(
            "This database's encoding, {encoding}, cannot hold every name. Create one with ENCODING 'UTF8'."
        ));
    }
    let homes = "SELECT nspname::text FROM pg_class JOIN pg_namespace n ON n.oid = relnamespace WHERE relname = 'usher_letters'";
    match texts(tx, homes).await?.first().filter(|_| schema.is_none()) {
        Some(home) => conflict(format!(
            "Usher lives in the schema {home} of this database. Add ?schema={home} to its URL, or name another for a second instance."
        )),
        None => Ok(()),
    }
}

pub async fn migrate(tx: &Transaction, from: usize, to: usize) -> Result<()> {
    if from < to {
        let steps = u32::try_from(to - from).ok();
        timeout(LONG_WAIT, Migrator::up(tx.unbounded(), steps)).await?.map_err(at_start)?;
    }
    Ok(())
}
