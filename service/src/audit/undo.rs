//! Undo: puts back a member's role or grants, as a new change that passes the guard like any other.

use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{Change, Code, Console, OrgKey, records::MemberView, requests::MemberPatch};

use super::{Event, event::facts, list::view};
use crate::{
    Caller, Error, Result, Usher,
    members::describe_edit,
    store::event::{self, Column},
};

impl Usher {
    pub async fn undo(&self, caller: &Caller, org: &OrgKey, seq: i64) -> Result<MemberView> {
        let pending = self.change(caller, org, Console::MembersManage).await?;
        let visit = pending.visit();
        let of_log = || event::Entity::find().filter(Column::LogId.eq(visit.snapshot.id()));
        let event = view(
            of_log().filter(Column::Seq.eq(seq)).one(pending.db()).await?.ok_or_else(|| Error::not_found("event"))?,
        )?;
        if !event.is_undoable() {
            return Err(Error::new(Code::Conflict, "Only a change of a member's role or grants can be undone."));
        }
        let before = visit.present_member(&event.target.id.as_str().into())?;
        let fields: Vec<_> = ["role", "grants"].into_iter().filter(|field| event.before.get(field).is_some()).collect();
        let later = of_log()
            .filter(Column::TargetId.eq(&event.target.id))
            .filter(Column::Seq.gt(seq))
            .all(pending.db())
            .await?;
        let later = later.into_iter().map(view).collect::<Result<Vec<_>>>()?;
        let present = facts(before);
        if fields
            .iter()
            .any(|field| present[field] != event.after[field] || later.iter().any(|it| it.after.get(field).is_some()))
        {
            return Err(Error::new(
                Code::Stale,
                format!("{}'s access has changed since. Edit it on their page.", before.name),
            ));
        }
        let deletions = of_log().filter(Column::Action.eq("role.deleted")).filter(Column::Seq.gt(seq));
        let old_role = event.before["role"].as_str().unwrap_or_default();
        if deletions.filter(Column::TargetId.eq(old_role)).one(pending.db()).await?.is_some() {
            return Err(Error::new(Code::Conflict, "Their former role has been deleted. Choose one on their page."));
        }
        let old = fields.iter().map(|field| ((*field).to_owned(), event.before[field].clone())).collect();
        let mut patch: MemberPatch = serde_json::from_value(serde_json::Value::Object(old))?;
        patch.grants.iter_mut().for_each(|grants| grants.retain(|grant| grant.is_live(visit.now)));
        let after = visit
            .patched(before, patch)
            .map_err(|error| Error::new(Code::Conflict, format!("This cannot be put back. {error}")))?;
        let mut write = pending.pass(&[Change::Edit { before, after: &after }]).await?;
        let summary = format!("undid change {seq}, and so {}", describe_edit(&visit.snapshot, before, &after));
        let after = write.put(after)?;
        write.commit_member(&visit, &after, [Event::of_member("member.updated", Some(before), &after, summary)]).await
    }
}
