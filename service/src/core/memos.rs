//! What a node remembers for a while because working it out reads a whole organization, or asks another host.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use usher_domain::{MemberId, Timestamp};

const LIFETIME: Duration = Duration::from_secs(10 * 60);
const MOST: usize = 1_000;

#[derive(Default)]
pub struct Memos {
    /// Those who were idle, up to a bound.
    pub idle: Memo<Vec<MemberId>>,
    /// The number of changes on each day, up to an event.
    pub changes: Memo<(i64, HashMap<i64, u64>)>,
    /// A provider's documents, by their address.
    pub documents: Memo<Arc<serde_json::Value>>,
}

#[derive(Default)]
pub struct Memo<T>(Mutex<HashMap<String, (Timestamp, T)>>);

impl<T: Clone> Memo<T> {
    /// With the time at which it was worked out.
    pub fn get(&self, key: &str, now: Timestamp) -> Option<(Timestamp, T)> {
        let all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.get(key).filter(|(made, _)| (*made..*made + LIFETIME).contains(&now)).cloned()
    }

    pub fn put(&self, key: &str, made: Timestamp, value: T) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if all.len() >= MOST {
            all.clear();
        }
        all.insert(key.to_owned(), (made, value));
    }
}
