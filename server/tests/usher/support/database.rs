//! An empty database for one test, and plain SQL on it.

use std::sync::LazyLock;

use sea_orm::{ConnectionTrait, DbErr, Statement, TransactionTrait};
use tempfile::TempDir;
use tokio::runtime::Runtime;
use usher_service::{Settings, subjects::maintenance};

pub static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

pub struct Database {
    pub url: String,
    pub folder: TempDir,
    _removal: Option<Removal>,
}

/// Migrated once. Copying it is several times quicker than migrating.
static TEMPLATE: LazyLock<Database> = LazyLock::new(|| {
    let db = Database::new();
    RUNTIME.block_on(async {
        let usher = maintenance::open(Settings::new(&db.url, "")).await.unwrap();
        usher.close().await.unwrap();
    });
    db
});

fn on_server(server: &str, sql: &str) -> Result<(), DbErr> {
    RUNTIME.block_on(async {
        let db = sea_orm::Database::connect(format!("{server}/postgres")).await?;
        db.execute_unprepared(sql).await?;
        db.close().await
    })
}

/// Drops the PostgreSQL database at this URL, before its files reach the disk.
struct Removal(String);

impl Drop for Removal {
    fn drop(&mut self) {
        let (server, name) = self.0.rsplit_once('/').unwrap();
        // The cluster is thrown away in any case.
        let _ = on_server(server, &format!("DROP DATABASE {name} WITH (FORCE)"));
    }
}

impl Database {
    pub fn new() -> Self {
        Self::postgres().unwrap_or_else(Self::sqlite)
    }

    /// With Usher's tables, and nothing in them.
    pub fn migrated() -> Self {
        let (_, template) = TEMPLATE.url.rsplit_once('/').unwrap();
        if let Some(db) = Self::postgres_with(&format!("TEMPLATE {template}")) {
            return Self { _removal: Some(Removal(db.url.clone())), ..db };
        }
        let db = Self::sqlite();
        std::fs::copy(TEMPLATE.folder.path().join(template), db.folder.path().join(template)).unwrap();
        db
    }

    pub fn sqlite() -> Self {
        let folder = TempDir::new().unwrap();
        Self { url: format!("sqlite://{}/usher.db", folder.path().display()), folder, _removal: None }
    }

    pub fn postgres() -> Option<Self> {
        Self::postgres_with("")
    }

    /// `options` end its `CREATE DATABASE`.
    pub fn postgres_with(options: &str) -> Option<Self> {
        let (server, name) =
            (std::env::var("USHER_TEST_POSTGRES").ok()?, super::unique(&format!("test_{}_", std::process::id())));
        on_server(&server, &format!("CREATE DATABASE {name} {options}")).unwrap();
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

    /// Makes each count last a day longer, so that a test of the limit on failed attempts need not be done within a minute.
    pub fn keep_failures_recent(&self) {
        let later = format!("UPDATE usher_quotas SET expires_at = expires_at + {} WHERE id = NEW.id;", super::DAY);
        if self.url.starts_with("sqlite") {
            self.sql(&[&format!("CREATE TRIGGER later AFTER INSERT ON usher_quotas BEGIN {later} END")])
        } else {
            self.sql(&[
                &format!(
                    "CREATE FUNCTION later() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {later} RETURN NEW; END $$"
                ),
                "CREATE TRIGGER later AFTER INSERT ON usher_quotas FOR EACH ROW EXECUTE FUNCTION later()",
            ])
        };
    }

    pub fn at(url: String) -> Self {
        Self { url, folder: TempDir::new().unwrap(), _removal: None }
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
