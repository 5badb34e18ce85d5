//! The one way to write.
//!
//! ```text
//! Usher::change ──▶ Pending ──pass──▶ Write ──commit──▶ done
//! bumps the revision,  reads and     writes rows   checks the owner rules,
//! checks the need      validates                   appends the audit event
//! ```
//!
//! Only `pass`, which runs the guard, and `exempt`, which says why there is nothing for it to check, make a [`Write`].
//! Only `commit`, which takes the event, ends one. Bumping the revision first serialises an organization's writers on
//! both databases. Dropping any of these rolls back.

use std::sync::{Arc, atomic::Ordering};

use usher_domain::{
    Change, Holder, Member, MemberId, OrgId, OrgKey, Policy, Problem, Refusal, Status, owners, records::EventActor,
};

use super::{end_dates, requests, secrets};
use crate::{
    audit::{self, LogEntry},
    authn::{self, Principal, RequestContext},
    authz::{self, Need, OrgContext, Refusals, delegation},
    error::{Error, Result},
    node::Tx,
    secret,
    snapshot::{CachedMember, Snapshot, resolved},
    store::{self, INSTANCE_LOG, Transaction, nonce, org, policy, rows},
};

/// Begins a change to an organization.
pub(crate) async fn change<'a>(cx: &RequestContext, org: &OrgKey, need: impl Into<Need<'a>>) -> Result<Pending> {
    cx.require_credential()?;
    enter(Tx::in_org(cx, org.as_str()).await?, cx, org, need).await
}

pub(crate) async fn enter<'a>(
    mut tx: Tx,
    cx: &RequestContext,
    org: &OrgKey,
    need: impl Into<Need<'a>>,
) -> Result<Pending> {
    let snapshot = tx.lock(org::Column::Key, org.as_str()).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    let org_cx = admit_to_change(&tx, snapshot, principal).await?;
    authz::note_activity(&tx.usher, &org_cx);
    authz::log_spare_way_in(&tx, &org_cx).await?;
    let need = need.into();
    authz::require_rules(&org_cx, &tx.db, need).await?;
    org_cx.require_of_caller(need)?;
    Ok(Pending { logs_refusal: true, lapse: org_cx.require_of_sponsor(need).err(), ..pending(tx, org_cx) })
}

pub(crate) async fn admit_to_change(
    tx: &Tx,
    snapshot: Option<Arc<Snapshot>>,
    principal: Principal,
) -> Result<OrgContext> {
    delegation::for_change(OrgContext::admit(snapshot, principal, tx.now)?, &tx.db).await
}

/// Continues in an organization that this transaction has locked, as part of a larger change.
pub(crate) fn pending(tx: Tx, org_cx: OrgContext) -> Pending {
    Pending { tx: tx, org_cx: Arc::new(org_cx), logs_refusal: false, lapse: None }
}

/// The same, for a change that nobody answers for. Only an exemption lets it write.
pub(crate) fn without_caller(tx: Tx, snapshot: Arc<Snapshot>) -> Pending {
    let actor = Holder::Stamp(Vec::new()).into();
    let org_cx = OrgContext { snapshot, principal: Principal::System, actor, now: tx.now, is_changing: true };
    pending(tx, org_cx)
}

/// For a job's change, which only ends things.
pub(crate) async fn by_usher(tx: Tx, snapshot: Arc<Snapshot>) -> Result<Write> {
    let write = without_caller(tx, snapshot).exempt(Exemption::Ends).await?;
    Ok(Write { actor: EventActor::system(), ..write })
}

/// Ends a change to the instance.
pub(crate) async fn commit_to_instance(tx: Tx, actor: &EventActor, event: LogEntry) -> Result<()> {
    audit::append(&tx, INSTANCE_LOG, actor, vec![event]).await?;
    tx.db.commit().await
}

/// A change that has not passed the guard.
pub(crate) struct Pending {
    tx: Tx,
    org_cx: Arc<OrgContext>,
    /// True where nothing has been written yet, so that committing a refusal's event commits nothing else.
    logs_refusal: bool,
    /// The token's sponsor lacks the operation's permission. It waits for the guard, whose refusal says more.
    lapse: Option<Refusal>,
}

/// Why the guard has nothing to check. Such a change can give no member anything, and cannot change the policy.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Exemption {
    /// It changes a name or a picture.
    Renames,
    /// It ends a token, an invite, a request, a space or the organization. Whoever manages those must be able to stop
    /// one, however much it gives.
    Ends,
    /// It asks for access, starts a review, or proposes in one to keep, lessen or remove. The approval or the finish
    /// passes the guard.
    Proposes,
    /// A personal token holds nothing that its holder does not hold at each use.
    OwnToken,
    /// The registry records the host's facts. Whoever may write it is trusted as the host is.
    HostsFacts,
    /// An application or a webhook gives no member anything. Its sponsor answers for what it is told.
    Connects,
    /// A directory without a sponsor still takes access away.
    Takes,
    /// It turned out to change no member.
    NoMemberChanges,
}

impl Pending {
    pub fn visit(&self) -> Arc<OrgContext> {
        self.org_cx.clone()
    }

    /// For reading.
    pub fn db(&self) -> &Transaction {
        &self.tx.db
    }

    pub async fn pass(self, changes: &[Change<'_>]) -> Result<Write> {
        if changes.iter().all(|change| matches!(change, Change::Nothing)) {
            return Err(Error::internal("an operation gave the guard nothing to check"));
        }
        self.pass_or_exempt(changes, Exemption::NoMemberChanges).await
    }

    pub async fn exempt(self, why: Exemption) -> Result<Write> {
        self.pass_or_exempt(&[], why).await
    }

    /// For an operation whose list of changes may be empty.
    pub async fn pass_or_exempt(self, changes: &[Change<'_>], if_none: Exemption) -> Result<Write> {
        let Self { tx, org_cx, logs_refusal, lapse } = self;
        let refused = {
            let guard = org_cx.guard();
            changes.iter().find_map(|change| Some((change, guard.check(*change).err()?)))
        };
        if let Some((change, refusal)) =
            refused.or(lapse.map(|lapse| (changes.first().unwrap_or(&Change::Nothing), lapse)))
        {
            let mut problem = Problem::from(refusal);
            if Refusals::are_many(changes) {
                let mut all = Refusals::default();
                all.check(&org_cx, changes);
                problem.detail = all.into_result().map_or_else(|all| all.0.detail, |()| problem.detail);
            }
            if logs_refusal {
                let event = LogEntry::refusal(&org_cx.snapshot, change, &problem);
                audit::append_in(&tx, &org_cx.snapshot, &org_cx.event_actor(), vec![event]).await?;
                // The change is refused, whatever becomes of its event.
                let _ = tx.db.commit().await;
            }
            return Err(problem.into());
        }
        changes.iter().try_for_each(|change| org_cx.refuse_off_limits(*change))?;
        let mut state = Snapshot::clone(&org_cx.snapshot);
        (state.row.revision, state.row.nonce) = (state.row.revision + 1, secret::new_nonce()?);
        Ok(Write {
            actor: org_cx.event_actor(),
            before: org_cx.snapshot.clone(),
            tx,
            state,
            changed: Vec::new(),
            is_members_only: false,
            is_transfer: matches!(changes, [Change::Transfer(_)]),
            exemption: changes.is_empty().then_some(if_none),
        })
    }
}

/// They differ in nothing but their name, their picture and space roles that they have lost.
fn gains_nothing(before: &Member, after: &Member) -> bool {
    let rest = Member {
        name: before.name.clone(),
        avatar: before.avatar.clone(),
        spaces: before.spaces.clone(),
        managed: before.managed.clone(),
        version: before.version,
        ..after.clone()
    };
    rest == *before && after.spaces.iter().all(|(space, role)| before.spaces.get(space) == Some(role))
}

/// The same, but they may also have lost their standing, their manager, or part of their role.
fn only_loses(policy: &Policy, before: &Member, after: &Member) -> bool {
    let Member { role, status, reports_to, .. } = before.clone();
    let keeps_within = !policy.gives_more(role.as_ref(), after.role.as_ref())
        && (after.status == status || after.status != Status::Active)
        && (after.reports_to == reports_to || after.reports_to.is_none());
    after.is_archived() || keeps_within && gains_nothing(before, &Member { role, status, reports_to, ..after.clone() })
}

/// A change that the guard has allowed.
pub(crate) struct Write {
    pub tx: Tx,
    /// The organization with the members and the policy that were put so far.
    pub state: Snapshot,
    pub actor: EventActor,
    /// It changes nothing but members, so `state` is the whole next snapshot and readers need not load it.
    pub is_members_only: bool,
    before: Arc<Snapshot>,
    changed: Vec<MemberId>,
    is_transfer: bool,
    exemption: Option<Exemption>,
}

impl Write {
    pub fn db(&self) -> &Transaction {
        &self.tx.db
    }

    pub fn org_id(&self) -> OrgId {
        self.state.row.id.clone()
    }

    pub fn revision(&self) -> i64 {
        self.state.row.revision
    }

    /// Adds or replaces a member, and returns them with their new version.
    pub fn put(&mut self, mut member: Member) -> Result<Arc<CachedMember>> {
        self.state.members.check_unique(&member)?;
        member.mark(|_| {});
        let is_exempt = |old: &Member| match self.exemption {
            Some(Exemption::Takes) => only_loses(&self.state.policy, old, &member),
            _ => gains_nothing(old, &member),
        };
        if self.exemption.is_some() && !self.state.members.get(member.id.as_str()).is_some_and(is_exempt) {
            return Err(self.unchecked());
        }
        member.version = self.before.members.get(member.id.as_str()).map_or(1, |old| old.version + 1);
        self.changed.push(member.id.clone());
        Ok(self.state.members.put(member))
    }

    pub async fn put_policy(&mut self, next: Policy) -> Result<()> {
        if self.exemption.is_some() {
            return Err(self.unchecked());
        }
        let row = policy::Model { id: self.org_id(), definition: store::to_json(&next)? };
        store::save(self.db(), vec![row]).await?;
        (self.state.policy, self.state.row.policy_revision) = (Arc::new(next), self.revision());
        Ok(())
    }

    fn unchecked(&self) -> Error {
        Error::internal(format_args!("a change gave access under the exemption {:?}", self.exemption))
    }

    pub fn check_owners(&self) -> Result<()> {
        // A deleted organization keeps nobody's account from being disabled or erased. Its restore asks for an owner.
        if self.before.row.is_deleted() {
            return Ok(());
        }
        let (before, after) = (self.before.members.owners(), self.state.members.owners());
        let rule = self.state.policy.definition().owners;
        Ok(owners::check(rule, &self.state.row.name, &before, &after, self.is_transfer)?)
    }

    /// `changed` is sorted.
    async fn follow_changed_sponsors(&mut self) -> Result<Vec<LogEntry>> {
        if !secrets::may_orphan_secrets(self, &self.before, &self.changed) {
            return Ok(Vec::new());
        }
        let changed = self.changed.clone();
        Box::pin(secrets::follow_sponsors(self, |origin| origin.may_go_back_to(|id| changed.binary_search(id).is_ok())))
            .await
    }

    /// Ends the work in this organization, and hands the transaction back.
    pub async fn finish(mut self, events: impl IntoIterator<Item = LogEntry>) -> Result<Tx> {
        self.check_owners()?;
        self.changed.sort_unstable();
        self.changed.dedup();
        let of_secrets = self.follow_changed_sponsors().await?;
        for ids in self.changed.chunks(store::BATCH) {
            let members = ids.iter().filter_map(|id| self.state.members.get(id.as_str()));
            let rows =
                members.map(|it| rows::member_row(it, self.state.id(), self.revision())).collect::<Result<_>>()?;
            store::save(self.db(), rows).await?;
            self.tx.written.fetch_add(ids.len(), Ordering::Relaxed);
        }
        if self.tx.usher.db.is_postgres() {
            if self.state.row.policy_revision == self.revision() {
                resolved::rewrite_all(self.db(), &self.state).await?;
            }
            let members = self.changed.iter().filter_map(|id| self.state.members.get(id.as_str())).collect();
            resolved::write(self.db(), &self.state, members).await?;
        }
        let point =
            nonce::Model { id: store::nonce_id(&self.state.row), org_id: self.org_id(), revision: self.revision() };
        store::save(self.db(), vec![self.state.row.clone()]).await?;
        store::save(self.db(), vec![point]).await?;
        end_dates::note_new(self.db(), &self.before, &self.state, &self.changed).await?;
        let superseded = requests::settle_requests(&self, &self.before, &self.changed).await?;
        let events = events.into_iter().chain(superseded).chain(of_secrets);
        audit::append_in(&self.tx, &self.state, &self.actor, events).await?;
        if self.is_members_only {
            self.tx.usher.snapshots.cache.stage(self.state);
        }
        Ok(self.tx)
    }

    pub async fn commit(self, event: LogEntry) -> Result<()> {
        self.commit_all(vec![event]).await
    }

    pub async fn commit_all(self, events: impl IntoIterator<Item = LogEntry>) -> Result<()> {
        self.finish(events).await?.db.commit().await
    }
}
