//! What a node remembers for a while because working it out takes too long for each request.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use usher_domain::{MemberId, Timestamp};

use super::{identity::Identity, token::Bearer};

const LIFETIME: Duration = Duration::from_secs(10 * 60);
const MOST: usize = 1_000;
const MOST_UNDER_A_NONCE: usize = 50_000;

#[derive(Default)]
pub struct Memos {
    /// Those who were idle, up to a bound.
    pub idle: Memo<Vec<MemberId>>,
    /// The number of changes on each day, up to an event.
    pub changes: Memo<(i64, HashMap<i64, u64>)>,
    /// By the organization and the member.
    pub tidings: Memo<Tidings>,
    /// A provider's documents, by their address.
    pub documents: Memo<Arc<serde_json::Value>>,
    /// By the hash of the token.
    pub bearers: UnderNonce<Bearer>,
    /// Likewise.
    pub(crate) instance_tokens: UnderNonce<Identity>,
}

/// Where there is anything for a member's bell, which every page shows. Only a change to the organization adds to any
/// of these, so while its nonce stands, what had nothing is not asked again.
#[derive(Clone, Default)]
pub struct Tidings {
    pub nonce: i64,
    pub has_join_requests: bool,
    pub has_access_requests: bool,
    pub has_tokens_that_end: bool,
    /// When the member's access was last changed.
    pub changed_at: Vec<Timestamp>,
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

/// What was read after the instance had a nonce, and so holds for as long as it has that.
pub struct UnderNonce<T>(Mutex<(i64, HashMap<String, T>)>);

impl<T> Default for UnderNonce<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T: Clone> UnderNonce<T> {
    pub fn get(&self, nonce: i64, key: &str) -> Option<T> {
        let (own, all) = &*self.0.lock().unwrap_or_else(PoisonError::into_inner);
        all.get(key).filter(|_| *own == nonce).cloned()
    }

    pub fn put(&self, nonce: i64, key: String, value: T) {
        let (own, all) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if *own != nonce || all.len() >= MOST_UNDER_A_NONCE {
            (*own, *all) = (nonce, HashMap::new());
        }
        all.insert(key, value);
    }
}
