//! Passwords. Keyboards differ in whether `é` is one character or two.

use unicode_normalization::UnicodeNormalization;

use super::lines::bounded;
use crate::problem::{Problem, Result};

pub const MIN_PASSWORD: usize = 10;
const MAX_PASSWORD: usize = 1_000;

pub fn password(field: &str, typed: &str) -> Result<()> {
    if bounded(field, typed, MAX_PASSWORD)?.chars().count() < MIN_PASSWORD {
        return Err(Problem::invalid(field, format!("Use at least {MIN_PASSWORD} characters. A few words work well.")));
    }
    Ok(())
}

/// The form that is hashed: NFKC. Needs tables.
pub fn fold_password(typed: &str) -> String {
    typed.nfkc().collect()
}

/// What a stored hash may be of, since version 0.1 hashed a password as it was typed. In ASCII there is only one.
pub fn password_spellings(typed: &str) -> Vec<String> {
    let mut all = vec![typed.to_owned()];
    if bounded("password", typed, MAX_PASSWORD * 4).is_ok() {
        for other in [fold_password(typed), typed.nfc().collect(), typed.nfd().collect()] {
            all.extend((!all.contains(&other)).then_some(other));
        }
    }
    all
}
