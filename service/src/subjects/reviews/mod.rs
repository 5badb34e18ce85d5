//! Access reviews: someone goes through every member, and finishing applies the decisions in one guarded change.

pub(crate) mod csv;
mod decide;
mod finish;
mod present;
mod start;
mod step;

use std::time::Duration;

use async_recursion::async_recursion as boxed;
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, ExprTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect,
    QueryTrait, Select,
};
use usher_domain::{
    Code, Console, OrgKey, Timestamp,
    records::{Decided, Page, ReviewItem, ReviewView, Reviews},
    requests::{Paging, ReviewQuery},
};

use crate::{
    authn::RequestContext,
    authz::{self, OrgContext},
    error::{Error, Result},
    paging::Window,
    snapshot::{Origin, Snapshot},
    store::{self, review, review_item},
};

pub use decide::decide;
pub use finish::finish;
pub use start::{cancel, start};

const MOST_NAMED: usize = 100;
const QUARTER: Duration = Duration::from_secs(91 * 24 * 3600);

pub(crate) fn due_after(millis: i64) -> Timestamp {
    store::moment(millis) + QUARTER
}

pub(crate) async fn next_due(db: &impl ConnectionTrait, org: &Snapshot) -> Result<Timestamp> {
    let finished = of_org(org).filter(review::Column::FinishedAt.is_not_null()).order_by_desc(review::Column::Id);
    Ok(due_after(finished.one(db).await?.and_then(|last| last.finished_at).unwrap_or(org.row.created_at)))
}

fn of_org(org: &Snapshot) -> Select<review::Entity> {
    review::Entity::find().filter(review::Column::OrgId.eq(org.id()))
}

fn items_of(review: &str) -> Select<review_item::Entity> {
    review_item::Entity::find().filter(review_item::Column::ReviewId.eq(review))
}

async fn find(db: &impl ConnectionTrait, org: &Snapshot, id: &str) -> Result<review::Model> {
    of_org(org).filter(review::Column::Id.eq(id)).one(db).await?.ok_or_else(|| Error::not_found("review"))
}

async fn find_open(db: &impl ConnectionTrait, org: &Snapshot, id: &str) -> Result<review::Model> {
    let review = find(db, org, id).await?;
    match review.finished_at {
        Some(_) => {
            Err(Error::new(Code::AlreadyDecided, "This review is finished, so it no longer changes. Start another."))
        }
        None => Ok(review),
    }
}

/// A decision as it is stored. One from before decisions had an origin says only its decider's name.
#[derive(serde::Serialize, serde::Deserialize)]
struct Decision {
    #[serde(flatten)]
    decided: Decided,
    origin: Option<Origin>,
    /// When the member joined. A decision ends with the stay that it was about.
    member_since: Option<usher_domain::Timestamp>,
    /// A hash of what their roles gave. A decision ends when one of those is defined anew.
    roles_gave: Option<String>,
}

/// How the JSON of a decision to keep starts.
const KEEP: &str = r#"{"verdict":"keep""#;

fn decision(row: &review_item::Model) -> Result<Option<Decision>> {
    row.decision.as_deref().map(store::from_json).transpose()
}

fn may_cancel(org_cx: &OrgContext, review: &review::Model) -> Result<bool> {
    Ok(org_cx.made(&Origin::read(&review.origin)?) || org_cx.require(Console::MembersManage).is_ok())
}

fn item(row: &review_item::Model) -> Result<ReviewItem> {
    Ok(ReviewItem {
        decision: row.decision.as_deref().map(store::from_json).transpose()?,
        ..store::from_json(&row.facts)?
    })
}

async fn view(db: &impl ConnectionTrait, org_cx: &OrgContext, row: review::Model) -> Result<ReviewView> {
    let later = if row.finished_at.is_none() { present::joined_later(db, org_cx, &row).await? } else { Vec::new() };
    Ok(ReviewView {
        outdated: 0,
        revision: org_cx.snapshot.row.revision,
        joined_later: later.into_iter().take(MOST_NAMED).map(|member| member.name.clone()).collect(),
        members: items_of(&row.id).count(db).await?,
        decided: items_of(&row.id).filter(review_item::Column::Decision.is_not_null()).count(db).await?,
        orphaned_tokens: store::from_json(&row.orphaned_tokens)?,
        may_cancel: row.finished_at.is_none() && may_cancel(org_cx, &row)?,
        version: row.version,
        id: row.id.to_string(),
        started_by: row.started_by,
        started_at: store::moment(row.started_at),
        finished_by: row.finished_by,
        finished_at: row.finished_at.map(store::moment),
    })
}

#[boxed]
pub async fn list(cx: &RequestContext, org: &OrgKey, paging: &Paging) -> Result<Reviews> {
    let org_cx = authz::enter(cx, org, Console::AuditView).await?;
    let window = Window::of(paging)?;
    let db = &cx.db.reader;
    let rows =
        of_org(&org_cx.snapshot).apply_if(window.after.as_ref(), |rows, id| rows.filter(review::Column::Id.lt(id)));
    let mut views = Vec::new();
    for row in rows.order_by_desc(review::Column::Id).limit(window.rows()).all(db).await? {
        views.push((row.id.clone(), view(db, &org_cx, row).await?));
    }
    let Page { items, next_cursor } = window.page(views);
    Ok(Reviews { items, next_cursor, next_due_at: next_due(db, &org_cx.snapshot).await? })
}

#[boxed]
pub async fn get(cx: &RequestContext, org: &OrgKey, id: &str) -> Result<ReviewView> {
    let org_cx = authz::enter(cx, org, Console::AuditView).await?;
    let review = find(&cx.db.reader, &org_cx.snapshot, id).await?;
    let outdated = present::outdated_once_decided(&cx.db.reader, &org_cx, &review).await?.len() as u64;
    Ok(ReviewView { outdated, ..view(&cx.db.reader, &org_cx, review).await? })
}

/// By name.
#[boxed]
pub async fn items(cx: &RequestContext, org: &OrgKey, id: &str, query: &ReviewQuery) -> Result<Page<ReviewItem>> {
    let org_cx = authz::enter(cx, org, Console::AuditView).await?;
    let review = find(&cx.db.reader, &org_cx.snapshot, id).await?;
    let window = Window::new(query.limit, query.cursor.as_deref())?;
    let mut outdated = Vec::new();
    if query.decided == Some(false) {
        outdated = present::outdated_once_decided(&cx.db.reader, &org_cx, &review).await?;
        outdated.retain(|id| id.as_str() > window.start());
        outdated.truncate(window.rows() as usize);
    }
    let is_undecided = review_item::Column::Decision.is_null().or(review_item::Column::Id.is_in(outdated));
    let rows = items_of(&review.id)
        .filter(review_item::Column::Id.gt(window.start()))
        .apply_if(query.flagged, |rows, flagged| rows.filter(review_item::Column::Flagged.eq(flagged)))
        .apply_if(query.decided, |rows, decided| {
            rows.filter(if decided { review_item::Column::Decision.is_not_null() } else { is_undecided })
        })
        .apply_if(query.changed, |rows, changed| {
            let decision = review_item::Column::Decision;
            let keep = store::like_pattern("", KEEP);
            rows.filter(if changed { decision.not_like(keep) } else { decision.like(keep).or(decision.is_null()) })
        })
        .order_by_asc(review_item::Column::Id)
        .limit(window.rows())
        .all(&cx.db.reader)
        .await?;
    let shown = |row| -> Result<ReviewItem> {
        let mut shown = if review.finished_at.is_some() { item(row)? } else { present::item_now(&org_cx, row)? };
        shown.space_names.retain(|space, _| org_cx.may_see_space(space));
        Ok(shown)
    };
    Ok(window.page(rows.iter().map(|row| Ok((&row.id, shown(row)?))).collect::<Result<Vec<_>>>()?))
}
