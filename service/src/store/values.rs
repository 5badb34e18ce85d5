//! Saves rows, and converts the values in them.

use sea_orm::{
    ActiveModelTrait, ConnectionTrait, DbBackend, EntityTrait, IntoActiveModel, Iterable, ModelTrait, QueryTrait,
    Statement, sea_query::OnConflict,
};
use serde::{Serialize, de::DeserializeOwned};
use usher_domain::Timestamp;

use crate::error::Result;

/// Rows in one statement. Times the widest table, this stays under both databases' bound on parameters.
pub const BATCH: usize = 500;

/// A row of any table.
pub trait Row: Sized {
    /// The statement that inserts these rows, or replaces those with the same id.
    fn upsert(backend: DbBackend, rows: Vec<Self>) -> Statement;
}

impl<M> Row for M
where
    M: ModelTrait + IntoActiveModel<<M::Entity as EntityTrait>::ActiveModel>,
    M::Entity: EntityTrait<Model = M>,
{
    fn upsert(backend: DbBackend, rows: Vec<Self>) -> Statement {
        let columns = <M::Entity as EntityTrait>::Column::iter().skip(1);
        let replace = OnConflict::column("id").update_columns(columns).to_owned();
        let rows = rows.into_iter().map(|row| row.into_active_model().reset_all());
        M::Entity::insert_many(rows).on_conflict(replace).build(backend)
    }
}

/// One statement for each batch of rows.
pub fn upserts<M: Row>(
    backend: DbBackend,
    mut rows: impl Iterator<Item = Result<M>>,
) -> impl Iterator<Item = Result<Statement>> {
    std::iter::from_fn(move || match rows.by_ref().take(BATCH).collect::<Result<Vec<_>>>() {
        Ok(batch) if batch.is_empty() => None,
        batch => Some(batch.map(|batch| M::upsert(backend, batch))),
    })
}

/// Inserts the rows, or replaces those with the same id.
pub async fn save<M: Row>(db: &impl ConnectionTrait, rows: Vec<M>) -> Result<()> {
    for statement in upserts(db.get_database_backend(), rows.into_iter().map(Ok)) {
        db.execute_raw(statement?).await?;
    }
    Ok(())
}

pub fn to_json(value: &impl Serialize) -> Result<String> {
    Ok(serde_json::to_string(value)?)
}

pub fn from_json<T: DeserializeOwned>(text: &str) -> Result<T> {
    Ok(serde_json::from_str(text)?)
}

pub fn moment(millis: i64) -> Timestamp {
    Timestamp::from_millis(millis)
}

/// A `LIKE` pattern for text that starts with, or after the prefix `%` contains, exactly what was typed.
pub fn like_pattern(prefix: &str, typed: &str) -> sea_orm::sea_query::LikeExpr {
    let literal = typed.replace('!', "!!").replace('%', "!%").replace('_', "!_");
    sea_orm::sea_query::LikeExpr::new(format!("{prefix}{literal}%")).escape('!')
}
