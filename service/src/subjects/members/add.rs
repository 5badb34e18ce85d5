//! Makes members: by hand, through an invite, or through Instance Access.

use std::{sync::Arc, time::Duration};

use usher_domain::{
    AccountId, Change, Console, Kind, Member, MemberId, Offer, OrgKey, Policy, RoleKey, Scope, Timestamp,
    events::Event, records::MemberView, requests::NewMember, text,
};

use super::linked::mirrored;
use crate::{
    core::{
        caller::Caller, gate::Visit, instance::Usher, log_entry::LogEntry, member_index::ID_PREFIX, resident::Resident,
        write::Write,
    },
    error::{Error, Result},
    secret,
    store::account,
    subjects::offers::requests,
};

pub(crate) enum Newcomer<'a> {
    Person { account: &'a account::Model, email_confirmed: bool },
    Agent { name: &'a str },
}

/// A role that a request leaves out is the pack's default.
pub(crate) fn offered_role(policy: &Policy, sent: Option<Option<RoleKey>>) -> Option<RoleKey> {
    sent.unwrap_or_else(|| policy.definition().default_role.clone())
}

pub(crate) fn blank(now: Timestamp, admitted_by: Option<AccountId>) -> Result<Member> {
    let id = secret::new_id(ID_PREFIX, now)?;
    Ok(Member { id, created_at: now, admitted_by, ..Member::default() })
}

impl Usher {
    /// Adds a member without an account: an agent, or a person who may get a personal invite later.
    pub async fn add_member(&self, caller: &Caller, org: &OrgKey, new: NewMember) -> Result<MemberView> {
        let need = if new.kind == Kind::Agent { Console::AgentsManage } else { Console::MembersManage };
        let pending = self.change(caller, org, need).await?;
        let visit = pending.visit();
        let (org, policy) = (visit.org(), &visit.snapshot.policy);
        let member = Member {
            kind: new.kind,
            name: text::name("name", &new.name)?,
            email: new.email.as_deref().map(|email| text::email("email", email)).transpose()?,
            email_confirmed: new.email.is_some(),
            external_id: new.external_id.as_deref().map(|id| text::name("external_id", id)).transpose()?,
            reports_to: new.reports_to,
            expires_at: new.expires_at,
            ..blank(visit.now, visit.identity.answerable())?
        };
        let offer =
            org.checked_offer(Offer { role: offered_role(policy, new.role), grants: new.grants, ..Offer::default() })?;
        org.check_end_date("expires_at", member.expires_at)?;
        if let Some(manager) = &member.reports_to {
            org.named_member("reports_to", manager)?;
        }
        let mut write = pending.pass(&[Change::Admit { offer: &offer, kind: member.kind }]).await?;
        let member = write.put(member.with_offer(offer))?;
        let summary = format!("added {} as {}", member.name, policy.role_name(Scope::Org, member.role.as_ref()));
        write.commit_member(&visit, &member, [LogEntry::of_member(Event::MemberAdded, None, &member, summary)]).await
    }
}

impl Write {
    /// Someone who returns gets their old record, so that they stay one member, but nothing of what it held.
    pub async fn admit(
        &mut self,
        newcomer: Newcomer<'_>,
        offer: Offer,
        by: Option<AccountId>,
    ) -> Result<Arc<Resident>> {
        let member = blank(self.tx.now, by)?.with_offer(offer);
        match newcomer {
            Newcomer::Agent { name } => self.put(Member { kind: Kind::Agent, name: name.to_owned(), ..member }),
            Newcomer::Person { account, email_confirmed } => {
                let old = self.state.members.of_account(&account.id);
                let id = old.map_or(&member.id, |old| &old.id).clone();
                // The start tells this stay from the last, so it must differ even if the clock has not moved on.
                let earliest = old.map(|old| old.created_at + Duration::from_millis(1));
                let member = Member { created_at: member.created_at.max(earliest.unwrap_or_default()), ..member };
                requests::supersede(self, &account.id).await?;
                self.end_invites_for([&account.email]).await?;
                self.put(mirrored(
                    Member { id, email: Some(account.email.clone()), email_confirmed, ..member },
                    account,
                ))
            }
        }
    }

    /// Gives an account to a member who has none.
    pub async fn link_account(
        &mut self,
        member: &Member,
        account: &account::Model,
        by: Option<AccountId>,
    ) -> Result<Arc<Resident>> {
        if let Some(archived) = self.state.members.of_account(&account.id).cloned() {
            self.put(Member { account: None, ..archived })?;
        }
        requests::supersede(self, &account.id).await?;
        self.end_invites_for(member.email.iter().chain([&account.email])).await?;
        let email = member.email.clone().or_else(|| Some(account.email.clone()));
        self.put(mirrored(Member { email, admitted_by: by, ..member.clone() }, account))
    }

    /// Commits, and answers with the member as the caller sees them.
    pub async fn commit_member(
        self,
        visit: &Visit,
        member: &Member,
        events: impl IntoIterator<Item = LogEntry>,
    ) -> Result<MemberView> {
        let view = visit.member_view(self.db(), member).await?;
        self.commit_all(events).await?;
        Ok(view)
    }

    pub fn member(&self, id: &MemberId) -> Result<Member> {
        self.state.members.get(id.as_str()).cloned().ok_or_else(|| Error::not_found("member"))
    }
}
