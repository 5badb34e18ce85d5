//! Reads the logs.

use sea_orm::{
    ColumnTrait, Condition, ConnectionTrait, EntityTrait, ExprTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
};
use usher_domain::{
    Code, Console, OrgKey,
    records::{EventTarget, EventView, Page},
    requests::AuditQuery,
};

use crate::{
    Caller, Error, Result, Usher,
    gate::Need,
    paging::{Window, bad_cursor},
    store::{
        self,
        event::{self, Column},
    },
};

impl Usher {
    /// Newest first.
    pub async fn events(&self, caller: &Caller, org: &OrgKey, query: &AuditQuery) -> Result<Page<EventView>> {
        let visit = self.visit(caller, org, Need::Entry).await?;
        let member = |handle: &Option<String>| {
            visit.snapshot.members.find(handle.as_deref()?).map(|member| member.id.to_string())
        };
        let (actor, target) = (member(&query.actor), member(&query.target));
        // Those who manage members may undo, so they see each member's history.
        if !(target.is_some() && visit.may(Console::MembersManage)) {
            visit.require(Console::AuditView)?;
        }
        let query = AuditQuery {
            actor: actor.or(query.actor.clone()),
            target: target.or(query.target.clone()),
            ..query.clone()
        };
        self.read_log(visit.snapshot.id(), &query).await
    }

    pub async fn instance_events(&self, caller: &Caller, query: &AuditQuery) -> Result<Page<EventView>> {
        self.require_instance_admin(caller).await?;
        self.read_log(super::INSTANCE, query).await
    }

    async fn read_log(&self, log_id: &str, query: &AuditQuery) -> Result<Page<EventView>> {
        let window = Window::new(query.limit, query.cursor.as_deref())?;
        let below = window.after.as_deref().map(str::parse::<i64>).transpose().map_err(|_| bad_cursor())?;
        let by_actor = |id: &str| {
            let columns = [Column::ActorMember, Column::ActorAccount, Column::ActorToken];
            columns.into_iter().fold(Condition::any(), |any, column| any.add(column.eq(id)))
        };
        let by_action = |action: &str| match action.contains('.') {
            true => Column::Action.eq(action),
            false => Column::Action.like(store::like_pattern("", &format!("{action}."))),
        };
        let rows = event::Entity::find()
            .filter(Column::LogId.eq(log_id))
            .apply_if(below, |rows, seq| rows.filter(Column::Seq.lt(seq)))
            .apply_if(query.actor.as_deref(), |rows, id| rows.filter(by_actor(id)))
            .apply_if(query.target.as_deref(), |rows, id| rows.filter(Column::TargetId.eq(id)))
            .apply_if(query.action.as_deref(), |rows, action| rows.filter(by_action(action)))
            .apply_if(query.since, |rows, since| rows.filter(Column::At.gte(since.millis())))
            .apply_if(query.until, |rows, until| rows.filter(Column::At.lte(until.millis())))
            .order_by_desc(Column::Seq)
            .limit(window.rows())
            .all(&self.db.reader)
            .await?;
        let views = rows.into_iter().map(|row| Ok((row.seq.to_string(), view(row)?))).collect::<Result<Vec<_>>>()?;
        Ok(window.page(views))
    }
}

pub(crate) fn view(row: event::Model) -> Result<EventView> {
    Ok(EventView {
        seq: row.seq,
        at: store::moment(row.at),
        actor: store::from_json(&row.actor)?,
        action: row.action,
        target: EventTarget { kind: row.target_kind, id: row.target_id, name: row.target_name },
        summary: row.summary,
        before: store::from_json(&row.before)?,
        after: store::from_json(&row.after)?,
        hash: row.hash,
    })
}

/// The error for an edit of a record that changed meanwhile. It tells of that change if the caller may know of it.
pub(crate) async fn stale(
    db: &impl ConnectionTrait,
    log_id: &str,
    kind: &str,
    id: &str,
    may_know: bool,
) -> Result<Error> {
    let latest = event::Entity::find()
        .filter(Column::LogId.eq(log_id).and(Column::TargetId.eq(id)).and(Column::TargetKind.eq(kind)))
        .filter(Column::Action.ne("guard.refused"))
        .order_by_desc(Column::Seq)
        .one(db)
        .await?;
    let change = match latest.filter(|_| may_know).map(view).transpose()? {
        Some(event) => format!("Meanwhile, {} {}.", event.actor.name, event.summary),
        None => "Someone changed this meanwhile.".to_owned(),
    };
    Ok(Error::new(
        Code::Stale,
        format!("{change} Nothing was saved. Load the latest version and make your edit again."),
    ))
}
