//! Starts a review with a record of each member as they are now, or cancels one.

use std::time::Duration;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Change, Code, Console, Member, OrgKey, Scope, Timestamp,
    records::{Flag, ReviewItem, ReviewView},
};

use super::{find_open, of_org, view};
use crate::{
    Caller, Error, Result, Usher,
    audit::Event,
    caller::Identity,
    gate::Visit,
    secret,
    store::{self, review, review_item},
    tokens::Token,
};

const IDLE: Duration = Duration::from_secs(90 * 24 * 3600);

impl Usher {
    pub async fn start_review(&self, caller: &Caller, org: &OrgKey) -> Result<ReviewView> {
        let pending = self.change(caller, org, Console::AuditView).await?;
        let visit = pending.visit();
        let org = &visit.snapshot;
        if of_org(org).filter(review::Column::FinishedAt.is_null()).one(pending.db()).await?.is_some() {
            return Err(Error::new(Code::Conflict, "A review is open already. Finish or cancel it first."));
        }
        let orphans = orphaned_tokens(pending.db(), &visit).await?;
        let write = pending.pass(&[Change::Nothing]).await?;
        let review = review::Model {
            id: secret::new_id("rev", visit.now)?,
            org_id: write.org_id(),
            started_by: write.actor.name.clone(),
            started_at: visit.now.millis(),
            orphaned_tokens: store::to_json(&orphans.iter().map(|token| token.label(org)).collect::<Vec<_>>())?,
            ..Default::default()
        };
        store::save(write.db(), vec![review.clone()]).await?;
        let members: Vec<_> = org.members.present().enumerate().collect();
        for batch in members.chunks(store::BATCH) {
            let seen = self.last_seen(batch.iter().map(|(_, member)| member.id.to_string()).collect()).await?;
            let mut rows = Vec::new();
            for (place, member) in batch {
                let has_orphan = orphans.iter().any(|token| token.row.member_id.as_deref() == Some(member.id.as_str()));
                let item = item_of(&visit, member, seen.get(member.id.as_str()).copied(), has_orphan);
                rows.push(review_item::Model {
                    id: format!("{}/{place:09}", review.id),
                    org_id: write.org_id(),
                    review_id: review.id.clone(),
                    member_id: member.id.to_string(),
                    flagged: !item.flags.is_empty(),
                    facts: store::to_json(&item)?,
                    decision: None,
                });
            }
            store::save(write.db(), rows).await?;
        }
        write.commit(Event::new("review.started", &review.id, "Access review", "started an access review")).await?;
        view(&self.db.reader, review).await
    }

    pub async fn cancel_review(&self, caller: &Caller, org: &OrgKey, id: &str) -> Result<()> {
        let pending = self.change(caller, org, Console::AuditView).await?;
        let review = find_open(pending.db(), &pending.visit().snapshot, id).await?;
        let write = pending.pass(&[Change::Nothing]).await?;
        review::Entity::delete_by_id(&review.id).exec(write.db()).await?;
        write.commit(Event::new("review.cancelled", id, "Access review", "cancelled an access review")).await
    }
}

async fn orphaned_tokens<'a>(db: &impl ConnectionTrait, visit: &'a Visit) -> Result<Vec<&'a Token>> {
    let (mut orphans, tokens) = (Vec::new(), visit.snapshot.tokens.values().collect::<Vec<_>>());
    for token in tokens {
        let sponsor = Identity::of_account(db, token.row.sponsor_id.as_deref().unwrap_or_default()).await?;
        if token.is_live(visit.now)
            && sponsor.and_then(|sponsor| sponsor.actor_in(&visit.snapshot, visit.now)).is_none()
        {
            orphans.push(&**token);
        }
    }
    Ok(orphans)
}

pub(super) fn item_of(
    visit: &Visit,
    member: &Member,
    last_active_at: Option<Timestamp>,
    has_orphan: bool,
) -> ReviewItem {
    let grants: Vec<_> = member.live_grants(visit.now).cloned().collect();
    let flags = [
        (member.is_owner(), Flag::Owner),
        (!grants.is_empty(), Flag::Grants),
        (last_active_at.unwrap_or(member.created_at) + IDLE <= visit.now, Flag::Idle),
        (has_orphan, Flag::SponsorLeft),
    ];
    ReviewItem {
        member: member.id.clone(),
        kind: member.kind,
        name: member.name.clone(),
        email: member.email.clone(),
        role: member.role.clone(),
        role_name: visit.snapshot.policy.role_name(Scope::Org, member.role.as_ref()).to_owned(),
        grants,
        flags: flags.into_iter().filter_map(|(applies, flag)| applies.then_some(flag)).collect(),
        last_active_at,
        decision: None,
    }
}
