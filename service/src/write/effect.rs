//! A change to an organization as a value.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Change, Holder, Member, MemberId, OrgId, Policy, Problem, Timestamp, owners, records::EventActor};

use super::{exemption::Exemption, rows::Writes};
use crate::{
    Error, Result,
    audit::LogEntry,
    authn::Principal,
    authz::{OrgContext, Refusals},
    node::Tx,
    secret,
    snapshot::{CachedMember, Snapshot, Token},
    store::{self, policy, resource, space, token},
};

/// What one change does to one organization. Only the guard, or an exemption from it, makes one.
pub(crate) struct Effect {
    pub before: Arc<Snapshot>,
    /// The organization with all that has been put so far. Who gains and loses what is its difference from `before`.
    pub after: Snapshot,
    /// Whom the events name.
    pub actor: EventActor,
    pub now: Timestamp,
    /// The rows that no snapshot holds, such as invites, and the jobs.
    pub writes: Writes,
    /// For its preview: what it does besides changing members and roles.
    pub notes: Vec<String>,
    /// For its preview: the end dates that it sets are spans from now.
    pub ends_count_from_now: bool,
    /// A directory or a claim makes it, and nobody's hand.
    pub follows_groups: bool,
    /// When the state `before` last held. That is earlier than `now` for a change that only notes an end date.
    pub before_at: Timestamp,
    /// The members who were put.
    pub(super) changed: Vec<MemberId>,
    pub(super) instance_events: Vec<(EventActor, LogEntry)>,
    /// False if readers must load the next revision, and cannot be handed `after`.
    pub(super) may_be_cached: bool,
    pub(super) has_revoked_tokens: bool,
    is_transfer: bool,
    exemption: Option<Exemption>,
}

pub(super) type Events = Box<dyn Iterator<Item = LogEntry> + Send>;

/// An operation's result before anything is written: a checked effect with its events, and the answer for the caller.
#[must_use]
pub(crate) struct Plan<T> {
    pub(super) change: Option<(Box<Effect>, Events)>,
    pub answer: T,
}

impl<T> Plan<T> {
    /// For an operation that turns out to change nothing.
    pub fn nothing(answer: T) -> Self {
        Self { change: None, answer }
    }

    pub fn try_map<U>(self, convert: impl FnOnce(T) -> Result<U>) -> Result<Plan<U>> {
        Ok(Plan { change: self.change, answer: convert(self.answer)? })
    }
}

/// The first of the changes that the guard refuses, and why.
pub(super) fn first_refused<'a>(org_cx: &OrgContext, changes: &[Change<'a>]) -> Option<(Change<'a>, Problem)> {
    let guard = org_cx.guard();
    changes.iter().find_map(|change| Some((*change, guard.check(*change).err()?.into())))
}

/// Where many members change at once, the text names all who are refused.
pub(super) fn refusal(org_cx: &OrgContext, changes: &[Change<'_>], first: Problem) -> Error {
    let mut all = Refusals::default();
    if Refusals::are_many(changes) {
        all.check(org_cx, changes);
    }
    match all.into_result() {
        Ok(()) => first.into(),
        Err(Error(Problem { detail, .. })) => Problem { detail, ..first }.into(),
    }
}

/// Fails if a list that must name a change has none, which is a bug.
pub(super) fn require_some(changes: &[Change<'_>]) -> Result<()> {
    if changes.iter().all(|change| matches!(change, Change::Nothing)) {
        return Err(Error::internal("an operation gave the guard nothing to check"));
    }
    Ok(())
}

impl Effect {
    /// Asks the guard, for a part of a larger change whose transaction has locked the organization.
    pub fn pass(tx: &Tx, org_cx: &OrgContext, changes: &[Change<'_>]) -> Result<Self> {
        require_some(changes)?;
        Self::pass_or_exempt(tx, org_cx, changes, Exemption::NoMemberChanges)
    }

    /// The same, where the list of changes may be empty.
    pub fn pass_or_exempt(tx: &Tx, org_cx: &OrgContext, changes: &[Change<'_>], if_none: Exemption) -> Result<Self> {
        match first_refused(org_cx, changes) {
            Some((_, problem)) => Err(refusal(org_cx, changes, problem)),
            None => Self::past_guard(tx, org_cx, changes, if_none),
        }
    }

    /// For a change that nobody answers for, such as a job's. The events name Usher.
    pub fn without_caller(tx: &Tx, snapshot: Arc<Snapshot>, why: Exemption) -> Result<Self> {
        let actor = Holder::Stamp(Vec::new()).into();
        let org_cx = OrgContext { snapshot, principal: Principal::System, actor, now: tx.now, is_changing: true };
        Self::past_guard(tx, &org_cx, &[], why)
    }

    pub(super) fn past_guard(tx: &Tx, org_cx: &OrgContext, changes: &[Change<'_>], if_none: Exemption) -> Result<Self> {
        changes.iter().try_for_each(|change| org_cx.refuse_off_limits(*change))?;
        let mut after = Snapshot::clone(&org_cx.snapshot);
        after.row.revision += 1;
        after.row.nonce = secret::new_nonce()?;
        Ok(Self {
            before: org_cx.snapshot.clone(),
            after,
            actor: org_cx.event_actor(),
            now: tx.now,
            writes: Writes::new(tx),
            notes: Vec::new(),
            ends_count_from_now: false,
            follows_groups: false,
            before_at: tx.now,
            changed: Vec::new(),
            instance_events: Vec::new(),
            may_be_cached: true,
            has_revoked_tokens: false,
            is_transfer: matches!(changes, [Change::Transfer(_)]),
            exemption: changes.is_empty().then_some(if_none),
        })
    }

    pub fn org_id(&self) -> OrgId {
        self.after.row.id.clone()
    }

    pub fn revision(&self) -> i64 {
        self.after.row.revision
    }

    /// A member as this change has left them so far.
    pub fn member(&self, id: &MemberId) -> Result<Member> {
        self.after.members.get(id.as_str()).cloned().ok_or_else(|| Error::not_found("member"))
    }

    /// Adds or replaces a member, and returns them with their new version.
    pub fn put(&mut self, mut member: Member) -> Result<Arc<CachedMember>> {
        self.after.members.check_unique(&member)?;
        member.mark(|_| {});
        if let Some(exemption) = self.exemption {
            let old = self.after.members.get(member.id.as_str());
            if !old.is_some_and(|old| exemption.allows(&self.after.policy, old, &member)) {
                return Err(self.unchecked());
            }
        }
        member.version = self.before.members.get(member.id.as_str()).map_or(1, |old| old.version + 1);
        self.changed.push(member.id.clone());
        Ok(self.after.members.put(member))
    }

    pub fn put_policy(&mut self, next: Policy) -> Result<()> {
        if self.exemption.is_some() {
            return Err(self.unchecked());
        }
        self.writes.save([policy::Model { id: self.org_id(), definition: store::to_json(&next)? }]);
        self.after.policy = Arc::new(next);
        self.after.row.policy_revision = self.revision();
        // Loading it lets organizations with the same policy share one.
        self.may_be_cached = false;
        Ok(())
    }

    fn unchecked(&self) -> Error {
        Error::internal(format_args!("a change gave access under the exemption {:?}", self.exemption))
    }

    pub fn put_space(&mut self, row: space::Model) -> Result<()> {
        let row = space::Model { org_id: self.org_id(), revision: self.revision(), ..row };
        self.writes.save([row.clone()]);
        self.after.apply_space(row)
    }

    pub fn put_resources(&mut self, mut rows: Vec<resource::Model>) -> Result<()> {
        for row in &mut rows {
            row.org_id = self.org_id();
            row.revision = self.revision();
            self.after.apply_resource(row.clone())?;
        }
        self.writes.save(rows);
        Ok(())
    }

    /// Gives a member's resources to another, or to nobody. `after` does not show it, since no snapshot has an index
    /// of owners.
    pub fn pass_on_resources(&mut self, from: &MemberId, to: Option<&MemberId>) {
        let update = resource::Entity::update_many()
            .col_expr(resource::Column::Owner, Expr::val(to.map(MemberId::to_string)))
            .col_expr(resource::Column::Revision, Expr::val(self.revision()))
            .filter(resource::Column::OrgId.eq(self.org_id()))
            .filter(resource::Column::Owner.eq(from.as_str()));
        self.writes.execute(update);
        self.may_be_cached = false;
    }

    /// Adds or replaces tokens.
    pub fn put_tokens(&mut self, mut rows: Vec<token::Model>) -> Result<()> {
        for row in &mut rows {
            row.org_id = Some(self.org_id());
            row.revision = self.revision();
            self.after.apply_token(row.clone())?;
        }
        self.writes.save(rows);
        Ok(())
    }

    pub fn revoke_tokens(&mut self, tokens: &[Token]) {
        self.has_revoked_tokens = true;
        for batch in tokens.chunks(store::BATCH) {
            let revoke = token::Entity::update_many()
                .col_expr(token::Column::Revoked, Expr::val(true))
                .col_expr(token::Column::Revision, Expr::val(self.revision()))
                .filter(token::Column::Id.is_in(batch.iter().map(|token| &token.row.id)));
            self.writes.execute(revoke);
        }
        for token in tokens {
            self.after.tokens.remove(&token.row.hash);
        }
    }

    /// Adds an event for the instance's log. The transaction must hold the instance's lock.
    pub fn log_in_instance(&mut self, actor: EventActor, event: LogEntry) {
        self.instance_events.push((actor, event));
    }

    /// Ends the working out: adds the events, and checks the rules that hold for the organization as a whole.
    pub fn logged<T>(
        self,
        events: impl IntoIterator<Item = LogEntry, IntoIter: Send + 'static>,
        answer: T,
    ) -> Result<Plan<T>> {
        self.check_owners()?;
        Ok(Plan { change: Some((Box::new(self), Box::new(events.into_iter()))), answer })
    }

    fn check_owners(&self) -> Result<()> {
        // A deleted organization keeps nobody's account from being disabled or erased. Its restore asks for an owner.
        if self.before.row.is_deleted() {
            return Ok(());
        }
        let rule = self.after.policy.definition().owners;
        let before = self.before.members.owners();
        let after = self.after.members.owners();
        Ok(owners::check(rule, &self.after.row.name, &before, &after, self.is_transfer)?)
    }
}
