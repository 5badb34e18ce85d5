//! An empty database for one test, and plain SQL on it.

use std::sync::LazyLock;

use sea_orm::{ConnectionTrait, DbErr, Statement, TransactionTrait};
use tempfile::TempDir;
use tokio::runtime::Runtime;

pub static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

pub struct Database {
    pub url: String,
    pub folder: TempDir,
}

impl Database {
    pub fn new() -> Self {
        Self::postgres().unwrap_or_else(Self::sqlite)
    }

    pub fn sqlite() -> Self {
        let folder = TempDir::new().unwrap();
        Self { url: format!("sqlite://{}/usher.db", folder.path().display()), folder }
    }

    pub fn postgres() -> Option<Self> {
        Self::postgres_with("")
    }

    /// `options` end its `CREATE DATABASE`.
    pub fn postgres_with(options: &str) -> Option<Self> {
        let (server, name) =
            (std::env::var("USHER_TEST_POSTGRES").ok()?, super::unique(&format!("test_{}_", std::process::id())));
        RUNTIME.block_on(async {
            let db = sea_orm::Database::connect(format!("{server}/postgres")).await.unwrap();
            db.execute_unprepared(&format!("CREATE DATABASE {name} {options}")).await.unwrap();
            db.close().await.unwrap();
        });
        Some(Self::at(format!("{server}/{name}")))
    }

    /// Runs the statements in one transaction, and returns the first column of the last one's rows, which is text.
    pub fn try_sql_at(url: &str, statements: &[&str]) -> Result<Vec<String>, DbErr> {
        RUNTIME.block_on(async {
            let db = sea_orm::Database::connect(url).await?;
            let (tx, mut rows) = (db.begin().await?, Vec::new());
            for sql in statements {
                rows = tx.query_all_raw(Statement::from_string(db.get_database_backend(), *sql)).await?;
            }
            tx.commit().await?;
            db.close().await?;
            rows.iter().map(|row| row.try_get_by_index(0)).collect()
        })
    }

    /// What the SQL function says about a member of `acme`.
    pub fn may(&self, subject: &str, permission: &str) -> bool {
        let subject = subject.replace('\'', "''");
        let name =
            format!("SELECT set_config('usher.org', 'acme', true), set_config('usher.subject', '{subject}', true)");
        self.sql(&[&name, &format!("SELECT has_org_permission('{permission}')::text")]) == ["true"]
    }

    /// Dates each failed attempt a day ahead, so that a test of their limit need not be done within a minute.
    pub fn keep_failures_recent(&self) {
        let later = format!("UPDATE failures SET at = at + {} WHERE id = NEW.id;", super::DAY);
        match self.url.starts_with("sqlite") {
            true => self.sql(&[&format!("CREATE TRIGGER later AFTER INSERT ON failures BEGIN {later} END")]),
            false => self.sql(&[
                &format!(
                    "CREATE FUNCTION later() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {later} RETURN NEW; END $$"
                ),
                "CREATE TRIGGER later AFTER INSERT ON failures FOR EACH ROW EXECUTE FUNCTION later()",
            ]),
        };
    }

    pub fn at(url: String) -> Self {
        Self { url, folder: TempDir::new().unwrap() }
    }

    /// Runs `during` while another program's transaction, which has run this statement, is open.
    pub fn while_holding<T>(&self, statement: &str, during: impl FnOnce() -> T) -> T {
        let tx = RUNTIME.block_on(async {
            let tx = sea_orm::Database::connect(&self.url).await.unwrap().begin().await.unwrap();
            tx.execute_unprepared(statement).await.unwrap();
            tx
        });
        let outcome = during();
        RUNTIME.block_on(tx.rollback()).unwrap();
        outcome
    }

    #[track_caller]
    pub fn sql(&self, statements: &[&str]) -> Vec<String> {
        Self::try_sql_at(&self.url, statements).unwrap()
    }
}
