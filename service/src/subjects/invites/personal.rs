//! Personal invites for everyone who has no account, as a file to hand out after an import.

use usher_domain::{Change, Code, Console, Kind, OrgKey, requests::NewInvite};
use usher_files::csv;

use crate::{
    core::{caller::Caller, instance::Usher},
    error::{Error, Result},
    store,
};

impl Usher {
    /// CSV with a link for each active person without an account whose access the caller could hand over.
    pub async fn invite_all_without_account(&self, caller: &Caller, org: &OrgKey) -> Result<Vec<u8>> {
        let pending = self.change(caller, org, Console::InvitesManage).await?;
        let visit = pending.visit();
        // The file lists members.
        visit.require(Console::MembersView)?;
        let members: Vec<_> = {
            let guard = visit.guard();
            let people = visit
                .snapshot
                .members
                .present()
                .filter(|it| it.kind == Kind::Human && it.account.is_none() && it.is_active(visit.now));
            people.filter(|member| guard.check(Change::HandOver(member)).is_ok()).collect()
        };
        if members.is_empty() {
            return Err(Error::new(Code::Conflict, "Everyone whom you could invite has an account already."));
        }
        let write = pending.pass(&members.iter().map(|member| Change::HandOver(member)).collect::<Vec<_>>()).await?;
        let (mut file, mut events) =
            (csv(Some(["name", "email", "link", "expires_at"]), []).map_err(Error::internal)?, Vec::new());
        for batch in members.chunks(store::BATCH) {
            let (mut rows, mut lines) = (Vec::new(), Vec::new());
            for member in batch {
                let personal = NewInvite { member: Some(member.id.clone()), ..NewInvite::default() };
                let (invite, link) = self.draft_invite(&visit, &visit.snapshot, personal)?;
                let end = store::moment(invite.row.expires_at).to_string();
                lines.push([member.name.clone(), member.email.clone().unwrap_or_default(), link.url, end]);
                events.push(invite.creation_event(&visit.snapshot));
                rows.push(invite.row);
            }
            store::save(write.db(), rows).await?;
            file.extend(csv(None, lines).map_err(Error::internal)?);
        }
        write.commit_all(events).await?;
        Ok(file)
    }
}
