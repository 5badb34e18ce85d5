//! Makes a key from a name, for a request that leaves it out.

use usher_domain::text;

use crate::error::Result;

const MOST_TRIED: usize = 100;

/// `holder` gives the name of what has a key. A key that another name has gets a number. One that the same name has is
/// kept, and then refused, so that a form that is sent twice makes nothing twice.
pub(crate) async fn made_from<Found>(name: &str, holder: impl Fn(String) -> Found) -> Result<String>
where
    Found: Future<Output = Result<Option<String>>>,
{
    let plain = text::key_from(name);
    let mut key = plain.clone();
    for number in 2..MOST_TRIED {
        if holder(key.clone()).await?.is_none_or(|other| text::fold(&other) == text::fold(name)) {
            break;
        }
        key = text::numbered_key(&plain, number);
    }
    Ok(key)
}
