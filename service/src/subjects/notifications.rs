//! What a member should know. It is all read from the audit log and the snapshot, so it cannot disagree with them.

use sea_orm::{ColumnTrait, Condition, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect};
use usher_domain::{
    Console, Member, OrgKey, Scope, Timestamp,
    events::Action,
    records::{Ending, EventView, Notifications, TokenKind},
};

use super::{offers::requests, reviews, tokens};
use crate::{
    core::{activity::last_seen, audit, caller::Caller, gate::Visit, instance::Usher, memos::Tidings, token::Token},
    error::Result,
    store::{
        self, activity,
        event::{self, Column},
    },
    subjects::access_requests,
};

const MOST_SHOWN: usize = 20;

fn read_marker(member: &Member) -> String {
    format!("read/{}", member.id)
}

impl Usher {
    pub async fn notifications(&self, caller: &Caller, org: &OrgKey) -> Result<Notifications> {
        let visit = self.visit(caller, org, Console::Profile).await?;
        Ok(Notifications { changes: self.changes_to(&visit).await?, ..self.notifications_of(&visit).await? })
    }

    /// Without the list of changes.
    pub(crate) async fn notifications_of(&self, visit: &Visit) -> Result<Notifications> {
        let tidings = self.tidings(visit).await?;
        let mut all = Notifications { ending: self.ending(visit, &tidings).await?, ..Notifications::default() };
        if tidings.has_join_requests && visit.may(Console::JoinsDecide) {
            all.waiting_requests = requests::pending(visit.snapshot.id(), visit.now).count(&self.db.reader).await?;
        }
        all.waiting_access_requests =
            access_requests::waiting_for(&self.db.reader, visit, tidings.has_access_requests).await?;
        // No review is due in an organization's first quarter, which spares the young ones the query.
        if visit.may(Console::AuditView) && reviews::due_after(visit.snapshot.row.created_at) <= visit.now {
            all.review_is_due = reviews::next_due(&self.db.reader, &visit.snapshot).await? <= visit.now;
        }
        if visit.snapshot.row.has_integrations && visit.may(Console::IntegrationsManage) {
            all.webhooks_off = self.webhooks_given_up(visit).await?;
        }
        if let Some(member) = visit.own_member().filter(|_| !tidings.changed_at.is_empty()) {
            let read_at = last_seen(&self.db.reader, vec![read_marker(member)]).await?.into_values().next();
            all.unread = tidings.changed_at.iter().filter(|at| read_at.is_none_or(|read_at| **at > read_at)).count();
        }
        Ok(all)
    }

    async fn tidings(&self, visit: &Visit) -> Result<Tidings> {
        let (db, org, member) = (&self.db.reader, &visit.snapshot, visit.own_member());
        let key = format!("{}/{}", org.id(), member.map_or("", |it| &it.id));
        if let Some((_, known)) = self.memos.tidings.get(&key, visit.now).filter(|it| it.1.nonce == org.row.nonce) {
            return Ok(known);
        }
        let tidings = Tidings {
            nonce: org.row.nonce,
            has_join_requests: requests::pending(org.id(), visit.now).one(db).await?.is_some(),
            has_access_requests: access_requests::any_waits(db, visit).await?,
            has_tokens_that_end: self.own_tokens(visit).await?.iter().any(|token| token.row.expires_at.is_some()),
            changed_at: self.changes_to(visit).await?.iter().map(|event| event.at).collect(),
        };
        self.memos.tidings.put(&key, visit.now, tidings.clone());
        Ok(tidings)
    }

    async fn own_tokens(&self, visit: &Visit) -> Result<Vec<Token>> {
        let Some(member) = visit.own_member() else { return Ok(Vec::new()) };
        tokens::of_member(&self.db.reader, visit.snapshot.id(), member, visit.now).await
    }

    /// Like last activity, this is no change to the organization, so it has no event.
    pub async fn mark_notifications_read(&self, caller: &Caller, org: &OrgKey) -> Result<()> {
        let visit = self.visit(caller, org, Console::Profile).await?;
        let row = visit.own_member().map(|member| activity::Model {
            id: read_marker(member),
            at: visit.now.millis(),
            org_id: None,
        });
        let tx = self.db.begin_write().await?;
        store::save(&tx, Vec::from_iter(row)).await?;
        tx.commit().await
    }

    /// Changes to the member, to the roles that they have or inherit from, and to the pack.
    async fn changes_to(&self, visit: &Visit) -> Result<Vec<EventView>> {
        let (org, Some(member)) = (visit.org(), visit.own_member()) else { return Ok(Vec::new()) };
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
            (vec![visit.snapshot.row.key.to_string()], &[Action::PackApplied]),
        ];
        let targets: Vec<_> = about.iter().flat_map(|(ids, _)| ids.clone()).collect();
        let is_about = |(ids, actions): (Vec<String>, &[Action])| {
            Condition::all()
                .add(Column::TargetId.is_in(ids))
                .add(Column::Action.is_in(actions.iter().map(|it| it.key())))
        };
        let rows = event::Entity::find()
            .filter(Column::LogId.eq(visit.snapshot.id()))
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
            Ok(if event.is(Action::PackApplied) {
                EventView { after: serde_json::Value::Null, ..event }
            } else {
                event
            })
        };
        rows.all(&self.db.reader).await?.into_iter().map(own_view).collect()
    }

    async fn ending(&self, visit: &Visit, tidings: &Tidings) -> Result<Vec<Ending>> {
        let (org, mut all) = (&visit.snapshot, Vec::new());
        let is_soon = |end: &Timestamp| Ending::is_soon(*end, visit.now);
        let others = org.members.with_end_dates().take(if visit.may(Console::MembersManage) { usize::MAX } else { 0 });
        for member in others.filter(|member| !visit.is(&member.id)).chain(visit.own_member()) {
            let whose = || if visit.is(&member.id) { "Your".to_owned() } else { format!("{}'s", member.name) };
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
        let own = if tidings.has_tokens_that_end { self.own_tokens(visit).await? } else { Vec::new() };
        let managed = org.tokens.values().map(AsRef::as_ref).filter(|token: &&Token| {
            visit.may(if token.row.kind == TokenKind::AgentKey {
                Console::AgentsManage
            } else {
                Console::OrgTokensManage
            })
        });
        for token in own.iter().chain(managed) {
            let member =
                token.row.member_id.as_deref().filter(|_| token.row.kind == TokenKind::AgentKey).map(Into::into);
            let end = token.end().map(store::moment).filter(is_soon);
            all.extend(end.map(|at| Ending { what: token.label(org), member, at, page: None }));
        }
        all.sort_by_key(|ending| ending.at);
        all.truncate(MOST_SHOWN);
        Ok(all)
    }
}
