//! On PostgreSQL all requests that wait share one statement, whatever their organization.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use sea_orm::sqlx::{self, Connection, PgConnection};
use tokio::sync::{Notify, mpsc, oneshot};

use super::InstanceNonce;
use crate::store::{INSTANCE_LOG, pool::Pool};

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
    answer: oneshot::Sender<Option<i64>>,
}

pub struct Shared {
    questions: mpsc::UnboundedSender<Question>,
    stop: Arc<Notify>,
}

impl Shared {
    pub fn start(pool: Pool, instance: Arc<InstanceNonce>) -> Self {
        let (questions, waiting) = mpsc::unbounded_channel();
        let stop = Arc::new(Notify::new());
        let reader = Reader { pool, line: None, renewed_at: Instant::now(), instance };
        tokio::spawn(answer_all(reader, waiting, stop.clone()));
        Self { questions, stop }
    }

    pub async fn read(&self, org_id: &str) -> Option<i64> {
        let (answer, answered) = oneshot::channel();
        self.questions.send(Question { org_id: org_id.to_owned(), answer }).ok()?;
        answered.await.ok()?
    }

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
        for Question { org_id, answer } in batch.drain(..) {
            // The request may have gone.
            let _ = answer.send(found.as_deref().and_then(|found| nonce_of(&org_id, found)));
        }
    }
    let _ = tokio::time::timeout(READ_WAIT, reader.close()).await;
}

fn nonce_of(id: &str, found: &[(String, i64)]) -> Option<i64> {
    found.iter().find(|row| row.0 == id).map(|row| row.1)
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
    /// A connection apart from the pool, which would ping it after each statement and so double the round trips.
    line: Option<PgConnection>,
    renewed_at: Instant,
    instance: Arc<InstanceNonce>,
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
            None => self.open().await?,
        };
        let query = if self.instance.is_wanted() {
            sqlx::query_as(
                "SELECT id, nonce FROM orgs WHERE id = ANY($1) UNION ALL SELECT id, nonce FROM logs WHERE id = $2",
            )
            .bind(ids)
            .bind(INSTANCE_LOG)
        } else {
            sqlx::query_as("SELECT id, nonce FROM orgs WHERE id = ANY($1)").bind(ids)
        };
        let began = Instant::now();
        let found: Vec<(String, i64)> = query.fetch_all(&mut line).await?;
        self.line = Some(line);
        if let Some(nonce) = nonce_of(INSTANCE_LOG, &found) {
            self.instance.found(began, nonce);
        }
        Ok(found)
    }

    async fn open(&self) -> sqlx::Result<PgConnection> {
        let mut line = self.pool.current().get_postgres_connection_pool().acquire().await?.detach();
        // Planning for each list would cost more than reading it. The one plan must still do when the table has grown.
        let settings =
            "SET plan_cache_mode = force_generic_plan; SET enable_seqscan = off; SET enable_bitmapscan = off";
        sqlx::Executor::execute(&mut line, sqlx::raw_sql(settings)).await?;
        Ok(line)
    }

    async fn close(&mut self) {
        if let Some(line) = self.line.take() {
            // It has only read, so nothing is lost if this fails.
            let _ = line.close().await;
        }
    }
}
