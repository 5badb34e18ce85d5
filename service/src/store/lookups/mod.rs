//! The few small reads by a key that nearly every request makes, such as for its session and its account.

mod direct;

pub use direct::{Direct, open_impatient};
use sea_orm::{ConnectionTrait, EntityTrait, FromQueryResult, Statement, sea_query::SelectStatement};

use crate::error::Result;

/// A pool or a transaction.
pub trait Lookups: ConnectionTrait {
    /// A cheaper way to what is committed, if there is one.
    fn direct(&self) -> Option<&Direct>;
}

/// The rows that meet a condition on `$1`. It is in SQL, since building such a statement takes longer than running it.
pub async fn rows_by<E: EntityTrait<Model: Default>>(
    db: &impl Lookups,
    condition: &str,
    key: &str,
) -> Result<Vec<E::Model>> {
    let sql = format!("SELECT * FROM {} WHERE {condition}", E::default().table_name());
    let statement = Statement::from_sql_and_values(db.get_database_backend(), sql, [key.into()]);
    match db.direct().and_then(|direct| direct.read(&statement, direct::model)) {
        Some(rows) => Ok(rows),
        None => Ok(E::Model::find_by_statement(statement).all(db).await?),
    }
}

pub async fn row_by<E: EntityTrait<Model: Default>>(
    db: &impl Lookups,
    condition: &str,
    key: &str,
) -> Result<Option<E::Model>> {
    Ok(rows_by::<E>(db, condition, key).await?.pop())
}

/// For a query whose answer is one text, or none.
pub async fn text_of(db: &impl Lookups, query: &SelectStatement) -> Result<Option<String>> {
    let statement = db.get_database_backend().build(query);
    if let Some(mut texts) = db.direct().and_then(|direct| direct.read(&statement, |row| row.get(0).ok())) {
        return Ok(texts.pop().flatten());
    }
    Ok(db.query_one_raw(statement).await?.map(|row| row.try_get_by_index(0)).transpose()?.flatten())
}
