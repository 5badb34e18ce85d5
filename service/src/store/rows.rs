//! Converts between a member and its row, and reads the rows that changed since a revision.

use sea_orm::{
    ConnectionTrait, EntityTrait, ExprTrait, ModelTrait, Order, QueryFilter, QueryOrder, QuerySelect, sea_query::Expr,
};
use usher_domain::{Member, OrgId, Timestamp};

use super::{
    tables::{member, resource, space, token},
    values::{from_json, moment, to_json},
};
use crate::error::Result;

/// Rows in one query, so that loading a large organization never holds all its rows at once.
const PAGE: u64 = 2_000;

/// A row that is stamped with the revision of the change that last wrote it.
pub trait Revised: ModelTrait {
    fn position(&self) -> (i64, String);
}

macro_rules! revised {
    ($($table:ident),*) => {$(
        impl Revised for $table::Model {
            fn position(&self) -> (i64, String) {
                (self.revision, self.id.to_string())
            }
        }
    )*};
}

revised!(member, resource, space, token);

pub async fn each_changed<M>(
    db: &impl ConnectionTrait,
    org_id: &OrgId,
    since: i64,
    mut apply: impl FnMut(M) -> Result<()>,
) -> Result<()>
where
    M: Revised,
    M::Entity: EntityTrait<Model = M>,
{
    let mut after = (since + 1, String::new());
    loop {
        let position = Expr::tuple([Expr::col("revision"), Expr::col("id")]);
        let rows = M::Entity::find()
            .filter(Expr::col("org_id").eq(org_id))
            .filter(position.gt(Expr::tuple([Expr::val(after.0), Expr::val(after.1)])))
            .order_by(Expr::col("revision"), Order::Asc)
            .order_by(Expr::col("id"), Order::Asc)
            .limit(PAGE)
            .all(db)
            .await?;
        let next = rows.last().filter(|_| rows.len() as u64 == PAGE).map(M::position);
        rows.into_iter().try_for_each(&mut apply)?;
        let Some(next) = next else { return Ok(()) };
        after = next;
    }
}

pub fn member_from(row: member::Model) -> Result<Member> {
    Ok(Member {
        id: row.id,
        kind: row.kind,
        name: row.name,
        email: row.email,
        email_confirmed: row.email_confirmed,
        external_id: row.external_id,
        account: row.account_id,
        account_disabled: row.account_disabled,
        avatar: row.avatar,
        status: row.status,
        role: row.role,
        grants: from_json(&row.grants)?,
        spaces: from_json(&row.spaces)?,
        bindings: from_json(&row.bindings)?,
        reports_to: row.reports_to,
        expires_at: row.expires_at.map(moment),
        admitted_by: row.admitted_by,
        created_at: moment(row.created_at),
        archived_at: row.archived_at.map(moment),
        version: row.version,
        managed: row.managed.as_deref().map(from_json).transpose()?,
    })
}

pub fn member_row(member: &Member, org_id: &OrgId, revision: i64) -> Result<member::Model> {
    Ok(member::Model {
        id: member.id.clone(),
        org_id: org_id.clone(),
        revision,
        kind: member.kind,
        name: member.name.clone(),
        email: member.email.clone(),
        email_confirmed: member.email_confirmed,
        external_id: member.external_id.clone(),
        account_id: member.account.clone(),
        account_disabled: member.account_disabled,
        avatar: member.avatar.clone(),
        status: member.status,
        role: member.role.clone(),
        grants: to_json(&member.grants)?,
        spaces: to_json(&member.spaces)?,
        bindings: to_json(&member.bindings)?,
        reports_to: member.reports_to.clone(),
        expires_at: member.expires_at.map(Timestamp::millis),
        admitted_by: member.admitted_by.clone(),
        created_at: member.created_at.millis(),
        archived_at: member.archived_at.map(Timestamp::millis),
        version: member.version,
        managed: member.managed.as_ref().map(to_json).transpose()?,
    })
}
