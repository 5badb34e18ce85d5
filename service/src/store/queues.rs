//! Writers of one organization queue here, before they take a connection. However many wait for its lock, they then
//! hold one connection between them.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError, Weak},
};

use tokio::{
    sync::{Mutex as Queue, OwnedMutexGuard},
    time::{Instant, timeout_at},
};

use super::faults;
use crate::error::Result;

pub type Turn = OwnedMutexGuard<()>;

#[derive(Default)]
pub struct Queues {
    /// By key. A queue lasts as long as anyone is in it.
    of_orgs: Mutex<HashMap<String, Weak<Queue<()>>>>,
    of_instance: Arc<Queue<()>>,
}

impl Queues {
    pub async fn org(&self, key: &str, deadline: Instant) -> Result<Turn> {
        let queue = {
            let mut queues = self.of_orgs.lock().unwrap_or_else(PoisonError::into_inner);
            queues.get(key).and_then(Weak::upgrade).unwrap_or_else(|| {
                let new = Arc::default();
                queues.retain(|_, queue| queue.strong_count() > 0);
                queues.insert(key.to_owned(), Arc::downgrade(&new));
                new
            })
        };
        turn(queue, deadline).await
    }

    pub async fn instance(&self, deadline: Instant) -> Result<Turn> {
        turn(self.of_instance.clone(), deadline).await
    }
}

async fn turn(queue: Arc<Queue<()>>, deadline: Instant) -> Result<Turn> {
    timeout_at(deadline, queue.lock_owned()).await.map_err(|_| faults::busy())
}
