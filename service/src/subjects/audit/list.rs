//! Reads the logs.

use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait};
use usher_domain::{
    Console, OrgKey,
    records::{EventView, Page},
    requests::AuditQuery,
};

use crate::{
    core::{
        audit::view,
        caller::Caller,
        gate::Need,
        instance::Usher,
        paging::{Window, bad_cursor},
    },
    error::Result,
    store::{
        self, INSTANCE_LOG,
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
        self.read_log(INSTANCE_LOG, query).await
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
