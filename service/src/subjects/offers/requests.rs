//! Join requests that wait.

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, Select, sea_query::Expr};
use usher_domain::{OrgId, RequestId, records::RequestStatus};

use crate::{
    core::write::Write,
    error::Result,
    store::request::{self, Column},
};

pub(crate) fn pending(org_id: &OrgId) -> Select<request::Entity> {
    request::Entity::find().filter(Column::OrgId.eq(org_id)).filter(is_pending())
}

fn is_pending() -> Expr {
    Column::Status.eq(RequestStatus::Pending)
}

pub(crate) async fn waiting_through(
    db: &impl ConnectionTrait,
    invite: &str,
    account: &str,
) -> Result<Option<RequestId>> {
    let own = request::Entity::find().filter(Column::AccountId.eq(account)).filter(Column::InviteId.eq(invite));
    Ok(own.filter(is_pending()).one(db).await?.map(|row| row.id))
}

/// Closes the account's waiting request, so that it cannot be approved after they joined, or left, in another way.
pub(crate) async fn supersede(write: &Write, account: &str) -> Result<()> {
    request::Entity::update_many()
        .col_expr(Column::Status, Expr::val(RequestStatus::Superseded))
        .filter(Column::OrgId.eq(write.org_id()))
        .filter(Column::AccountId.eq(account))
        .filter(is_pending())
        .exec(write.db())
        .await?;
    Ok(())
}
