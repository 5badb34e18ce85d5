//! Keeps a deleted organization's rows out of a query that does not go through a snapshot.

use sea_orm::{ColumnTrait, EntityTrait, ExprTrait, QueryFilter, QuerySelect, QueryTrait, sea_query::Expr};

use super::tables::org;

/// The rows whose organization, which `org_id` names, is not deleted. The instance's own rows count too.
pub fn in_open_org(org_id: impl ColumnTrait) -> Expr {
    let ids = org::Entity::find().select_only().column(org::Column::Id);
    let deleted = ids.filter(org::Column::DeletedAt.is_not_null()).into_query();
    ColumnTrait::is_null(&org_id).or(ColumnTrait::not_in_subquery(&org_id, deleted))
}
