//! Organizations: creating, renaming, transferring and deleting them, and their packs.

mod deleted;
mod frame;
mod keys;
mod pack;
mod settings;

use std::sync::Arc;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use usher_domain::{
    Change, Code, Console, Member, Offer, OrgKey, PackFile, Policy, RoleKey, Scope, Status,
    events::{Diff, Event, OrgFacts},
    records::{CreatedOrg, OrgView, Page},
    requests::{NewInvite, NewOrg, Paging, Transfer},
    shipped, text,
};

use crate::{
    audit::LogEntry,
    authn::{self, RequestContext},
    authz::{self, OrgContext, delegation},
    error::{Error, Result},
    node::Tx,
    paging::Window,
    secret,
    snapshot::Snapshot,
    store::org,
    subjects::{
        accounts, connections, invites,
        members::{self, Newcomer},
    },
    write::{self, Effect},
};

pub use deleted::{delete, list_deleted, purge, restore};
pub(crate) use deleted::{events_to_export, purge_overdue_orgs};
pub use frame::{frame, guard_data};
pub use keys::{key_for, release_key, reserved_keys};
pub use pack::{apply_pack, export_pack, shipped_packs};
pub use settings::update;

/// By key: all for an instance admin, and for others those that they can enter.
#[boxed]
pub async fn list(cx: &RequestContext, paging: &Paging) -> Result<Page<OrgView>> {
    let me = accounts::me(cx).await?;
    let window = Window::of(paging)?;
    let is_instance_token = matches!(authn::identify(cx).await?, authn::Principal::InstanceToken { .. });
    let keys: Vec<OrgKey> = if me.instance_admin || is_instance_token {
        let open = org::Entity::find().filter(org::Column::DeletedAt.is_null());
        let rows = open.filter(org::Column::Key.gt(window.start())).order_by_asc(org::Column::Key);
        rows.limit(window.rows()).all(&cx.db.reader).await?.into_iter().map(|row| row.key).collect()
    } else {
        let own = me.orgs.iter().filter(|org| org.status == Status::Active && org.key.as_str() > window.start());
        own.map(|org| org.key.clone()).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    };
    let page = window.page(keys.iter().map(|key| (key, key)));
    let mut items = Vec::new();
    for key in page.items {
        // Its scopes decide.
        if is_instance_token && !me.instance_admin && authz::enter(cx, key, Console::OrgView).await.is_err() {
            continue;
        }
        items.extend(cx.snapshots.by_key(key).await?.map(|org| org.view()));
    }
    Ok(Page { items, next_cursor: page.next_cursor })
}

#[boxed]
pub async fn get(cx: &RequestContext, org: &OrgKey) -> Result<OrgView> {
    Ok(authz::enter(cx, org, Console::OrgView).await?.snapshot.view())
}

/// For instance admins.
#[boxed]
pub async fn create(cx: &RequestContext, new: NewOrg) -> Result<CreatedOrg> {
    cx.require_credential()?;
    let tx = Tx::in_instance(cx).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    let account = principal.require_instance_admin()?.clone();
    let name = text::name("name", &new.name)?;
    let key = match new.key.clone() {
        Some(key) => key,
        None => keys::made_from(&tx.db, &name).await?,
    };
    text::key("key", key.as_str())?;
    let policy = first_policy(&new)?;
    pack::require_own_names(None, &policy).map_err(|error| error.at("pack_toml"))?;
    keys::require_free(&tx.db, &key).await?;
    let row =
        org::Model { id: secret::new_id("org", tx.now)?, key, name, created_at: tx.now.millis(), ..Default::default() };
    tx.confine_to(&row.id).await?;

    let empty = Arc::new(Snapshot::empty(row, Arc::new(policy.clone())));
    let org_cx = OrgContext::admit(Some(empty), principal.clone(), tx.now)?;
    let org_cx = delegation::for_change(org_cx, &tx.db).await?;
    let offer = Offer { role: Some(RoleKey::OWNER.into()), ..Offer::default() };
    let mut effect = Effect::pass(&tx, &org_cx, &[Change::Pack])?;
    effect.put_policy(policy)?;

    let org = &org_cx.snapshot;
    let created =
        |facts| LogEntry::of_org(Event::OrgCreated(Diff::new(None, facts)), org, format!("created {}", org.row.name));
    let mut events =
        vec![created(Some(OrgFacts { name: org.row.name.clone(), pack: org.policy.definition().name.clone() }))];
    let owner = match &new.owner {
        None => {
            members::admit(&mut effect, Newcomer::Person { account: &account, email_confirmed: true }, offer, None)?
        }
        Some(owner) => effect.put(Member {
            name: text::name("owner.name", &owner.name)?,
            email: Some(text::email("owner.email", &owner.email)?),
            email_confirmed: true,
            ..members::blank(org_cx.now, Some(account.id))?.with_offer(offer)
        })?,
    };
    events.push(LogEntry::of_member(Event::MemberAdded, None, &owner, format!("made {} the first owner", owner.name)));
    let mut owner_invite = None;
    if owner.account.is_none() {
        let personal = NewInvite { member: Some(owner.id.clone()), ..NewInvite::default() };
        let (invite, link) = invites::draft_invite(cx, &org_cx, &effect.after, personal)?;
        events.push(invites::put_invite(&mut effect, &invite));
        owner_invite = Some(link);
    }
    effect.log_in_instance(principal.event_actor(), created(None));
    let answer = CreatedOrg { org: effect.after.view(), owner_invite };
    write::commit(tx, effect.logged(events, answer)?).await
}

/// The former owner is the caller or its sponsor if they are one, and otherwise the only owner, if there is just one.
#[boxed]
pub async fn transfer(cx: &RequestContext, org: &OrgKey, transfer: &Transfer) -> Result<OrgView> {
    write::change(cx, org, Console::OrgTransfer, async |draft| {
        let org_cx = draft.org_cx();
        let heir = org_cx.org().named_member("member", &transfer.member)?;
        let mut effect = draft.pass(&[Change::Transfer(heir)])?;
        let crowned = Member { role: Some(RoleKey::OWNER.into()), ..heir.clone() };
        if heir.is_owner() || !usher_domain::owners::is_usable(&crowned) {
            let detail = "Choose an active person who has an account and no end date, and is not an owner yet.";
            return Err(Error::new(Code::Conflict, detail).at("member"));
        }
        let owners = org_cx.snapshot.members.owners();
        let former =
            owners.iter().find(|owner| org_cx.answers_to(owner)).or(owners.first().filter(|_| owners.len() == 1));
        let lesser = org_cx.snapshot.policy.highest_built_in(Scope::Org).map(|role| role.key.clone());
        let mut events = Vec::new();
        if let Some(former) = former {
            let after = effect.put(Member { role: lesser, ..Member::clone(former) })?;
            let summary = members::describe_edit(&org_cx.snapshot, former, &after);
            events.push(LogEntry::of_member(Event::MemberGaveUpOwnership, Some(former), &after, summary));
            events.extend(connections::pass_on_providers(&mut effect, draft.db(), former, heir).await?);
        }
        effect.notes.push(match former {
            Some(former) => format!("{} cannot take this back.", former.name),
            None => "The other owners stay owners.".to_owned(),
        });
        let summary = format!("transferred ownership to {}", heir.name);
        events.push(LogEntry::of_member(Event::MemberTookOwnership, Some(heir), &*effect.put(crowned)?, summary));
        effect.logged(events, org_cx.snapshot.view())
    })
    .await
}

fn first_policy(new: &NewOrg) -> Result<Policy> {
    let file = match (&new.pack, &new.pack_toml) {
        (Some(_), Some(_)) => return Err(Error::invalid("pack", "Give either pack or pack_toml, not both.")),
        (None, Some(text)) => PackFile::read(text.as_bytes())?,
        (name, None) => shipped::find(name.as_deref().unwrap_or(shipped::DEFAULT))?,
    };
    Ok(file.policy()?)
}
