//! On SQLite a small read is made on the request's own thread. Handing it to sqlx's thread takes several times as long.

use std::{
    path::{Path, PathBuf},
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use rusqlite::{Connection, OpenFlags, Row, params_from_iter};
use sea_orm::{EntityTrait, IdenStatic, Iterable, ModelTrait, Statement, Value, sea_query::ArrayType};

/// Keys in a question, and rows in an answer, so that a read holds its thread only briefly.
const MOST: usize = 100;

pub struct Direct {
    path: PathBuf,
    /// At most one for each thread, since no read awaits. `None` once closed.
    idle: Mutex<Option<Vec<Connection>>>,
}

impl Direct {
    pub fn new(path: PathBuf) -> Self {
        Self { path, idle: Mutex::new(Some(Vec::new())) }
    }

    fn idle(&self) -> MutexGuard<'_, Option<Vec<Connection>>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Nothing if the read is large or fails. It then goes the pool's way, which waits and names the fault.
    pub(super) fn read<T>(&self, statement: &Statement, convert: impl Fn(&Row) -> Option<T>) -> Option<Vec<T>> {
        let keys = keys_of(statement).filter(|keys| keys.len() <= MOST)?;
        let idle = self.idle().as_mut()?.pop();
        let connection = idle.or_else(|| open_impatient(&self.path))?;
        let found = first_rows(&connection, &statement.sql, &keys, convert)?;
        self.idle().as_mut()?.push(connection);
        Some(found).filter(|found| found.len() <= MOST)
    }

    pub fn close(&self) {
        *self.idle() = None;
    }
}

/// It only reads, and waits for no lock, since other requests wait for its thread.
pub fn open_impatient(path: &Path) -> Option<Connection> {
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = Connection::open_with_flags(path, flags).ok()?;
    connection.busy_timeout(Duration::ZERO).ok()?;
    Some(connection)
}

fn keys_of(statement: &Statement) -> Option<Vec<&str>> {
    let values = statement.values.iter().flat_map(|values| values.iter());
    values.map(|value| if let Value::String(Some(key)) = value { Some(key.as_str()) } else { None }).collect()
}

fn first_rows<T>(
    connection: &Connection,
    sql: &str,
    keys: &[&str],
    convert: impl Fn(&Row) -> Option<T>,
) -> Option<Vec<T>> {
    let mut statement = connection.prepare_cached(sql).ok()?;
    let rows = statement.query_map(params_from_iter(keys), |row| Ok(convert(row))).ok()?;
    rows.take(MOST + 1).map(|row| row.ok().flatten()).collect()
}

pub(super) fn model<M: ModelTrait + Default>(row: &Row) -> Option<M> {
    let mut model = M::default();
    for column in <M::Entity as EntityTrait>::Column::iter() {
        let value = match M::get_value_type(column) {
            ArrayType::Bool => Value::Bool(row.get(column.as_str()).ok()?),
            ArrayType::BigInt => Value::BigInt(row.get(column.as_str()).ok()?),
            _ => Value::String(row.get(column.as_str()).ok()?),
        };
        model.try_set(column, value).ok()?;
    }
    Some(model)
}

#[cfg(test)]
mod tests {
    use sea_orm::{DbBackend, EntityName};
    use usher_domain::records::TokenKind;

    use super::*;
    use crate::store::{self, Address, Db, Lookups, account, org, session, token};

    async fn database() -> (tempfile::TempDir, Db) {
        let folder = tempfile::tempdir().unwrap();
        let db =
            Db::open(Address::of_file(&folder.path().join("usher.db")), crate::store::WRITE_WAIT, async |_, _| Ok(()))
                .await
                .unwrap();
        (folder, db)
    }

    fn read_all<M: ModelTrait + Default>(db: &Db) -> Option<Vec<M>> {
        let sql = format!("SELECT * FROM {} ORDER BY id", M::Entity::default().table_name());
        db.reader.direct().unwrap().read(&Statement::from_string(DbBackend::Sqlite, sql), model)
    }

    fn org_numbered(number: usize) -> org::Model {
        let key = format!("org-{number:03}");
        org::Model { id: key.as_str().into(), key: key.as_str().into(), nonce: i64::MIN, ..Default::default() }
    }

    // The pool would hide a table that cannot be read this way, by answering more slowly.
    #[tokio::test]
    async fn each_table_that_is_looked_up_is_read_as_it_was_saved() {
        let (_folder, db) = database().await;
        let orgs = vec![org::Model { name: "Zoë's".into(), require_sso: true, ..org_numbered(0) }];
        let accounts = vec![account::Model { id: "acc".into(), disabled: true, ..Default::default() }];
        let sessions =
            vec![session::Model { id: "dev".into(), account_id: "acc".into(), expires_at: 7, ..Default::default() }];
        let kind = TokenKind::Instance;
        let account_id = Some("acc".into());
        let tokens = vec![
            token::Model { id: "a".into(), hash: "a".into(), ..Default::default() },
            token::Model { id: "b".into(), kind, account_id, expires_at: Some(1 << 40), ..Default::default() },
        ];
        store::save(&db.writer, orgs.clone()).await.unwrap();
        store::save(&db.writer, accounts.clone()).await.unwrap();
        store::save(&db.writer, sessions.clone()).await.unwrap();
        store::save(&db.writer, tokens.clone()).await.unwrap();

        assert_eq!(read_all(&db), Some(orgs));
        assert_eq!(read_all(&db), Some(accounts));
        assert_eq!(read_all(&db), Some(sessions));
        assert_eq!(read_all(&db), Some(tokens));
    }

    #[tokio::test]
    async fn a_read_sees_the_last_commit_and_leaves_a_large_answer_to_the_pool() {
        let (_folder, db) = database().await;
        let orgs: Vec<_> = (0..2 * MOST).map(org_numbered).collect();
        assert_eq!(read_all::<org::Model>(&db), Some(Vec::new()));

        store::save(&db.writer, orgs[..MOST].to_vec()).await.unwrap();
        assert_eq!(read_all(&db), Some(orgs[..MOST].to_vec()));

        store::save(&db.writer, orgs.clone()).await.unwrap();
        assert_eq!(read_all::<org::Model>(&db), None);
        assert_eq!(store::rows_by::<org::Entity>(&db.reader, "name = $1 ORDER BY id", "").await.unwrap(), orgs);
    }

    #[tokio::test]
    async fn closing_the_database_leaves_no_connection_that_holds_its_log() {
        let (folder, db) = database().await;
        assert!(read_all::<org::Model>(&db).is_some());
        db.close().await.unwrap();
        assert_eq!(read_all::<org::Model>(&db), None);
        assert!(!folder.path().join("usher.db-wal").exists());
    }
}
