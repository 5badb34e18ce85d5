//! Runs an operation that a caller has asked for: as a change, or as a preview.

use std::sync::{Arc, OnceLock, atomic::AtomicUsize};

use async_recursion::async_recursion as boxed;
use usher_domain::{Change, OrgKey, Refusal, records::Preview};

use super::{
    apply,
    effect::{self, Effect, Plan},
    exemption::Exemption,
    previews,
};
use crate::{
    Result,
    audit::{self, LogEntry},
    authn::{self, Intent, RequestContext},
    authz::{self, Need, OrgContext, delegation},
    node::Tx,
    store::{Transaction, org},
};

/// Changes an organization. `work` runs under its lock, once the caller is known to hold what `need` declares.
pub(crate) async fn change<'a, T>(
    cx: &RequestContext,
    org: &OrgKey,
    need: impl Into<Need<'a>>,
    work: impl AsyncFnOnce(&Draft) -> Result<Plan<T>>,
) -> Result<T> {
    cx.require_credential()?;
    let tx = if cx.is_previewing() { Tx::to_read(cx).await? } else { Tx::in_org(cx, org.as_str()).await? };
    change_in(tx, cx, org, need, work).await
}

/// The same for a change that must not race with one to an account.
pub(crate) async fn change_with_instance<'a, T>(
    cx: &RequestContext,
    org: &OrgKey,
    need: impl Into<Need<'a>>,
    work: impl AsyncFnOnce(&Draft) -> Result<Plan<T>>,
) -> Result<T> {
    cx.require_credential()?;
    let tx = if cx.is_previewing() { Tx::to_read(cx).await? } else { Tx::in_instance_and(cx, &[org.as_str()]).await? };
    change_in(tx, cx, org, need, work).await
}

/// The same in a transaction that has begun, such as one that holds the instance's lock too.
pub(crate) async fn change_in<'a, T>(
    tx: Tx,
    cx: &RequestContext,
    org: &OrgKey,
    need: impl Into<Need<'a>>,
    work: impl AsyncFnOnce(&Draft) -> Result<Plan<T>>,
) -> Result<T> {
    let need = need.into();
    let draft = match cx.intent {
        Intent::Preview | Intent::Attempt => Draft::new(tx, authz::enter(cx, org, need).await?, need, true).await?,
        _ => Draft::to_change(tx, cx, org, need).await?,
    };
    let outcome = work(&draft).await;
    if draft.refused.get().is_some() {
        let draft = if cx.intent == Intent::Attempt { draft.with_lock(cx, org, need).await? } else { draft };
        draft.log_refusal().await?;
        return outcome.map(|plan| plan.answer);
    }
    let plan = outcome?;
    previews::require_seen(&cx.intent, || previews::preview_of(&draft.org_cx, &plan))?;
    apply::commit(draft.tx, plan).await
}

/// For an operation with a dry run of its own. It answers as [`change`] would, but takes no lock and writes nothing, not even a refusal's event.
pub(crate) async fn preview<'a, T>(
    cx: &RequestContext,
    org: &OrgKey,
    need: impl Into<Need<'a>>,
    work: impl AsyncFnOnce(&Draft) -> Result<Plan<T>>,
) -> Result<(T, Preview)> {
    let draft = Draft::to_preview(cx, org, need.into()).await?;
    let plan = work(&draft).await?;
    let preview = previews::preview_of(&draft.org_cx, &plan);
    Ok((plan.answer, preview))
}

/// What an operation has while it works out its change: the caller, the snapshot, the database to read, and the guard.
pub(crate) struct Draft {
    tx: Tx,
    org_cx: Arc<OrgContext>,
    is_preview: bool,
    /// The token's sponsor lacks the operation's permission. It waits for the guard, whose refusal says more.
    sponsor_refusal: Option<Refusal>,
    /// The event for a change that the guard has refused.
    refused: OnceLock<LogEntry>,
}

impl Draft {
    /// Bumps the revision first, which serialises an organization's writers on both databases.
    pub async fn to_change(mut tx: Tx, cx: &RequestContext, org: &OrgKey, need: Need<'_>) -> Result<Self> {
        let snapshot = tx.lock(org::Column::Key, org.as_str()).await?;
        let org_cx = OrgContext::admit(snapshot, authn::identify_in_tx(&tx, cx).await?, tx.now)?;
        authz::note_activity(cx, &org_cx);
        authz::log_spare_way_in(&tx, &org_cx, Some(need)).await?;
        authz::require_rules(&org_cx, &tx.db, need).await?;
        Self::new(tx, org_cx, need, false).await
    }

    pub async fn to_preview(cx: &RequestContext, org: &OrgKey, need: Need<'_>) -> Result<Self> {
        let org_cx = authz::enter(cx, org, need).await?;
        Self::new(Tx::to_read(cx).await?, org_cx, need, true).await
    }

    /// For a preview whose refusal is to be logged.
    async fn with_lock(self, cx: &RequestContext, org: &OrgKey, need: Need<'_>) -> Result<Self> {
        drop(self.tx);
        Ok(Self { refused: self.refused, ..Self::to_change(Tx::in_org(cx, org.as_str()).await?, cx, org, need).await? })
    }

    async fn new(tx: Tx, org_cx: OrgContext, need: Need<'_>, is_preview: bool) -> Result<Self> {
        let org_cx = delegation::for_change(org_cx, &tx.db).await?;
        org_cx.require_of_caller(need)?;
        let sponsor_refusal = org_cx.require_of_sponsor(need).err();
        Ok(Self { tx, org_cx: Arc::new(org_cx), is_preview, sponsor_refusal, refused: OnceLock::new() })
    }

    pub fn org_cx(&self) -> &Arc<OrgContext> {
        &self.org_cx
    }

    /// For reading.
    pub fn db(&self) -> &Transaction {
        &self.tx.db
    }

    /// Counts the members and events that have been written, for the progress of a long change.
    pub fn written(&self) -> &Arc<AtomicUsize> {
        &self.tx.written
    }

    /// Asks the guard whether the caller may make these changes.
    pub fn pass(&self, changes: &[Change<'_>]) -> Result<Effect> {
        effect::require_some(changes)?;
        self.pass_or_exempt(changes, Exemption::NoMemberChanges)
    }

    pub fn exempt(&self, why: Exemption) -> Result<Effect> {
        self.pass_or_exempt(&[], why)
    }

    /// For an operation whose list of changes may be empty.
    pub fn pass_or_exempt(&self, changes: &[Change<'_>], if_none: Exemption) -> Result<Effect> {
        let first = changes.first().copied().unwrap_or(Change::Nothing);
        let of_sponsor = || Some((first, self.sponsor_refusal.clone()?.into()));
        let Some((change, problem)) = effect::first_refused(&self.org_cx, changes).or_else(of_sponsor) else {
            return Effect::past_guard(&self.tx, &self.org_cx, changes, if_none);
        };
        self.refused.get_or_init(|| LogEntry::refusal(&self.org_cx.snapshot, &change, &problem));
        Err(effect::refusal(&self.org_cx, changes, problem))
    }

    /// Passes the guard and hands the transaction over, for a change whose question to the guard is known beforehand.
    pub async fn into_effect(self, changes: &[Change<'_>], if_none: Exemption) -> Result<(Tx, Effect)> {
        match self.pass_or_exempt(changes, if_none) {
            Ok(effect) => Ok((self.tx, effect)),
            Err(refusal) => self.log_refusal().await.and(Err(refusal)),
        }
    }

    #[boxed]
    async fn log_refusal(self) -> Result<()> {
        let Some(event) = self.refused.into_inner().filter(|_| !self.is_preview) else { return Ok(()) };
        audit::append_in(&self.tx, &self.org_cx.snapshot, &self.org_cx.event_actor(), vec![event]).await?;
        // The change is refused, whatever becomes of its event.
        let _ = self.tx.db.commit().await;
        Ok(())
    }
}
