//! "This is that member": makes one member of someone who joined by a link and their listed record.

use async_recursion::async_recursion as boxed;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use usher_domain::{
    Change, Code, Console, Kind, Member, MemberId, OrgKey, events::Event, records::MemberView, requests::Merging,
};

use super::{add, archive, edit, list};
use crate::{
    Error,
    audit::LogEntry,
    authn::RequestContext,
    authz::{Need, OrgContext},
    error::Result,
    store::{EntryKind, account, entry},
    write,
};

/// The member whom `field` names, who must be a person without an account.
pub(crate) fn require_listed<'a>(org_cx: &'a OrgContext, field: &str, id: &MemberId) -> Result<&'a Member> {
    let member = org_cx.org().named_member(field, id)?;
    if member.kind != Kind::Human || member.account.is_some() {
        return Err(Error::invalid(field, "Choose a person who has no account yet."));
    }
    Ok(member)
}

/// The listed member gets the account, as through a personal invite. The other is archived, with the listed one as successor.
#[boxed]
pub async fn merge(cx: &RequestContext, org: &OrgKey, id: &MemberId, merging: &Merging) -> Result<MemberView> {
    const NEEDS: [Console; 2] = [Console::MembersManage, Console::MembersRemove];
    write::change_with_instance(cx, org, Need::All(&NEEDS), async |draft| {
        let org_cx = draft.org_cx();
        let joined = org_cx.present_member(id)?;
        edit::refuse_own_membership(org_cx, joined)?;
        let listed = require_listed(org_cx, "into", &merging.into)?;
        let account = account::Entity::find_by_id(joined.account.clone().unwrap_or_default()).one(draft.db()).await?;
        let account =
            account.ok_or_else(|| Error::new(Code::Conflict, "Neither has an account. Archive one of the two."))?;
        let is_synced = entry::Entity::find().filter(entry::Column::MemberId.eq(id)).filter(entry::Column::Kind.eq(EntryKind::User));
        if is_synced.one(draft.db()).await?.is_some() {
            let detail = "The directory knows them as this member, and could no longer remove them. Archive the other one instead.";
            return Err(Error::new(Code::Managed, detail));
        }
        let reports = archive::reports(&org_cx.snapshot, id);
        let leaving = Change::Archive { member: joined, successor: Some(listed), reports: &reports };
        let mut effect = draft.pass(&[Change::HandOver(listed), leaving])?;
        let (_, mut events) = archive::put_archived(&mut effect, draft.db(), id, Some(listed)).await?;
        let before = effect.member(&listed.id)?;
        let member = add::link_account(&mut effect, &before, &account, org_cx.principal.answerable())?;
        let summary = format!("gave {} the account that had joined as another member", before.name);
        events.push(LogEntry::of_member(Event::MemberUpdated, Some(&before), &member, summary));
        let view = list::member_view(org_cx, draft.db(), &member).await?;
        effect.logged(events, view)
    })
    .await
}
