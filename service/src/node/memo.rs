//! What a node remembers for ten minutes, because working it out takes too long for each request.

use std::time::Duration;

use quick_cache::sync::Cache;
use usher_domain::Timestamp;

const LIFETIME: Duration = Duration::from_secs(10 * 60);
const MOST: usize = 1_000;

pub struct Memo<T>(Cache<String, (Timestamp, T)>);

impl<T: Clone> Default for Memo<T> {
    fn default() -> Self {
        Self(Cache::new(MOST))
    }
}

impl<T: Clone> Memo<T> {
    /// With the time at which it was worked out.
    pub fn get(&self, key: &str, now: Timestamp) -> Option<(Timestamp, T)> {
        self.0.get(key).filter(|(made, _)| (*made..*made + LIFETIME).contains(&now))
    }

    pub fn put(&self, key: &str, made: Timestamp, value: T) {
        self.0.insert(key.to_owned(), (made, value));
    }
}
