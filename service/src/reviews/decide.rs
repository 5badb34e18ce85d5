//! Records decisions. Nobody's access changes until the review is finished.

use std::collections::BTreeSet;

use sea_orm::{ColumnTrait, QueryFilter};
use serde_json::json;
use usher_domain::{
    Change, Console, OrgKey, Scope,
    records::{Decided, Flag, ReviewView, Verdict},
    requests::ReviewDecision,
    text,
};

use super::{find_open, item, items_of, start::item_of, view};
use crate::{
    Caller, Error, Result, Usher,
    audit::Event,
    store::{self, review_item},
};

impl Usher {
    pub async fn decide_review(
        &self,
        caller: &Caller,
        org: &OrgKey,
        id: &str,
        decision: ReviewDecision,
    ) -> Result<ReviewView> {
        let pending = self.change(caller, org, Console::AuditView).await?;
        let visit = pending.visit();
        let review = find_open(pending.db(), &visit.snapshot, id).await?;
        let ReviewDecision { members, rest, decision: verdict, role, drop_grants } = decision;
        let ids: BTreeSet<_> = members.iter().map(|id| id.as_str()).collect();
        if ids.is_empty() != rest || ids.len() > store::BATCH {
            return Err(Error::invalid(
                "members",
                format!("Choose 1 to {} members, or else all the rest.", store::BATCH),
            ));
        }
        if (verdict == Verdict::Change) != (role.is_some() || drop_grants) {
            return Err(Error::invalid("decision", "A change, and only a change, names a role or drops the grants."));
        }
        let givable = |key: usher_domain::RoleKey| {
            visit.snapshot.policy.givable_role("role", Scope::Org, key.as_str()).map(|role| role.key.clone())
        };
        let role = role.map(|role| role.map(givable).transpose()).transpose()?;
        let chosen = if rest {
            review_item::Column::Decision.is_null()
        } else {
            review_item::Column::MemberId.is_in(ids.clone())
        };
        let mut rows = items_of(&review.id).filter(chosen).all(pending.db()).await?;
        if rows.len() < ids.len() {
            return Err(Error::invalid("members", "There is no such member in this review. Choose another."));
        }
        let by = visit.event_actor().name;
        for row in &mut rows {
            let (member, earlier) = (visit.member(&row.member_id.as_str().into())?, item(row)?);
            if verdict == Verdict::Remove {
                visit.refuse_own_membership(member)?;
            }
            let role = role.clone().unwrap_or(member.role.clone()).filter(|_| verdict == Verdict::Change);
            row.decision = Some(store::to_json(&Decided { verdict, role, drop_grants, by: by.clone() })?);
            // The decision is about the member as they are now, and finishing checks that they still are.
            let item = item_of(&visit, member, earlier.last_active_at, earlier.flags.contains(&Flag::SponsorLeft));
            (row.flagged, row.facts) = (!item.flags.is_empty(), store::to_json(&item)?);
        }
        let summary =
            format!("decided to {} {} in an access review", store::word(verdict), text::count(rows.len(), "member"));
        let write = pending.pass(&[Change::Nothing]).await?;
        store::save(write.db(), rows).await?;
        let event = Event::new("review.decided", id, "Access review", summary);
        write.commit(event.creating(json!({ "decision": verdict, "members": ids, "rest": rest }))).await?;
        view(&self.db.reader, review).await
    }
}
