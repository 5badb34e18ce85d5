//! Confirms that an organization has not changed. Every decision asks this, so all who wait share one statement.

use std::{
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use sea_orm::sqlx::{self, AssertSqlSafe, Connection, PgConnection, SqliteConnection};
use tokio::sync::{Notify, mpsc, oneshot};

use super::{INSTANCE_LOG, pool::Pool};
use crate::error::Result;

const READ_WAIT: Duration = Duration::from_secs(3);
/// Requests that share one statement.
const MOST_SHARING: usize = 256;
/// A read begins once this many turns of the scheduler have brought no further request. On an idle server they take
/// microseconds. On a busy one they let about twenty requests share a read, where two would otherwise.
const QUIET_TURNS: usize = 3;

/// So that it follows the pools when the database's address comes to mean another server.
const LINE_LIFETIME: Duration = Duration::from_secs(60);

struct Question {
    org_id: String,
    nonce: i64,
    answer: oneshot::Sender<bool>,
}

/// The instance's nonce, with the time at which its read began. It is read along once someone has asked for it.
#[derive(Default)]
struct InstanceNonce {
    is_wanted: AtomicBool,
    latest: Mutex<Option<(Instant, i64)>>,
}

pub struct Nonces {
    instance: Arc<InstanceNonce>,
    questions: mpsc::UnboundedSender<Question>,
    stop: Arc<Notify>,
}

impl Nonces {
    pub fn watch(pool: Pool) -> Self {
        let (questions, waiting) = mpsc::unbounded_channel();
        let (stop, instance) = (Arc::new(Notify::new()), Arc::<InstanceNonce>::default());
        let reader = Reader { pool, line: None, renewed_at: Instant::now(), instance: instance.clone() };
        tokio::spawn(answer_all(reader, waiting, stop.clone()));
        Self { instance, questions, stop }
    }

    /// The instance's nonce, if a read that began after `moment` has found it.
    pub fn of_instance_since(&self, moment: Instant) -> Option<i64> {
        self.instance.is_wanted.store(true, Ordering::Relaxed);
        let latest = *self.instance.latest.lock().unwrap_or_else(PoisonError::into_inner);
        latest.filter(|(began, _)| *began > moment).map(|(_, nonce)| nonce)
    }

    /// Whether a read that began after this call found that nonce. A fault of the database confirms nothing.
    pub async fn confirm(&self, org_id: &str, nonce: i64) -> bool {
        let (answer, answered) = oneshot::channel();
        let question = Question { org_id: org_id.to_owned(), nonce, answer };
        self.questions.send(question).is_ok() && answered.await == Ok(true)
    }

    /// Returns once the connection is closed.
    pub async fn close(&self) {
        self.stop.notify_one();
        self.questions.closed().await;
    }
}

async fn answer_all(mut reader: Reader, mut waiting: mpsc::UnboundedReceiver<Question>, stop: Arc<Notify>) {
    let mut batch = Vec::new();
    loop {
        tokio::select! {
            received = waiting.recv_many(&mut batch, MOST_SHARING) => if received == 0 { break },
            () = stop.notified() => break,
        }
        gather(&mut waiting, &mut batch).await;
        let mut ids: Vec<&str> = batch.iter().map(|question| question.org_id.as_str()).collect();
        ids.sort_unstable();
        ids.dedup();
        let found = tokio::time::timeout(READ_WAIT, reader.read(&ids)).await.ok().and_then(Result::ok);
        if found.is_none() {
            // Those who came meanwhile need not wait for a second failure.
            batch.extend(std::iter::from_fn(|| waiting.try_recv().ok()));
        }
        for Question { org_id, nonce, answer } in batch.drain(..) {
            // The request may have gone.
            let _ = answer.send(found.as_ref().is_some_and(|found| found.contains(&(org_id, nonce))));
        }
    }
    let _ = tokio::time::timeout(READ_WAIT, reader.close()).await;
}

async fn gather(waiting: &mut mpsc::UnboundedReceiver<Question>, batch: &mut Vec<Question>) {
    let mut quiet_turns = 0;
    while quiet_turns < QUIET_TURNS && batch.len() < MOST_SHARING {
        tokio::task::yield_now().await;
        let before = batch.len();
        batch.extend(std::iter::from_fn(|| waiting.try_recv().ok()).take(MOST_SHARING - before));
        quiet_turns += usize::from(batch.len() == before);
    }
}

struct Reader {
    pool: Pool,
    line: Option<Line>,
    renewed_at: Instant,
    instance: Arc<InstanceNonce>,
}

/// A connection apart from the pool, which would ping it after each statement and so double the round trips.
enum Line {
    Sqlite(SqliteConnection),
    Postgres(PgConnection),
}

impl Reader {
    /// A line that fails or takes too long is dropped, and the next read opens another.
    async fn read(&mut self, ids: &[&str]) -> sqlx::Result<Vec<(String, i64)>> {
        if self.renewed_at.elapsed() > LINE_LIFETIME {
            self.renewed_at = Instant::now();
            self.close().await;
        }
        let mut line = match self.line.take() {
            Some(line) => line,
            None if self.pool.is_postgres() => {
                Line::Postgres(self.pool.current().get_postgres_connection_pool().acquire().await?.detach())
            }
            None => Line::Sqlite(self.pool.current().get_sqlite_connection_pool().acquire().await?.detach()),
        };
        // Padded with repeats, so that a few prepared statements serve every count.
        let ids = ids.iter().cycle().take(ids.len().next_power_of_two());
        let places: Vec<_> = ids.clone().zip(1..).map(|(_, place)| format!("${place}")).collect();
        let mut sql = format!("SELECT id, nonce FROM orgs WHERE id IN ({})", places.join(", "));
        if self.instance.is_wanted.load(Ordering::Relaxed) {
            sql += &format!(" UNION ALL SELECT id, nonce FROM logs WHERE id = '{INSTANCE_LOG}'");
        }
        let (sql, began) = (AssertSqlSafe(sql), Instant::now());
        let found: Vec<(String, i64)> = match &mut line {
            Line::Sqlite(line) => ids.fold(sqlx::query_as(sql), |query, id| query.bind(*id)).fetch_all(line).await?,
            Line::Postgres(line) => ids.fold(sqlx::query_as(sql), |query, id| query.bind(*id)).fetch_all(line).await?,
        };
        self.line = Some(line);
        if let Some((_, nonce)) = found.iter().find(|(id, _)| id == INSTANCE_LOG) {
            *self.instance.latest.lock().unwrap_or_else(PoisonError::into_inner) = Some((began, *nonce));
        }
        Ok(found)
    }

    async fn close(&mut self) {
        // It has only read, so nothing is lost if this fails.
        let _ = match self.line.take() {
            Some(Line::Sqlite(line)) => line.close().await,
            Some(Line::Postgres(line)) => line.close().await,
            None => Ok(()),
        };
    }
}
