//! Personal invites for everyone who has no account, by mail or as a file, after an import.

use async_recursion::async_recursion as boxed;
use sea_orm::ColumnTrait;
use usher_domain::{
    Change, Code, Console, Kind, OrgKey,
    records::{InviteState, Mailed},
    requests::NewInvite,
};
use usher_files::csv;

use super::{issue, mailing};
use crate::{
    authn::RequestContext,
    error::{Error, Result},
    store::{self, invite},
    subjects::offers::invites::end_open,
    write,
};

/// CSV with a link for each active person without an account whose access the caller could hand over. Their
/// former links end.
#[boxed]
pub async fn invite_all_without_account(cx: &RequestContext, org: &OrgKey) -> Result<Vec<u8>> {
    Ok(invite_all(cx, org, false).await?.0)
}

/// The same by mail, for those of them who have an email and were not mailed already.
#[boxed]
pub async fn mail_all_without_account(cx: &RequestContext, org: &OrgKey) -> Result<Mailed> {
    Ok(invite_all(cx, org, true).await?.1)
}

async fn invite_all(cx: &RequestContext, org: &OrgKey, send: bool) -> Result<(Vec<u8>, Mailed)> {
    write::change(cx, org, Console::InvitesManage, async |draft| {
        let org_cx = draft.org_cx();
        // The file lists members.
        org_cx.require(Console::MembersView)?;
        let mut members: Vec<_> = {
            let guard = org_cx.guard();
            let people = org_cx
                .snapshot
                .members
                .present()
                .filter(|it| it.kind == Kind::Human && it.account.is_none() && it.is_active(org_cx.now));
            people
                .filter(|member| (!send || member.email.is_some()) && guard.check(Change::HandOver(member)).is_ok())
                .collect()
        };
        if members.is_empty() {
            return Err(Error::new(Code::Conflict, "Everyone whom you could invite has an account already."));
        }
        let mut effect = draft.pass(&members.iter().map(|member| Change::HandOver(member)).collect::<Vec<_>>())?;
        let left = if send { mailing::keep_mailable(draft.db(), org_cx, &mut members).await? } else { 0 };
        if members.is_empty() {
            return Err(Error::new(
                Code::Conflict,
                "Everyone whom you could invite has been mailed a link that still works.",
            ));
        }
        let mut file = csv(Some(["name", "email", "link", "expires_at"]), []).map_err(Error::internal)?;
        let mut events = Vec::new();
        for batch in members.chunks(store::BATCH) {
            let mut rows = Vec::new();
            let mut lines = Vec::new();
            for member in batch {
                let personal = NewInvite { member: Some(member.id.clone()), send, ..NewInvite::default() };
                let (invite, link) = issue::draft_invite(cx, org_cx, &org_cx.snapshot, personal)?;
                let link = mailing::deliver(&mut effect, org_cx, &invite, link);
                let end = store::moment(invite.row.expires_at).to_string();
                lines.push([member.name.clone(), member.email.clone().unwrap_or_default(), link.url, end]);
                events.push(issue::creation_event(&invite, &org_cx.snapshot));
                rows.push(invite.row);
            }
            // A member has one personal link.
            let theirs = invite::Column::MemberId.is_in(batch.iter().map(|member| &member.id));
            end_open(&mut effect, InviteState::Revoked, theirs);
            effect.writes.save(rows);
            file.extend(csv(None, lines).map_err(Error::internal)?);
        }
        effect.logged(events, (file, Mailed { mailed: members.len(), left }))
    })
    .await
}
