//! Access requests that end with what they are about.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::records::AccessStatus;

use super::write::Write;
use crate::{
    error::Result,
    store::access_request::{Column, Entity},
};

impl Write {
    /// Ends the waiting requests of a member who leaves, or for a space that goes.
    pub async fn lapse_access_requests(&self, column: Column, value: &str) -> Result<()> {
        Entity::update_many()
            .col_expr(Column::Status, Expr::val(AccessStatus::Lapsed))
            .filter(Column::OrgId.eq(self.org_id()))
            .filter(Column::Status.eq(AccessStatus::Pending))
            .filter(column.eq(value))
            .exec(self.db())
            .await?;
        Ok(())
    }
}
