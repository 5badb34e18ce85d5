//! On SQLite, or on PostgreSQL if `USHER_TEST_POSTGRES` is set. Time moves only when a test moves it.

use std::{
    future::pending,
    sync::{
        Arc, Mutex,
        atomic::{AtomicI64, Ordering},
    },
    time::Duration,
};

use sea_orm::{ConnectionTrait, EntityTrait};
use tokio::sync::Notify;
use usher_domain::{Code, Timestamp};

use super::runner::{self, MOST_OF_A_GROUP, RETRY_PAUSES};
use crate::{
    audit::view,
    error::Error,
    jobs::{LEASE, enqueue, queue},
    node::{Settings, Tx, Usher},
    secret,
    store::{event, job},
    subjects::{audit_log::verify_all, maintenance},
};

struct Nodes {
    first: Usher,
    second: Usher,
    clock: Arc<AtomicI64>,
    _folder: tempfile::TempDir,
}

impl Nodes {
    async fn with_jobs(count: usize) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let clock = Arc::new(AtomicI64::new(0));
        let url = match std::env::var("USHER_TEST_POSTGRES") {
            Ok(server) => {
                let name: String = secret::new_id("jobs", Timestamp::default()).unwrap();
                let db = sea_orm::Database::connect(format!("{server}/postgres")).await.unwrap();
                db.execute_unprepared(&format!("CREATE DATABASE {name}")).await.unwrap();
                format!("{server}/{name}")
            }
            Err(_) => format!("sqlite://{}/usher.db", folder.path().display()),
        };
        let open = async || {
            let millis = clock.clone();
            let clock = Arc::new(move || Timestamp::from_millis(millis.load(Ordering::Relaxed)));
            maintenance::open(Settings { clock, ..Settings::new(&url, "http://127.0.0.1") }).await.unwrap()
        };
        let first = open().await;
        let second = open().await;
        for number in 0..count {
            enqueue(&first.db.writer, numbered(number)).await.unwrap();
        }
        Self { first, second, clock, _folder: folder }
    }

    fn pass(&self, time: Duration) {
        self.clock.fetch_add(time.as_millis() as i64, Ordering::Relaxed);
    }

    async fn queued(&self) -> Vec<job::Model> {
        job::Entity::find().all(&self.first.db.reader).await.unwrap()
    }

    async fn logged(&self) -> Vec<event::Model> {
        event::Entity::find().all(&self.first.db.reader).await.unwrap()
    }

    /// The first node begins a job, and is gone as after `kill -9`: nothing of it runs any more.
    async fn die_in_a_job(&self) {
        let begun = Notify::new();
        let hang = async |_| {
            begun.notify_one();
            pending().await
        };
        tokio::select! {
            outcome = work_once(&self.first, &hang, pending()) => panic!("no job was begun: {outcome:?}"),
            () = begun.notified() => {}
        }
    }
}

/// Whether a job was due.
async fn work_once<F>(
    usher: &Usher,
    run: impl Fn(job::Model) -> F,
    interrupt: impl Future<Output = ()>,
) -> crate::Result<bool>
where
    F: Future<Output = crate::Result<()>>,
{
    let Some(job) = queue::lease(&usher.db, usher.now(), &[]).await? else { return Ok(false) };
    runner::work_on(usher, job, run, interrupt).await.map(|()| true)
}

fn numbered(number: usize) -> job::Model {
    job::Model { id: format!("job{number:03}"), ..Default::default() }
}

async fn succeeds(node: &Usher) -> bool {
    work_once(node, |_| async { Ok(()) }, pending()).await.unwrap()
}

async fn fails(node: &Usher) -> bool {
    work_once(node, |_| async { Err(Error::new(Code::Unavailable, "It is down.")) }, pending()).await.unwrap()
}

fn facts_of(event: &event::Model) -> String {
    view(event.clone()).unwrap().after.to_string()
}

#[tokio::test]
async fn a_job_exists_exactly_if_its_change_was_committed() {
    let nodes = Nodes::with_jobs(0).await;
    let dropped = Tx::in_instance(&nodes.first).await.unwrap();
    enqueue(&dropped.db, numbered(1)).await.unwrap();
    drop(dropped);
    let kept = Tx::in_instance(&nodes.first).await.unwrap();
    enqueue(&kept.db, numbered(2)).await.unwrap();
    enqueue(&kept.db, job::Model { run_at: 99, ..numbered(2) }).await.unwrap();
    assert!(!succeeds(&nodes.second).await);
    kept.db.commit().await.unwrap();
    assert_eq!(nodes.queued().await, [numbered(2)]);
}

#[tokio::test(flavor = "multi_thread")]
async fn two_nodes_run_each_job_once() {
    let nodes = Nodes::with_jobs(100).await;
    let ran = Mutex::new(Vec::new());
    let run = async |job: job::Model| {
        ran.lock().unwrap().push(job.id);
        Ok(())
    };
    let drain = async |node: &Usher| while work_once(node, &run, pending()).await.unwrap() {};
    tokio::join!(drain(&nodes.first), drain(&nodes.second));
    ran.lock().unwrap().sort();
    assert_eq!(*ran.lock().unwrap(), (0..100).map(|number| numbered(number).id).collect::<Vec<_>>());
    assert_eq!(nodes.queued().await, []);
}

#[tokio::test]
async fn a_killed_nodes_job_passes_on_when_its_lease_ends() {
    let nodes = Nodes::with_jobs(1).await;
    nodes.die_in_a_job().await;
    nodes.pass(LEASE - Duration::from_millis(1));
    assert!(!succeeds(&nodes.second).await);
    nodes.pass(Duration::from_millis(1));
    assert!(succeeds(&nodes.second).await);
    assert_eq!(nodes.queued().await, []);
}

#[tokio::test]
async fn a_lease_lasts_while_it_is_renewed_and_a_lost_one_changes_nothing() {
    let nodes = Nodes::with_jobs(1).await;
    let first = &nodes.first;
    let writer = &nodes.first.db.writer;
    let job = queue::lease(&first.db, first.now(), &[]).await.unwrap().unwrap();
    nodes.pass(LEASE / 2);
    assert!(queue::renew(writer, &job, first.now()).await.unwrap());
    nodes.pass(LEASE / 2);
    assert!(!succeeds(&nodes.second).await);
    nodes.pass(LEASE);
    let taken = queue::lease(&nodes.second.db, first.now(), &[]).await.unwrap().unwrap();
    assert!(!queue::renew(writer, &job, first.now()).await.unwrap());
    assert!(!queue::put_back(writer, &job, first.now()).await.unwrap());
    assert!(!queue::end(writer, &job, first.now()).await.unwrap());
    assert_eq!(nodes.queued().await, [taken]);
}

#[tokio::test]
async fn a_failing_job_is_retried_after_each_pause_and_then_given_up_in_the_log() {
    let nodes = Nodes::with_jobs(1).await;
    for pause in RETRY_PAUSES {
        assert!(fails(&nodes.first).await);
        assert_eq!(nodes.queued().await[0].last_error.as_deref(), Some("It is down."));
        nodes.pass(Duration::from_secs(pause - 1));
        assert!(!fails(&nodes.second).await);
        nodes.pass(Duration::from_secs(1));
    }
    assert_eq!(nodes.logged().await, []);
    assert!(fails(&nodes.second).await);
    assert_eq!(nodes.queued().await, []);
    let [event] = &nodes.logged().await[..] else { panic!("one event was expected") };
    assert_eq!(event.action, "job.failed");
    assert_eq!(facts_of(event), r#"{"attempts":8,"error":"It is down."}"#);
    assert!(event.actor.contains(r#""name":"Usher""#) && event.actor_account.is_none());
    assert_eq!(verify_all(&nodes.first.db.reader).await.unwrap()[0].fault, None);
}

#[tokio::test]
async fn a_job_that_panics_is_tried_again_and_its_node_goes_on() {
    let nodes = Nodes::with_jobs(2).await;
    assert!(work_once(&nodes.first, |_| async { panic!("a slip") }, pending()).await.unwrap());
    assert!(succeeds(&nodes.first).await);
    let [left] = &nodes.queued().await[..] else { panic!("one job should be left") };
    assert_eq!((left.attempts, left.lease, left.last_error.is_some()), (1, None, true));
}

#[tokio::test]
async fn a_job_that_kills_every_node_is_given_up() {
    let nodes = Nodes::with_jobs(1).await;
    for _ in 0..=RETRY_PAUSES.len() {
        nodes.die_in_a_job().await;
        nodes.pass(LEASE);
    }
    work_once(&nodes.second, |_| async { panic!("it was run again") }, pending()).await.unwrap();
    let [event] = &nodes.logged().await[..] else { panic!("one event was expected") };
    assert_eq!(facts_of(event), r#"{"attempts":8,"error":"Its node stopped while it ran."}"#);
    assert_eq!(nodes.queued().await, []);
}

#[tokio::test]
async fn a_repeating_job_comes_round_again() {
    let nodes = Nodes::with_jobs(0).await;
    enqueue(&nodes.first.db.writer, job::Model { repeats_after: Some(1_000), ..numbered(1) }).await.unwrap();
    for _ in 0..10 {
        assert_eq!([succeeds(&nodes.first).await, succeeds(&nodes.second).await], [true, false]);
        nodes.pass(Duration::from_secs(1));
    }
}

#[tokio::test]
async fn jobs_that_wait_hold_up_only_their_own_group_and_a_stop_lets_them_finish() {
    let nodes = Nodes::with_jobs(0).await;
    let stop = tokio::sync::watch::Sender::new(false);
    let begun = Mutex::new(Vec::new());
    let slow =
        (0..MOST_OF_A_GROUP + 2).map(|number| job::Model { id: format!("slow/{number}"), run_at: -1, ..numbered(0) });
    for job in slow.chain([numbered(0)]) {
        enqueue(&nodes.first.db.writer, job).await.unwrap();
    }
    let stopped = async || stop.subscribe().wait_for(|is_stopped| *is_stopped).await.map(drop).unwrap();
    let run = async |job: job::Model| {
        begun.lock().unwrap().push(job.id.clone());
        stop.send_modify(|is_stopped| *is_stopped |= job.id == "job000");
        stopped().await;
        Ok(())
    };
    runner::work_off(&nodes.first, &run, stopped()).await;
    assert_eq!(begun.lock().unwrap().len(), MOST_OF_A_GROUP + 1);
    assert_eq!(nodes.queued().await.iter().map(|job| job.attempts).collect::<Vec<_>>(), [0, 0]);
}

#[tokio::test]
async fn a_stop_hands_back_a_job_that_does_not_finish() {
    let nodes = Nodes::with_jobs(1).await;
    let stop = Notify::new();
    let hang = async |_| {
        stop.notify_one();
        pending().await
    };
    runner::work_off(&nodes.first, &hang, stop.notified()).await;
    assert_eq!(nodes.queued().await, [numbered(0)]);
    assert!(succeeds(&nodes.second).await);
}
