//! Checks hash chains: an event that was edited, removed, added or moved breaks its log's.

use std::collections::BTreeMap;

use async_recursion::async_recursion as boxed;
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, IdenStatic, Iterable, QueryFilter, QueryOrder, QuerySelect, Select,
    sea_query::Expr,
};
use usher_domain::{Console, OrgKey, records::Chain};

use crate::{
    audit::{chained_hash, personal::Personal},
    authn::RequestContext,
    authz,
    error::Result,
    store::{INSTANCE_LOG, event, log, org, schema::Contents},
    subjects::erasure::ERASABLE_SINCE,
};

const PAGE: u64 = 2_000;

/// An organization's log, or with `None` the instance's.
#[boxed]
pub async fn verify(cx: &RequestContext, org: Option<&OrgKey>) -> Result<Chain> {
    let id = match org {
        Some(org) => authz::enter(cx, org, Console::AuditView).await?.snapshot.id().to_string(),
        None => authz::require_instance_admin(cx).await.map(|()| INSTANCE_LOG.to_owned())?,
    };
    verify_chain(
        &cx.db.reader.begin_read().await?,
        &event::Entity::find(),
        &id,
        org.map_or(INSTANCE_LOG, OrgKey::as_str),
    )
    .await
}

/// It reads only what every released version has.
pub(crate) async fn verify_all(db: &impl ConnectionTrait) -> Result<Vec<Chain>> {
    let orgs = org::Entity::find().select_only().columns([org::Column::Key, org::Column::Id]);
    let events = events_of_version(Contents::of(db).await?.version);
    let mut chains = vec![verify_chain(db, &events, INSTANCE_LOG, INSTANCE_LOG).await?];
    for (key, id) in BTreeMap::<String, String>::from_iter(orgs.into_tuple().all(db).await?) {
        chains.push(verify_chain(db, &events, &id, &key).await?);
    }
    Ok(chains)
}

/// With null for the columns that a database of this version lacks.
fn events_of_version(version: usize) -> Select<event::Entity> {
    use event::Column;
    Column::iter().fold(event::Entity::find().select_only(), |events, column| match column {
        Column::RelatedId | Column::Personal | Column::Mask if version < ERASABLE_SINCE => {
            events.column_as(Expr::cust("CAST(NULL AS TEXT)"), column.as_str())
        }
        _ => events.column(column),
    })
}

fn has_its_hash(previous: &str, row: &event::Model) -> Result<bool> {
    let Ok(personal) = row.personal.as_deref().map(serde_json::from_str::<Personal>).transpose() else {
        return Ok(false);
    };
    Ok(row.hash == chained_hash(previous, row, personal.as_ref())?)
}

async fn verify_chain(
    db: &impl ConnectionTrait,
    events: &Select<event::Entity>,
    log_id: &str,
    name: &str,
) -> Result<Chain> {
    let mut chain = Chain { log: name.to_owned(), events: 0, newest_hash: String::new(), fault: None };
    let broken = |chain, fault: String| Ok(Chain { fault: Some(fault), ..chain });
    let mut after = i64::MIN;
    loop {
        let rows = events.clone().filter(event::Column::LogId.eq(log_id)).filter(event::Column::Seq.gt(after));
        let rows = rows.order_by_asc(event::Column::Seq).limit(PAGE).all(db).await?;
        let Some(last) = rows.last() else { break };
        after = last.seq;
        for row in rows {
            let expected = chain.events + 1;
            if row.seq != expected {
                return broken(chain, format!("Event {expected} is missing."));
            }
            if !has_its_hash(&chain.newest_hash, &row)? {
                return broken(chain, format!("Event {expected} was edited or moved."));
            }
            chain.events = expected;
            chain.newest_hash = row.hash;
        }
    }
    // Only the columns that every released version has.
    let head = log::Entity::find_by_id(log_id).select_only().columns([log::Column::Seq, log::Column::Hash]);
    match head.into_tuple::<(i64, String)>().one(db).await? {
        Some((seq, hash)) if (seq, &hash) == (chain.events, &chain.newest_hash) => Ok(chain),
        Some((seq, _)) if seq > chain.events => {
            let fault = format!("Event {} is missing, with any that followed it.", chain.events + 1);
            broken(chain, fault)
        }
        _ => broken(chain, "The log's record of its newest event is missing or does not match.".to_owned()),
    }
}
