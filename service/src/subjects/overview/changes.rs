//! Counts a log's changes by day. A log only grows, so each look counts only what is new since the last.

use std::collections::HashMap;

use sea_orm::{
    ColumnTrait, EntityTrait, QueryFilter, QuerySelect,
    sea_query::{Expr, ExprTrait},
};
use usher_domain::{events::Action, records::DayCount};

use crate::{
    authz::OrgContext,
    error::Result,
    node::{Memo, Usher},
    store::{
        self,
        event::{self, Column},
        log,
    },
};

const DAYS: i64 = 30;
const DAY: i64 = 86_400_000;

#[derive(Clone)]
struct DayCounts {
    /// The last event that is counted.
    seq: i64,
    counts: HashMap<i64, u64>,
}

pub(super) async fn changes_by_day(usher: &Usher, org_cx: &OrgContext) -> Result<Vec<DayCount>> {
    let id = org_cx.snapshot.id();
    let today = org_cx.now.millis() / DAY;
    let db = &usher.db.reader;
    let first_day = today - DAYS + 1;
    let newest = log::Entity::find_by_id(id.as_str()).one(db).await?.map_or(0, |head| head.seq);
    let memo = usher.state::<Memo<DayCounts>>();
    let (made, DayCounts { seq: counted, mut counts }) =
        match memo.get(id, org_cx.now).filter(|(_, known)| known.seq <= newest) {
            Some(known) => known,
            None => (
                org_cx.now,
                DayCounts { seq: last_event_before(usher, id, first_day * DAY, newest).await?, counts: HashMap::new() },
            ),
        };
    if counted < newest {
        let day = || Expr::cust(format!("at / {DAY}"));
        let rows = event::Entity::find()
            .select_only()
            .expr(day())
            .expr(Expr::col(Column::Seq).count())
            .filter(Column::LogId.eq(id).and(Column::Seq.between(counted + 1, newest)))
            .filter(Column::Action.ne(Action::GuardRefused.key()))
            .group_by(day());
        for (day, count) in rows.into_tuple::<(i64, i64)>().all(db).await? {
            *counts.entry(day).or_default() += count.unsigned_abs();
        }
    }
    let count = |day| DayCount { day: store::moment(day * DAY), changes: counts.get(&day).copied().unwrap_or(0) };
    let all = (first_day..=today).map(count).collect();
    memo.put(id, made, DayCounts { seq: newest, counts });
    Ok(all)
}

/// By halving, since events have no index by time. One would tempt the planner in every other query of the log.
async fn last_event_before(usher: &Usher, log_id: &str, moment: i64, newest: i64) -> Result<i64> {
    const CLOSE_ENOUGH: i64 = 500;
    let mut low = 0;
    let mut high = newest;
    while high - low > CLOSE_ENOUGH {
        let middle = low.midpoint(high);
        let row = event::Entity::find().filter(Column::LogId.eq(log_id).and(Column::Seq.eq(middle)));
        let at = row.select_only().column(Column::At).into_tuple::<i64>().one(&usher.db.reader).await?;
        (low, high) = if at.is_some_and(|at| at < moment) { (middle, high) } else { (low, middle) };
    }
    Ok(low)
}
