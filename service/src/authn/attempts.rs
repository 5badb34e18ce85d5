//! Limits on failed sign-ins and unknown links. They are counted in the database, so all nodes share them, and only
//! failures count, so an office behind one address can all sign in.

use std::time::Duration;

use sea_orm::ConnectionTrait;
use usher_domain::{Code, Timestamp};

use super::context::RequestContext;
use crate::{
    error::{Error, Result},
    node::Tx,
    store::quotas::Quota,
};

const MINUTE: Duration = Duration::from_secs(60);
const FROM_ADDRESS: Quota = Quota { name: "failures from", most: 100, span: MINUTE };
const FOR_EMAIL: Quota = Quota { name: "failures for", most: 10, span: MINUTE };

/// One try at a password or a link.
pub(crate) struct Attempt {
    /// Each quota that it counts against, and under which name.
    counts: Vec<(Quota, String)>,
}

impl Attempt {
    pub fn new(cx: &RequestContext, email: Option<&str>) -> Self {
        let for_email = email.map(|email| (FOR_EMAIL, format!("{}/{email}", cx.network())));
        Self { counts: [(FROM_ADDRESS, cx.network())].into_iter().chain(for_email).collect() }
    }

    pub async fn check(&self, db: &impl ConnectionTrait, now: Timestamp) -> Result<()> {
        for (quota, whose) in &self.counts {
            if quota.left(db, whose, now).await? == 0 {
                return Err(Error::new(
                    Code::TooManyAttempts,
                    "Too many failed attempts. Wait a minute, then try again.",
                ));
            }
        }
        Ok(())
    }

    pub async fn record_failure(self, tx: &Tx) -> Result<()> {
        for (quota, whose) in &self.counts {
            quota.take(&tx.db, whose, tx.now).await?;
        }
        Ok(())
    }
}

/// Passes on what a link's secret was found to open, and counts an unknown one against the caller's address.
pub(crate) async fn known_link<T>(cx: &RequestContext, found: Option<T>) -> Result<T> {
    let attempt = Attempt::new(cx, None);
    attempt.check(&cx.db.reader, cx.now()).await?;
    if let Some(found) = found {
        return Ok(found);
    }
    let tx = Tx::in_instance(cx).await?;
    attempt.check(&tx.db, tx.now).await?;
    attempt.record_failure(&tx).await?;
    tx.db.commit().await?;
    Err(Error::new(
        Code::NotFound,
        "This link is not known here. Check that all of it was copied, or ask for a new one.",
    ))
}
