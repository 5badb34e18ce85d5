//! Organizations' keys. Applications keep a customer's data under the key, so it goes to no second organization unless
//! an instance admin releases it.

use std::collections::HashSet;

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};
use usher_domain::{
    Code, OrgKey,
    events::Event,
    records::{DeletedOrg, Page},
    requests::Paging,
    text,
};

use crate::{
    audit::LogEntry,
    authn::{self, RequestContext},
    authz,
    error::{Error, Result},
    node::Tx,
    paging::Window,
    store::{self, org, reserved_key},
    write,
};

/// A long key is shortened to make room for its number, but never to less than this.
const STEM: usize = 40;

/// The organization that has a key, or had it.
pub(super) enum KeyUse {
    Open(org::Model),
    /// It can still be restored.
    Deleted(org::Model),
    Purged(reserved_key::Model),
}

impl KeyUse {
    pub async fn of(db: &impl ConnectionTrait, key: &OrgKey) -> Result<Option<Self>> {
        if text::key("key", key.as_str()).is_err() {
            return Ok(None);
        }
        Ok(match org::Entity::find().filter(org::Column::Key.eq(key)).one(db).await? {
            Some(row) if row.is_deleted() => Some(Self::Deleted(row)),
            Some(row) => Some(Self::Open(row)),
            None => reserved_key::Entity::find_by_id(key).one(db).await?.map(Self::Purged),
        })
    }
}

/// The key that an organization of this name would get.
#[boxed]
pub async fn key_for(cx: &RequestContext, name: &str) -> Result<OrgKey> {
    authz::require_instance_admin(cx).await?;
    made_from(&cx.db.reader, name).await
}

/// The purged organizations whose keys are still reserved, by key. For instance admins.
#[boxed]
pub async fn reserved_keys(cx: &RequestContext, paging: &Paging) -> Result<Page<DeletedOrg>> {
    authz::require_instance_admin(cx).await?;
    let window = Window::of(paging)?;
    let rows = reserved_key::Entity::find().filter(reserved_key::Column::Id.gt(window.start()));
    let rows = rows.order_by_asc(reserved_key::Column::Id).limit(window.rows()).all(&cx.db.reader).await?;
    Ok(window.page(rows.into_iter().map(|row| {
        let deleted_at = store::moment(row.deleted_at);
        (row.id.to_string(), DeletedOrg { key: row.id, name: row.name, deleted_at, purge_at: None })
    })))
}

/// Lets a new organization have a purged one's key. For instance admins.
#[boxed]
pub async fn release_key(cx: &RequestContext, key: &OrgKey) -> Result<()> {
    cx.require_credential()?;
    let tx = Tx::in_instance(cx).await?;
    let principal = authn::identify_in_tx(&tx, cx).await?;
    principal.require_instance_admin()?;
    let row = match KeyUse::of(&tx.db, key).await?.ok_or_else(|| Error::not_found("reserved key"))? {
        KeyUse::Purged(row) => row,
        KeyUse::Open(row) => return Err(Error::new(Code::InUse, format!("{} is using this key.", row.name))),
        KeyUse::Deleted(row) => {
            let detail = format!("{} can still be restored. Purge it first: `usher org purge {key}`.", row.name);
            return Err(Error::new(Code::InUse, detail));
        }
    };
    reserved_key::Entity::delete_by_id(key).exec(&tx.db).await?;
    let event = LogEntry::new(Event::OrgKeyReleased, key, &row.name, format!("released the key {key}"));
    write::commit_to_instance(tx, &principal.event_actor(), event).await
}

pub(super) async fn require_free(db: &impl ConnectionTrait, key: &OrgKey) -> Result<()> {
    let detail = match KeyUse::of(db, key).await? {
        None => return Ok(()),
        Some(KeyUse::Open(_)) => "An organization has this key already. Choose another.".to_owned(),
        Some(KeyUse::Deleted(row)) => format!(
            "The deleted organization {} has this key. Choose another, or restore that one under Instance Access or \
             with `usher org restore {key}`.",
            row.name
        ),
        Some(KeyUse::Purged(row)) => format!(
            "The deleted organization {} had this key, and applications may still keep its data under it. Choose \
             another, or release the key under Instance Access or with `usher org release {key}`.",
            row.name
        ),
    };
    Err(Error::new(Code::Taken, detail).at("key"))
}

/// A key that is or was another's gets a number. The key of an open organization of the same name is kept, and then
/// refused, so that a form that is sent twice makes nothing twice.
pub(super) async fn made_from(db: &impl ConnectionTrait, name: &str) -> Result<OrgKey> {
    let plain = text::key_from(name);
    let similar = || store::like_pattern("", plain.get(..STEM).unwrap_or(&plain));
    let orgs = org::Entity::find().filter(org::Column::Key.like(similar())).all(db).await?;
    let reserved = reserved_key::Entity::find().filter(reserved_key::Column::Id.like(similar())).all(db).await?;
    let is_namesake = |row: &org::Model| !row.is_deleted() && text::fold(&row.name) == text::fold(name);
    let others = orgs.iter().filter(|row| !is_namesake(row)).map(|row| row.key.as_str());
    let taken: HashSet<&str> = others.chain(reserved.iter().map(|row| row.id.as_str())).collect();
    let mut key = plain.clone();
    let mut number = 1;
    while taken.contains(key.as_str()) {
        number += 1;
        key = text::numbered_key(&plain, number);
    }
    Ok(key.into())
}
