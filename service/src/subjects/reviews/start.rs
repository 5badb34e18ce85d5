//! Starts a review with a record of each member as they are now, or cancels one.

use std::collections::{BTreeMap, HashMap, HashSet};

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
    write::change(cx, org, Console::AuditView, async |draft| {
        let org_cx = draft.org_cx();
        let org = &org_cx.snapshot;
        if of_org(org).filter(review::Column::FinishedAt.is_null()).one(draft.db()).await?.is_some() {
            return Err(Error::new(Code::Conflict, "A review is open already. Finish or cancel it first."));
        }
        let orphans = orphaned_tokens(draft.db(), org_cx).await?;
        let integrations = Integration::without_sponsor(draft.db(), org_cx).await?;
        let mut self_given = self_given_roles(draft.db(), org_cx).await?;
        let mut effect = draft.exempt(Exemption::Proposes)?;
        let review = review::Model {
            origin: store::to_json(&org_cx.origin())?,
            id: secret::new_id("rev", org_cx.now)?,
            org_id: effect.org_id(),
            started_by: effect.actor.name.clone(),
            started_at: org_cx.now.millis(),
            orphaned_tokens: store::to_json(
                &orphans
                    .iter()
                    .map(|token| org.token_label(token))
                    .chain(integrations.into_iter().map(|it| it.label))
                    .collect::<Vec<_>>(),
            )?,
            ..Default::default()
        };
        effect.writes.save([review.clone()]);
        let ids: Vec<_> = org.members.present().map(|member| member.id.clone()).collect();
        let seen = last_seen(draft.db(), ids.iter().map(ToString::to_string).collect()).await?;
        let with_orphans: HashSet<_> = orphans.iter().filter_map(|token| token.row.member_id.clone()).collect();
        let view = ReviewView {
            members: ids.len() as u64,
            joined_later: Vec::new(),
            ..view(draft.db(), org_cx, review.clone()).await?
        };
        let org_cx = org_cx.clone();
        effect.writes.save_lazily(ids.into_iter().enumerate().map(move |(place, id)| {
            let findings = Findings {
                last_active_at: seen.get(id.as_str()).copied(),
                has_orphan: with_orphans.contains(&id),
                self_given: self_given.remove(id.as_str()).unwrap_or_default(),
            };
            let item = item_of(&org_cx, org_cx.member(&id)?, findings);
            Ok(review_item::Model {
                id: format!("{}/{place:09}", review.id),
                org_id: review.org_id.clone(),
                review_id: review.id.clone(),
                member_id: id,
                flagged: !item.flags.is_empty(),
                facts: store::to_json(&item)?,
                decision: None,
            })
        }));
        effect
            .logged([LogEntry::new(Event::ReviewStarted, &view.id, "Access review", "started an access review")], view)
    })
    .await
}

#[boxed]
pub async fn cancel(cx: &RequestContext, org: &OrgKey, id: &str) -> Result<()> {
    write::change(cx, org, Console::AuditView, async |draft| {
        let review = find_open(draft.db(), &draft.org_cx().snapshot, id).await?;
        if !may_cancel(draft.org_cx(), &review)? {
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
        let mut effect = draft.exempt(Exemption::Ends)?;
        effect.writes.execute(review::Entity::delete_by_id(&review.id));
        effect.logged([LogEntry::new(Event::ReviewCancelled, id, "Access review", "cancelled an access review")], ())
    })
    .await
}

async fn orphaned_tokens<'a>(db: &impl ConnectionTrait, org_cx: &'a OrgContext) -> Result<Vec<&'a Token>> {
    let mut orphans = Vec::new();
    let tokens = org_cx.snapshot.tokens.values().collect::<Vec<_>>();
    for token in tokens {
        if token.is_live(org_cx.now) && !tokens::is_sponsored(token, db, &org_cx.snapshot, org_cx.now).await? {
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
        let before = read(&row.before)?;
        let roles = given.entry(row.target_id).or_default();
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
#[derive(Default)]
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
    let name = |scope, role| org_cx.snapshot.policy.role_name(scope, role).to_owned();
    ReviewItem {
        member: member.id.clone(),
        kind: member.kind,
        name: member.name.clone(),
        email: member.email.clone(),
        role: member.role.clone(),
        role_name: name(Scope::Org, member.role.as_ref()),
        grants,
        expires_at: member.expires_at,
        spaces: member.spaces.clone(),
        space_role_names: member
            .spaces
            .iter()
            .map(|(space, role)| (space.clone(), name(Scope::Space, Some(role))))
            .collect(),
        space_names: member
            .spaces
            .keys()
            .filter_map(|key| Some((key.clone(), org_cx.snapshot.spaces.get(key)?.clone())))
            .collect(),
        state: Some(member.state(org_cx.now)),
        changes: Vec::new(),
        is_outdated: false,
        left_out: None,
        self_given: self_given.into_keys().collect(),
        flags: flags.into_iter().filter_map(|(applies, flag)| applies.then_some(flag)).collect(),
        last_active_at,
        decision: None,
    }
}
