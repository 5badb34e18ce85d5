//! What each kind of job does, and those that repeat.

mod runner;
#[cfg(test)]
mod tests;

use std::time::Duration;

use async_recursion::async_recursion as boxed;
use futures_util::FutureExt as _;

use crate::{
    error::Result,
    jobs::{self, Job},
    node::Usher,
    store::job,
    subjects::{accounts, applications, directory, end_dates, mailer, maintenance, tokens, webhooks},
};

const RETRY_PAUSE: Duration = Duration::from_secs(30);

/// Runs queued jobs until `stop`, and returns once this node holds none. Every node that serves calls it.
pub async fn run_jobs(usher: &Usher, stop: impl Future<Output = ()>) {
    let stop = stop.shared();
    while schedule_clean_up(usher).await.is_err() {
        if tokio::time::timeout(RETRY_PAUSE, stop.clone()).await.is_ok() {
            return;
        }
    }
    tokio::select! {
        () = runner::work_off(usher, |job| run_job(usher, job), stop) => {}
        _ = end_dates::watch_end_dates(usher) => {}
    }
}

#[boxed]
async fn run_job(usher: &Usher, job: job::Model) -> Result<()> {
    match Job::read(usher, &job)? {
        Job::CleanUp => {
            maintenance::clean_up(usher).await?;
            webhooks::resume_lanes(usher).await?;
            directory::queue_ended_claims(usher).await?;
            applications::renew_signing_keys(usher).await
        }
        Job::Webhook { .. } => webhooks::empty_lane(usher, &job).await,
        Job::Regroup(account) => accounts::follow_up(usher, &account).await,
        Job::Claims(org) => directory::end_claims(usher, &org).await,
        Job::Sponsor(account) => tokens::follow_sponsor(usher, &account).await,
        Job::Upgrade(org) => tokens::announce_upgrade(usher, org).await,
        Job::EndDates(org) => end_dates::log_passed_end_dates(usher, &org).await,
        Job::Mail(letter) | Job::AwaitedMail(letter) => mailer::deliver_mail(usher, &job.id, &letter).await,
        Job::Forgot { email } => accounts::mail_reset_link(usher, &email).await,
        Job::Notices { log, first, last } => mailer::send_notices(usher, &log, first, last).await,
    }
}

async fn schedule_clean_up(usher: &Usher) -> Result<()> {
    jobs::enqueue(&usher.db.writer, Job::CleanUp.row(usher, usher.now())?).await
}
