//! Browser sessions, on tower-sessions.
//!
//! The stock SQL store keeps raw ids, knows no account, and upserts, so a request in flight could revive a revoked
//! session. This one keeps a hash of the id with the account, and `save` only ever updates.

use std::{fmt, sync::Arc, time::Duration};

use async_trait::async_trait;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, sea_query::Expr};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tower_sessions::{
    Session, SessionStore,
    session::{Id, Record},
    session_store,
};
use usher_domain::{
    Code, SessionId, Timestamp,
    events::Event,
    records::{Device, Me},
};

pub use crate::core::caller::SignedIn;
use crate::{
    core::{
        activity::last_seen,
        caller::Caller,
        codes,
        identity::{Identity, Proof},
        instance::Usher,
        locks::Tx,
        log_entry::LogEntry,
    },
    error::{Error, Result},
    secret,
    store::{self, account, session},
};

pub const LIFETIME: Duration = Duration::from_secs(30 * 24 * 3600);
const SIGNED_IN: &str = "signed_in";
const DEVICE: &str = "device";
/// Passes the id of a session that is stored already from [`start`] to the store.
const STORED: &str = "stored";

impl SignedIn {
    pub(crate) fn to(account: &account::Model, proof: Arc<Proof>) -> Self {
        Self { account: account.id.clone(), password_version: account.password_version, proof, stored: None, me: None }
    }

    pub(crate) fn with(self, me: Me) -> Self {
        Self { me: Some(Box::new(me)), ..self }
    }

    fn row(&self, id: &Id, data: &impl Serialize, now: Timestamp) -> Result<session::Model> {
        Ok(session::Model {
            id: secret::new_id("dev", now)?,
            hash: hash_of(id),
            account_id: self.account.clone(),
            data: store::to_json(data)?,
            created_at: now.millis(),
            expires_at: (now + LIFETIME).millis(),
        })
    }
}

impl Tx {
    /// Every way in ends here, so none skips a factor. It stores the session too, for a caller who keeps one.
    pub async fn sign_in(&self, caller: &Caller, account: &account::Model, mut proof: Proof) -> Result<SignedIn> {
        if proof.lacks_factor_of(account) {
            return Err(codes::factor_required());
        }
        if proof.at == 0 {
            (proof.at, proof.nonce) = (self.now.millis(), secret::new_nonce()?);
        }
        // Whoever runs an organization's provider can sign in as its people from anywhere, without their passwords.
        if proof.org.is_none() {
            self.remember_address(caller, &account.id).await?;
        }
        let signed_in = SignedIn::to(account, Arc::new(proof));
        let Some(user_agent) = &caller.browser else { return Ok(signed_in) };
        let (id, data) = (Id::default(), json!({ SIGNED_IN: signed_in, DEVICE: device_name(user_agent) }));
        store::save(&self.db, vec![signed_in.row(&id, &data, self.now)?]).await?;
        Ok(SignedIn { stored: Some(id), ..signed_in })
    }
}

fn unavailable(cause: impl fmt::Display) -> Error {
    tracing::error!(%cause, "the session store failed");
    Error::new(Code::Unavailable, "The database is not answering. Try again in a moment.")
}

pub async fn caller(session: &Session) -> Result<Caller> {
    Ok(session.get(SIGNED_IN).await.map_err(unavailable)?.map_or_else(Caller::anonymous, Caller::signed_in))
}

/// Signs the browser in under a new id, so that an id that was planted beforehand is worth nothing.
pub async fn start(session: &Session, signed_in: &SignedIn, user_agent: &str) -> Result<()> {
    session.clear().await;
    let cycled = session.cycle_id().await.map_err(unavailable);
    match signed_in.stored {
        // The change is made, so it is no failure if the browser's former session could not be deleted.
        Some(id) => session.insert(STORED, id.to_string()).await.map_err(unavailable)?,
        None => cycled?,
    }
    session.insert(SIGNED_IN, signed_in).await.map_err(unavailable)?;
    session.insert(DEVICE, device_name(user_agent)).await.map_err(unavailable)
}

pub async fn end(session: &Session) -> Result<()> {
    // The store can pass on only an error's text.
    session.flush().await.map_err(|error| match error.to_string().contains(store::faults::OUTCOME_UNKNOWN) {
        true => Error::new(usher_domain::Code::OutcomeUnknown, store::faults::OUTCOME_UNKNOWN),
        false => unavailable(error),
    })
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

impl Usher {
    /// Who has just signed in, as the operation found before it committed.
    pub async fn me_signed_in(&self, signed_in: SignedIn) -> Result<Me> {
        match signed_in.me {
            Some(me) => Ok(*me),
            None => self.me(&Caller::signed_in(signed_in)).await,
        }
    }

    pub async fn devices(&self, caller: &Caller, current: Option<Id>) -> Result<Vec<Device>> {
        let identity = self.identify(caller).await?;
        let rows = session::Entity::find()
            .filter(session::Column::AccountId.eq(&identity.require_person()?.id))
            .filter(session::Column::ExpiresAt.gt(self.now().millis()))
            .order_by_desc(session::Column::Id)
            .all(&self.db.reader)
            .await?;
        let seen = last_seen(&self.db.reader, rows.iter().map(|row| row.id.to_string()).collect()).await?;
        let current = current.as_ref().map(hash_of);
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

    pub async fn end_device(&self, caller: &Caller, id: &SessionId) -> Result<()> {
        let (tx, account) = self.begin_own_change(caller).await?;
        let own = session::Entity::delete_many().filter(session::Column::AccountId.eq(&account.id));
        if own.filter(session::Column::Id.eq(id.as_str())).exec(&tx.db).await?.rows_affected == 0 {
            return Err(Error::not_found("device"));
        }
        let event = LogEntry::of_account(Event::DeviceSignedOut, &account, "signed one of their devices out");
        tx.commit(&Identity::of(account).event_actor(), event).await
    }
}

#[derive(Clone)]
pub struct Sessions(pub Usher);

impl fmt::Debug for Sessions {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Sessions")
    }
}

fn backend(error: impl fmt::Display) -> session_store::Error {
    session_store::Error::Backend(error.to_string())
}

#[async_trait]
impl SessionStore for Sessions {
    async fn create(&self, record: &mut Record) -> session_store::Result<()> {
        // An anonymous visitor has nothing worth a row.
        let Some(signed_in) = record.data.get(SIGNED_IN) else { return Ok(()) };
        if let Some(id) = record.data.get(STORED).and_then(|id| id.as_str()) {
            record.id = id.parse().map_err(backend)?;
            return Ok(());
        }
        let row = SignedIn::deserialize(signed_in)
            .map_err(backend)?
            .row(&record.id, &record.data, self.0.now())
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
        let (now, hash) = (self.0.now(), hash_of(id));
        let row = store::row_by::<session::Entity>(&self.0.db.lookup, "hash = $1", &hash);
        let Some(row) = row.await.map_err(backend)?.filter(|row| row.expires_at > now.millis()) else {
            return Ok(None);
        };
        self.0.activity.note(&self.0.db, [row.id.as_str()], now);
        let expiry_date = time::OffsetDateTime::from_unix_timestamp(row.expires_at / 1000).map_err(backend)?;
        Ok(Some(Record { id: *id, data: store::from_json(&row.data).map_err(backend)?, expiry_date }))
    }

    async fn delete(&self, id: &Id) -> session_store::Result<()> {
        let delete = session::Entity::delete_many().filter(session::Column::Hash.eq(hash_of(id)));
        let tx = self.0.db.begin_write().await.map_err(backend)?;
        delete.exec(&tx).await.map_err(backend)?;
        tx.commit().await.map_err(backend)
    }
}
