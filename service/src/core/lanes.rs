//! Notes which events wait for which webhook, in the transaction that writes them.
//!
//! A lane is two numbers in one log, so an import of any size costs one row. Its row lock orders a change that extends
//! it against the job that finds it empty, so no event is left without a job.

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, Statement};
use usher_domain::{Timestamp, events::Action};

use super::locks::Tx;
use crate::{
    error::Result,
    store::{JobKind, job, lane},
};

/// The events that the instance's webhooks hear from the instance's log, because a purge removes the organization's.
pub const OF_DELETED_ORGS: [Action; 4] =
    [Action::OrgDeleted, Action::OrgRestored, Action::OrgPurged, Action::OrgKeyReleased];

pub fn job_for(lane: String, now: Timestamp) -> Result<job::Model> {
    job::Model::due(lane, JobKind::Webhook, &(), now)
}

impl Tx {
    /// The log's events wait no longer.
    pub async fn hasten_lanes(&self, log: &str) -> Result<()> {
        for lane in lane::Entity::find().filter(lane::Column::LogId.eq(log)).all(&self.db).await? {
            self.hasten(&lane.id).await?;
        }
        Ok(())
    }

    /// One statement, whether or not any webhook listens, and however far behind it is.
    pub async fn extend_lanes(&self, log: &str, first: i64, last: i64) -> Result<()> {
        let sql = "INSERT INTO usher_lanes (id, webhook_id, log_id, next_seq, last_seq, failures)
                   SELECT id || '/' || $1, id, $1, $2, $3, 0 FROM usher_webhooks WHERE org_id = $1 OR org_id IS NULL
                   ON CONFLICT (id) DO UPDATE SET last_seq = $3 RETURNING id, next_seq";
        let extend = Statement::from_sql_and_values(
            self.db.get_database_backend(),
            sql,
            [log.into(), first.into(), last.into()],
        );
        for lane in self.db.query_all_raw(extend).await? {
            if lane.try_get_by_index::<i64>(1)? == first {
                self.enqueue(job_for(lane.try_get_by_index(0)?, self.now)?).await?;
            }
        }
        Ok(())
    }
}
