//! Join requests that wait.

use std::time::Duration;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, ExprTrait, QueryFilter, Select, sea_query::Expr};
use usher_domain::{OrgId, RequestId, Timestamp, records::RequestStatus};

use crate::{
    error::Result,
    store::request::{self, Column},
    write::Effect,
};

/// A request lapses by the clock, so its row goes on saying that it is pending.
const LIFETIME: Duration = Duration::from_secs(14 * 24 * 3600);

/// Those that were made at this moment or before have lapsed.
fn cutoff(now: Timestamp) -> i64 {
    now.millis() - LIFETIME.as_millis() as i64
}

pub(crate) fn status_of(row: &request::Model, now: Timestamp) -> RequestStatus {
    if row.status == RequestStatus::Pending && row.created_at <= cutoff(now) {
        RequestStatus::Lapsed
    } else {
        row.status
    }
}

/// The same as a condition.
pub(crate) fn has_status(status: RequestStatus, now: Timestamp) -> Expr {
    let is_undecided = Column::Status.eq(RequestStatus::Pending);
    match status {
        RequestStatus::Pending => is_undecided.and(Column::CreatedAt.gt(cutoff(now))),
        RequestStatus::Lapsed => is_undecided.and(Column::CreatedAt.lte(cutoff(now))),
        _ => Column::Status.eq(status),
    }
}

pub(crate) fn pending(org_id: &OrgId, now: Timestamp) -> Select<request::Entity> {
    request::Entity::find().filter(Column::OrgId.eq(org_id)).filter(has_status(RequestStatus::Pending, now))
}

pub(crate) async fn waiting_through(
    db: &impl ConnectionTrait,
    invite: &str,
    account: &str,
    now: Timestamp,
) -> Result<Option<RequestId>> {
    let own = request::Entity::find().filter(Column::AccountId.eq(account)).filter(Column::InviteId.eq(invite));
    Ok(own.filter(has_status(RequestStatus::Pending, now)).one(db).await?.map(|row| row.id))
}

/// Closes the account's waiting request, so that it cannot be approved after they joined, or left, in another way.
pub(crate) fn supersede(effect: &mut Effect, account: &str) {
    effect.writes.execute(
        request::Entity::update_many()
            .col_expr(Column::Status, Expr::val(RequestStatus::Superseded))
            .filter(Column::OrgId.eq(effect.org_id()))
            .filter(Column::AccountId.eq(account))
            .filter(has_status(RequestStatus::Pending, effect.now)),
    );
}
