//! How long a provider's `groups` claim counts.

use sea_orm::{ColumnTrait, ExprTrait, sea_query::Expr};
use usher_domain::Timestamp;

use crate::{authn::SIGN_IN_LIFETIME, store::group_claim};

/// The condition for the claims whose identity is gone, or whose sign-in is too long ago.
pub fn has_ended(now: Timestamp) -> Expr {
    let is_orphan = "NOT EXISTS (SELECT 1 FROM usher_credentials c WHERE c.id = usher_group_claims.identity_id AND c.kind = 'identity')";
    is_too_old(now).or(Expr::cust(is_orphan))
}

pub fn is_too_old(now: Timestamp) -> Expr {
    group_claim::Column::SignedInAt.lte(now.millis() - SIGN_IN_LIFETIME.as_millis() as i64)
}
