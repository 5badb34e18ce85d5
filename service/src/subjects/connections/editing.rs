//! One change to a connection, of an organization or of the instance.

use std::sync::Arc;

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, sea_query::Expr};
use usher_domain::{Code, OrgId, OrgKey, records::EventActor, text};

use super::sponsors::Requirement;
use crate::{
    audit::{self, LogEntry},
    authn::{self, RequestContext},
    error::{Error, Result},
    node::Tx,
    secret,
    snapshot::Snapshot,
    store::{self, INSTANCE_LOG, log},
    write::{self, Exemption, Write},
};

/// Of each kind, in one organization or in the instance.
const MOST: usize = 20;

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

pub(crate) async fn begin(cx: &RequestContext, org: Option<&OrgKey>, requirement: Requirement) -> Result<Editing> {
    cx.require_credential()?;
    let tx = Tx::in_instance_and(cx, org.map(OrgKey::as_str).as_slice()).await?;
    let Some(org) = org else {
        let principal = authn::identify_in_tx(&tx, cx).await?;
        principal.require_instance_admin()?;
        let origin = store::to_json(&principal.lasting_origin())?;
        return Ok(Editing { place: Place::Instance(Box::new(tx), principal.event_actor()), origin });
    };
    let pending = write::enter(tx, cx, org, requirement.need()).await?;
    let origin = store::to_json(&pending.visit().lasting_origin())?;
    let write = pending.pass_or_exempt(requirement.change().as_slice(), Exemption::Connects).await?;
    Ok(Editing { place: Place::Org(Box::new(write)), origin })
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
