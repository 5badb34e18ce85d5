//! What each kind of job does, and those that repeat.

use std::time::Duration;

use futures_util::FutureExt as _;

use crate::{
    core::{instance::Usher, jobs},
    error::Result,
    store::{self, JobKind, job},
};

const CLEAN_UP_PAUSE: Duration = Duration::from_secs(3600);
const RETRY_PAUSE: Duration = Duration::from_secs(30);

impl Usher {
    /// Runs queued jobs until `stop`, and returns once this node holds none. Every node that serves calls it.
    pub async fn run_jobs(&self, stop: impl Future<Output = ()>) {
        let stop = stop.shared();
        while self.schedule_clean_up().await.is_err() {
            if tokio::time::timeout(RETRY_PAUSE, stop.clone()).await.is_ok() {
                return;
            }
        }
        tokio::select! {
            () = self.work_off(|job| self.run_job(job), stop) => {}
            _ = self.watch_end_dates() => {}
        }
    }

    async fn run_job(&self, job: job::Model) -> Result<()> {
        match job.kind {
            JobKind::CleanUp => {
                self.clean_up().await?;
                self.resume_lanes().await?;
                self.renew_signing_keys().await
            }
            JobKind::Webhook => self.empty_lane(&job).await,
            JobKind::Regroup => self.follow_proof(&store::from_json(&job.payload)?).await,
            JobKind::Sponsor => self.follow_sponsor(&store::from_json(&job.payload)?).await,
            JobKind::Upgrade => self.announce_upgrade(store::from_json(&job.payload)?).await,
            JobKind::EndDates => self.log_passed_end_dates(&store::from_json(&job.payload)?).await,
            JobKind::Mail => self.deliver_mail(&job).await,
            JobKind::Forgot => self.mail_reset_link(&self.unsealed::<String>(&job)?).await,
            JobKind::Notices => self.send_notices(store::from_json(&job.payload)?).await,
        }
    }

    async fn schedule_clean_up(&self) -> Result<()> {
        let job = job::Model::due("clean_up".to_owned(), JobKind::CleanUp, &(), self.now())?;
        jobs::enqueue(&self.db.writer, job::Model { repeats_after: Some(CLEAN_UP_PAUSE.as_millis() as i64), ..job })
            .await
    }
}
