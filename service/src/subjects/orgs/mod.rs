//! Organizations: creating, renaming, transferring and deleting them, and their packs.

mod deleted;
mod frame;
mod keys;
mod pack;
mod settings;

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use usher_domain::{
    Change, Code, Console, Member, Offer, OrgKey, PackFile, Policy, RoleKey, Scope, Status,
    events::{Diff, Event, OrgFacts},
    records::{CreatedOrg, OrgView, Page},
    requests::{NewInvite, NewOrg, Paging, Transfer},
    shipped, text,
};

use crate::{
    core::{caller::Caller, instance::Usher, log_entry::LogEntry, paging::Window, snapshot::Snapshot},
    error::{Error, Result},
    secret,
    store::{self, org},
    subjects::members::{self, Newcomer},
};

impl Usher {
    /// By key: all for an instance admin, and for others those that they can enter.
    pub async fn orgs(&self, caller: &Caller, paging: &Paging) -> Result<Page<OrgView>> {
        let (me, window) = (self.me(caller).await?, Window::of(paging)?);
        let keys: Vec<OrgKey> = if me.instance_admin {
            let open = org::Entity::find().filter(org::Column::DeletedAt.is_null());
            let rows = open.filter(org::Column::Key.gt(window.start())).order_by_asc(org::Column::Key);
            rows.limit(window.rows()).all(&self.db.reader).await?.into_iter().map(|row| row.key).collect()
        } else {
            let own = me.orgs.iter().filter(|org| org.status == Status::Active && org.key.as_str() > window.start());
            own.map(|org| org.key.clone()).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
        };
        let page = window.page(keys.iter().map(|key| (key, key)));
        let mut items = Vec::new();
        for key in page.items {
            items.extend(self.snapshot(key).await?.map(|org| org.view()));
        }
        Ok(Page { items, next_cursor: page.next_cursor })
    }

    pub async fn org(&self, caller: &Caller, org: &OrgKey) -> Result<OrgView> {
        Ok(self.visit(caller, org, Console::OrgView).await?.snapshot.view())
    }

    /// For instance admins.
    pub async fn create_org(&self, caller: &Caller, mut new: NewOrg) -> Result<CreatedOrg> {
        caller.require_credential()?;
        let tx = self.begin_instance().await?;
        let identity = tx.identify(caller).await?;
        let account = identity.require_instance_admin()?.clone();
        let name = text::name("name", &new.name)?;
        if new.key.is_empty() {
            new.key = keys::made_from(&tx.db, &name).await?;
        }
        text::key("key", new.key.as_str())?;
        let policy = first_policy(&new)?;
        keys::require_free(&tx.db, &new.key).await?;
        let (id, key, created_at) = (secret::new_id("org", tx.now)?, new.key.clone(), tx.now.millis());
        let row = org::Model { id, key, name, created_at, ..Default::default() };
        tx.confine_to(&row.id).await?;
        store::save(&tx.db, vec![row.clone()]).await?;
        let empty = Arc::new(Snapshot::empty(row, Arc::new(policy.clone())));
        let visit = tx.visit(Some(empty), identity.clone()).await?;
        let pending = tx.pending(visit);
        let (visit, offer) = (pending.visit(), Offer { role: Some(RoleKey::OWNER.into()), ..Offer::default() });
        let mut write = pending.pass(&[Change::Pack]).await?;
        write.put_policy(policy).await?;

        let org = &visit.snapshot;
        let created = |facts| {
            LogEntry::of_org(Event::OrgCreated(Diff::new(None, facts)), org, format!("created {}", org.row.name))
        };
        let mut events =
            vec![created(Some(OrgFacts { name: org.row.name.clone(), pack: org.policy.definition().name.clone() }))];
        let owner = match &new.owner {
            None => write.admit(Newcomer::Person { account: &account, email_confirmed: true }, offer, None).await?,
            Some(owner) => write.put(Member {
                name: text::name("owner.name", &owner.name)?,
                email: Some(text::email("owner.email", &owner.email)?),
                email_confirmed: true,
                ..members::blank(visit.now, Some(account.id))?.with_offer(offer)
            })?,
        };
        events.push(LogEntry::of_member(
            Event::MemberAdded,
            None,
            &owner,
            format!("made {} the first owner", owner.name),
        ));
        let mut owner_invite = None;
        if owner.account.is_none() {
            let personal = NewInvite { member: Some(owner.id.clone()), ..NewInvite::default() };
            let (invite, link) = self.draft_invite(&visit, &write.state, personal)?;
            events.push(write.put_invite(&invite).await?);
            owner_invite = Some(link);
        }
        let view = write.state.view();
        write.finish(events).await?.commit(&identity.event_actor(), created(None)).await?;
        Ok(CreatedOrg { org: view, owner_invite })
    }

    /// The former owner is the caller or its sponsor if they are one, and otherwise the only owner, if there is just one.
    pub async fn transfer(&self, caller: &Caller, org: &OrgKey, transfer: &Transfer) -> Result<OrgView> {
        let pending = self.change(caller, org, Console::OrgTransfer).await?;
        let visit = pending.visit();
        let heir = visit.org().named_member("member", &transfer.member)?;
        let mut write = pending.pass(&[Change::Transfer(heir)]).await?;
        let crowned = Member { role: Some(RoleKey::OWNER.into()), ..heir.clone() };
        if heir.is_owner() || !usher_domain::owners::is_usable(&crowned) {
            let detail = "Choose an active person who has an account and no end date, and is not an owner yet.";
            return Err(Error::new(Code::Conflict, detail).at("member"));
        }
        let owners = visit.snapshot.members.owners();
        let former =
            owners.iter().find(|owner| visit.answers_to(owner)).or(owners.first().filter(|_| owners.len() == 1));
        let lesser = visit.snapshot.policy.highest_built_in(Scope::Org).map(|role| role.key.clone());
        let mut events = Vec::new();
        if let Some(former) = former {
            let after = write.put(Member { role: lesser, ..Member::clone(former) })?;
            let summary = members::describe_edit(&visit.snapshot, former, &after);
            events.push(LogEntry::of_member(Event::MemberGaveUpOwnership, Some(former), &after, summary));
        }
        let summary = format!("transferred ownership to {}", heir.name);
        events.push(LogEntry::of_member(Event::MemberTookOwnership, Some(heir), &*write.put(crowned)?, summary));
        write.commit_all(events).await?;
        Ok(visit.snapshot.view())
    }
}

fn first_policy(new: &NewOrg) -> Result<Policy> {
    let file = match (&new.pack, &new.pack_toml) {
        (Some(_), Some(_)) => return Err(Error::invalid("pack", "Give either pack or pack_toml, not both.")),
        (None, Some(text)) => PackFile::read(text.as_bytes())?,
        (name, None) => shipped::find(name.as_deref().unwrap_or(shipped::DEFAULT))?,
    };
    Ok(file.policy()?)
}
