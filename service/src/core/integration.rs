//! What providers, directories, applications and webhooks share. Each is an organization's or the instance's, and has a sponsor.

use std::sync::Arc;

use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{
    Change, Code, Console, OrgId, OrgKey, Timestamp,
    records::{EventActor, SponsorView},
    text,
};

use super::{
    audit,
    caller::Caller,
    gate::{Need, Visit},
    instance::Usher,
    locks::Tx,
    log_entry::LogEntry,
    origin::Origin,
    snapshot::Snapshot,
    write::{Exemption, Write},
};
use crate::{
    error::{Error, Result},
    secret,
    store::{self, INSTANCE_LOG, account, application, directory, log, provider, webhook},
};

/// Of each kind, in one organization or in the instance.
const MOST: usize = 20;

/// What it takes in an organization to set one up, and to go on answering for it. The instance's are for its admins.
#[derive(Clone, Copy)]
pub(crate) enum Duty {
    SignIn,
    Connect,
    /// It is told what the audit log says.
    Listen,
}

impl Duty {
    fn need(self) -> Need<'static> {
        match self {
            Self::SignIn => Need::One(Console::OrgEdit),
            Self::Connect => Need::One(Console::IntegrationsManage),
            Self::Listen => Need::All(&[Console::IntegrationsManage, Console::AuditView]),
        }
    }

    fn change(self) -> Option<Change<'static>> {
        matches!(self, Self::SignIn).then_some(Change::SignIn)
    }

    pub fn require_of(self, visit: &Visit) -> Result<()> {
        visit.require(self.need())?;
        Ok(self.change().map_or(Ok(()), |change| visit.guard().check(change))?)
    }
}

/// The rows of this organization, or with `None` of the instance.
pub fn belongs_to(column: impl ColumnTrait, org: Option<&Snapshot>) -> Expr {
    org.map_or(column.is_null(), |org| column.eq(org.id()))
}

/// Its host, since the rest of a webhook's address is often a secret.
pub fn host_of(url: &str) -> String {
    url::Url::parse(url).ok().and_then(|url| url.host_str().map(str::to_owned)).unwrap_or_default()
}

impl Origin {
    /// Its maker, if they could still set it up.
    pub async fn fit_for(
        &self,
        duty: Duty,
        db: &impl ConnectionTrait,
        org: &Arc<Snapshot>,
        now: Timestamp,
    ) -> Result<Option<Visit>> {
        Ok(self.maker(db, org, now).await?.filter(|sponsor| duty.require_of(sponsor).is_ok()))
    }

    pub async fn meets(
        &self,
        duty: Duty,
        db: &impl ConnectionTrait,
        org: Option<&Arc<Snapshot>>,
        now: Timestamp,
    ) -> Result<bool> {
        Ok(match org {
            Some(org) => self.fit_for(duty, db, org, now).await?.is_some(),
            None => self.identity(db, now).await?.is_some_and(|it| it.is_instance_admin()),
        })
    }

    pub async fn as_sponsor(
        &self,
        duty: Duty,
        db: &impl ConnectionTrait,
        org: Option<&Arc<Snapshot>>,
        now: Timestamp,
    ) -> Result<Option<SponsorView>> {
        let active = self.meets(duty, db, org, now).await?;
        let account = account::Entity::find_by_id(self.account.clone().unwrap_or_default()).one(db).await?;
        Ok(account.map(|account| {
            let member = org.and_then(|org| org.members.of_account(&account.id)).map(|member| member.id.clone());
            SponsorView { name: account.name, member, active, holds_less: false }
        }))
    }
}

/// One of an organization's, as archive previews, reviews and Home name it.
pub(crate) struct Integration {
    pub label: String,
    /// Under the organization's address.
    pub page: String,
    pub origin: Origin,
    pub duty: Duty,
    /// When its secret ends, if its sponsor has left.
    pub lapses_at: Option<i64>,
}

impl Integration {
    /// Most organizations have none, and are spared the queries.
    pub async fn all_of(db: &impl ConnectionTrait, org: &Snapshot) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        let mut add = |label, page, origin: &str, duty, lapses_at| {
            Origin::read(origin).map(|origin| all.push(Self { label, page, origin, duty, lapses_at }))
        };
        if org.row.has_provider {
            for it in provider::Entity::find().filter(provider::Column::OrgId.eq(org.id())).all(db).await? {
                add(it.label(), format!("/sign-in/{}", it.key), &it.origin, Duty::SignIn, None)?;
            }
        }
        if org.row.has_integrations {
            if let Some(it) = directory::Entity::find_by_id(org.id()).one(db).await? {
                add("the directory".to_owned(), "/directory".to_owned(), &it.origin, Duty::SignIn, it.lapses_at)?;
            }
            for it in application::Entity::find().filter(application::Column::OrgId.eq(org.id())).all(db).await? {
                add(it.label(), format!("/applications/{}", it.id), &it.origin, Duty::Connect, it.lapses_at)?;
            }
            for it in webhook::Entity::find().filter(webhook::Column::OrgId.eq(org.id())).all(db).await? {
                add(it.label(), format!("/webhooks/{}", it.id), &it.origin, Duty::Listen, None)?;
            }
        }
        Ok(all)
    }

    pub async fn without_sponsor(db: &impl ConnectionTrait, visit: &Visit) -> Result<Vec<Self>> {
        let mut orphans = Vec::new();
        for it in Self::all_of(db, &visit.snapshot).await? {
            if !it.origin.meets(it.duty, db, Some(&visit.snapshot), visit.now).await? {
                orphans.push(it);
            }
        }
        Ok(orphans)
    }
}

impl provider::Model {
    pub fn label(&self) -> String {
        format!("the sign-in provider “{}”", self.name)
    }
}

/// A client secret that a takeover has replaced.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct FormerSecret {
    pub hash: String,
    pub end: i64,
    /// Who made it, and so knows it.
    pub origin: Origin,
}

impl application::Model {
    pub fn label(&self) -> String {
        format!("the application “{}”", self.name)
    }

    /// Those that still work.
    pub fn former_secrets(&self, now: Timestamp) -> Result<Vec<FormerSecret>> {
        let mut all: Vec<FormerSecret> = store::from_json(&self.former_secrets)?;
        all.retain(|former| now.millis() < former.end);
        Ok(all)
    }

    pub fn former_secret_end(&self, now: Timestamp) -> Result<Option<Timestamp>> {
        Ok(self.former_secrets(now)?.into_iter().map(|former| store::moment(former.end)).max())
    }
}

impl webhook::Model {
    pub fn label(&self) -> String {
        format!("the webhook to {}", host_of(&self.url))
    }
}

/// A change to one of them, past the guard. It holds the instance's lock.
pub(crate) struct Editing {
    place: Place,
    /// The caller's, as it is stored.
    pub origin: String,
}

enum Place {
    Org(Box<Write>),
    Instance(Box<Tx>, EventActor),
}

impl Usher {
    /// For reading. Returns the organization, if one is named.
    pub(crate) async fn require_duty(
        &self,
        caller: &Caller,
        org: Option<&OrgKey>,
        duty: Duty,
    ) -> Result<Option<Arc<Snapshot>>> {
        let Some(org) = org else { return self.require_instance_admin(caller).await.map(|()| None) };
        self.visit_for(caller, org, duty).await.map(Some)
    }

    pub(crate) async fn visit_for(&self, caller: &Caller, org: &OrgKey, duty: Duty) -> Result<Arc<Snapshot>> {
        let visit = self.visit(caller, org, duty.need()).await?;
        duty.require_of(&visit).map(|()| visit.snapshot)
    }

    pub(crate) async fn begin_editing(&self, caller: &Caller, org: Option<&OrgKey>, duty: Duty) -> Result<Editing> {
        caller.require_credential()?;
        let tx = self.begin_instance_in(org.map(OrgKey::as_str).as_slice()).await?;
        let Some(org) = org else {
            let identity = tx.identify(caller).await?;
            identity.require_instance_admin()?;
            let origin = store::to_json(&identity.lasting_origin())?;
            return Ok(Editing { place: Place::Instance(Box::new(tx), identity.event_actor()), origin });
        };
        let pending = tx.enter(caller, org, duty.need()).await?;
        let origin = store::to_json(&pending.visit().lasting_origin())?;
        let write = pending.pass_or_exempt(duty.change().as_slice(), Exemption::Connects).await?;
        Ok(Editing { place: Place::Org(Box::new(write)), origin })
    }
}

pub fn check_room(count: usize, noun: &str) -> Result<()> {
    match count < MOST {
        true => Ok(()),
        false => Err(Error::new(
            Code::Conflict,
            format!("There can be at most {} here. Remove one first.", text::count(MOST, noun)),
        )),
    }
}

pub fn check_version(sent: Option<i64>, stored: i64, noun: &str) -> Result<()> {
    match sent.is_none_or(|sent| sent == stored) {
        true => Ok(()),
        false => Err(Error::new(Code::Stale, format!("Someone changed this {noun} meanwhile. Nothing was saved."))),
    }
}

impl Editing {
    pub fn tx(&self) -> &Tx {
        match &self.place {
            Place::Org(write) => &write.tx,
            Place::Instance(tx, _) => tx,
        }
    }

    pub fn org(&self) -> Option<&Snapshot> {
        if let Place::Org(write) = &self.place { Some(&write.state) } else { None }
    }

    pub fn org_id(&self) -> Option<OrgId> {
        self.org().map(|org| org.id().clone())
    }

    pub fn shared_org(&self) -> Option<Arc<Snapshot>> {
        self.org().cloned().map(Arc::new)
    }

    /// For the marks that spare other organizations a query.
    pub fn mark_org(&mut self, mark: impl FnOnce(&mut store::org::Model)) {
        if let Place::Org(write) = &mut self.place {
            mark(&mut write.state.row);
        }
    }

    pub async fn commit(self, event: LogEntry) -> Result<()> {
        self.finish(event).await?.db.commit().await
    }

    /// Logs the event, and hands the transaction back.
    pub async fn finish(self, event: LogEntry) -> Result<Tx> {
        match self.place {
            Place::Org(write) => {
                // It may have ended an application's tokens, which nodes remember until this changes.
                let renew = log::Entity::update_many().col_expr(log::Column::Nonce, Expr::val(secret::new_nonce()?));
                renew.filter(log::Column::Id.eq(INSTANCE_LOG)).exec(write.db()).await?;
                write.finish([event]).await
            }
            Place::Instance(tx, actor) => audit::append(&tx, INSTANCE_LOG, &actor, [event]).await.map(|()| *tx),
        }
    }
}
