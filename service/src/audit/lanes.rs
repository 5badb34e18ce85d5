//! Notes which events wait for which webhook, in the transaction that writes them.
//!
//! A lane is two numbers in one log, so an import of any size costs one row. Its row lock orders a change that extends
//! it against the job that finds it empty, so no event is left without a job.

use sea_orm::{ConnectionTrait, Statement};
use usher_domain::events::Action;

use crate::{
    error::Result,
    jobs::{self, Job},
    node::Tx,
};

/// The events that the instance's webhooks hear from the instance's log, because a purge removes the organization's.
pub const OF_DELETED_ORGS: [Action; 4] =
    [Action::OrgDeleted, Action::OrgRestored, Action::OrgPurged, Action::OrgKeyReleased];

/// One statement, whether or not any webhook listens, and however far behind it is.
pub(crate) async fn extend_lanes(tx: &Tx, log: &str, first: i64, last: i64) -> Result<()> {
    let sql = "INSERT INTO usher_lanes (id, webhook_id, log_id, next_seq, last_seq, failures)
               SELECT id || '/' || $1, id, $1, $2, $3, 0 FROM usher_webhooks WHERE org_id = $1 OR org_id IS NULL
               ON CONFLICT (id) DO UPDATE SET last_seq = $3 RETURNING id, next_seq";
    let extend =
        Statement::from_sql_and_values(tx.db.get_database_backend(), sql, [log.into(), first.into(), last.into()]);
    for lane in tx.db.query_all_raw(extend).await? {
        if lane.try_get_by_index::<i64>(1)? == first {
            jobs::schedule(tx, &Job::Webhook { lane: lane.try_get_by_index(0)? }).await?;
        }
    }
    Ok(())
}

/// The events that someone may get a mail about.
pub const NOTICED: [Action; 23] = [
    Action::JoinRequestCreated,
    Action::JoinRequestRejected,
    Action::MemberApproved,
    Action::AccessRequested,
    Action::AccessApproved,
    Action::AccessRejected,
    Action::MemberUpdated,
    Action::MemberTookOwnership,
    Action::MemberGaveUpOwnership,
    Action::FactorAdded,
    Action::FactorRemoved,
    Action::FactorsReset,
    Action::WebhookDisabled,
    Action::IdentityConnected,
    Action::IdentityDisconnected,
    Action::PasswordChanged,
    Action::PasswordReset,
    Action::PasswordRemoved,
    Action::RecoveryCodesMade,
    Action::SecretsEnding,
    Action::TokensUnnamed,
    Action::TokenTakenOver,
    Action::ApplicationTakenOver,
];
