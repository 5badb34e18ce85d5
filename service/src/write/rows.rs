//! What a change will write, collected in order and run later.

use sea_orm::{ConnectionTrait, DbBackend, QueryTrait, Statement};
use usher_domain::Code;

use crate::{
    Error, Result,
    jobs::{self, Job},
    node::Tx,
    store::{self, Row, quotas::Quota},
};

enum Step {
    Statements(Box<dyn Iterator<Item = Result<Statement>> + Send + Sync>),
    Schedule(Job),
    /// Makes the jobs due whose ids start like this.
    Wake(String),
    Spend {
        quota: Quota,
        whose: String,
        refusal: String,
    },
}

/// Statements and jobs that have not reached the database. So an operation does not read what it has put here.
pub(crate) struct Writes {
    backend: DbBackend,
    steps: Vec<Step>,
}

impl Writes {
    pub fn new(tx: &Tx) -> Self {
        Self { backend: tx.db.get_database_backend(), steps: Vec::new() }
    }

    /// Inserts the rows, or replaces those with the same id.
    pub fn save<M: Row>(&mut self, rows: impl IntoIterator<Item = M>) {
        let statements: Vec<_> = store::upserts(self.backend, rows.into_iter().map(Ok)).collect();
        self.steps.push(Step::Statements(Box::new(statements.into_iter())));
    }

    /// The same for more rows than should be in memory at once. Each batch is made just before it is written.
    pub fn save_lazily<M: Row + 'static>(&mut self, rows: impl Iterator<Item = Result<M>> + Send + Sync + 'static) {
        self.steps.push(Step::Statements(Box::new(store::upserts(self.backend, rows))));
    }

    pub fn execute(&mut self, query: impl QueryTrait) {
        self.execute_raw(query.build(self.backend));
    }

    pub fn execute_raw(&mut self, statement: Statement) {
        self.steps.push(Step::Statements(Box::new([Ok(statement)].into_iter())));
    }

    pub fn schedule(&mut self, job: Job) {
        self.steps.push(Step::Schedule(job));
    }

    pub fn wake(&mut self, prefix: &str) {
        self.steps.push(Step::Wake(prefix.to_owned()));
    }

    /// Counts one use. If that is past the quota, the whole change fails with `refusal`.
    pub fn spend(&mut self, quota: Quota, whose: &str, refusal: String) {
        self.steps.push(Step::Spend { quota, whose: whose.to_owned(), refusal });
    }

    /// Runs what has been collected, and leaves the list empty.
    pub async fn flush(&mut self, tx: &Tx) -> Result<()> {
        for step in std::mem::take(&mut self.steps) {
            match step {
                Step::Statements(statements) => {
                    for statement in statements {
                        tx.db.execute_raw(statement?).await?;
                    }
                }
                Step::Schedule(job) => jobs::schedule(tx, &job).await?,
                Step::Wake(prefix) => jobs::wake(tx, &prefix).await?,
                Step::Spend { quota, whose, refusal } => {
                    if !quota.take(&tx.db, &whose, tx.now).await? {
                        return Err(Error::new(Code::TooManyAttempts, refusal));
                    }
                }
            }
        }
        Ok(())
    }
}
