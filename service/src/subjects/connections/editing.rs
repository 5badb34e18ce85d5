//! One change to a connection, of an organization or of the instance.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Change, Code, OrgId, OrgKey, records::EventActor, text};

use super::sponsors::Requirement;
use crate::{
    audit::{self, LogEntry},
    authn::{self, Principal, RequestContext},
    authz::OrgContext,
    error::{Error, Result},
    node::Tx,
    secret,
    snapshot::Snapshot,
    store::{self, INSTANCE_LOG, log},
    write::{self, Draft, Effect, Exemption, Writes},
};

/// Of each kind, in one organization or in the instance.
const MOST: usize = 20;

/// A change to one connection, past the guard. It holds the instance's lock.
pub(crate) struct Editing {
    tx: Tx,
    place: Place,
    pub principal: Principal,
    /// The caller in the organization, if there is one.
    pub org_cx: Option<Arc<OrgContext>>,
    /// The caller's, as it is stored.
    pub origin: String,
    /// What is written only after the change's event.
    pub after_event: Writes,
    /// Events about the caller's account.
    pub instance_events: Vec<LogEntry>,
}

enum Place {
    Org(Box<Effect>),
    Instance(Writes, EventActor),
}

pub(crate) async fn begin(cx: &RequestContext, org: Option<&OrgKey>, requirement: Requirement) -> Result<Editing> {
    begin_with(cx, org, requirement, None).await
}

/// In an organization, the guard is asked about `change` too.
pub(crate) async fn begin_with(
    cx: &RequestContext,
    org: Option<&OrgKey>,
    requirement: Requirement,
    change: Option<Change<'_>>,
) -> Result<Editing> {
    cx.require_credential()?;
    let tx = Tx::in_instance_and(cx, org.map(OrgKey::as_str).as_slice()).await?;
    let after_event = Writes::new(&tx);
    let Some(org) = org else {
        let principal = authn::identify_in_tx(&tx, cx).await?;
        principal.require_instance_admin()?;
        let place = Place::Instance(Writes::new(&tx), principal.event_actor());
        let origin = store::to_json(&principal.lasting_origin())?;
        return Ok(Editing { tx, place, principal, org_cx: None, origin, after_event, instance_events: Vec::new() });
    };
    let draft = Draft::to_change(tx, cx, org, requirement.need()).await?;
    let org_cx = draft.org_cx().clone();
    let origin = store::to_json(&org_cx.lasting_origin())?;
    let changes = Vec::from_iter(requirement.change().into_iter().chain(change));
    let (tx, effect) = draft.into_effect(&changes, Exemption::Connects).await?;
    Ok(Editing {
        tx,
        place: Place::Org(Box::new(effect)),
        principal: org_cx.principal.clone(),
        org_cx: Some(org_cx),
        origin,
        after_event,
        instance_events: Vec::new(),
    })
}

pub fn check_room(count: usize, noun: &str) -> Result<()> {
    if count < MOST {
        Ok(())
    } else {
        Err(Error::new(
            Code::Conflict,
            format!("There can be at most {} here. Remove one first.", text::count(MOST, noun)),
        ))
    }
}

pub fn check_version(sent: Option<i64>, stored: i64, noun: &str) -> Result<()> {
    if sent.is_none_or(|sent| sent == stored) {
        Ok(())
    } else {
        Err(Error::new(Code::Stale, format!("Someone changed this {noun} meanwhile. Nothing was saved.")))
    }
}

impl Editing {
    pub fn tx(&self) -> &Tx {
        &self.tx
    }

    pub fn org(&self) -> Option<&Snapshot> {
        if let Place::Org(effect) = &self.place { Some(&effect.after) } else { None }
    }

    pub fn org_id(&self) -> Option<OrgId> {
        self.org().map(|org| org.id().clone())
    }

    pub fn shared_org(&self) -> Option<Arc<Snapshot>> {
        self.org().cloned().map(Arc::new)
    }

    /// For the marks that spare other organizations a query.
    pub fn mark_org(&mut self, mark: impl FnOnce(&mut store::org::Model)) {
        if let Place::Org(effect) = &mut self.place {
            mark(&mut effect.after.row);
        }
    }

    pub fn writes(&mut self) -> &mut Writes {
        match &mut self.place {
            Place::Org(effect) => &mut effect.writes,
            Place::Instance(writes, _) => writes,
        }
    }

    pub async fn commit(self, event: LogEntry) -> Result<()> {
        let Self { tx, place, mut after_event, principal, instance_events, .. } = self;
        match place {
            Place::Org(mut effect) => {
                // It may have ended an application's tokens, which nodes remember until this changes.
                let renew = log::Entity::update_many().col_expr(log::Column::Nonce, Expr::val(secret::new_nonce()?));
                effect.writes.execute(renew.filter(log::Column::Id.eq(INSTANCE_LOG)));
                write::apply(&tx, effect.logged([event], ())?).await?;
            }
            Place::Instance(mut writes, actor) => {
                writes.flush(&tx).await?;
                audit::append(&tx, INSTANCE_LOG, &actor, vec![event]).await?;
            }
        }
        if !instance_events.is_empty() {
            audit::append(&tx, INSTANCE_LOG, &principal.event_actor(), instance_events).await?;
        }
        after_event.flush(&tx).await?;
        tx.db.commit().await
    }
}
