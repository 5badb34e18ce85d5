//! Password hashing. Each hash takes 19 MiB and a core, so only a few run at once and only so many may wait.

use std::{collections::BTreeMap, sync::Arc};

use argon2::{
    Argon2,
    password_hash::{
        CustomizedPasswordHasher, PasswordHasher,
        phc::{Output, PasswordHash},
    },
};
use tokio::sync::Semaphore;
use usher_domain::{Code, text};

use crate::error::{Error, Result};

const MOST_WAITING: usize = 500;
/// The cost of estimating a password's strength grows quickly with its length.
const LONGEST_ESTIMATED: usize = 40;

/// Whether a guesser would try it among the first million.
fn is_common(password: &str) -> bool {
    password.chars().count() <= LONGEST_ESTIMATED && zxcvbn::zxcvbn(password, &["usher"]).score() < zxcvbn::Score::Two
}

fn fitting(password: &[u8], stored: &[String]) -> Option<String> {
    let mut computed = BTreeMap::new();
    for text in stored {
        let Some((hash, (settings, _))) = PasswordHash::new(text).ok().zip(text.rsplit_once('$')) else { continue };
        let output = computed.entry(settings).or_insert_with(|| hash_like(password, &hash));
        if output.is_some() && *output == hash.hash {
            return Some(text.clone());
        }
    }
    if computed.is_empty() {
        let _ = std::hint::black_box(Argon2::default().hash_password(password));
    }
    None
}

/// With the salt and the parameters of another hash. Outputs compare in constant time.
fn hash_like(password: &[u8], other: &PasswordHash) -> Option<Output> {
    let algorithm = Some(other.algorithm.as_str());
    let params = other.try_into().ok()?;
    let salt = other.salt.as_ref()?;
    CustomizedPasswordHasher::hash_password_customized(
        &Argon2::default(),
        password,
        salt,
        algorithm,
        other.version,
        params,
    )
    .ok()?
    .hash
}

pub struct Hasher {
    running: Arc<Semaphore>,
    waiting: Semaphore,
}

impl Default for Hasher {
    /// Half the cores, so that a burst of sign-ins leaves the rest to decisions.
    fn default() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self { running: Arc::new(Semaphore::new((cores / 2).clamp(1, 4))), waiting: Semaphore::new(MOST_WAITING) }
    }
}

impl Hasher {
    /// Runs costly work on a blocking thread. The permit goes with the work, since a dropped request does not stop it.
    pub async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T> {
        let busy = |_| Error::new(Code::Unavailable, "Too many people are signing in at once. Try again in a moment.");
        let _place = self.waiting.try_acquire().map_err(busy)?;
        let permit = self.running.clone().acquire_owned().await.map_err(Error::internal)?;
        let task = tokio::task::spawn_blocking(move || {
            let _permit = permit;
            work()
        });
        task.await.map_err(Error::internal)
    }

    /// Checks a new password and hashes it. With the salt of the hash `beside`, one computation later tries both.
    pub async fn hash(&self, password: &str, beside: Option<&str>) -> Result<String> {
        text::password("password", password)?;
        let password = text::fold_password(password);
        let salt = beside.and_then(|stored| PasswordHash::new(stored).ok()?.salt);
        self.run(move || {
            if is_common(&password) {
                return Err(Error::invalid("password", "This password is too common. Use a few unrelated words."));
            }
            let hash = match salt {
                Some(salt) => Argon2::default().hash_password_with_salt(password.as_bytes(), &salt),
                None => Argon2::default().hash_password(password.as_bytes()),
            };
            Ok(hash.map_err(Error::internal)?.to_string())
        })
        .await?
    }

    /// The stored hash that the password fits. None, one and several that share a salt take the same work, so that timing
    /// does not reveal which emails have accounts.
    pub async fn verify(&self, password: &str, stored: Vec<String>) -> Result<Option<String>> {
        let spellings = text::password_spellings(password);
        self.run(move || spellings.iter().find_map(|password| fitting(password.as_bytes(), &stored))).await
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::*;

    #[tokio::test]
    async fn a_burst_runs_within_the_bound_and_the_overflow_is_refused() {
        let hasher = Arc::new(Hasher { running: Arc::new(Semaphore::new(2)), waiting: Semaphore::new(10) });
        let running = Arc::new(AtomicUsize::new(0));
        let peak = Arc::new(AtomicUsize::new(0));
        let mut burst = tokio::task::JoinSet::new();
        for _ in 0..15 {
            let hasher = hasher.clone();
            let running = running.clone();
            let peak = peak.clone();
            let work = move || {
                peak.fetch_max(running.fetch_add(1, SeqCst) + 1, SeqCst);
                std::thread::sleep(std::time::Duration::from_millis(50));
                running.fetch_sub(1, SeqCst);
            };
            burst.spawn(async move { hasher.run(work).await });
        }
        let refused = burst.join_all().await.into_iter().filter(Result::is_err).count();
        assert_eq!((peak.load(SeqCst), refused), (2, 5));
    }
}
