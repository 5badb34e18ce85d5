//! Deleting an organization, and what an instance admin can do about that.
//!
//! Deleting only sets `deleted_at`. Snapshots and locks then pass the organization by, so every door answers as if it
//! were gone. Changes to accounts still reach its members, and its webhooks still get the events that were waiting.
//! Purging removes its rows and its log, and keeps its key.

use std::{sync::Arc, time::Duration};

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};
use usher_domain::{
    Change, Code, Console, Holder, Kind, Member, Offer, OrgKey, Owners, RoleKey, Scope, Status, Timestamp,
    events::Event,
    owners,
    records::{DeletedOrg, EventActor, EventView, OrgView, Page},
    requests::{AuditQuery, Paging, RestoreOrg},
};

use super::keys::KeyUse;
use crate::{
    audit::LogEntry,
    authn::{self, Principal, RequestContext},
    authz::{self, OrgContext},
    error::{Error, Result},
    node::{Tx, Usher},
    paging::Window,
    snapshot::Snapshot,
    store::{self, account, app_session, application, lane, log, org, reserved_key},
    subjects::{
        accounts::Holders,
        audit_log,
        connections::Provider,
        members::{self, Newcomer},
        tokens,
    },
    write::{self, Effect, Exemption, Plan},
};

/// How long a deleted organization can be restored.
const KEPT: Duration = Duration::from_secs(30 * 24 * 3600);

/// Closes the organization at once. An instance admin can restore it until it is purged.
#[boxed]
pub async fn delete(cx: &RequestContext, org: &OrgKey) -> Result<()> {
    cx.require_credential()?;
    let tx = Tx::in_instance_and(cx, &[org.as_str()]).await?;
    write::change_in(tx, cx, org, Console::OrgDelete, async |draft| {
        let mut effect = draft.exempt(Exemption::Ends)?;
        effect.after.row.deleted_at = Some(effect.now.millis());
        // Its applications cannot revoke a token from now on, so a restore must bring none back.
        let applications = application::Entity::find().select_only().column(application::Column::Id);
        let own = applications.filter(application::Column::OrgId.eq(effect.org_id())).into_query();
        let sign_ins = app_session::Entity::delete_many().filter(app_session::Column::ApplicationId.in_subquery(own));
        effect.writes.execute(sign_ins);
        // Nor can `usher logout`.
        let live = tokens::of_org(draft.db(), effect.after.id(), effect.now).await?;
        tokens::revoke_tokens(&mut effect, draft.db(), live.into_iter().filter(|token| token.row.is_login).collect())
            .await?;
        in_both_logs(effect, || Event::OrgDeleted, "deleted", Vec::new())
    })
    .await
}

/// Those that can still be restored, by key. For instance admins.
#[boxed]
pub async fn list_deleted(cx: &RequestContext, paging: &Paging) -> Result<Page<DeletedOrg>> {
    authz::require_instance_admin(cx).await?;
    let window = Window::of(paging)?;
    let rows = org::Entity::find()
        .filter(org::Column::DeletedAt.is_not_null())
        .filter(org::Column::Key.gt(window.start()))
        .order_by_asc(org::Column::Key)
        .limit(window.rows());
    Ok(window.page(rows.all(&cx.db.reader).await?.into_iter().map(|row| {
        let deleted_at = store::moment(row.deleted_at.unwrap_or_default());
        let purge_at = Some(deleted_at + KEPT);
        (row.key.to_string(), DeletedOrg { key: row.key, name: row.name, deleted_at, purge_at })
    })))
}

/// Opens a deleted organization again. For instance admins.
#[boxed]
pub async fn restore(cx: &RequestContext, key: &OrgKey, restore: &RestoreOrg) -> Result<OrgView> {
    let (mut tx, principal, row) = begin_on_deleted(cx, key).await?;
    if row.require_sso && !row.has_provider && Provider::all_of(&tx.db, None).await?.is_empty() {
        let detail = format!(
            "{} asks its members to sign in through the instance's provider, and there is none now. Add one first.",
            row.name
        );
        return Err(Error::new(Code::Conflict, detail));
    }
    let heir = match &restore.owner {
        Some(email) => Some(account_to_crown(&tx, email).await?),
        None => None,
    };
    let org = tx.lock_even_if_deleted(org::Column::Id, &row.id).await?.ok_or_else(unknown)?;
    let org_cx = as_instance_admin(org.clone(), principal, tx.now);

    let as_owner = Offer { role: Some(RoleKey::OWNER.into()), ..Offer::default() };
    let crowning = heir.as_ref().map(|_| Change::Admit { offer: &as_owner, kind: Kind::Human });
    // A restore opens every way in again, so it takes someone who may decide those.
    let changes = Vec::from_iter(crowning.into_iter().chain([Change::SignIn]));
    let mut effect = Effect::pass(&tx, &org_cx, &changes)?;
    let events = match &heir {
        Some(account) => make_owner(&mut effect, account, as_owner.clone())?,
        None => Vec::new(),
    };
    require_owner(&effect.after)?;
    effect.after.row.deleted_at = None;
    for lane in lane::Entity::find().filter(lane::Column::LogId.eq(org.id())).all(&tx.db).await? {
        effect.writes.wake(&lane.id);
    }
    let view = effect.after.view();
    write::commit(tx, in_both_logs(effect, || Event::OrgRestored, "restored", events)?).await?;
    Ok(view)
}

/// Removes all that is left of a deleted organization but its key. For instance admins.
#[boxed]
pub async fn purge(cx: &RequestContext, key: &OrgKey) -> Result<()> {
    let (tx, principal, row) = begin_on_deleted(cx, key).await?;
    purge_in(tx, row, &principal.event_actor()).await
}

/// Purges each organization whose time is up, in a transaction of its own. One that fails holds up no other.
pub(crate) async fn purge_overdue_orgs(usher: &Usher) -> Result<()> {
    let overdue =
        |now: Timestamp| org::Entity::find().filter(org::Column::DeletedAt.lte(now.millis() - KEPT.as_millis() as i64));
    let mut outcome = Ok(());
    for found in overdue(usher.now()).all(&usher.db.reader).await? {
        let purge = async {
            let tx = Tx::in_instance_and(usher, &[found.key.as_str()]).await?;
            // It may have been restored meanwhile.
            match overdue(tx.now).filter(org::Column::Id.eq(&found.id)).one(&tx.db).await? {
                Some(row) => purge_in(tx, row, &EventActor::system()).await,
                None => Ok(()),
            }
        };
        outcome = outcome.and(purge.await);
    }
    outcome
}

/// As `audit_log::list`, but an instance admin also gets those of a deleted organization.
pub(crate) async fn events_to_export(cx: &RequestContext, key: &OrgKey, query: &AuditQuery) -> Result<Page<EventView>> {
    let principal = authn::identify(cx).await?;
    if principal.is_instance_admin()
        && let Some(KeyUse::Deleted(row)) = KeyUse::of(&cx.db.reader, key).await?
        && let Some(org) = cx.snapshots.even_if_deleted(&row.id).await?
    {
        return audit_log::list_in(cx, &as_instance_admin(org, principal, cx.now()), query).await;
    }
    audit_log::list(cx, key, query).await
}

async fn begin_on_deleted(cx: &RequestContext, key: &OrgKey) -> Result<(Tx, Principal, org::Model)> {
    // Nobody else gets to hold an organization's lock this way.
    authz::require_instance_admin(cx).await?;
    let tx = Tx::in_instance_and(cx, &[key.as_str()]).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    principal.require_instance_admin()?;
    match KeyUse::of(&tx.db, key).await?.ok_or_else(unknown)? {
        KeyUse::Deleted(row) => Ok((tx, principal, row)),
        KeyUse::Open(row) => Err(Error::new(Code::Conflict, format!("{} is not deleted.", row.name))),
        KeyUse::Purged(row) => {
            Err(Error::new(Code::NotFound, format!("{} has been purged. Only a backup still has it.", row.name)))
        }
    }
}

fn unknown() -> Error {
    Error::not_found("deleted organization")
}

/// The organization's rules for signing in do not apply, since its provider no longer answers.
fn as_instance_admin(snapshot: Arc<Snapshot>, principal: Principal, now: Timestamp) -> OrgContext {
    OrgContext { snapshot, principal, actor: Holder::InstanceAdmin(None).into(), now, is_changing: false }
}

async fn account_to_crown(tx: &Tx, email: &str) -> Result<account::Model> {
    let account = Holders::named(&tx.db, "owner", email).await?.filter(|account| !account.disabled);
    account.ok_or_else(|| Error::invalid("owner", "No enabled account has this email. Give another, such as your own."))
}

/// The owner rules rest while an organization is deleted, so its owners' accounts may have been disabled or erased.
fn require_owner(org: &Snapshot) -> Result<()> {
    let is_yet_to_join = |owner: &Member| owner.account.is_none() && !owner.is_archived();
    let mut ever_owners = org.members.all().filter(|member| member.role.as_deref() == Some(RoleKey::OWNER));
    if org.members.owners().into_iter().any(owners::is_usable) || ever_owners.all(is_yet_to_join) {
        return Ok(());
    }
    let detail = format!(
        "{} would have no owner who can sign in. Enable an owner's account first, or give the email of an account that \
         becomes the owner (`owner`, or `--owner` on the command line).",
        org.row.name
    );
    Err(Error::new(Code::LastOwner, detail).at("owner"))
}

async fn purge_in(tx: Tx, row: org::Model, actor: &EventActor) -> Result<()> {
    tx.confine_to(&row.id).await?;
    // Lanes before their webhooks, which is the order in which a lane's job locks them.
    lane::Entity::delete_many().filter(lane::Column::LogId.eq(&row.id)).exec(&tx.db).await?;
    org::Entity::delete_by_id(&row.id).exec(&tx.db).await?;
    log::Entity::delete_by_id(row.id.as_str()).exec(&tx.db).await?;
    let event = LogEntry::new(Event::OrgPurged, &row.key, &row.name, format!("purged {}", row.name));
    tx.usher.snapshots.cache.forget(&row.key);
    let deleted_at = row.deleted_at.unwrap_or_default();
    store::save(&tx.db, vec![reserved_key::Model { id: row.key, name: row.name, deleted_at }]).await?;
    write::commit_to_instance(tx, actor, event).await
}

/// The organization's log has the event for its own webhooks, and the instance's log keeps it after a purge.
fn in_both_logs(mut effect: Effect, event: fn() -> Event, verb: &str, then: Vec<LogEntry>) -> Result<Plan<()>> {
    let entry = |org: &Snapshot| LogEntry::of_org(event(), org, format!("{verb} {}", org.row.name));
    effect.log_in_instance(effect.actor.clone(), entry(&effect.after));
    let own = entry(&effect.after);
    effect.logged([own].into_iter().chain(then), ())
}

/// Makes the account an active owner. Where there is only one, the former owner gets the highest other role.
fn make_owner(effect: &mut Effect, account: &account::Model, as_owner: Offer) -> Result<Vec<LogEntry>> {
    let org = effect.after.clone();
    let mut events = Vec::new();
    if org.policy.definition().owners == Owners::One {
        let lesser = org.policy.highest_built_in(Scope::Org).map(|role| role.key.clone());
        for former in org.members.owners().into_iter().filter(|it| it.account.as_ref() != Some(&account.id)) {
            let after = effect.put(Member { role: lesser.clone(), ..former.clone() })?;
            let summary = members::describe_edit(&org, former, &after);
            events.push(LogEntry::of_member(Event::MemberGaveUpOwnership, Some(former), &after, summary));
        }
    }
    match org.members.of_account(&account.id).filter(|member| !member.is_archived()) {
        Some(before) if owners::is_usable(before) => {}
        Some(before) => {
            let role = as_owner.role;
            let after = effect.put(Member { role, status: Status::Active, expires_at: None, ..before.clone() })?;
            let summary = members::describe_edit(&org, before, &after);
            events.push(LogEntry::of_member(Event::MemberUpdated, Some(before), &after, summary));
        }
        None => {
            let by = effect.actor.account.clone();
            let added = members::admit(effect, Newcomer::Person { account, email_confirmed: true }, as_owner, by)?;
            let summary = format!("made {} the owner", added.name);
            events.push(LogEntry::of_member(Event::MemberAdded, None, &added, summary));
        }
    }
    Ok(events)
}
