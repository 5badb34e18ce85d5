//! The kinds of job, each with what it needs to know.

use std::time::Duration;

use usher_domain::{AccountId, OrgId, Timestamp};

use super::queue::{enqueue, hasten};
use crate::{
    error::Result,
    mail::Letter,
    node::{Tx, Usher},
    secret,
    store::{self, JobKind, job},
};

const CLEAN_UP_PAUSE: Duration = Duration::from_secs(3600);

pub enum Job {
    /// Deletes what has ended. It repeats.
    CleanUp,
    Mail(Letter),
    /// One that somebody waits for. It has a group of its own, so that it never queues behind invites or notices.
    AwaitedMail(Letter),
    /// Looks for the account behind a forgotten password.
    Forgot {
        email: String,
    },
    /// Works out who should get a mail about these events of a log.
    Notices {
        log: String,
        first: i64,
        last: i64,
    },
    /// Sends the events that wait in a lane.
    Webhook {
        lane: String,
    },
    /// Brings an account's memberships in line with its proof and its identities.
    Regroup(AccountId),
    /// Takes away the roles of an organization's group claims that have ended.
    Claims(OrgId),
    /// Sets or lifts the ends of what an account sponsors as an instance admin, also where it is no member.
    Sponsor(AccountId),
    /// Tells an organization's owners, or the instance admins, what an upgrade asks of them. Migrations queue it.
    Upgrade(Option<OrgId>),
    /// Writes the events for an organization's end dates that have passed.
    EndDates(OrgId),
}

impl Job {
    /// A job that must not run twice at once has a fixed id, since the queue drops an id that it has already.
    pub fn row(&self, usher: &Usher, now: Timestamp) -> Result<job::Model> {
        let new_id = |prefix| secret::new_id::<String>(prefix, now);
        // A letter may hold a link's secret.
        let sealed = |prefix, kind, json: String| -> Result<_> {
            let id = new_id(prefix)?;
            let payload = store::to_json(&usher.vault.seal(&id, json.as_bytes())?)?;
            Ok((id, kind, payload))
        };
        let (id, kind, payload) = match self {
            Self::CleanUp => ("clean_up".to_owned(), JobKind::CleanUp, store::to_json(&())?),
            Self::Mail(letter) => sealed("mail", JobKind::Mail, store::to_json(letter)?)?,
            Self::AwaitedMail(letter) => sealed("awaited", JobKind::Mail, store::to_json(letter)?)?,
            Self::Forgot { email } => sealed("awaited", JobKind::Forgot, store::to_json(email)?)?,
            Self::Notices { log, first, last } => {
                (new_id("notices")?, JobKind::Notices, store::to_json(&(log, first, last))?)
            }
            Self::Webhook { lane } => (lane.clone(), JobKind::Webhook, store::to_json(&())?),
            Self::Regroup(account) => (new_id("regroup")?, JobKind::Regroup, store::to_json(account)?),
            Self::Claims(org) => (new_id("claims")?, JobKind::Claims, store::to_json(org)?),
            Self::Sponsor(account) => (new_id("sponsor")?, JobKind::Sponsor, store::to_json(account)?),
            Self::Upgrade(org) => (new_id("upgrade")?, JobKind::Upgrade, store::to_json(org)?),
            Self::EndDates(org) => (format!("ends_{org}"), JobKind::EndDates, store::to_json(org)?),
        };
        let repeats_after = matches!(self, Self::CleanUp).then_some(CLEAN_UP_PAUSE.as_millis() as i64);
        Ok(job::Model { id, kind, payload, run_at: now.millis(), repeats_after, ..Default::default() })
    }

    pub fn read(usher: &Usher, row: &job::Model) -> Result<Self> {
        let unsealed = || usher.vault.open(&row.id, &store::from_json::<String>(&row.payload)?);
        Ok(match row.kind {
            JobKind::CleanUp => Self::CleanUp,
            JobKind::Mail => Self::Mail(serde_json::from_slice(&unsealed()?)?),
            JobKind::Forgot => Self::Forgot { email: serde_json::from_slice(&unsealed()?)? },
            JobKind::Notices => {
                let (log, first, last) = store::from_json(&row.payload)?;
                Self::Notices { log, first, last }
            }
            JobKind::Webhook => Self::Webhook { lane: row.id.clone() },
            JobKind::Regroup => Self::Regroup(store::from_json(&row.payload)?),
            JobKind::Claims => Self::Claims(store::from_json(&row.payload)?),
            JobKind::Sponsor => Self::Sponsor(store::from_json(&row.payload)?),
            JobKind::Upgrade => Self::Upgrade(store::from_json(&row.payload)?),
            JobKind::EndDates => Self::EndDates(store::from_json(&row.payload)?),
        })
    }
}

/// Queues the job with a change, so that it exists exactly if the change does. No request waits for it.
pub async fn schedule(tx: &Tx, job: &Job) -> Result<()> {
    tx.ring();
    enqueue(&tx.db, job.row(&tx.usher, tx.now)?).await
}

/// Makes the jobs whose ids start with `prefix` due with a change.
pub async fn wake(tx: &Tx, prefix: &str) -> Result<()> {
    tx.ring();
    hasten(&tx.db, prefix, tx.now).await
}
