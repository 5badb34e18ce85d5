//! Personal invites for everyone who has no account, by mail or as a file, after an import.

use usher_domain::{Change, Code, Console, Kind, OrgKey, records::Mailed, requests::NewInvite};
use usher_files::csv;

use crate::{
    core::{caller::Caller, instance::Usher},
    error::{Error, Result},
    store,
};

impl Usher {
    /// CSV with a link for each active person without an account whose access the caller could hand over.
    pub async fn invite_all_without_account(&self, caller: &Caller, org: &OrgKey) -> Result<Vec<u8>> {
        Ok(self.invite_all(caller, org, false).await?.0)
    }

    /// The same by mail, for those of them who have an email and were not mailed already.
    pub async fn mail_all_without_account(&self, caller: &Caller, org: &OrgKey) -> Result<Mailed> {
        Ok(self.invite_all(caller, org, true).await?.1)
    }

    async fn invite_all(&self, caller: &Caller, org: &OrgKey, send: bool) -> Result<(Vec<u8>, Mailed)> {
        let pending = self.change(caller, org, Console::InvitesManage).await?;
        let visit = pending.visit();
        // The file lists members.
        visit.require(Console::MembersView)?;
        let mut members: Vec<_> = {
            let guard = visit.guard();
            let people = visit
                .snapshot
                .members
                .present()
                .filter(|it| it.kind == Kind::Human && it.account.is_none() && it.is_active(visit.now));
            people
                .filter(|member| (!send || member.email.is_some()) && guard.check(Change::HandOver(member)).is_ok())
                .collect()
        };
        if members.is_empty() {
            return Err(Error::new(Code::Conflict, "Everyone whom you could invite has an account already."));
        }
        let write = pending.pass(&members.iter().map(|member| Change::HandOver(member)).collect::<Vec<_>>()).await?;
        let left = if send { write.keep_mailable(&visit, &mut members).await? } else { 0 };
        if members.is_empty() {
            return Err(Error::new(
                Code::Conflict,
                "Everyone whom you could invite has been mailed a link that still works.",
            ));
        }
        let (mut file, mut events) =
            (csv(Some(["name", "email", "link", "expires_at"]), []).map_err(Error::internal)?, Vec::new());
        for batch in members.chunks(store::BATCH) {
            let (mut rows, mut lines) = (Vec::new(), Vec::new());
            for member in batch {
                let personal = NewInvite { member: Some(member.id.clone()), send, ..NewInvite::default() };
                let (invite, link) = self.draft_invite(&visit, &visit.snapshot, personal)?;
                let link = write.deliver(&visit, &invite, link).await?;
                let end = store::moment(invite.row.expires_at).to_string();
                lines.push([member.name.clone(), member.email.clone().unwrap_or_default(), link.url, end]);
                events.push(invite.creation_event(&visit.snapshot));
                rows.push(invite.row);
            }
            store::save(write.db(), rows).await?;
            file.extend(csv(None, lines).map_err(Error::internal)?);
        }
        write.commit_all(events).await?;
        Ok((file, Mailed { mailed: members.len(), left }))
    }
}
