//! The makers of invites as they are now, each looked up once for a list.

use std::collections::HashMap;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use super::is_within_reach_of;
use crate::{
    authz::{OrgContext, delegation},
    error::Result,
    snapshot::Origin,
    store::{self, invite, request},
    subjects::offers::invites::Invite,
};

#[derive(Default)]
pub(crate) struct Issuers(HashMap<Origin, Option<OrgContext>>);

impl Issuers {
    /// Whether the invite's maker could make it now. `org_cx` gives the organization and the moment.
    pub(super) async fn could_make(
        &mut self,
        db: &impl ConnectionTrait,
        org_cx: &OrgContext,
        invite: &Invite,
    ) -> Result<bool> {
        if !self.0.contains_key(&invite.origin) {
            self.0.insert(
                invite.origin.clone(),
                delegation::maker_of(&invite.origin, db, &org_cx.snapshot, org_cx.now).await?,
            );
        }
        let issuer = self.0.get(&invite.origin).and_then(Option::as_ref);
        Ok(issuer.is_some_and(|issuer| is_within_reach_of(invite, issuer)))
    }

    /// Whether nobody answers for what a join request was offered: the invite's maker could not make it now, or a later
    /// invite for the same address has corrected it. A request that came through a provider has no invite.
    pub async fn offer_has_lapsed(
        &mut self,
        db: &impl ConnectionTrait,
        org_cx: &OrgContext,
        request: &request::Model,
    ) -> Result<bool> {
        let Some(row) = invite::Entity::find_by_id(&request.invite_id).one(db).await? else { return Ok(false) };
        if let Some(email) = &row.email {
            let later = invite::Entity::find()
                .filter(invite::Column::OrgId.eq(&row.org_id))
                .filter(invite::Column::Email.eq(email))
                .filter(invite::Column::Id.ne(&row.id))
                .filter(invite::Column::Ended.is_null())
                .filter(invite::Column::CreatedAt.gte(request.created_at));
            if later.one(db).await?.is_some() {
                return Ok(true);
            }
        }
        // Deleting a role changes the request's offer, and not that of a spent invite.
        let offer = store::from_json(&request.offer)?;
        let invite = Invite { offer, kinds: vec![request.kind], ..Invite::from_row(row)? };
        Ok(!self.could_make(db, org_cx, &invite).await?)
    }
}
