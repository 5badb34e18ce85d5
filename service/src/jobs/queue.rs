//! The queue's rows. Each step is one statement, which does nothing unless the job is still as the node last saw it.

use std::time::Duration;

use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, ExprTrait, IntoActiveModel, QueryFilter, QueryOrder,
    sea_query::{Expr, OnConflict},
};
use usher_domain::Timestamp;

use crate::{
    error::Result,
    secret,
    store::{
        Db,
        job::{self, Column},
    },
};

/// How long a node that has died keeps its job from the others.
pub const LEASE: Duration = Duration::from_secs(15);

/// With a change's transaction, the job exists exactly if the change does. It is dropped if its id is queued or running,
/// which keeps a job that repeats single. So every other job needs a new id.
pub async fn enqueue(db: &impl ConnectionTrait, job: job::Model) -> Result<()> {
    let keep = OnConflict::column(Column::Id).do_nothing().to_owned();
    job::Entity::insert(job.into_active_model()).on_conflict(keep).exec_without_returning(db).await?;
    Ok(())
}

/// Takes the job that has been due for longest. Of nodes that try together, one gets it and the others look again.
/// It passes over those whose ids start with one of `busy`.
pub async fn lease(db: &Db, now: Timestamp, busy: &[String]) -> Result<Option<job::Model>> {
    loop {
        let due = job::Entity::find().filter(Column::RunAt.lte(now.millis()));
        let due = busy.iter().fold(due, |due, group| due.filter(Column::Id.not_like(format!("{group}%"))));
        let Some(seen) = due.order_by_asc(Column::RunAt).one(&db.lookup).await? else { return Ok(None) };
        let take = job::Entity::update_many()
            .col_expr(Column::Lease, Expr::val(secret::new_nonce()?))
            .col_expr(Column::RunAt, Expr::val((now + LEASE).millis()))
            .col_expr(Column::Attempts, Expr::col(Column::Attempts).add(1))
            .filter(Column::Id.eq(&seen.id).and(Column::RunAt.eq(seen.run_at)));
        if let Some(job) = take.exec_with_returning(&db.writer).await?.pop() {
            return Ok(Some(job));
        }
    }
}

fn is_held(job: &job::Model) -> Expr {
    Column::Id.eq(&job.id).and(Column::Lease.eq(job.lease))
}

/// False if the lease has passed to another node, as for the functions below.
pub async fn renew(db: &impl ConnectionTrait, job: &job::Model, now: Timestamp) -> Result<bool> {
    let renew = job::Entity::update_many().col_expr(Column::RunAt, Expr::val((now + LEASE).millis()));
    Ok(renew.filter(is_held(job)).exec(db).await?.rows_affected > 0)
}

/// Lets go of the job, with its attempts and its error as given.
pub async fn put_back(db: &impl ConnectionTrait, job: &job::Model, due: Timestamp) -> Result<bool> {
    let release = job::Entity::update_many()
        .col_expr(Column::Lease, Expr::val(None::<i64>))
        .col_expr(Column::RunAt, Expr::val(due.millis()))
        .col_expr(Column::Attempts, Expr::val(job.attempts))
        .col_expr(Column::LastError, Expr::val(job.last_error.clone()));
    Ok(release.filter(is_held(job)).exec(db).await?.rows_affected > 0)
}

/// Removes the job, or starts its next round if it repeats.
pub async fn end(db: &impl ConnectionTrait, job: &job::Model, now: Timestamp) -> Result<bool> {
    match job.repeats_after {
        Some(pause) => {
            let fresh = job::Model { attempts: 0, last_error: None, ..job.clone() };
            put_back(db, &fresh, Timestamp::from_millis(now.millis() + pause)).await
        }
        None => Ok(job::Entity::delete_many().filter(is_held(job)).exec(db).await?.rows_affected > 0),
    }
}

/// Makes the jobs whose ids start like this due now, unless they are running.
pub async fn hasten(db: &impl ConnectionTrait, prefix: &str, now: Timestamp) -> Result<()> {
    let due = job::Entity::update_many().col_expr(Column::RunAt, Expr::val(now.millis()));
    due.filter(Column::Id.like(format!("{prefix}%")).and(Column::Lease.is_null())).exec(db).await?;
    Ok(())
}
