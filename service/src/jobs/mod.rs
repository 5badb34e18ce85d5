//! Work that follows a change, or comes round again. It is queued in the database, so all nodes share it.
//!
//! A job runs at least once: a node that dies holds it only until its lease ends, and then another begins it again. So
//! a job must be safe to repeat. One that ends itself or puts itself back is left as it chose.

mod job;
pub(crate) mod queue;

pub(crate) use job::{Job, schedule, wake};
pub(crate) use queue::{LEASE, end, enqueue, hasten, put_back, renew};
