//! One's own account.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder};
use usher_domain::{
    Console, Member, OrgId, Scope, Status,
    events::{AccountFacts, Diff, Event},
    records::{Me, Membership, RequestStatus, Waiting},
    requests::Rename,
    text,
};

use super::mirror::keys_of;
use crate::{
    core::{
        caller::Caller, gate::Visit, identity::Identity, instance::Usher, locks::Tx, log_entry::LogEntry,
        snapshot::Snapshot, spellings::save_account,
    },
    error::{Error, Result},
    store::{self, account, org, request},
    subjects::{members::avatar_path, offers::requests},
};

impl Usher {
    /// For any caller. A token of an organization learns of that organization only.
    pub async fn me(&self, caller: &Caller) -> Result<Me> {
        self.me_of(self.identify(caller).await?).await
    }

    /// The same, without the organizations that they wait to join.
    pub async fn me_in_brief(&self, caller: &Caller) -> Result<Me> {
        self.brief_me_of(&self.identify(caller).await?).await
    }

    pub(crate) async fn me_of(&self, identity: Identity) -> Result<Me> {
        let me = self.brief_me_of(&identity).await?;
        if identity.confined_to().is_some() && identity.session.is_none() {
            return Ok(me);
        }
        Ok(Me { waiting: self.waiting(&me.id, identity.confined_to()).await?, ..me })
    }

    async fn brief_me_of(&self, identity: &Identity) -> Result<Me> {
        let account = identity.account.as_ref();
        let me = Me {
            id: account.map(|account| account.id.to_string()).unwrap_or_default(),
            email: account.map(|account| account.email.clone()),
            name: identity.event_actor().name,
            avatar: account.and_then(avatar_path),
            instance_admin: identity.is_instance_admin(),
            orgs: Vec::new(),
            waiting: Vec::new(),
            is_confined: identity.is_confined,
        };
        match identity.confined_to() {
            None => Ok(Me { orgs: self.memberships_of(&me.id).await?, ..me }),
            Some(id) if identity.session.is_some() => {
                let own = |org: Arc<Snapshot>| {
                    let member = org.members.of_account(&me.id).filter(|member| !member.is_archived())?;
                    Some(membership(&org, Some(member), self.now()))
                };
                let orgs = Vec::from_iter(self.snapshot_by_id(id).await?.and_then(own));
                Ok(Me { orgs, ..me })
            }
            Some(org) => confined(me, &Visit::admit(self.snapshot_by_id(org).await?, identity.clone(), self.now())?),
        }
    }

    pub(super) async fn memberships_of(&self, account: &str) -> Result<Vec<Membership>> {
        let mut all = Vec::new();
        let theirs = "id IN (SELECT org_id FROM members WHERE account_id = $1)";
        for row in store::rows_by::<org::Entity>(&self.db.reader, theirs, account).await? {
            let Some(org) = self.snapshot_of(&row).await? else { continue };
            let member = org.members.of_account(account).filter(|member| !member.is_archived());
            all.extend(member.map(|member| membership(&org, Some(member), self.now())));
        }
        all.sort_by_cached_key(|membership| text::sort_key(&membership.name, &membership.key));
        Ok(all)
    }

    async fn waiting(&self, account: &str, only: Option<&OrgId>) -> Result<Vec<Waiting>> {
        let rows = request::Entity::find()
            .filter(request::Column::AccountId.eq(account))
            .filter(requests::has_status(RequestStatus::Pending, self.now()))
            .filter(store::in_open_org(request::Column::OrgId))
            .order_by_asc(request::Column::Id);
        let mut waiting = Vec::new();
        for row in rows.all(&self.db.reader).await?.into_iter().filter(|row| only.is_none_or(|id| *id == row.org_id)) {
            let org = org::Entity::find_by_id(&row.org_id).one(&self.db.reader).await?;
            let created_at = store::moment(row.created_at);
            waiting.extend(org.map(|org| Waiting { request: row.id, org_name: org.name, created_at }));
        }
        Ok(waiting)
    }

    pub async fn update_me(&self, caller: &Caller, change: &Rename) -> Result<Me> {
        let (tx, before, me) = self.begin_profile_change(caller).await?;
        let name = change.name.as_deref().map_or(Ok(before.name.clone()), |name| text::name("name", name))?;
        let facts = |name: &str| AccountFacts::Profile { name: name.to_owned() };
        let event = Event::AccountUpdated(Diff::changed(facts(&before.name), facts(&name)));
        let event = LogEntry::of_account(event, &before, format!("changed their name to {name}"));
        tx.commit_own_change(&before, account::Model { name: name.clone(), ..before.clone() }, event).await?;
        Ok(Me { name, ..me })
    }

    /// For what each of the caller's organizations shows of them.
    pub(super) async fn begin_profile_change(&self, caller: &Caller) -> Result<(Tx, account::Model, Me)> {
        let identity = self.identify(caller).await?;
        identity.require_person()?;
        let me = self.me_of(identity).await?;
        let tx = self.begin_instance_in(&keys_of(&me.orgs)).await?;
        let account = tx.identify(caller).await?.require_person()?.clone();
        Ok((tx, account, me))
    }

    pub(super) async fn begin_own_change(&self, caller: &Caller) -> Result<(Tx, account::Model)> {
        caller.require_credential()?;
        let tx = self.begin_instance().await?;
        let account = tx.identify(caller).await?.require_person()?.clone();
        Ok((tx, account))
    }
}

impl Tx {
    pub(super) async fn commit_own_change(
        self,
        before: &account::Model,
        after: account::Model,
        event: LogEntry,
    ) -> Result<()> {
        if after == *before {
            return Ok(());
        }
        save_account(&self.db, &after).await?;
        let identity = Identity::of(before.clone());
        self.mirror_account(&identity, before, &after).await?.commit(&identity.event_actor(), event).await
    }
}

fn confined(me: Me, visit: &Visit) -> Result<Me> {
    if visit.actor.scopes.is_some() {
        visit.require(Console::Profile)?;
    }
    let actor = visit.event_actor();
    let ids = [
        actor.account.map(|id| id.to_string()),
        actor.member.map(|id| id.to_string()),
        actor.token.map(|id| id.to_string()),
    ];
    let id = ids.into_iter().flatten().next().ok_or_else(|| Error::not_found("caller"))?;
    Ok(Me { id, name: actor.name, orgs: vec![membership(&visit.snapshot, visit.own_member(), visit.now)], ..me })
}

fn membership(org: &Snapshot, member: Option<&Member>, now: usher_domain::Timestamp) -> Membership {
    let role = member.and_then(|member| member.role.clone());
    let has_ended = member.is_some_and(|member| member.expires_at.is_some_and(|end| end <= now));
    Membership {
        key: org.key(),
        name: org.row.name.clone(),
        member: member.map(|member| member.id.clone()),
        role_name: org.policy.role_name(Scope::Org, role.as_ref()).to_owned(),
        role,
        status: if has_ended { Status::Suspended } else { member.map(|member| member.status).unwrap_or_default() },
    }
}
