//! Copies an instance into an empty database of either kind. A backup and a restore are both this.

use std::hash::{DefaultHasher, Hash, Hasher};

use sea_orm::{
    ConnectionTrait, DatabaseTransaction, EntityName, EntityTrait, ExprTrait, IntoActiveModel, Iterable, ModelTrait,
    Order, QueryFilter, QueryOrder, QuerySelect, Value, sea_query::Expr,
};
use usher_domain::Code;

use crate::{
    Error, Result, Usher,
    snapshot::Snapshot,
    store::{self, resolved, tables::*},
};

/// How many rows, and a sum of their hashes, which does not depend on how each database sorts.
#[derive(Default, PartialEq)]
struct Tally {
    rows: u64,
    digest: u64,
}

impl Usher {
    /// Copies one moment of this instance, reads the copy back, and commits only if both are the same.
    /// Returns the number of rows.
    pub async fn copy_to(&self, target: &Self) -> Result<u64> {
        let (from, to) = (self.db.begin_read().await?, target.begin_instance().await?.db);
        if account::Entity::find().one(&to).await?.is_some() {
            return Err(Error::new(
                Code::Conflict,
                "The target database holds an instance already. Give an empty one.",
            ));
        }
        // A server that was started on the target left its claim link there.
        to.execute_unprepared("DELETE FROM links; DELETE FROM failures; DELETE FROM logins").await?;
        let mut rows = 0;
        macro_rules! copy_tables {
            ($($table:ident),*) => {$( rows += Box::pin(copy::<$table::Model>(&from, &to)).await?; )*};
        }
        // Parents come before their children.
        copy_tables!(
            account, avatar, session, link, failure, login, activity, org, policy, member, space, resource, token
        );
        copy_tables!(invite, request, review, review_item, upload, log, event);
        if target.db.is_postgres() {
            for row in org::Entity::find().all(&to).await? {
                let org = Snapshot::load(&to, row, None).await?;
                resolved::write(&to, &org, org.members.all().collect()).await?;
            }
        }
        to.commit().await?;
        Ok(rows)
    }
}

async fn copy<M>(from: &DatabaseTransaction, to: &DatabaseTransaction) -> Result<u64>
where
    M: ModelTrait + IntoActiveModel<<M::Entity as EntityTrait>::ActiveModel>,
    M::Entity: EntityTrait<Model = M>,
    <M::Entity as EntityTrait>::ActiveModel: Send,
{
    let (mut sent, mut stored) = (Tally::default(), Tally::default());
    let mut after = None;
    while let Some(rows) = next_page::<M>(from, &mut after, &mut sent).await? {
        store::save(to, rows).await?;
    }
    after = None;
    while next_page::<M>(to, &mut after, &mut stored).await?.is_some() {}
    if sent != stored {
        let table = M::Entity::default().table_name();
        return Err(Error::new(
            Code::Conflict,
            format!("The copy of the table {table} differs from the original, so nothing was kept."),
        ));
    }
    Ok(sent.rows)
}

async fn next_page<M>(db: &DatabaseTransaction, after: &mut Option<Value>, tally: &mut Tally) -> Result<Option<Vec<M>>>
where
    M: ModelTrait,
    M::Entity: EntityTrait<Model = M>,
{
    let columns = <M::Entity as EntityTrait>::Column::iter;
    let later = Expr::col("id").gt(after.take().unwrap_or_else(|| "".into()));
    let rows = M::Entity::find()
        .filter(later)
        .order_by(Expr::col("id"), Order::Asc)
        .limit(store::BATCH as u64)
        .all(db)
        .await?;
    for row in &rows {
        let mut hasher = DefaultHasher::new();
        for value in columns().map(|column| row.get(column)) {
            match value {
                Value::Bytes(bytes) => bytes.hash(&mut hasher),
                other => format!("{other:?}").hash(&mut hasher),
            }
        }
        *tally = Tally { rows: tally.rows + 1, digest: tally.digest.wrapping_add(hasher.finish()) };
    }
    *after = rows.last().zip(columns().next()).map(|(row, id)| row.get(id));
    Ok(Some(rows).filter(|rows| !rows.is_empty()))
}
