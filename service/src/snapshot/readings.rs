//! The organizations that are being read, each with the requests that wait for its next read.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use tokio::sync::oneshot;

use super::org::Snapshot;
use crate::error::Result;

pub type Answer = Result<Option<Arc<Snapshot>>>;
type Waiting = Vec<oneshot::Sender<Answer>>;

#[derive(Default)]
pub struct Readings(Mutex<HashMap<String, Waiting>>);

impl Readings {
    fn all(&self) -> MutexGuard<'_, HashMap<String, Waiting>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether nobody is reading the organization yet, so that the caller must.
    pub fn join(&self, key: &str, request: oneshot::Sender<Answer>) -> bool {
        let mut all = self.all();
        let is_first = !all.contains_key(key);
        all.entry(key.to_owned()).or_default().push(request);
        is_first
    }

    pub fn take_waiting(&self, key: &str) -> Waiting {
        self.all().get_mut(key).map(std::mem::take).unwrap_or_default()
    }

    /// Takes the waiting requests, or notes that the reading has stopped if there are none.
    pub fn next_batch(&self, key: &str) -> Option<Waiting> {
        let mut all = self.all();
        let batch = std::mem::take(all.get_mut(key)?);
        if batch.is_empty() {
            all.remove(key);
        }
        Some(batch).filter(|batch| !batch.is_empty())
    }
}
