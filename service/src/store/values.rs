//! Saves rows, and converts the values in them.

use sea_orm::{
    ActiveModelTrait, ConnectionTrait, EntityTrait, IntoActiveModel, Iterable, ModelTrait, sea_query::OnConflict,
};
use serde::{Serialize, de::DeserializeOwned};
use usher_domain::Timestamp;

use crate::error::Result;

/// Rows in one statement. Times the widest table, this stays under both databases' bound on parameters.
pub const BATCH: usize = 500;

/// Inserts the rows, or replaces those with the same id.
pub async fn save<M>(db: &impl ConnectionTrait, rows: Vec<M>) -> Result<()>
where
    M: ModelTrait + IntoActiveModel<<M::Entity as EntityTrait>::ActiveModel>,
    M::Entity: EntityTrait<Model = M>,
    <M::Entity as EntityTrait>::ActiveModel: Send,
{
    let columns = <M::Entity as EntityTrait>::Column::iter().skip(1);
    let replace = OnConflict::column("id").update_columns(columns).to_owned();
    let mut rows = rows.into_iter().peekable();
    while rows.peek().is_some() {
        let batch: Vec<_> = rows.by_ref().take(BATCH).map(|row| row.into_active_model().reset_all()).collect();
        M::Entity::insert_many(batch).on_conflict(replace.clone()).exec_without_returning(db).await?;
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
