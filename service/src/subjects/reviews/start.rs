//! Starts a review with a record of each member as they are now, or cancels one.

use std::collections::{BTreeMap, HashMap};

use async_recursion::async_recursion as boxed;
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, ExprTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
    sea_query::Expr,
};
use usher_domain::{
    Code, Console, Member, OrgKey, Problem, RoleKey, Scope, SpaceKey, Timestamp,
    events::{Action, ChangedAccess, Event},
    records::{Flag, ReviewItem, ReviewView},
};

use super::{find_open, may_cancel, of_org, view};
use crate::{
    audit::LogEntry,
    authn::RequestContext,
    authz::OrgContext,
    error::{Error, Result},
    node::{is_idle, last_seen},
    secret,
    snapshot::Token,
    store::{self, event, review, review_item},
    subjects::{connections::Integration, tokens},
    write::{self, Exemption},
};

#[boxed]
pub async fn start(cx: &RequestContext, org: &OrgKey) -> Result<ReviewView> {
    let pending = write::change(cx, org, Console::AuditView).await?;
    let org_cx = pending.visit();
    let org = &org_cx.snapshot;
    if of_org(org).filter(review::Column::FinishedAt.is_null()).one(pending.db()).await?.is_some() {
        return Err(Error::new(Code::Conflict, "A review is open already. Finish or cancel it first."));
    }
    let orphans = orphaned_tokens(pending.db(), &org_cx).await?;
    let integrations = Integration::without_sponsor(pending.db(), &org_cx).await?;
    let mut self_given = self_given_roles(pending.db(), &org_cx).await?;
    let write = pending.exempt(Exemption::Proposes).await?;
    let review = review::Model {
        origin: store::to_json(&org_cx.origin())?,
        id: secret::new_id("rev", org_cx.now)?,
        org_id: write.org_id(),
        started_by: write.actor.name.clone(),
        started_at: org_cx.now.millis(),
        orphaned_tokens: store::to_json(
            &orphans
                .iter()
                .map(|token| token.label(org))
                .chain(integrations.into_iter().map(|it| it.label))
                .collect::<Vec<_>>(),
        )?,
        ..Default::default()
    };
    store::save(write.db(), vec![review.clone()]).await?;
    let members: Vec<_> = org.members.present().enumerate().collect();
    for batch in members.chunks(store::BATCH) {
        let seen = last_seen(write.db(), batch.iter().map(|(_, member)| member.id.to_string()).collect()).await?;
        let mut rows = Vec::new();
        for (place, member) in batch {
            let has_orphan = orphans.iter().any(|token| token.row.member_id.as_deref() == Some(member.id.as_str()));
            let self_given = self_given.remove(member.id.as_str()).unwrap_or_default();
            let last_active_at = seen.get(member.id.as_str()).copied();
            let item = item_of(&org_cx, member, Findings { last_active_at, has_orphan, self_given });
            rows.push(review_item::Model {
                id: format!("{}/{place:09}", review.id),
                org_id: write.org_id(),
                review_id: review.id.clone(),
                member_id: member.id.clone(),
                flagged: !item.flags.is_empty(),
                facts: store::to_json(&item)?,
                decision: None,
            });
        }
        store::save(write.db(), rows).await?;
    }
    let view = view(write.db(), &org_cx, review).await?;
    write.commit(LogEntry::new(Event::ReviewStarted, &view.id, "Access review", "started an access review")).await?;
    Ok(view)
}

#[boxed]
pub async fn cancel(cx: &RequestContext, org: &OrgKey, id: &str) -> Result<()> {
    let pending = write::change(cx, org, Console::AuditView).await?;
    let review = find_open(pending.db(), &pending.visit().snapshot, id).await?;
    if !may_cancel(&pending.visit(), &review)? {
        let detail = format!(
            "Only {}, who started it, or someone who manages members can cancel this review. Ask one of them.",
            review.started_by
        );
        return Err(Problem {
            missing: Some(vec![Console::MembersManage.into()]),
            ..Problem::new(Code::Forbidden, detail)
        }
        .into());
    }
    let write = pending.exempt(Exemption::Ends).await?;
    review::Entity::delete_by_id(&review.id).exec(write.db()).await?;
    write.commit(LogEntry::new(Event::ReviewCancelled, id, "Access review", "cancelled an access review")).await
}

async fn orphaned_tokens<'a>(db: &impl ConnectionTrait, org_cx: &'a OrgContext) -> Result<Vec<&'a Token>> {
    let (mut orphans, tokens) = (Vec::new(), org_cx.snapshot.tokens.values().collect::<Vec<_>>());
    for token in tokens {
        if token.is_live(org_cx.now) && !tokens::is_sponsored(&token, db, &org_cx.snapshot, org_cx.now).await? {
            orphans.push(&**token);
        }
    }
    Ok(orphans)
}

type SpaceRoles = BTreeMap<SpaceKey, RoleKey>;

/// By member, the space roles that they were the last to set, as the log tells.
pub(super) async fn self_given_roles(
    db: &impl ConnectionTrait,
    org_cx: &OrgContext,
) -> Result<HashMap<String, SpaceRoles>> {
    use event::Column;
    let seatings = || {
        event::Entity::find()
            .filter(Column::LogId.eq(org_cx.snapshot.id()).and(Column::Action.eq(Action::MemberSpaceRole.key())))
    };
    let by_themselves = seatings().filter(Expr::col(Column::ActorMember).equals(Column::TargetId));
    let members = by_themselves.select_only().column(Column::TargetId).into_query();
    let mut given: HashMap<String, SpaceRoles> = HashMap::new();
    for row in seatings().filter(Column::TargetId.in_subquery(members)).order_by_asc(Column::Seq).all(db).await? {
        let is_of_this_stay =
            org_cx.snapshot.members.get(&row.target_id).is_some_and(|it| it.created_at.millis() <= row.at);
        let is_own = is_of_this_stay && row.actor_member.as_deref() == Some(&row.target_id);
        let read = |json: &str| store::from_json::<ChangedAccess>(json).map(|it| it.spaces.unwrap_or_default());
        let (before, roles) = (read(&row.before)?, given.entry(row.target_id).or_default());
        for (space, role) in read(&row.after)?.into_iter().filter(|(space, role)| before.get(space) != Some(role)) {
            if is_own {
                roles.insert(space, role)
            } else {
                roles.remove(&space)
            };
        }
    }
    Ok(given)
}

/// What the start of a review found out about a member, beyond their own record.
pub(super) struct Findings {
    last_active_at: Option<Timestamp>,
    has_orphan: bool,
    self_given: SpaceRoles,
}

impl Findings {
    pub fn kept_from(item: &ReviewItem, self_given: SpaceRoles) -> Self {
        Self { last_active_at: item.last_active_at, has_orphan: item.flags.contains(&Flag::SponsorLeft), self_given }
    }
}

pub(super) fn item_of(org_cx: &OrgContext, member: &Member, findings: Findings) -> ReviewItem {
    let Findings { last_active_at, has_orphan, mut self_given } = findings;
    self_given.retain(|space, role| member.spaces.get(space) == Some(role));
    let grants: Vec<_> = member.live_grants(org_cx.now).cloned().collect();
    let flags = [
        (member.is_owner(), Flag::Owner),
        (!grants.is_empty(), Flag::Grants),
        (is_idle(member, last_active_at, org_cx.now), Flag::Idle),
        (has_orphan, Flag::SponsorLeft),
        (!self_given.is_empty(), Flag::SelfGiven),
    ];
    ReviewItem {
        member: member.id.clone(),
        kind: member.kind,
        name: member.name.clone(),
        email: member.email.clone(),
        role: member.role.clone(),
        role_name: org_cx.snapshot.policy.role_name(Scope::Org, member.role.as_ref()).to_owned(),
        grants,
        expires_at: member.expires_at,
        spaces: member.spaces.clone(),
        self_given: self_given.into_keys().collect(),
        flags: flags.into_iter().filter_map(|(applies, flag)| applies.then_some(flag)).collect(),
        last_active_at,
        decision: None,
    }
}
