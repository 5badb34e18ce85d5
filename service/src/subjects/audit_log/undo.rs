//! Undo: puts back a member's role or grants, as a new change that passes the guard like any other.

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Change, Code, Console, OrgKey,
    events::{Action, Event},
    records::MemberView,
    requests::MemberPatch,
};

use crate::{
    audit::{LogEntry, view},
    authn::RequestContext,
    error::{Error, Result},
    store::event::{self, Column},
    subjects::members::{self, describe_edit},
    write,
};

#[boxed]
pub async fn undo(cx: &RequestContext, org: &OrgKey, seq: i64) -> Result<MemberView> {
    write::change(cx, org, Console::MembersManage, async |draft| {
        let org_cx = draft.org_cx();
        let of_log = || event::Entity::find().filter(Column::LogId.eq(org_cx.snapshot.id()));
        let event = view(
            of_log().filter(Column::Seq.eq(seq)).one(draft.db()).await?.ok_or_else(|| Error::not_found("event"))?,
        )?;
        if !event.is_undoable() {
            return Err(Error::new(Code::Conflict, "Only a change of a member's role or grants can be undone."));
        }
        let before = org_cx.present_member(&event.target.id.as_str().into())?;
        let [old, new] = event.changed_access();
        let later =
            of_log().filter(Column::TargetId.eq(&event.target.id)).filter(Column::Seq.gt(seq)).all(draft.db()).await?;
        let later = later.into_iter().map(view).collect::<Result<Vec<_>>>()?;
        let later: Vec<_> = later.iter().map(|it| it.changed_access()).map(|[_, after]| after).collect();
        let role_moved_on =
            new.role.is_some_and(|role| role != before.role || later.iter().any(|it| it.role.is_some()));
        let grants_moved_on =
            new.grants.is_some_and(|grants| grants != before.grants || later.iter().any(|it| it.grants.is_some()));
        if role_moved_on || grants_moved_on {
            return Err(Error::new(
                Code::Stale,
                format!("{}'s access has changed since. Edit it on their page.", before.name),
            ));
        }
        let deletions = of_log().filter(Column::Action.eq(Action::RoleDeleted.key())).filter(Column::Seq.gt(seq));
        let old_role = old.role.clone().flatten().unwrap_or_default();
        if deletions.filter(Column::TargetId.eq(old_role)).one(draft.db()).await?.is_some() {
            return Err(Error::new(Code::Conflict, "Their former role has been deleted. Choose one on their page."));
        }
        let mut patch = MemberPatch { role: old.role, grants: old.grants, ..MemberPatch::default() };
        patch.grants.iter_mut().for_each(|grants| grants.retain(|grant| grant.is_live(org_cx.now)));
        let after = members::patched(org_cx, before, patch)
            .map_err(|error| Error::new(Code::Conflict, format!("This cannot be put back. {error}")))?;
        if after.role == before.role && after.live_grants(org_cx.now).eq(before.live_grants(org_cx.now)) {
            return Err(Error::new(Code::Conflict, "Nothing would come back: what they had then has ended since."));
        }
        let mut effect = draft.pass(&[Change::Edit { before, after: &after }])?;
        let summary = format!("undid change {seq}, and so {}", describe_edit(&org_cx.snapshot, before, &after));
        let after = effect.put(after)?;
        let view = members::member_view(org_cx, draft.db(), &after).await?;
        effect.logged([LogEntry::of_member(Event::MemberUpdated, Some(before), &after, summary)], view)
    })
    .await
}
