//! Browser sessions, on tower-sessions.
//!
//! The stock SQL store keeps raw ids, knows no account, and upserts, so a request in flight could revive a revoked
//! session. This one keeps a hash of the id with the account, and `save` only ever updates.

use std::{fmt, sync::Arc, time::Duration};

use async_recursion::async_recursion as boxed;
use async_trait::async_trait;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, sea_query::Expr};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tower_sessions::{
    SessionStore,
    session::{Id, Record},
    session_store,
};
use usher_domain::{
    SessionId, Timestamp,
    events::Event,
    records::{Device, Me},
};

use super::{codes, profile};
use crate::{
    audit::LogEntry,
    authn::{self, Browser, Principal, Proof, RequestContext, SignedIn},
    error::{Error, Result},
    node::{Tx, Usher, last_seen},
    secret,
    store::{self, account, app_session, session},
    write,
};

pub const LIFETIME: Duration = authn::SIGN_IN_LIFETIME;
const SIGNED_IN: &str = "signed_in";
const DEVICE: &str = "device";
/// Passes the id of a session that is stored already from [`start`] to the store.
const STORED: &str = "stored";

fn session_row(signed_in: &SignedIn, id: &Id, data: &impl Serialize, now: Timestamp) -> Result<session::Model> {
    // A change of the ways in opens a new session, which is no new sign-in.
    let start = Some(signed_in.proof.at).filter(|at| *at > 0).map_or(now, store::moment);
    Ok(session::Model {
        id: secret::new_id("dev", now)?,
        hash: hash_of(id),
        account_id: signed_in.account.clone(),
        data: store::to_json(data)?,
        created_at: now.millis(),
        expires_at: (start + LIFETIME).millis(),
    })
}

/// Every way in ends here, so none skips a factor. It stores the session too, for a caller who keeps one.
pub(crate) async fn open_session(
    tx: &Tx,
    cx: &RequestContext,
    account: &account::Model,
    mut proof: Proof,
) -> Result<SignedIn> {
    if proof.lacks_factor_of(account) {
        return Err(codes::factor_required());
    }
    if proof.at == 0 {
        proof.at = tx.now.millis();
        proof.nonce = secret::new_nonce()?;
    }
    // Whoever runs an organization's provider can sign in as its people from anywhere, without their passwords.
    if proof.org.is_none() {
        authn::remember_address(tx, cx, &account.id).await?;
    }
    let signed_in = SignedIn::to(account, Arc::new(proof));
    let Some(Browser { user_agent, .. }) = cx.browser() else { return Ok(signed_in) };
    let id = Id::default();
    let data = json!({ SIGNED_IN: signed_in, DEVICE: device_name(user_agent) });
    store::save(&tx.db, vec![session_row(&signed_in, &id, &data, tx.now)?]).await?;
    Ok(SignedIn { stored: Some(id), ..signed_in })
}

/// The store's errors can hold only a text, so a problem travels through them as JSON.
fn backend(error: impl Into<Error>) -> session_store::Error {
    session_store::Error::Backend(json!(error.into().0).to_string())
}

fn from_store(error: tower_sessions::session::Error) -> Error {
    match error {
        tower_sessions::session::Error::Store(session_store::Error::Backend(json)) => {
            store::from_json(&json).map_or_else(|unreadable| unreadable, Error)
        }
        other => Error::internal(other),
    }
}

/// The context of a request that comes with a session's cookie, or with none.
pub async fn context(usher: &Usher, browser: Browser) -> Result<RequestContext> {
    let cx = match browser.session.get(SIGNED_IN).await.map_err(from_store)? {
        Some(signed_in) => RequestContext::signed_in(usher, signed_in),
        None => RequestContext::anonymous(usher),
    };
    Ok(cx.in_browser(browser))
}

fn browser_of(cx: &RequestContext) -> Result<&Browser> {
    cx.browser().ok_or_else(|| Error::internal("a request without a session layer needs one"))
}

/// Signs the browser in under a new id, so that an id that was planted beforehand is worth nothing.
pub async fn start(cx: &RequestContext, signed_in: &SignedIn) -> Result<()> {
    let Browser { session, user_agent, .. } = browser_of(cx)?;
    session.clear().await;
    let cycled = session.cycle_id().await.map_err(from_store);
    match signed_in.stored {
        // The change is made, so it is no failure if the browser's former session could not be deleted.
        Some(id) => session.insert(STORED, id.to_string()).await.map_err(from_store)?,
        None => cycled?,
    }
    session.insert(SIGNED_IN, signed_in).await.map_err(from_store)?;
    session.insert(DEVICE, device_name(user_agent)).await.map_err(from_store)
}

pub async fn end(cx: &RequestContext) -> Result<()> {
    browser_of(cx)?.session.flush().await.map_err(from_store)
}

/// Only known words are kept, so the header itself is never stored or shown.
fn device_name(user_agent: &str) -> String {
    const BROWSERS: [(&str, &str); 5] =
        [("Edg", "Edge"), ("OPR/", "Opera"), ("Firefox/", "Firefox"), ("Chrome/", "Chrome"), ("Safari/", "Safari")];
    const SYSTEMS: [(&str, &str); 6] = [
        ("Android", "Android"),
        ("iPhone", "iPhone"),
        ("iPad", "iPad"),
        ("Windows", "Windows"),
        ("Mac OS", "macOS"),
        ("Linux", "Linux"),
    ];
    let find = |known: &[(&str, &'static str)]| known.iter().find(|(mark, _)| user_agent.contains(mark)).map(|it| it.1);
    let browser = find(&BROWSERS).unwrap_or("Unknown browser");
    find(&SYSTEMS).map_or_else(|| browser.to_owned(), |system| format!("{browser} on {system}"))
}

fn hash_of(id: &Id) -> String {
    secret::hash(&id.to_string())
}

/// Who has just signed in, as the operation found before it committed.
#[boxed]
pub async fn me_signed_in(usher: &Usher, signed_in: SignedIn) -> Result<Me> {
    match signed_in.me {
        Some(me) => Ok(*me),
        None => profile::me(&RequestContext::signed_in(usher, signed_in)).await,
    }
}

#[boxed]
pub async fn devices(cx: &RequestContext) -> Result<Vec<Device>> {
    let principal = authn::identify(cx).await?;
    let rows = session::Entity::find()
        .filter(session::Column::AccountId.eq(&principal.require_person()?.id))
        .filter(session::Column::ExpiresAt.gt(cx.now().millis()))
        .order_by_desc(session::Column::Id)
        .all(&cx.db.reader)
        .await?;
    let seen = last_seen(&cx.db.reader, rows.iter().map(|row| row.id.to_string()).collect()).await?;
    let current = cx.browser().and_then(|browser| browser.session.id()).as_ref().map(hash_of);
    let device = |row: session::Model| {
        let data: serde_json::Value = store::from_json(&row.data)?;
        Ok(Device {
            name: data[DEVICE].as_str().unwrap_or_default().to_owned(),
            is_current: current.as_ref() == Some(&row.hash),
            created_at: store::moment(row.created_at),
            last_active_at: seen.get(row.id.as_str()).copied(),
            id: row.id,
        })
    };
    rows.into_iter().map(device).collect()
}

/// Its sign-ins to applications end too.
#[boxed]
pub async fn end_device(cx: &RequestContext, id: &SessionId) -> Result<()> {
    let (tx, account) = profile::begin_own_change(cx).await?;
    let own = session::Entity::delete_many().filter(session::Column::AccountId.eq(&account.id));
    let row = own.filter(session::Column::Id.eq(id.as_str())).exec_with_returning(&tx.db).await?.pop();
    let data: serde_json::Value = store::from_json(&row.ok_or_else(|| Error::not_found("device"))?.data)?;
    let sign_in = app_session::Column::SignIn.eq(SignedIn::deserialize(&data[SIGNED_IN])?.proof.nonce);
    app_session::Entity::delete_many()
        .filter(app_session::Column::AccountId.eq(&account.id))
        .filter(sign_in)
        .exec(&tx.db)
        .await?;
    let event = LogEntry::of_account(Event::DeviceSignedOut, &account, "signed one of their devices out");
    write::commit_to_instance(tx, &Principal::of(account).event_actor(), event).await
}

#[derive(Clone)]
pub struct Sessions(pub Usher);

impl fmt::Debug for Sessions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Sessions")
    }
}

#[async_trait]
impl SessionStore for Sessions {
    async fn create(&self, record: &mut Record) -> session_store::Result<()> {
        // An anonymous visitor has nothing worth a row.
        let Some(signed_in) = record.data.get(SIGNED_IN) else { return Ok(()) };
        if let Some(id) = record.data.get(STORED).and_then(|id| id.as_str()) {
            record.id = id.parse().map_err(Error::internal).map_err(backend)?;
            return Ok(());
        }
        let row =
            session_row(&SignedIn::deserialize(signed_in).map_err(backend)?, &record.id, &record.data, self.0.now())
                .map_err(backend)?;
        store::save(&self.0.db.writer, vec![row]).await.map_err(backend)
    }

    async fn save(&self, record: &Record) -> session_store::Result<()> {
        let data = Expr::val(store::to_json(&record.data).map_err(backend)?);
        let update = session::Entity::update_many().col_expr(session::Column::Data, data);
        update.filter(session::Column::Hash.eq(hash_of(&record.id))).exec(&self.0.db.writer).await.map_err(backend)?;
        Ok(())
    }

    async fn load(&self, id: &Id) -> session_store::Result<Option<Record>> {
        let now = self.0.now();
        let hash = hash_of(id);
        let row = store::row_by::<session::Entity>(&self.0.db.lookup, "hash = $1", &hash);
        let Some(row) = row.await.map_err(backend)?.filter(|row| row.expires_at > now.millis()) else {
            return Ok(None);
        };
        self.0.activity.note(&self.0.db, [row.id.as_str()], now);
        let expiry_date = time::OffsetDateTime::from_unix_timestamp(row.expires_at / 1000)
            .map_err(Error::internal)
            .map_err(backend)?;
        Ok(Some(Record { id: *id, data: store::from_json(&row.data).map_err(backend)?, expiry_date }))
    }

    async fn delete(&self, id: &Id) -> session_store::Result<()> {
        let delete = session::Entity::delete_many().filter(session::Column::Hash.eq(hash_of(id)));
        let tx = self.0.db.begin_write().await.map_err(backend)?;
        delete.exec(&tx).await.map_err(backend)?;
        tx.commit().await.map_err(backend)
    }
}
