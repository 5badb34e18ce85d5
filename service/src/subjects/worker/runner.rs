//! Runs jobs side by side, and only a few of each group, so that a slow peer holds up no other.

use std::{
    collections::BTreeSet,
    panic::AssertUnwindSafe,
    sync::{Mutex, PoisonError},
    time::Duration,
};

use futures_util::{FutureExt, StreamExt as _, stream};
use tokio::time::sleep;
use tracing::Instrument;
use usher_domain::{
    events::{Diff, Event, JobFacts},
    records::EventActor,
};

use crate::{
    audit::LogEntry,
    error::{Error, Result},
    jobs::{LEASE, queue},
    node::{Tx, Usher},
    store::job,
    write,
};

const IDLE_PAUSE: Duration = Duration::from_secs(1);
const MOST_AT_ONCE: usize = 200;
pub const MOST_OF_A_GROUP: usize = 4;
/// How long a running job gets to finish after a signal to stop.
pub const GRACE: Duration = Duration::from_secs(5);
/// After each failed attempt, in seconds. The attempt after the last pause is the last.
pub const RETRY_PAUSES: [u64; 7] = [5, 30, 120, 600, 1_800, 3_600, 7_200];

/// A webhook's jobs are a group, and so are the others of each kind.
fn group_of(job: &job::Model) -> String {
    job.id.split_once('/').or(job.id.split_once('_')).map_or(job.id.as_str(), |(group, _)| group).to_owned()
}

fn busy_groups(running: &[String]) -> Vec<String> {
    let is_busy = |group: &&String| running.iter().filter(|it| it == group).count() >= MOST_OF_A_GROUP;
    running.iter().filter(is_busy).cloned().collect::<BTreeSet<_>>().into_iter().collect()
}

/// Works until `stop`. A fault of the database is logged, and the next look tries again.
pub(crate) async fn work_off<F>(usher: &Usher, run: impl Fn(job::Model) -> F, stop: impl Future<Output = ()>)
where
    F: Future<Output = Result<()>>,
{
    let stop = stop.shared();
    let run = &run;
    let groups = Mutex::new(Vec::new());
    let lock = || groups.lock().unwrap_or_else(PoisonError::into_inner);
    let leased = stream::unfold((), |()| async {
        while stop.clone().now_or_never().is_none() {
            let busy = busy_groups(&lock());
            if let Ok(Some(job)) = queue::lease(&usher.db, usher.now(), &busy).await {
                lock().push(group_of(&job));
                return Some((job, ()));
            }
            tokio::select! {
                () = sleep(IDLE_PAUSE) => {}
                () = usher.has_work.notified() => {}
                () = stop.clone() => {}
            }
        }
        None
    });
    let work = |job: job::Model| async {
        let group = group_of(&job);
        let span = tracing::error_span!("job", id = job.id);
        // A fault of the database is logged already, and the job's lease runs out.
        let _ = work_on(usher, job, run, stop.clone().then(|()| sleep(GRACE))).instrument(span).await;
        let mut running = lock();
        if let Some(place) = running.iter().position(|it| *it == group) {
            running.swap_remove(place);
        }
        usher.has_work.notify_one();
    };
    leased.for_each_concurrent(MOST_AT_ONCE, work).await;
}

/// At `interrupt` the job goes back to the queue, and the attempt does not count.
pub(super) async fn work_on<F>(
    usher: &Usher,
    job: job::Model,
    run: impl Fn(job::Model) -> F,
    interrupt: impl Future<Output = ()>,
) -> Result<()>
where
    F: Future<Output = Result<()>>,
{
    if job.attempts > RETRY_PAUSES.len() as i64 + 1 {
        // Or a job that kills its node would go on to kill every other.
        let as_tried = job::Model { attempts: job.attempts - 1, ..job };
        return give_up(usher, as_tried, "Its node stopped while it ran.").await;
    }
    // A panic is one more failure. It must not end this node's work on all other jobs.
    let attempt = AssertUnwindSafe(async { run(job.clone()).await }).catch_unwind();
    let outcome = tokio::select! {
        biased;
        outcome = attempt => Some(outcome.unwrap_or_else(|_| Err(Error::internal("a job panicked")))),
        () = interrupt => None,
        () = keep_lease(usher, &job) => return Ok(()),
    };
    match outcome {
        Some(Ok(())) => queue::end(&usher.db.writer, &job, usher.now()).await.map(drop)?,
        Some(Err(error)) => retry_later(usher, job, &error).await?,
        None => {
            let uncounted = job::Model { attempts: job.attempts - 1, ..job };
            queue::put_back(&usher.db.writer, &uncounted, usher.now()).await?;
        }
    }
    Ok(())
}

/// Returns once another node has the job.
async fn keep_lease(usher: &Usher, job: &job::Model) {
    loop {
        sleep(LEASE / 3).await;
        if queue::renew(&usher.db.writer, job, usher.now()).await == Ok(false) {
            return;
        }
    }
}

async fn retry_later(usher: &Usher, job: job::Model, error: &Error) -> Result<()> {
    tracing::warn!(job = job.id, attempt = job.attempts, %error, "a job failed");
    let Some(&pause) = usize::try_from(job.attempts - 1).ok().and_then(|failed| RETRY_PAUSES.get(failed)) else {
        return give_up(usher, job, &error.detail).await;
    };
    let job = job::Model { last_error: Some(error.detail.clone()), ..job };
    queue::put_back(&usher.db.writer, &job, usher.now() + Duration::from_secs(pause)).await.map(drop)
}

async fn give_up(usher: &Usher, job: job::Model, error: &str) -> Result<()> {
    let tx = Tx::in_instance(usher).await?;
    if !queue::end(&tx.db, &job, tx.now).await? {
        return Ok(());
    }
    let event = Event::JobFailed(Diff::created(JobFacts { attempts: job.attempts, error: error.to_owned() }));
    let entry = LogEntry::new(event, &job.id, &job.id, format!("gave up the job {}", job.id));
    write::commit_to_instance(tx, &EventActor::system(), entry).await
}
