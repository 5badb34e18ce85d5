//! The three searches, and their paging.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use sha2::{Digest, Sha256};
use usher_service::subjects::decisions::{self, Decider, Found};

use super::wire::{Layered, Message, PageRequest, PageResponse, SearchResult, SearchResults, malformed};
use crate::problem::Result;

const MOST_RESULTS: u64 = 1_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sought {
    Subject,
    Resource,
    Action,
}

/// What a page token holds. It is no secret: each page is decided afresh.
#[derive(serde::Serialize, serde::Deserialize)]
struct Position {
    /// Of the question, which may not change between pages.
    fingerprint: String,
    limit: u64,
    after: String,
}

pub async fn search(decider: &Decider, message: &Message, sought: Sought) -> Result<SearchResults> {
    let request = message.parse()?;
    let asked = Layered::alone(&request);
    let paging = request.page()?;
    let subject = asked.subject(sought != Sought::Subject)?;
    let resource = asked.resource(sought != Sought::Resource)?;
    let action = if sought == Sought::Action { "" } else { asked.action()? };
    let fingerprint = URL_SAFE_NO_PAD.encode(&Sha256::digest(format!("{:?}", (sought, message.question()?)))[..12]);
    let position = resume(paging.as_ref(), fingerprint)?;

    let after = position.after.as_str();
    let limit = position.limit as usize;
    let (mut found, kind) = match sought {
        Sought::Subject => {
            (decisions::subjects(decider, subject.kind, action, resource, after, limit + 1).await?, Some(subject.kind))
        }
        Sought::Resource => {
            (decisions::resources(decider, subject, action, resource, after, limit + 1).await?, Some(resource.kind))
        }
        Sought::Action => (decisions::actions(decider, subject, resource, after, limit + 1).await?, None),
    };
    // The limit may not change between pages, so after an empty one no other could bring a result.
    let is_partial = found.len() > limit && limit > 0;
    found.truncate(limit);
    let next = Position { after: found.last().map_or(after, |last| &last.place).to_owned(), ..position };
    let next_token = serde_json::to_vec(&next).ok().filter(|_| is_partial).map(|json| URL_SAFE_NO_PAD.encode(json));
    let page = PageResponse { next_token: next_token.unwrap_or_default(), count: found.len() };
    let result = |Found { id, .. }| match kind {
        Some(kind) => SearchResult::Entity { kind: kind.to_owned(), id },
        None => SearchResult::Action { name: id },
    };
    Ok(SearchResults {
        page: (is_partial || paging.is_some()).then_some(page),
        results: found.into_iter().map(result).collect(),
    })
}

/// A later page may leave its limit out, as the certification scenario does.
fn resume(paging: Option<&PageRequest>, fingerprint: String) -> Result<Position> {
    let limit = paging.and_then(|page| page.limit).map(|limit| limit.min(MOST_RESULTS));
    let Some(token) = paging.and_then(|page| page.token.as_deref()).filter(|token| !token.is_empty()) else {
        return Ok(Position { fingerprint, limit: limit.unwrap_or(MOST_RESULTS), after: String::new() });
    };
    let position = URL_SAFE_NO_PAD.decode(token).ok().and_then(|json| serde_json::from_slice::<Position>(&json).ok());
    position
        .filter(|it| {
            it.fingerprint == fingerprint && it.limit <= MOST_RESULTS && limit.is_none_or(|limit| limit == it.limit)
        })
        .ok_or_else(|| {
            malformed("`page.token` belongs to another search. Repeat the first request, changing only the token")
        })
}
