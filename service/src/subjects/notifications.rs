//! What a member should know. It is all read from the audit log and the snapshot, so it cannot disagree with them.

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, Condition, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect};
use usher_domain::{
    Console, Member, OrgKey, Scope, Timestamp,
    events::Action,
    records::{Ending, EventView, Notifications, TokenKind},
};

use crate::{
    audit,
    authn::RequestContext,
    authz::{self, OrgContext},
    error::Result,
    node::{Memo, Usher, last_seen},
    snapshot::Token,
    store::{
        self, activity,
        event::{self, Column},
    },
    subjects::{access_requests, offers::requests, reviews, tokens, webhooks},
};

const MOST_SHOWN: usize = 20;

/// Which of the bell's queries can find anything for a member. Every page shows the bell, and only a change to the
/// organization adds to it. So while the organization's nonce stands, a query that found nothing is not repeated.
#[derive(Clone, Default)]
struct BellHints {
    nonce: i64,
    has_join_requests: bool,
    has_access_requests: bool,
    has_tokens_that_end: bool,
    /// When the member's access was last changed.
    changed_at: Vec<Timestamp>,
}

fn read_marker(member: &Member) -> String {
    format!("read/{}", member.id)
}

#[boxed]
pub async fn list(cx: &RequestContext, org: &OrgKey) -> Result<Notifications> {
    let org_cx = authz::enter(cx, org, Console::Profile).await?;
    Ok(Notifications { changes: changes_to(cx, &org_cx).await?, ..counts(cx, &org_cx).await? })
}

/// Without the list of changes.
pub(crate) async fn counts(usher: &Usher, org_cx: &OrgContext) -> Result<Notifications> {
    let hints = hints_for(usher, org_cx).await?;
    let mut all = Notifications { ending: endings(usher, org_cx, &hints).await?, ..Notifications::default() };
    if hints.has_join_requests && org_cx.may(Console::JoinsDecide) {
        all.waiting_requests = requests::pending(org_cx.snapshot.id(), org_cx.now).count(&usher.db.reader).await?;
    }
    all.waiting_access_requests =
        access_requests::waiting_for(&usher.db.reader, org_cx, hints.has_access_requests).await?;
    // No review is due in an organization's first quarter, which spares the young ones the query.
    if org_cx.may(Console::AuditView) && reviews::due_after(org_cx.snapshot.row.created_at) <= org_cx.now {
        all.review_is_due = reviews::next_due(&usher.db.reader, &org_cx.snapshot).await? <= org_cx.now;
    }
    if org_cx.snapshot.row.has_integrations && org_cx.may(Console::IntegrationsManage) {
        all.webhooks_off = webhooks::given_up(usher, org_cx).await?;
    }
    if let Some(member) = org_cx.own_member().filter(|_| !hints.changed_at.is_empty()) {
        let read_at = last_seen(&usher.db.reader, vec![read_marker(member)]).await?.into_values().next();
        all.unread = hints.changed_at.iter().filter(|at| read_at.is_none_or(|read_at| **at > read_at)).count();
    }
    Ok(all)
}

async fn hints_for(usher: &Usher, org_cx: &OrgContext) -> Result<BellHints> {
    let db = &usher.db.reader;
    let org = &org_cx.snapshot;
    let member = org_cx.own_member();
    let key = format!("{}/{}", org.id(), member.map_or("", |it| &it.id));
    if let Some((_, known)) =
        usher.state::<Memo<BellHints>>().get(&key, org_cx.now).filter(|it| it.1.nonce == org.row.nonce)
    {
        return Ok(known);
    }
    let hints = BellHints {
        nonce: org.row.nonce,
        has_join_requests: requests::pending(org.id(), org_cx.now).one(db).await?.is_some(),
        has_access_requests: access_requests::any_waits(db, org_cx).await?,
        has_tokens_that_end: own_tokens(usher, org_cx).await?.iter().any(|token| token.row.expires_at.is_some()),
        changed_at: changes_to(usher, org_cx).await?.iter().map(|event| event.at).collect(),
    };
    usher.state::<Memo<BellHints>>().put(&key, org_cx.now, hints.clone());
    Ok(hints)
}

async fn own_tokens(usher: &Usher, org_cx: &OrgContext) -> Result<Vec<Token>> {
    let Some(member) = org_cx.own_member() else { return Ok(Vec::new()) };
    tokens::of_member(&usher.db.reader, org_cx.snapshot.id(), member, org_cx.now).await
}

/// Like last activity, this is no change to the organization, so it has no event.
#[boxed]
pub async fn mark_read(cx: &RequestContext, org: &OrgKey) -> Result<()> {
    let org_cx = authz::enter(cx, org, Console::Profile).await?;
    let row = org_cx.own_member().map(|member| activity::Model {
        id: read_marker(member),
        at: org_cx.now.millis(),
        org_id: None,
    });
    let tx = cx.db.begin_write().await?;
    store::save(&tx, Vec::from_iter(row)).await?;
    tx.commit().await
}

/// Changes to the member, to the roles that they have or inherit from, and to the pack.
async fn changes_to(usher: &Usher, org_cx: &OrgContext) -> Result<Vec<EventView>> {
    let (org, Some(member)) = (org_cx.org(), org_cx.own_member()) else { return Ok(Vec::new()) };
    let seats = member.spaces.values().filter_map(|key| org.policy.role(Scope::Space, key.as_str()));
    let family = |role: &usher_domain::Role| {
        role.ancestors.iter().chain([&role.key]).map(ToString::to_string).collect::<Vec<_>>()
    };
    let about = [
        (
            vec![member.id.to_string()],
            &[
                Action::MemberUpdated,
                Action::MemberSpaceRole,
                Action::MemberTookOwnership,
                Action::MemberGaveUpOwnership,
                Action::AccessApproved,
                Action::AccessRejected,
            ][..],
        ),
        (org.role_of(member).map(family).unwrap_or_default(), &[Action::RoleUpdated]),
        (seats.chain(org.every_space_role(member)).flat_map(family).collect(), &[Action::SpaceRoleUpdated]),
        (vec![org_cx.snapshot.row.key.to_string()], &[Action::PackApplied]),
    ];
    let targets: Vec<_> = about.iter().flat_map(|(ids, _)| ids.clone()).collect();
    let is_about = |(ids, actions): (Vec<String>, &[Action])| {
        Condition::all().add(Column::TargetId.is_in(ids)).add(Column::Action.is_in(actions.iter().map(|it| it.key())))
    };
    let rows = event::Entity::find()
        .filter(Column::LogId.eq(org_cx.snapshot.id()))
        .filter(Column::TargetId.is_in(targets))
        .filter(about.into_iter().map(is_about).fold(Condition::any(), Condition::add))
        .filter(Condition::any().add(Column::ActorMember.is_null()).add(Column::ActorMember.ne(member.id.as_str())))
        .filter(Column::At.gte(member.created_at.millis()))
        // By time, since ordering by `seq` would tempt the planner to walk the whole log.
        .order_by_desc(Column::At)
        .limit(MOST_SHOWN as u64);
    let own_view = |row| {
        let event = audit::view(row)?;
        // A plan counts other members, which is for those who read the log.
        Ok(if event.is(Action::PackApplied) { EventView { after: serde_json::Value::Null, ..event } } else { event })
    };
    rows.all(&usher.db.reader).await?.into_iter().map(own_view).collect()
}

async fn endings(usher: &Usher, org_cx: &OrgContext, hints: &BellHints) -> Result<Vec<Ending>> {
    let org = &org_cx.snapshot;
    let mut all = Vec::new();
    let is_soon = |end: &Timestamp| Ending::is_soon(*end, org_cx.now);
    let others = org.members.with_end_dates().take(if org_cx.may(Console::MembersManage) { usize::MAX } else { 0 });
    for member in others.filter(|member| !org_cx.is(&member.id)).chain(org_cx.own_member()) {
        let whose = || if org_cx.is(&member.id) { "Your".to_owned() } else { format!("{}'s", member.name) };
        let ending = |what: &str, at| Ending {
            what: format!("{} {what}", whose()),
            member: Some(member.id.clone()),
            at,
            page: None,
        };
        all.extend(member.expires_at.filter(is_soon).map(|at| ending("membership", at)));
        for grant in &member.grants {
            let what = || format!("grant of “{}”", org.policy.catalog().describe(grant.permission.as_str()));
            all.extend(grant.expires_at.filter(is_soon).map(|at| ending(&what(), at)));
        }
    }
    let own = if hints.has_tokens_that_end { own_tokens(usher, org_cx).await? } else { Vec::new() };
    let managed = org.tokens.values().map(AsRef::as_ref).filter(|token: &&Token| {
        org_cx.may(if token.row.kind == TokenKind::AgentKey { Console::AgentsManage } else { Console::OrgTokensManage })
    });
    for token in own.iter().chain(managed) {
        let member = token.row.member_id.as_deref().filter(|_| token.row.kind == TokenKind::AgentKey).map(Into::into);
        let end = token.end().map(store::moment).filter(is_soon);
        all.extend(end.map(|at| Ending { what: org.token_label(token), member, at, page: None }));
    }
    all.sort_by_key(|ending| ending.at);
    all.truncate(MOST_SHOWN);
    Ok(all)
}
